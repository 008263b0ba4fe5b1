from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.lifetime_fleets import renewals
from benchmarks.lifetime_forecasts import cluster
from benchmarks.outlook.fleets import CLUSTER_PROJECT
from outlast.core.methods.lifetime import Spells, estimate_curve
from tests.support import Workspace

START = datetime(2024, 1, 1)
TABLES = ["assets", "groups", "curves", "repair_curves", "fits", "trends", "mean_cumulative", "forecasts", "backtests"]
PLANT = """
sources:
  log: {kind: outages, path: log.csv, since: 2024-01-01, until: 2024-12-26}
  roster: {kind: assets, path: roster.csv}
  stops: {kind: maintenance, path: stops.csv}
  bench: {kind: lifetimes, path: bench.csv, unit: h}
groups:
  fans: {lifetime: {method: reflected}}
"""
BENCH = """\
group,duration,failed,count,lower,upper
seals,100,true,1,,
seals,250,true,2,,
seals,420,true,1,,
seals,900,false,6,,
wheels,,true,3,0,200
wheels,,true,5,200,400
wheels,,true,4,400,600
wheels,600,false,8,,
"""


def plant_outages():
    random, rows = np.random.default_rng(0), []
    for group, units, shape, speed in ("pumps", 30, 1.0, [12] + [1] * 29), ("fans", 40, 3.0, 0.3):
        for unit, day in zip(*renewals(random, units, 359, shape, 100, speed=speed), strict=True):
            start = START + timedelta(minutes=round(day * 1440))
            rows.append((f"{group}{unit}", start, start + timedelta(minutes=int(random.integers(10, 300)))))
    rows += [
        ("lone0", START + timedelta(days=50), START + timedelta(days=51)),
        ("dead0", START - timedelta(days=1), None),
    ]
    return pd.DataFrame(rows, columns=["asset", "start", "end"])


def write_plant(workspace, outages):
    sizes = {"pumps": 30, "fans": 40, "idle": 5, "lone": 1, "dead": 1}
    workspace.write("roster.csv", "asset,group\n" + "".join(f"{g}{n},{g}\n" for g in sizes for n in range(sizes[g])))
    workspace.write("stops.csv", "asset,start,end\nfans*,2024-05-20,2024-06-10\npumps*,2024-08-01,2024-08-03\n")
    workspace.write("log.csv", outages.to_csv(index=False))
    workspace.write("bench.csv", BENCH)
    return workspace


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return write_plant(Workspace(tmp_path_factory.mktemp("plant")), plant_outages())


@pytest.fixture(scope="module")
def plant(site):
    tables = site.run(PLANT)
    return {name: tables[name] for name in [*TABLES, "spells", "outages"]}


def row(table, name):
    return table.set_index("name").loc[name]


def test_groups_and_assets_have_the_array_api_s_curves(plant):
    spells, outages = plant["spells"], plant["outages"].query("group_name == 'pumps' and not planned")
    for table, name, rows, method in [
        ("groups", "pumps", spells.query("group_name == 'pumps'"), "auto"),
        ("groups", "fans", spells.query("group_name == 'fans'"), "reflected"),
        ("assets", "pumps0", spells.query("asset == 'pumps0'"), "auto"),
    ]:
        found, curve = row(plant[table], name), estimate_curve(Spells(rows.duration_h, rows.failed), method)
        assert found.method == method
        expected = curve.reliability(720), *curve.bounds("reliability", 720)
        assert (found.reliability, found.reliability_lo, found.reliability_hi) == pytest.approx(expected)
    assert row(plant["groups"], "pumps").repair_median_h == pytest.approx(outages.down_h.median(), rel=0.1)
    at_horizon = plant["curves"].query("t_h == 720")
    assert row(at_horizon, "pumps").reliability == row(plant["groups"], "pumps").reliability


def test_an_asset_with_few_failures_uses_its_group_s_curve_and_says_so(plant):
    asset = row(plant["assets"], "pumps7")
    assert (asset.method, asset.reliability) == ("group curve", row(plant["groups"], "pumps").reliability)
    assert "its group's" in asset.note


def test_no_failure_gives_bounds_and_one_gives_no_fit(plant):
    idle, lone, dead = (row(plant["groups"], name) for name in ("idle", "lone", "dead"))
    assert idle[["mtbf_h", "mtbf_h_hi", "reliability", "weibull_shape", "mean_life_h"]].isna().all()
    assert idle.mtbf_h_lo == pytest.approx(2 * 5 * 360 * 24 / stats.chi2.ppf(0.95, 2))
    assert (idle.reliability_lo, idle.reliability_hi) == pytest.approx((np.exp(-720 / idle.mtbf_h_lo), 1))
    assert "No failure has occurred" in idle.note
    assert (lone.method, lone.reliability) == ("constant rate", pytest.approx(np.exp(-720 / lone.up_h)))
    assert np.isnan(lone.weibull_shape)
    assert dead[["method", "reliability", "reliability_lo", "reliability_hi", "mtbf_h_lo"]].isna().all()
    assert "No uptime was observed" in dead.note


def test_lifetime_rows_with_counts_and_intervals(plant):
    seals, wheels = row(plant["groups"], "seals"), row(plant["groups"], "wheels")
    assert seals.km_reliability == pytest.approx(0.6)
    censored = stats.CensoredData(left=[200] * 3, interval=[[200, 400]] * 5 + [[400, 600]] * 4, right=[600] * 8)
    shape, _, scale = stats.weibull_min.fit(censored, floc=0)
    assert (wheels.weibull_shape, wheels.weibull_scale_h) == pytest.approx((shape, scale), rel=1e-3)
    assert wheels.method.endswith(" fit")
    assert wheels[["km_reliability", "mtbf_h_lo"]].isna().all()
    assert row(plant["forecasts"], "seals").units == 6


def assert_sound(tables):
    checked = 0
    for name in TABLES:
        table = tables[name]
        assert not np.isinf(table.select_dtypes("float")).any().any(), name
        for column in (column[:-3] for column in table if column.endswith("_lo")):
            assert not ((table[f"{column}_lo"] > table[column]) | (table[f"{column}_hi"] < table[column])).any(), column
            checked += 1
    assert checked > 25


def test_every_bound_holds_its_estimate_and_nothing_is_infinite(plant):
    assert_sound(plant)


def test_the_bad_asset_and_the_worsening_group_are_found(plant):
    assert plant["assets"].query("outlier").name.tolist() == ["pumps0"]
    assert [row(plant["trends"], name).verdict for name in ("fans", "pumps", "idle")] == [
        "worsening",
        "no clear trend",
        "too few failures",
    ]
    assert plant["assets"].set_index("name").p_failure.filter(like="pumps").idxmax() == "pumps0"
    assert plant["assets"].query("group_name == 'pumps'").p_failure.sum() == pytest.approx(
        row(plant["forecasts"], "pumps").expected
    )


@pytest.mark.parametrize("origin", ["2024-06-29", "2024-10-27"])
def test_a_backtest_is_what_a_run_as_of_then_forecast(site, plant, origin):
    then = site.tables(as_of=origin, only=["forecasts"])["forecasts"]
    for name in "pumps", "fans":
        backtest = row(plant["backtests"][plant["backtests"].origin == pd.Timestamp(origin, tz="UTC")], name)
        figures = ["units", "expected", "expected_lo", "expected_hi", "baseline"]
        assert backtest[figures].tolist() == pytest.approx(row(then, name)[figures].tolist(), rel=1e-6)


def test_a_period_s_spells_enter_late(site, plant):
    tables = site.tables(period="2024-Q4")
    spells = tables["spells"].query("group_name == 'pumps'")
    assert spells.entry_h.max() > 0
    curve = estimate_curve(Spells(spells.duration_h, spells.failed, entry=spells.entry_h))
    assert row(tables["groups"], "pumps").reliability == pytest.approx(curve.reliability(720))
    assert row(tables["forecasts"], "pumps").units == row(plant["forecasts"], "pumps").units


def test_row_order_changes_no_bit(plant, workspace):
    shuffled = write_plant(workspace, plant_outages().sample(frac=1, random_state=0)).tables(PLANT, only=TABLES)
    for name in TABLES:
        pd.testing.assert_frame_equal(shuffled[name], plant[name], check_exact=True)


def test_a_tested_unit_s_chance_follows_from_its_age(workspace):
    life, age = 1000 * np.random.default_rng(0).weibull(3, 60), np.linspace(50, 1200, 60)
    rows = pd.DataFrame(
        {"asset": [f"u{n:02}" for n in range(60)], "duration": np.minimum(life, age), "failed": life <= age}
    )
    workspace.write("bench.csv", rows.to_csv(index=False))
    tables = workspace.tables(
        "{horizon: 100h, sources: {bench: {kind: lifetimes, path: bench.csv, unit: h}}}", only=TABLES
    )
    curve = estimate_curve(Spells(rows.duration, rows.failed))
    expected = np.where(rows.failed, np.nan, 1 - curve.reliability(age + 100) / curve.reliability(age))
    np.testing.assert_allclose(tables["assets"].p_failure, expected, rtol=1e-6)
    assert tables["forecasts"].expected.item() == pytest.approx(np.nansum(expected))


@pytest.mark.parametrize("horizon", ["1min", "3d", "50y"])
def test_odd_logs_give_finite_figures_inside_their_bounds(workspace, horizon):
    """Groups with failures at the first or last instant, all at once, of no length, endless, or in strict rhythm."""
    random, rows, hours = np.random.default_rng(len(horizon)), [], 24 * 60
    for group in range(60):
        size, units = random.choice([1, 3, 6, 15, 90]), random.choice([1, 2, 20])
        start = [
            random.uniform(-50, hours, size),
            random.choice([0, hours, hours / 2][: random.integers(1, 4)], size),
            np.full(size, hours),
            np.arange(size) * 12.0,
            hours - random.exponential(0.01, size),
            hours * random.random(size) ** 8,
        ][group % 6]
        length = [np.zeros(size), np.ones(size), random.lognormal(0, 3, size), np.full(size, 1e5)][random.integers(4)]
        for begin, lasts in zip(start.tolist(), length.tolist(), strict=True):
            times = (START + timedelta(seconds=round(3600 * at)) for at in (begin, begin + lasts))
            rows.append((f"g{group}-{random.integers(units)}", f"g{group}", *times))
    workspace.write("log.csv", pd.DataFrame(rows, columns=["asset", "group", "start", "end"]).to_csv(index=False))
    workspace.write("stops.csv", "asset,start,end\ng1*,2024-01-20,2024-01-25\ng2*,2024-02-25,2024-03-05\n")
    tables = workspace.tables(f"""
        horizon: {horizon}
        sources:
          log: {{kind: outages, path: log.csv, since: 2024-01-01, until: 2024-03-01}}
          stops: {{kind: maintenance, path: stops.csv}}
    """)
    assert_sound(tables)
    forecasts = tables["forecasts"].dropna(subset="expected")
    assert len(forecasts) > 40
    assert (forecasts.expected_hi <= forecasts.units).all()


def test_the_cluster_log(reference_data, workspace):
    tables = workspace.tables(CLUSTER_PROJECT.format(path=reference_data / "gpu_cluster/fault_trace.json"), only=TABLES)
    nodes = row(tables["groups"], "nodes")
    assert nodes.km_reliability == pytest.approx(0.735133, abs=1e-6)
    assert (nodes.weibull_shape, nodes.weibull_scale_h) == pytest.approx((0.38801, 7906.8), rel=2e-5)
    assert nodes.reliability == pytest.approx(nodes.km_reliability, abs=0.01)
    brier, error, plain_brier, plain_error, _ = cluster(reference_data, range(120, 301, 30))
    assert (plain_brier, plain_error) == pytest.approx((0.0820, 13.0), rel=3e-3)
    assert (brier, error) == pytest.approx((0.0800, 10.75), rel=0.01)
    if not (brier < 0.080 and error < 10):
        pytest.xfail("The forecast misses its goals on this log: a Brier score under 0.080 and a count error under 10.")


def test_titan(reference_data, workspace):
    groups = (
        workspace.tables(
            f"""
        horizon: 43800h
        sources:
          gpus:
            kind: lifetimes
            path: {reference_data}/titan_gpus/gc_summary_loc.csv
            columns: {{duration: days, failed: dead, asset: SN, group: [batch, cage]}}
            unit: d
    """,
            only=TABLES,
        )["groups"]
        .set_index("name")
        .loc[["old/0", "old/1", "old/2"]]
    )
    assert groups.km_reliability.tolist() == pytest.approx([0.863738, 0.622110, 0.287103], abs=1e-6)
    assert groups.weibull_shape.tolist() == pytest.approx([3.9052, 3.2158, 3.9927], abs=1e-4)
    assert groups.weibull_scale_h.tolist() == pytest.approx([72_043, 55_385, 36_622], abs=1)
    assert groups.reliability.tolist() == pytest.approx(groups.km_reliability.tolist(), abs=0.02)
