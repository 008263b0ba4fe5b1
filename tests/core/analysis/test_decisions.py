"""Replacement, spares and the ranked actions, from files to the report. The replays are checked hour by hour."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from outlast.core.analysis.decisions.gains import Gain
from outlast.core.errors import UsageError
from outlast.core.methods.maintenance import demand_by_age
from tests.support import Workspace

pytestmark = pytest.mark.xdist_group("decisions")
HOURS, START = 2 * 8760, pd.Timestamp("2022-01-01")
WINDOW = "since: 2022-01-01, until: 2024-01-01"
PROJECT = f"""
sources:
  stops: {{kind: outages, path: stops.csv, {WINDOW}}}
  orders: {{kind: failures, path: orders.csv, planned: {{type: swap}}, renews: true, {WINDOW}}}
  bench: {{kind: lifetimes, path: bench.csv, unit: h}}
  few: {{kind: totals, path: few.csv, unit: h}}
groups:
  pumps: {{match: "pump*", costs: {{down_per_hour: 10, unit: 700}}}}
  fans: {{match: "fan*"}}
  lifts: {{match: "lift*"}}
  belts: {{match: "belt*", costs: {{failure: 500, planned: 100}}, spares: {{lead_time: 30d, stock: 1}}}}
  swapped: {{match: "swapped*", costs: {{failure: 500, planned: 100}}, spares: {{lead_time: 30d}}}}
  patched: {{match: "patched*", costs: {{failure: 500, planned: 100}}, spares: {{lead_time: 30d}}}}
  random: {{match: "random*", costs: {{failure: 500, planned: 100}}}}
  stormy: {{match: "stormy*", costs: {{failure: 100, planned: 100}}, spares: {{lead_time: 14d}}}}
  bench: {{source: bench, costs: {{failure: 500, planned: 100}}}}
  few: {{source: few, size: 50, spares: {{lead_time: 1000h, stock: 3}}}}
  absent: {{match: "absent*", costs: {{failure: 500, planned: 100}}, spares: {{lead_time: 30d}}}}
systems:
  line: {{series: [{{at_least: 3, of: pumps}}, {{parallel: [fans]}}], costs: {{down_per_hour: 1000}}}}
vitality:
  flow: {{demand: 30, stages: {{pumping: {{units: [{{of: pumps, capacity: 10}}]}}}}}}
"""


def moment(hours):
    return START + pd.to_timedelta(np.round(hours, 2), "h")


def stops_of(rng):
    rows, cuts = [], rng.choice(HOURS // 100, 12, replace=False) * 100
    for asset in [f"{kind}{n}" for kind, count in (("pump", 4), ("fan", 2), ("lift", 2)) for n in range(count)]:
        own = np.setdiff1d(rng.choice(HOURS // 100, 50) * 100, cuts)
        rows += [(asset, at + rng.integers(30), 2 * rng.integers(1, 30), rng.choice(["seal", "motor"])) for at in own]
        rows += [(asset, at, 20, "power cut") for at in cuts]
    return pd.DataFrame(rows, columns=["asset", "at", "hours", "cause"])


def orders_of(rng):
    for n in range(20):
        for name, shape, swap in (("belt", 3, np.inf), ("swapped", 3, 1800), ("random", 1, np.inf)):
            lives = 3000 * rng.weibull(shape, 40)
            for at, life in zip(np.cumsum(np.minimum(lives, swap)), lives, strict=True):
                yield f"{name}{n}", at, "swap" if life > swap else "repair"
        for at in 8000 * np.cumsum(rng.exponential(size=40)) ** (1 / 3):
            yield f"patched{n}", at, "repair"
    for at in rng.uniform(0, HOURS, 30):
        for n in np.flatnonzero(rng.random(20) < 0.4):
            yield f"stormy{n}", at, "repair"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    workspace, rng = Workspace(tmp_path_factory.mktemp("decisions")), np.random.default_rng(5)
    stops, orders = stops_of(rng), pd.DataFrame(orders_of(rng), columns=["asset", "at", "type"]).query(f"at < {HOURS}")
    timed = stops.assign(start=moment(stops["at"]), end=moment(stops["at"] + stops.hours), cost=50)
    workspace.write("stops.csv", timed[["asset", "start", "end", "cause", "cost"]].to_csv(index=False))
    workspace.write(
        "orders.csv", orders.assign(time=moment(orders["at"]).dt.round("s")).drop(columns="at").to_csv(index=False)
    )
    lives = pd.DataFrame({"duration": 1000 * rng.weibull(3, 60), "failed": 1})
    workspace.write("bench.csv", lives.to_csv(index=False))
    workspace.write("few.csv", "exposure,failures\n40000,4\n")
    return workspace, workspace.run(PROJECT), stops, orders


def hours_down(stops, name):
    down = {"pump": np.zeros(HOURS + 100), "fan": np.zeros(HOURS + 100), "lift": np.zeros(HOURS + 100)}
    for stop in stops.itertuples():
        down[stop.asset[:-1]][stop.at : stop.at + stop.hours] += 1
    return ((down["pump"] > 1) | ((down["fan"] > 1) & (name == "line")))[:HOURS].sum()


@pytest.mark.parametrize("name", ["line", "flow"])
def test_replays_match_a_count_of_the_hours(run, name):
    _, tables, stops, _ = run
    saved = tables["actions"].query("name == @name").set_index(["kind", "subject"]).down_h_saved.to_dict()
    changed = {("remove cause", cause): stops[stops.cause != cause] for cause in stops.cause.unique()}
    halved = stops.hours.where(~stops.asset.str.startswith("pump"), stops.hours // 2)
    changed["halve repair time", "pumps"] = stops.assign(hours=halved)
    for key, log in changed.items():
        assert saved[key] == pytest.approx((hours_down(stops, name) - hours_down(log, name)) / 2), key


def test_an_added_unit_gains_about_what_a_real_one_does(run):
    _, tables, stops, _ = run
    row = tables["actions"].query("name == 'flow' and kind == 'add units' and investment == 700").iloc[0]
    with_real = pd.concat([stops, stops[stops.asset == "lift0"].assign(asset="pump4")])
    down = np.zeros(HOURS + 100)
    for stop in with_real[with_real.asset.str.startswith("pump")].itertuples():
        down[stop.at : stop.at + stop.hours] += 1
    assert row.down_h_saved == pytest.approx((hours_down(stops, "flow") - (down > 2).sum()) / 2, rel=0.25)


def test_money_and_order(run):
    _, tables, stops, _ = run
    actions = tables["actions"]
    [cut] = actions.query("name == 'line' and subject == 'power cut'").itertuples()
    assert cut.cost_saved == pytest.approx(1000 * cut.down_h_saved + (12 * 6 * 50 + 12 * 4 * 20 * 10) / 2)
    assert actions["rank"].tolist() == list(range(1, len(actions) + 1))
    assert (actions.section == "groups").is_monotonic_increasing
    assert not {"pumps", "fans"} & set(actions.query("kind == 'remove cause'").name)
    [seal] = actions.query("name == 'lifts' and subject == 'seal'").itertuples()
    own = stops[stops.asset.str.startswith("lift") & (stops.cause == "seal")]
    assert [seal.down_h_saved, seal.cost_saved] == pytest.approx([own.hours.sum() / 2, 25 * len(own)])
    assert seal.down_h_saved_lo < seal.down_h_saved < seal.down_h_saved_hi


def test_verdicts_and_their_reasons(run):
    rows = run[1]["replacement"].set_index("name")
    assert set(rows.query("verdict == 'replace'").index) == {"belts", "swapped", "bench"}
    reasons = {"patched": "does not renew", "random": "do not show wear-out", "stormy": "at least as much"}
    reasons |= {"absent": "no lifetimes", "pumps": "costs.planned", "swapped": "present practice costs about as little"}
    assert [name for name, words in reasons.items() if words not in rows.note[name]] == []
    assert rows.age_h.drop(["belts", "swapped", "bench"]).isna().all()
    assert rows.age_h["belts"] == pytest.approx(1508, rel=0.15)
    assert rows.saving_lo["belts"] < rows.saving["belts"] < rows.saving_hi["belts"]
    assert set(run[1]["actions"].query("kind == 'replace by age'").name) == {"belts", "bench"}


def test_the_units_that_are_due(run):
    _, tables, _, orders = run
    ages = HOURS - orders[orders.asset.str.startswith("belt")].groupby("asset")["at"].max()
    [row] = tables["replacement"].query("name == 'belts'").itertuples()
    assert row.units_due == (ages >= row.age_h).sum() > 0
    assert set(tables["replacements_due"].query("name == 'belts'").asset) == set(ages.index[ages + 720 >= row.age_h])


def test_spares(run):
    _, tables, _, orders = run
    rows = tables["spares"].set_index("name")
    assert (rows.demand["few"], rows.stock_needed["few"]) == (5, 12)
    assert rows.p_enough["few"] == pytest.approx(stats.nbinom(4.5, 4 / 9).cdf(3))
    assert rows.dispersion["stormy"] > 4 > rows.dispersion["belts"] == 1
    assert rows.stock_if_replaced["belts"] > rows.stock_needed["belts"]
    ages = HOURS - orders[orders.asset.str.startswith("swapped")].groupby("asset")["at"].max()
    assert rows.demand["swapped"] == pytest.approx(demand_by_age(ages, 720, 3, 3000, replace_at=1800).mean, rel=0.05)
    assert rows.demand["patched"] == pytest.approx(20 * 3 * HOURS**2 / 8000**3 * 720, rel=0.25)
    assert "no failure rate" in rows.note["absent"]


def test_the_first_screen(run):
    folder, first = run[0].folder / "reports/latest", run[1]["actions"].action[0]
    listed, text = json.loads((folder / "summary.json").read_text())["what_to_do"], (folder / "summary.md").read_text()
    assert listed[0]["text"] == f"{first}."
    assert len({each["text"] for each in listed}) == len(listed) == 5
    assert {"Replace", "Stock"} <= {each["text"].split()[0] for each in listed}
    assert text.index("## What to do") < text.index("do not add them")
    assert first in (folder / "index.html").read_text()


def test_a_lead_time_must_be_in_the_unit_of_the_ages(workspace):
    workspace.write("a.csv", "duration,failed\n100,1\n200,0\n")
    project = (
        "sources: {a: {kind: lifetimes, path: a.csv, unit: km}}\ngroups: {a: {source: a, spares: {lead_time: 6w}}}"
    )
    with pytest.raises(UsageError, match="are in km"):
        workspace.tables(project)


def test_the_interval_of_a_gain_holds_its_mean_when_outages_cluster():
    rng, held = np.random.default_rng(0), 0
    for _ in range(400):
        times = np.repeat(rng.integers(0, 10**6, rng.poisson(15)), 5)
        _, low, high = Gain.of(times, rng.exponential(2, len(times)), 0, 10**6, 8760).yearly(0.9)
        held += low <= 150 <= high
    assert 0.86 < held / 400 < 0.97


def test_a_gain_that_has_ceased_says_so():
    early, spread = (Gain.of(np.arange(10) * step, np.ones(10), 0, 100, 8760) for step in (4, 10))
    assert "already be solved" in early.caveats()["note"]
    assert spread.caveats()["note"] is None
