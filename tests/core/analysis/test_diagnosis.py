"""Failure modes, effects and accelerated tests, from files to tables and findings."""

import json

import numpy as np
import pandas as pd
import pytest

from outlast.core.errors import UsageError
from outlast.core.methods.regression import fit_cox
from outlast.core.sources.project_file import load_project
from tests.simulated_attributes import effects_of, flagged
from tests.support import Workspace, command

SIZE = 400
STRESSES = """
  hot: {stress: {celsius: {relation: arrhenius, use: 30}, volts: {relation: power, use: 4}}}
  absolute: {stress: {temp_k: {relation: arrhenius, use: 303.15}, volts: {relation: power, use: 4}}}
  one-level: {stress: {celsius: {relation: arrhenius, use: 30}}}
  one-failing: {stress: {celsius: {relation: arrhenius, use: 30}}}
  two-mechanisms: {stress: {celsius: {relation: arrhenius, use: 60}}}
"""


def censored(life, end, **columns):
    return pd.DataFrame({"duration": np.minimum(life, end), "failed": life <= end, **columns})


def scenarios(random):
    def weibull(shape, scale):
        return scale * random.weibull(shape, SIZE)

    defect, wear, turn = weibull(0.35, 1500), weibull(5, 1000), np.arange(SIZE)
    cause = np.where(turn == np.argmin(defect), "dropped", np.where(defect < wear, "defect", "wear"))
    yield "bathtub", censored(np.minimum(defect, wear), 1000, cause=np.where(turn == np.argsort(defect)[1], "", cause))

    batch, humidity = np.where(turn % 3, "new", "old"), random.normal(50, 10, SIZE).round(1)
    life = weibull(2, 1000) / np.sqrt(np.where(batch == "old", 3, 1) * np.exp(0.05 * (humidity - 50)))
    site = np.where((life > 900) & (turn % 10 == 0), "spared", random.choice(["north", "south"], SIZE))
    extra = {"serial": [f"s{n}" for n in turn], "code": np.where(life <= 900, random.choice(["a", "b"], SIZE), None)}
    extra["status"] = np.where(life <= 900, "scrapped", "running")
    yield "factors", censored(life, 900, batch=batch, humidity=humidity, site=site, **extra)
    yield "twins", censored(life, 900, batch=batch, site=np.where(batch == "old", "north", "south"))
    yield "strained", censored(life, 900, strain=humidity / 1e5)
    inspected = censored(life, 900, batch=batch).assign(lower=life // 150 * 150, upper=life // 150 * 150 + 150)
    inspected.loc[life > 900, ["lower", "upper"]] = 900, None
    yield "inspected", inspected.drop(columns=["duration", "failed"])

    celsius, volts = random.choice([60, 90, 120], SIZE), random.choice([6, 9, 12], SIZE)
    life = weibull(2, 1e5) * np.exp(0.7 * 11604.518 * (1 / (celsius + 273.15) - 1 / 303.15)) * (4 / volts) ** 2
    yield "hot", censored(life, 2000, celsius=celsius, volts=[f"{each} V" for each in volts])
    yield "absolute", censored(life, 2000, temp_k=celsius + 273.15, volts=[f"{each} V" for each in volts])
    yield "one-level", censored(life, 2000, celsius=90)
    yield "one-failing", censored(np.where(celsius == 120, life, 1e9), 2000, celsius=celsius)
    yield "two-mechanisms", censored(np.where(celsius == 120, weibull(0.5, 9), life), 2000, celsius=celsius)


@pytest.fixture(scope="module")
def lives():
    return dict(scenarios(np.random.default_rng(0)))


@pytest.fixture(scope="module")
def project(tmp_path_factory, lives):
    workspace = Workspace(tmp_path_factory.mktemp("diagnosis"))
    exact = pd.concat([rows.assign(group=name) for name, rows in lives.items() if name != "inspected"])
    workspace.write("exact.csv", exact.to_csv(index=False))
    workspace.write("inspected.csv", lives["inspected"].assign(group="inspected").to_csv(index=False))
    attributes = ", ".join(exact.columns.difference(["duration", "failed", "group", "cause"]))
    sources = f"""
horizon: 800h
sources:
  exact: {{kind: lifetimes, path: exact.csv, unit: h, attributes: [{attributes}]}}
  inspected: {{kind: lifetimes, path: inspected.csv, unit: h, attributes: [batch]}}
groups:"""
    return workspace, workspace.run(sources + STRESSES)


def rows_of(project, table, name):
    rows = project[1][table]
    return rows[rows.name == name]


def findings(workspace):
    summary = json.loads((workspace.folder / "reports/latest/summary.json").read_text())
    return " ".join(f"{row['text']} {row['detail']}" for row in summary["findings"]).replace("\u00a0", " ")


def test_wear_out_does_not_hide_behind_early_failures(project):
    modes = rows_of(project, "failure_modes", "bathtub").set_index("cause")
    [group] = rows_of(project, "groups", "bathtub").itertuples()
    assert group.weibull_shape_hi < 0.8
    assert modes.pattern.dropna().to_dict() == {"defect": "early failures", "wear": "wear-out"}
    assert modes.weibull_shape["wear"] == pytest.approx(5, rel=0.2)
    assert (modes.failures.sum(), modes.incidence.sum()) == pytest.approx((group.failures, 1 - group.km_reliability))
    assert modes.failures[["dropped", "(no cause given)"]].tolist() == [1, 1]
    assert "three failures" in modes.note["dropped"]
    assert "the failure mode “wear” wears out" in findings(project[0])


def test_attributes_are_adjusted_for_each_other(project, lives):
    effects = rows_of(project, "effects", "factors").set_index("attribute")
    rows = lives["factors"].query("site != 'spared'")
    fit = fit_cox(
        rows.duration, rows.failed, np.column_stack([rows.batch == "old", rows.humidity, rows.site == "north"])
    )
    found = effects.loc[["batch", "humidity"]]
    assert found.hazard_ratio.tolist() == pytest.approx(fit.hazard_ratio[:2])
    assert found.hazard_ratio_lo.tolist() == pytest.approx(fit.hazard_ratio_bounds()[0][:2])
    assert (found.verdict.tolist(), found.reference["batch"]) == (["higher", "higher"], "new")


@pytest.mark.parametrize(
    ("name", "attribute", "reason"),
    [
        ("factors", "site", "No unit at this level failed"),
        ("factors", "serial", "400 different values"),
        ("factors", "code", "only for units that failed"),
        ("factors", "status", "not set afterwards"),
        ("strained", "strain", "in a smaller unit"),
        ("twins", "batch", "cannot be told apart from site"),
        ("twins", "site", "cannot be told apart from batch"),
    ],
)
def test_an_attribute_with_no_ratio_has_a_reason(project, name, attribute, reason):
    rows = rows_of(project, "effects", name)
    [note] = rows.note[(rows.attribute == attribute) & rows.hazard_ratio.isna()]
    assert reason in note


def test_interval_censored_failures_get_a_weibull_regression(project):
    [row] = rows_of(project, "effects", "inspected").query("not between_groups").itertuples()
    exact = rows_of(project, "effects", "factors").query("attribute == 'batch'").hazard_ratio.item()
    assert row.method == "Weibull"
    assert row.hazard_ratio_lo < exact < row.hazard_ratio_hi < 1.6 * row.hazard_ratio_lo


def test_two_stresses_give_the_life_at_the_use_level(project):
    fits = rows_of(project, "stress_fits", "hot").set_index("law")
    assert fits.best.to_dict() == {"lognormal": False, "weibull": True}
    assert fits.b10_h_lo["weibull"] < 1e5 * (-np.log(0.9)) ** 0.5 < fits.b10_h_hi["weibull"]
    assert fits.extrapolated.all()
    assert "poorly" not in fits.note["weibull"]
    assert rows_of(project, "stress_fits", "absolute").b10_h.tolist() == pytest.approx(fits.b10_h.tolist())
    relations = rows_of(project, "stress_relations", "hot").query("law == 'weibull'")
    assert relations.coefficient.tolist() == pytest.approx([0.7, 2], rel=0.1)


@pytest.mark.parametrize(
    ("name", "reason"),
    [("one-level", "ran at one level"), ("one-failing", "failed at only one level"), ("two-mechanisms", "fits poorly")],
)
def test_a_test_that_cannot_be_extrapolated_says_why(project, name, reason):
    rows = rows_of(project, "stress_fits", name)
    assert rows.note.str.contains(reason).tolist() == [True, True]
    assert rows.b10_h.isna().all() == (name != "two-mechanisms")


def test_the_results_can_be_explained_and_replayed(project):
    assert "Cumulative incidence" in project[0].command("explain", "bathtub.incidence").out
    assert project[0].command("replay", "latest").status == 0


def test_assets_that_fail_repeatedly_get_robust_intervals(workspace):
    random, start, rows, spells = np.random.default_rng(1), pd.Timestamp("2024-01-01"), [], []
    for asset in range(120):
        group, model, frailty = "ab"[asset % 2], "xy"[asset // 2 % 2], random.gamma(2, 0.5)
        count = random.poisson(5 * frailty * (3 if group == "a" else 1))
        hours = np.sort(random.choice(np.arange(1, 4000) * 2, count + 1, replace=False))
        for number, hour in enumerate(hours):
            times = [start + pd.Timedelta(hours=hour + each) for each in (0, 1)]
            rows.append([f"p{asset}", group, model, number, *times])
        edges = np.concatenate([[0], hours - np.arange(len(hours)), [8784 - len(hours)]])
        spells += [[asset, *edges[n : n + 2], n < len(hours), group == "a"] for n in range(len(edges) - 1)]
    columns = ["asset", "group", "model", "visit", "start", "end"]
    workspace.write("log.csv", pd.DataFrame(rows, columns=columns).to_csv(index=False))
    source = "kind: outages, path: log.csv, since: 2024-01-01, until: 2025-01-01, attributes: [model, visit]"
    effects = workspace.run(f"sources: {{log: {{{source}}}}}")["effects"]
    [row] = effects[effects.between_groups].itertuples()
    asset, entry, stop, failed, x = np.array(spells, float).T
    fit = fit_cox(stop, failed, x, entry=entry, cluster=asset)
    assert (row.level, row.method, row.hazard_ratio) == ("a", "Cox, robust", pytest.approx(fit.hazard_ratio[0]))
    assert row.hazard_ratio_lo == pytest.approx(fit.hazard_ratio_bounds()[0][0], rel=0.01)
    assert effects.note[effects.attribute == "visit"].str.contains("changes within assets").tolist() == [True, True]
    assert f"Units of “a” fail {row.hazard_ratio:.3g} times as often as those of “b”." in findings(workspace)


def test_init_finds_an_accelerated_test_and_the_report_does_not_pool_it(workspace):
    rows = ["3000,0,25,40", "3000,0,4,90", *(f"{hours},1,1,90" for hours in (1100, 1700, 2250, 2800))]
    rows += [f"{hours},1,1,130" for hours in (120, 190, 240, 330, 410, 600)]
    workspace.write("oven.csv", "\n".join(["hours,failed,count,celsius", *rows]))
    assert command("init", workspace.folder / "oven.csv", "-p", workspace.folder, "--no-input").status == 0
    workspace.run()
    said = findings(workspace)
    assert said.startswith("At celsius 40, an estimated 10 % of the units in “oven” fail by")
    assert "(extrapolated)" in said
    assert "With celsius “40”, none of 25 failed" in said
    assert "With celsius “130”, all 6 failed by 25 d." in said
    assert "That is the B10 life" not in said


def test_titan(workspace, reference_data):
    columns = "columns: {asset: SN, duration: days, failed: dead}, unit: d, attributes: [batch, cage]"
    workspace.run(f"sources: {{titan: {{kind: lifetimes, path: {reference_data}/titan_gpus/*.csv, {columns}}}}}")
    said = findings(workspace)
    assert "batch “old” fail sooner: 11.6 times as often as those with “new”" in said
    assert said.count("The hazards cross") == 1
    assert "Against “0”, the ratio is 3.05 for “1” and 9.74 for “2”." in said


@pytest.mark.parametrize(
    ("stress", "message"),
    [
        ("volts: {relation: power, use: 0}", "above zero"),
        ("temp: {relation: arrhenius, use: 298}", "could be in kelvins"),
        ("temp_k: {relation: arrhenius, use: -5}", "absolute zero"),
    ],
)
def test_an_impossible_use_level_is_refused(stress, message):
    with pytest.raises(UsageError, match=message):
        load_project(f"groups: {{bench: {{stress: {{{stress}}}}}}}")


def test_a_stress_must_be_an_attribute(workspace):
    workspace.write("a.csv", "duration,failed,celsius\n5,1,20\n3,1,80\n")
    with pytest.raises(UsageError, match="Add it to the source's `attributes`"):
        workspace.tables("""
            sources: {a: {kind: lifetimes, path: a.csv, unit: h}}
            groups: {a: {source: a, stress: {celsius: {relation: arrhenius, use: 20}}}}
        """)


@pytest.mark.parametrize(("kind", "units"), [("lives", 400), ("repairs", 150)])
def test_attributes_with_no_effect_seldom_get_a_finding(kind, units):
    fleets = [effects_of(seed, kind, units) for seed in range(20)]
    assert sum(map(flagged, fleets)) <= 2
    assert sum((rows.p_value < 0.05).any() for rows in fleets) > 10
    assert flagged(effects_of(0, kind, units, ratio=3).query("attribute == 'a0'"))
