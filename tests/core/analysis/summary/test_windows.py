"""Targets in a window, against hours counted by hand and minute by minute."""

import math

import numpy as np
import pandas as pd
import pytest

from outlast.core.errors import UsageError
from outlast.core.sources.project_file import load_project
from tests.support import Workspace

# In Berlin, March 2025 has 743 hours, of which 240 have passed on the 11th. The first quarter has 2,159.
PROJECT = """
    timezone: Europe/Berlin
    sources:
      log: {kind: outages, path: log.csv, since: 2025-01-01, until: 2025-03-11}
      ended: {kind: outages, path: ended.csv, since: 2025-01-01, until: 2025-02-01}
      late: {kind: outages, path: late.csv, since: 2025-03-09, until: 2025-03-11}
      service: {kind: maintenance, path: service.csv}
      bench: {kind: lifetimes, path: bench.csv, unit: h}
    groups:
      pair: {match: "pair-*", target: {availability: 0.99, mtbf: 100h, mttr: 3h, reliability: 0.01, window: month}}
      recovered: {match: recovered, target: {availability: 0.99, mtbf: 10h, mttr: 1h, window: 30d}}
      always: {match: always, target: {availability: 0.99}}
      stuck: {match: stuck, target: {availability: 0.99, mtbf: 1h, mttr: 1d, window: 36h}}
      ended: {source: ended, target: {availability: 0.5, mttr: 1h, window: month}}
      late: {source: late, target: {availability: 0.9, window: 30d}}
      serviced: {match: serviced, target: {availability: 0.9, window: 10d}}
      seals: {source: bench, target: {mtbf: 1h, window: year}}
    components:
      fan: {mtbf: 90h, mttr: 10h}
    systems:
      both: {series: [pair], target: {availability: 0.995, mttr: 1h, window: month}}
      either: {parallel: [pair], target: {availability: 0.99, mttr: 1h, window: quarter}}
      cooled: {series: [serviced, fan], target: {availability: 0.9, window: 10d}}
      fans: {at_least: 1, of: fan, count: 2, target: {availability: 0.98, window: month}}
      gone: {series: [ended], target: {availability: 0.5, window: month}}
    vitality:
      flow: {demand: 2, stages: {all: {units: [pair]}}, target: {p_demand: 0.99, mean: 1.99, window: month}}
      whole: {demand: 2, stages: {all: {units: [pair]}}, target: {p_demand: 0.99}}
"""
LOG = """
    asset,start,end
    pair-1,2025-02-28 20:00,2025-03-01 02:00
    pair-1,2025-03-05 00:00,2025-03-05 03:00
    pair-2,2025-03-05 02:00,2025-03-05 04:00
    recovered,2025-01-10,2025-01-20
    always,2025-01-10,2025-01-20
    stuck,2025-03-01,
    serviced,2025-03-04,2025-03-05
"""


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("windows"))
    workspace.write("log.csv", LOG)
    workspace.write("ended.csv", "asset,start,end\nold,2025-01-05,2025-01-06\n")
    workspace.write("late.csv", "asset,start,end\nnew,2025-03-10 00:00,2025-03-10 06:00\n")
    workspace.write("service.csv", "asset,start,end\nserviced,2025-03-04 12:00,2025-03-06 12:00\n")
    workspace.write("bench.csv", "duration,failed\n10,true\n30,true\n")
    return workspace.tables(PROJECT)


@pytest.fixture(scope="module")
def targets(tables):
    return tables["targets"].set_index(["name", "measure"]).sort_index()


@pytest.mark.parametrize(
    ("name", "measure", "verdict", "actual", "budget_h", "down_h"),
    [
        ("pair", "availability", "met", 1 - 7 / 480, 14.86, 7),
        ("pair", "mtbf_h", "met", 473 / 2, math.nan, 0),
        ("pair", "mttr_h", "missed", 11 / 3, math.nan, 0),
        ("recovered", "availability", "met", 1, 7.2, 0),
        ("recovered", "mtbf_h", "met", 720 / -math.log(0.05), math.nan, 0),
        ("recovered", "mttr_h", "met", math.nan, math.nan, 0),
        ("always", "availability", "missed", 1 - 240 / 1656, 16.56, 240),
        ("stuck", "availability", "missed", 0, 0.36, 36),
        ("stuck", "mtbf_h", "missed", 0, math.nan, 0),
        ("stuck", "mttr_h", "missed", 240, math.nan, 0),
        ("ended", "availability", "not judged", math.nan, math.nan, 0),
        ("ended", "mttr_h", "not judged", math.nan, math.nan, 0),
        ("late", "availability", "missed", 42 / 48, 4.8, 6),
        ("serviced", "availability", "met", 180 / 192, 19.2, 12),
        ("seals", "mtbf_h", "met", 20, math.nan, 0),
        ("both", "availability", "missed", 1 - 6 / 240, 3.715, 6),
        ("either", "availability", "met", 1 - 1 / 1656, 21.59, 1),
        ("either", "mttr_h", "met", 1, math.nan, 0),
        ("cooled", "availability", "met", 180 / 192, 19.2, 12),
        ("fans", "availability", "met", 0.99, math.nan, 0),
        ("gone", "availability", "not judged", math.nan, math.nan, 0),
        ("flow", "p_demand", "met", 1 - 6 / 240, 7.43, 6),
        ("flow", "mean", "missed", 2 - 7 / 240, math.nan, 0),
        ("whole", "p_demand", "met", 1 - 10 / 1656, 16.56, 10),
    ],
)
def test_a_target_is_judged_by_the_hours_in_its_window(targets, name, measure, verdict, actual, budget_h, down_h):
    row = targets.loc[name, measure]
    assert row.verdict == verdict
    expected = [actual, budget_h, budget_h - down_h]
    assert [row.actual, row.budget_h, row.budget_left_h] == pytest.approx(expected, nan_ok=True)


def test_a_calendar_window_follows_the_time_zone(targets):
    row = targets.loc["pair", "availability"]
    assert (row.window_name, targets.window_name["stuck", "availability"]) == ("month", "36h")
    assert [row.window_start, row.window_end] == [*pd.to_datetime(["2025-02-28 23:00", "2025-03-31 22:00"], utc=True)]


def test_the_calendar_window_before_is_judged_to_its_end(targets):
    # February has 672 hours, and "pair-1" was down for its last 4. The logs show nothing of the quarter before.
    ended = targets[targets.previous_actual.notna()]
    expected = {
        ("both", "availability"): 668 / 672,
        ("flow", "p_demand"): 668 / 672,
        ("pair", "availability"): 1340 / 1344,
    }
    assert ended.previous_actual.to_dict() == pytest.approx(expected)
    assert ended.previous_met.tolist() == [False, True, True]


def test_the_note_says_what_the_verdict_rests_on(targets):
    assert "budget is not yet spent" in targets.note["pair", "availability"]
    assert "Only 48 of the window's 720 hours" in targets.note["late", "availability"]
    assert "fan as always up" in targets.note["cooled", "availability"]
    assert "whole history" in targets.note["pair", "reliability"]
    for unlogged in (("fans", "availability"), ("seals", "mtbf_h")):
        assert "window does not apply" in targets.note[unlogged]
        assert pd.isna(targets.window_name[unlogged])


def test_models_have_the_monthly_totals_of_their_minutes(workspace):
    rng = np.random.default_rng(5)
    minutes = pd.date_range("2024-09-20", "2024-12-01", freq="min", tz="America/New_York", inclusive="left")
    down, rows = np.zeros((3, len(minutes)), bool), []
    for unit, start, length in rng.integers([0, 1, 1], [3, len(minutes) - 4000, 3000], (60, 3)):
        down[unit, start : start + length] = True
        rows.append(f"u{unit},{minutes[start].isoformat()},{minutes[start + length].isoformat()}\n")
    workspace.write("log.csv", "asset,start,end\n" + "".join(rows))
    tables = workspace.tables("""
        timezone: America/New_York
        sources: {log: {kind: outages, path: log.csv, since: 2024-09-20, until: 2024-12-01}}
        groups: {units: {match: "u*"}}
        systems: {plant: {at_least: 2, of: units, target: {availability: 0.5, window: month}}}
        vitality: {plant: {demand: 20, stages: {all: {units: [{of: units, capacity: 10}]}}}}
    """)
    throughput = pd.Series(10 * (~down).sum(axis=0))
    up = throughput >= 20
    for section in ("systems", "vitality"):
        monthly = tables["model_monthly"].query(f"section == {section!r}")
        assert monthly.up_h.tolist() == pytest.approx((up.groupby(minutes.month).sum() / 60).tolist())
        assert monthly.availability.tolist() == pytest.approx(up.groupby(minutes.month).mean().tolist())
        assert monthly.failures.tolist() == (up.astype(int).diff() < 0).groupby(minutes.month).sum().tolist()
        intervals = tables["model_intervals"].query(f"section == {section!r}")
        assert intervals.start_time.tolist() == minutes[up != up.shift()].tolist()
    assert monthly["mean"].tolist() == pytest.approx(throughput.groupby(minutes.month).mean().tolist())
    # The run ends with November, which is therefore the month that is judged. It has 721 hours.
    [target] = tables["targets"].itertuples()
    assert (target.actual, target.budget_h) == pytest.approx((up[minutes.month == 11].mean(), 360.5))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("groups: {a: {target: {availability: 0.9, window: monthly}}}", '"monthly" is not a window'),
        ("groups: {a: {target: {availability: 0.9, window: [30d]}}}", "is not a window"),
        ("groups: {a: {target: {availability: 0.9, window: 0d}}}", "from 1 minute to 100 years"),
        ("groups: {a: {target: {availability: 0.9, window: 9000y}}}", "from 1 minute to 100 years"),
        ("groups: {a: {target: {reliability: 0.9, window: 30d}}}", "has none of them"),
        ("vitality: {a: {stages: {s: {units: [b]}}, target: {mean: 1, basis: horizon, window: 1d}}}", "only modelled"),
    ],
)
def test_a_window_that_cannot_be_judged_is_refused(text, cause):
    with pytest.raises(UsageError, match=cause):
        load_project(text)
