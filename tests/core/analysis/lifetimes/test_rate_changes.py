import numpy as np
import pandas as pd
import pytest

from outlast.core.pipeline import analyse
from tests.operation import receiving
from tests.support import Workspace

START = pd.Timestamp("2024-01-01", tz="UTC")
PROJECT = """
sources:
  log: {{kind: outages, path: log.csv, since: 2024-01-01, until: {until:%Y-%m-%d}}}
  roster: {{kind: assets, path: roster.csv}}
  stops: {{kind: maintenance, path: stops.csv}}
"""
FAILURES = [  # group, units, from day, to day, failures a day, cause
    ("rises", range(100), 0, 400, 1, "disk"),
    ("rises", range(100), 370, 400, 3, "fan"),
    ("falls", range(100), 0, 400, 0.5, "disk"),
    ("falls", range(100), 0, 200, 2, "cable"),
    ("grows", range(20), 0, 400, 0.5, "disk"),
    ("grows", range(20, 100), 250, 400, 2, "disk"),
    ("rests", range(100), 0, 200, 2, "disk"),
    ("rests", range(100), 300, 400, 2, "disk"),
    ("lost", range(100), 0, 30, 2, "disk"),
    ("lost", range(100), 150, 400, 2, "disk"),
]


def day(number):
    return START + pd.to_timedelta(number, "D")


def write_site(workspace, until=400):
    random, rows = np.random.default_rng(0), []
    for group, units, first, end, rate, cause in FAILURES:
        for start in day(random.uniform(first, end, random.poisson(rate * (end - first)))).round("min"):
            rows.append((f"{group}{random.choice(units)}", start, start + pd.Timedelta("10min"), cause))
    workspace.write("log.csv", pd.DataFrame(rows, columns=["asset", "start", "end", "cause"]).to_csv(index=False))
    roster = {f"{group}{unit}": (group, first) for group, units, first, *_ in FAILURES[::-1] for unit in units}
    lines = [f"{asset},{group},{day(first):%Y-%m-%d}\n" for asset, (group, first) in roster.items()]
    workspace.write("roster.csv", "asset,group,since\n" + "".join(lines))
    workspace.write("stops.csv", f"asset,start,end\nrests*,{day(200):%Y-%m-%d},{day(300):%Y-%m-%d}\n")
    workspace.write("outlast.yaml", PROJECT.format(until=day(until)))
    return workspace


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return write_site(Workspace(tmp_path_factory.mktemp("site")))


@pytest.fixture(scope="module")
def tables(site):
    found = site.tables(as_of=day(400).isoformat())
    return {name: found[name] for name in ("rate_changes", "trends", "outages")}


def test_a_larger_fleet_a_stop_and_a_lost_record_are_no_change(tables):
    changes = tables["rate_changes"][["name", "direction", "cause", "recent"]]
    assert changes.to_numpy().tolist() == [["falls", "fall", "cable", False], ["rises", "rise", "fan", True]]


def test_a_change_has_its_date_and_size(tables):
    rise = tables["rate_changes"].set_index("name").loc["rises"]
    assert abs(rise.since - day(370)) <= pd.Timedelta(days=3)
    assert (rise.afr_before, rise.afr_after) == pytest.approx((3.65, 14.6), rel=0.2)
    since = tables["outages"].query("group_name == 'rises' and @rise.since <= start_time < @rise.until")
    assert (rise.failures, rise.cause_failures) == (len(since), (since.cause == "fan").sum())
    assert rise.failures_expected == pytest.approx(rise.failures * rise.afr_before / rise.afr_after)


def test_a_gap_is_told_from_a_trend_and_from_a_stop(tables):
    trends = tables["trends"].set_index("name")
    assert trends.index[trends.verdict == "gap in the record"].tolist() == ["lost"]
    assert abs(trends.gap_start["lost"] - day(30)) <= pd.Timedelta(days=2)
    assert abs(trends.gap_end["lost"] - day(150)) <= pd.Timedelta(days=2)
    assert trends.verdict["falls"] == "improving"


def test_splitting_the_groups_among_tasks_changes_no_bit(site, tables, monkeypatch):
    monkeypatch.setattr(analyse, "SPELLS_IN_PARTITION", 2000)
    split = site.tables(as_of=day(400).isoformat())["rate_changes"]
    pd.testing.assert_frame_equal(split, tables["rate_changes"], check_exact=True)


def test_a_change_is_notified_once_and_an_old_one_never(workspace, monkeypatch):
    with receiving() as receiver:
        monkeypatch.setenv("OUTLAST_NOTIFY_URL", receiver.url)
        for until in 390, 400:
            assert write_site(workspace, until).command("run", "--direct").status == 0
    [message] = receiver.messages
    assert message["title"].endswith("failure rate changed")
    assert "“rises” rose around 2025-01-0" in message["message"] and "“fan”" in message["message"]
    assert "falls" not in message["message"]
