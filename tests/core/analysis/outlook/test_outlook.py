"""One project with a group or model for each case. The log ends at noon on 2021-12-21, 720.5 days after it began."""

import numpy as np
import pandas as pd
import pytest

from tests.simulated_logs import independent, outages_csv, shocks, together
from tests.support import Workspace

SPAN = 720.5 * 24
TREE = """<opsa-mef><define-fault-tree name="t">
<define-gate name="top"><or><basic-event name="fan-0"/><basic-event name="flood"/></or></define-gate>
<define-basic-event name="flood"><float value="0.1"/></define-basic-event></define-fault-tree></opsa-mef>"""
PROJECT = """
sources:
  log: {kind: outages, path: "log/*.csv", since: 2020-01-01, until: 2021-12-21 12:00}
  old: {kind: outages, path: old.csv, since: 2020-01-01, until: 2021-06-01}
  new: {kind: outages, path: new.csv, since: 2021-12-10, until: 2021-12-21 12:00}
  bench: {kind: lifetimes, path: bench.csv, unit: h}
maintenance:
  - {cron: "0 11 21 12 *", duration: 2h, assets: pair-1}
groups:
  fans: {match: "fan-*", size: 20, target: {availability: 0.5, window: year}}
  pumps: {match: "pump-*", size: 4, target: {availability: 0.9999, window: month}}
  racks: {match: "rack-*", size: 10}
  pair: {match: "pair-*", size: 2}
  stuck: {match: "stuck-*", size: 2}
  quiet: {match: "quiet-*", size: 2}
  clock: {match: "clock-*", size: 1}
  surge: {match: "surge-*", size: 1}
  retired: {source: old, size: 2}
  young: {source: new, size: 2}
components:
  diesel: {mtbf: 500h, mttr: 50h}
  fuse: {mtbf: 7200h}
  link: {availability: 0.9}
  relay: {mtbf: 7200h, mttr: 2h}
common_causes:
  batch: {of: relay, beta: 0.5}
systems:
  spared: {at_least: 12, of: fans}
  pumping: {at_least: 3, of: pumps, target: {availability: 0.9, window: month}}
  shaken: {at_least: 6, of: racks}
  both: {series: [pair]}
  either: {parallel: [pair]}
  backed: {parallel: [stuck-0, diesel]}
  cold: {standby: diesel, count: 2}
  switched: {standby: [quiet-0, diesel], switch: 0.5}
  relays: {parallel: relay, count: 3}
  fused: {series: [fuse]}
  linked: {series: [link, relay]}
  tree: {open_psa: tree.xml}
  stale: {parallel: [retired]}
  tested: {parallel: [seals]}
vitality:
  supply: {demand: 25, stages: {pump: {units: [{of: pumps, capacity: 10}]}}}
  cooling: {demand: 10, stages: {fan: {units: fans}, rack: {units: [{of: racks, capacity: 2}]}}}
"""


def ended(faults):
    keep = (faults[1] > 0) & (faults[2] < SPAN - 24)
    return tuple(column[keep] for column in faults)


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    workspace, rng = Workspace(tmp_path_factory.mktemp("outlook")), np.random.default_rng(0)
    every_horizon = np.arange(100, SPAN - 100, 720)
    surge = np.append(every_horizon, SPAN - 40 - 36 * np.arange(12)[::-1])
    logs = {
        "fan": independent(rng, 20, SPAN, 2000, 10),
        "pump": independent(rng, 4, SPAN, 400, 20),
        "rack": together(independent(rng, 10, SPAN, 5000, 2), shocks(rng, range(10), SPAN, 1000, 3)),
        "pair": independent(rng, 2, SPAN, 1000, 5),
        "stuck": independent(rng, 2, SPAN, 1000, 5),
        "clock": (np.zeros(len(every_horizon), int), every_horizon, every_horizon + 5),
        "surge": (np.zeros(len(surge), int), surge, surge + np.where(np.isin(surge, every_horizon), 5, 0.02)),
    }
    for name, faults in logs.items():
        workspace.write(f"log/{name}.csv", outages_csv(ended(faults), [f"{name}-{unit}" for unit in range(20)]))
    workspace.write(
        "log/last.csv",
        """
        asset,start,end,cause
        pump-0,2021-12-21 08:00,,silt
        pump-1,2021-12-21 10:00,,silt
        stuck-0,2021-11-01 00:00,,fire
        quiet-0,2020-05-01 00:00,2020-05-01 01:00,
        """,
    )
    workspace.write("old.csv", outages_csv(independent(rng, 2, 9000, 500, 5), ["old-0", "old-1"]))
    workspace.write("new.csv", "asset,start,end\nnew-0,2021-12-11 00:00,2021-12-11 01:00\n")
    workspace.write("bench.csv", "group,duration,failed\nseals,100,1\nseals,300,1\nseals,400,0\n")
    workspace.write("tree.xml", TREE)
    return dict(workspace.tables(PROJECT))


@pytest.fixture(scope="module")
def outlook(tables):
    return {row.name: row for row in tables["outlook"].itertuples()}


def test_a_shortfall_now_has_its_start_cause_and_likely_end(outlook):
    supply, pumps = outlook["supply"], outlook["pumps"]
    assert (supply.state, supply.throughput, supply.demand, supply.p_shortfall) == ("down", 20, 25, 1)
    assert (supply.units_down, supply.cause, supply.cause_units, pumps.state) == (2, "silt", 2, "degraded")
    assert (supply.down_since.hour, pumps.down_since.hour) == (10, 8)
    # The first and the last of two exponential repairs of 20 h.
    assert supply.restore_h == pytest.approx(10 * np.log(2), rel=0.3)
    assert pumps.restore_h == pytest.approx(-20 * np.log(1 - 0.5**0.5), rel=0.3)


def test_an_open_outage_has_a_remaining_time_unless_it_has_outlasted_the_others(tables, outlook):
    found = tables["open_outages"].set_index("asset")
    assert found.down_h.to_dict() == {"pump-0": 4, "pump-1": 2, "stuck-0": 1212}
    assert found.remaining_h["pump-0"] == pytest.approx(20 * np.log(2), rel=0.3)
    assert pd.isna(found.remaining_h["stuck-0"])
    assert pd.isna(outlook["stuck"].restore_h)
    assert outlook["stuck"].shortfall_h > 300


def test_the_state_is_unknown_only_where_it_depends_on_what_no_log_shows(outlook):
    states = {name: outlook[name].state for name in ("both", "either", "backed", "cold", "stale", "retired", "tree")}
    assert states == dict.fromkeys(states, "unknown") | {"either": "up", "tree": "up"}
    assert (outlook["spared"].spare_failures, outlook["cooling"].spare_failures) == (8, 5)


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("retired", "since 2021-06-01"),
        ("stale", "since 2021-06-01"),
        ("young", "shorter than the horizon"),
        ("seals", "no log shows"),
        ("tested", "no log shows"),
    ],
)
def test_what_cannot_be_known_is_empty_with_the_reason(outlook, name, reason):
    row = outlook[name]
    assert pd.isna([row.p_shortfall, row.shortfall_h, row.shortfall_h_mean, row.method]).all()
    assert reason in row.note


def test_a_well_spared_system_has_a_small_probability_but_shocks_are_kept(outlook):
    assert 0 < outlook["spared"].p_shortfall < 1e-6
    # The log has 11 shocks in 24 horizons. Without them, five racks would hardly ever be down together.
    assert outlook["shaken"].p_shortfall == pytest.approx(1 - np.exp(-11 / 24), abs=0.15)


def test_configured_spares_and_common_causes_count(outlook):
    # The Markov chain of a cold pair is down for 0.5 of every 110.5 time units; a running pair for 1 of every 121.
    assert outlook["cold"].shortfall_h_mean == pytest.approx(720 * 0.5 / 110.5, rel=0.15)
    assert outlook["relays"].p_shortfall == pytest.approx(1 - np.exp(-0.05), rel=0.15)
    # The logged unit stays down, so the system falls short whenever its diesel does.
    assert 0.5 < outlook["backed"].p_shortfall < 0.8
    assert "switch-over" in outlook["switched"].note


def test_units_that_are_partly_described_give_only_what_follows(outlook):
    fused, tree, linked, quiet = (outlook[name] for name in ("fused", "tree", "linked", "quiet"))
    assert fused.p_shortfall == pytest.approx(1 - np.exp(-0.1))
    assert tree.p_shortfall == pytest.approx(1 - 0.9 * np.exp(-720 / 2000), abs=0.15)
    assert linked.shortfall_h_mean == pytest.approx(72, rel=0.2)
    assert quiet.p_shortfall == pytest.approx(1 - (1 + 720 / SPAN) ** -1.5, rel=0.01)
    assert pd.isna([fused.shortfall_h, tree.shortfall_h_mean, linked.p_shortfall, quiet.shortfall_h_hi]).all()


def test_the_baseline_is_used_where_it_does_clearly_better(outlook):
    clock = outlook["clock"]
    assert (clock.method, clock.backtests) == ("baseline", 12)
    assert (clock.shortfall_h_lo, clock.shortfall_h_hi, clock.baseline_loss_h) == pytest.approx((5, 5, 0), abs=1e-4)
    assert "baseline" in clock.note


def test_the_baseline_is_not_used_after_a_step_in_the_failure_rate(outlook):
    assert outlook["surge"].method == "simulation"
    assert "but is not used: the failure rate has probably changed" in outlook["surge"].note


def test_the_backtests_have_the_downtime_that_followed(tables):
    down = tables["intervals"].query("group_name == 'pumps' and state == 'down'")
    tests = tables["outlook_backtests"].query("name == 'pumps'")
    spans = [(origin, origin + pd.Timedelta(days=30)) for origin in tests.origin]
    hours = [(down.end_time.clip(*span) - down.start_time.clip(*span)).sum() / pd.Timedelta(hours=1) for span in spans]
    assert len(tests) == 12
    assert list(tests.actual_h) == pytest.approx(hours)


def test_a_calendar_window_has_the_probability_of_missing_its_target(tables):
    p_miss = tables["targets"].set_index("name").p_miss
    assert p_miss["pumps"] == 1
    assert 0 < p_miss["fans"] < 0.01
    assert 0 < p_miss["pumping"] < 0.2
