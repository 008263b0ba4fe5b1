import numpy as np
import pandas as pd
import pytest

from outlast.core.analysis.summary import calendar

STATES = ("up", "down", "planned", "unknown")


def random_project(workspace, zone, since, until, seed=0):
    rng = np.random.default_rng(seed)
    first = pd.Timestamp(since, tz=zone).tz_convert("UTC")
    span = int((pd.Timestamp(until, tz=zone) - first).total_seconds())
    rows = ["asset,group,start,end,cause"]
    for _ in range(150):
        asset, start = rng.integers(6), first + pd.Timedelta(seconds=int(rng.integers(-86400, span)))
        end = start + pd.Timedelta(seconds=int(rng.lognormal(9, 2)))
        rows.append(f"a{asset},g{asset % 2},{start.isoformat()},{end.isoformat()},c{rng.integers(3)}")
    workspace.write("log.csv", "\n".join(rows))
    window = first + pd.Timedelta(days=9, hours=20)
    workspace.write(
        "plan.csv", f"asset,start,end\na*,{window.isoformat()},{(window + pd.Timedelta('31h')).isoformat()}"
    )
    return f"""
        timezone: {zone}
        sources:
          log: {{kind: outages, path: log.csv, since: {since}, until: "{until}"}}
          plan: {{kind: maintenance, path: plan.csv}}
    """


def plain_counter(tables):
    intervals, outages = (list(tables[name].itertuples()) for name in ("intervals", "outages"))

    def count(group, start, end):
        hours = dict.fromkeys(STATES, 0)
        for each in intervals:
            if each.group_name == group and each.start_time < end and each.end_time > start:
                hours[each.state] += (min(each.end_time, end) - max(each.start_time, start)).total_seconds() / 3600
        failures = [each for each in outages if each.group_name == group and each.failure]
        return [*hours.values(), sum(start <= each.start_time < end for each in failures)]

    return count


def figures(row):
    return [*(getattr(row, f"{state}_h") for state in STATES), row.failures]


def midnight(day, zone):
    return pd.Timestamp(day).tz_localize(zone, nonexistent="shift_forward").tz_convert("UTC")


@pytest.mark.parametrize(
    ("zone", "since", "until", "short_day"),
    [
        ("Europe/Berlin", "2025-02-20", "2025-04-03T13:30", "2025-03-30"),
        ("America/Sao_Paulo", "2018-10-20", "2018-12-01", "2018-11-04"),  # that day has no midnight
    ],
)
def test_days_months_and_periods_agree_with_plain_overlap(workspace, zone, since, until, short_day):
    tables = workspace.tables(random_project(workspace, zone, since, until))
    counted_plainly = plain_counter(tables)
    for table, column, step in (("daily", "day", pd.DateOffset(days=1)), ("monthly", "month", pd.DateOffset(months=1))):
        for row in tables[table].itertuples():
            day = pd.Timestamp(getattr(row, column))
            expected = counted_plainly(row.name, midnight(day, zone), midnight(day + step, zone))
            assert figures(row) == pytest.approx(expected, abs=1e-6)
        totals = tables[table].groupby("name")[["up_h", "down_h", "planned_h", "failures"]].sum()
        assert totals.to_numpy() == pytest.approx(tables["groups"][totals.columns].to_numpy(float))

    as_of = pd.Timestamp(until, tz=zone).tz_convert("UTC")
    for row in tables["periods"].itertuples():
        days = {"day": 1, "week": 7, "month": 30, "whole": 1000}[row.period]
        expected = counted_plainly(row.name, as_of - pd.Timedelta(days=days), as_of)
        assert figures(row) == pytest.approx(expected, abs=1e-6)
    assert len(tables["periods"]) == 8

    daily = tables["daily"]
    short = daily[pd.to_datetime(daily.day) == short_day]
    assert short[[f"{state}_h" for state in STATES]].sum(axis=1).tolist() == pytest.approx([3 * 23, 3 * 23])
    assert daily.planned_h.sum() == pytest.approx(6 * 31)

    outages = tables["outages"].query("not planned").groupby(["group_name", "cause"]).down_h
    assert tables["causes"].down_h.tolist() == pytest.approx(outages.sum().tolist())
    assert tables["causes"].outages.tolist() == outages.size().tolist()


def test_past_the_row_limit_days_are_the_latest_and_months_stay_whole(workspace, monkeypatch):
    monkeypatch.setattr(calendar, "MAX_DAILY_ROWS", 70)
    tables = workspace.tables(random_project(workspace, "UTC", "2025-01-01", "2025-04-01"))
    assert len(tables["daily"]) == 70
    assert pd.Timestamp(tables["daily"].day.max()) == pd.Timestamp("2025-03-31")
    assert tables["monthly"].down_h.sum() == pytest.approx(tables["groups"].down_h.sum())


def test_a_log_that_ended_long_ago_has_no_recent_availability(workspace):
    workspace.write(
        "log.csv", "asset,start,end\na,2025-01-02 00:00,2025-01-02 06:00\na,2025-01-04 00:00,2025-01-04 00:00"
    )
    project = "sources: {log: {kind: outages, path: log.csv, since: 2025-01-01, until: 2025-01-04}}"
    tables = workspace.tables(project, as_of="2025-06-01")
    periods = tables["periods"].set_index("period")
    assert periods.availability.isna().to_dict() == {"day": True, "week": True, "month": True, "whole": False}
    assert tables["daily"].availability.tolist() == pytest.approx([1, 0.75, 1, float("nan")], nan_ok=True)
    assert tables["daily"].failures.tolist() == [0, 1, 0, 1]
