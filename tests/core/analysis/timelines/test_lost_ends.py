import pytest

from tests.core.sources.formats.dropped_recovery import check_dropped_recoveries
from tests.core.sources.formats.monitor_support import DAY, HOUR, iso
from tests.shared_run import SharedRun
from tests.support import Workspace, findings

SHARED = SharedRun(Workspace.totals)


def as_events(outages, named=False):
    rows = [(o.start, o, "down") for o in outages] + [(o.end, o, "up") for o in outages if not o.lost]
    lines = [f"{o.asset},{iso(at)},{state},{o.number if named else ''}\n" for at, o, state in rows]
    return {"log.csv": "asset,time,state,problem\n" + "".join(lines)}


def as_outages(outages):
    lines = [f"{o.asset},{iso(o.start)},{'' if o.lost else iso(o.end)}\n" for o in outages]
    return {"log.csv": "asset,start,end\n" + "".join(lines)}


@pytest.mark.parametrize(
    ("kind", "files_of", "keys", "stated_h"),
    [
        ("events", as_events, {}, 168),
        ("events", lambda outages: as_events(outages, named=True), {"lost_after": "12h"}, 12),
        ("outages", as_outages, {}, 168),
    ],
)
def test_a_dropped_recovery_in_a_table_is_never_long_downtime_in_silence(tmp_path, kind, files_of, keys, stated_h):
    check_dropped_recoveries(tmp_path, kind, files_of, stated_h=stated_h, logs=12, **keys)


def repeated_starts(days_down, day_up):
    rows = [f"@a,{iso(day * DAY)},down\n" for day in days_down] + [f"@a,{iso(day_up * DAY + HOUR)},up\n"]
    return SHARED.add("events", "asset,time,state\n" + "".join(rows), f"since: {iso(0)}, until: {iso(30 * DAY)}")


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        (repeated_starts(range(1, 21), 21), set()),
        (repeated_starts([1, 20], 21), {"restarted_outages"}),
        (repeated_starts(range(1, 29), 0), set()),
        (repeated_starts([1, 2], 0), {"open_outages"}),
    ],
)
def test_repeated_starts_confirm_an_outage_unless_a_long_silence_comes_first(tables, expected):
    assert findings(tables).keys() & {"restarted_outages", "open_outages", "lost_end"} == expected
