import random

import pytest

from tests.core.sources.formats.monitor_support import DAY, HOUR, LOGS, iso, nagios_log, project, read
from tests.support import findings


def opened(second, method="DAILY", state="UP;HARD;1;PING"):
    return [(second, f"LOG ROTATION: {method}"), (second, f"CURRENT HOST STATE: a;{state}")]


def rotations(seconds, method="DAILY"):
    return [line for second in seconds for line in opened(second, method)]


def downtime(second, state):
    return second, f"HOST DOWNTIME ALERT: a;{state}; Checkable has entered or left its downtime."


def test_a_log_that_a_real_icinga_2_wrote(workspace):
    """Icinga 2.13.6 ran from minute 20 to 360, on a fast clock, and got its first check results at minute 35.

    It was stopped from 130 to 150, reloaded at 185, and killed from 210 to 330. Its last lines before those were at
    128, 180 and 205. It logs the stop of a downtime up to a minute late.
    """
    tables = workspace.totals(project("nagios", path=str(LOGS / "icinga2" / "**" / "*.log")))
    assets = tables["asset_totals"].set_index("name")
    minutes = (assets[["down_h", "planned_h", "unknown_h"]] * 60).round().astype(int)
    unseen = 15 + 22 + 5 + 125
    assert {name: (assets.failures[name], *minutes.loc[name]) for name in assets.index} == {
        "web1": (3, 10 + 15 + 5, 0, unseen),  # the second outage spans the stop; a soft failure does not count
        "web1/HTTP": (1, 3, 0, unseen + 3),  # CRITICAL, then UNKNOWN
        "db1": (0, 0, 71, unseen),  # down between two downtimes that lie inside a third
        "app1": (0, 0, 41, unseen),  # down in its downtime, after a future one was cancelled
        "app2": (2, 11, 10, unseen),  # its running downtime was cancelled
        "flex1": (1, 4, 9 + 6, unseen),  # really 41 + 6 planned: an unused flexible downtime expired inside the first
        "span1": (0, 0, 60, unseen - 22),  # in downtime across the stop
        "span2": (0, 0, 60, unseen - 22),  # the same, and down
        "off1": (1, 4, 26, unseen - 22),  # its downtime ran out during the stop
        "stuck1": (0, 0, 170, unseen - 125),  # still in downtime at the end
        "router1": (1, 12, 0, unseen),
        "edge1": (0, 0, 0, unseen + 12),  # behind router1
        "edge1/HTTP": (1, 11, 0, unseen),
        "new1": (0, 0, 0, 340),  # never checked
        "new1/Disk": (0, 0, 0, 340),
    }
    assert tables["rejects"].empty
    assert set(findings(tables)) == {"unlogged_stop", "extra_downtime_stop", "always_pending", "unknown_time"}
    assert "app1, flex1 " in tables["quality"].set_index("kind").message["extra_downtime_stop"]


def test_a_start_on_the_hour_is_no_daily_rotation(workspace):
    lines = [*rotations([0, DAY]), (DAY + 2 * HOUR, "EXTERNAL COMMAND: X"), *rotations([47 * HOUR, 2 * DAY, 3 * DAY])]
    workspace.write("icinga.log", nagios_log(*lines))
    tables = workspace.totals(project("nagios", path="icinga.log", since=iso(0), until=iso(4 * DAY)))
    assert tables["asset_totals"][["up_h", "unknown_h"]].values.tolist() == [[75, 21]]
    assert findings(tables) == {"unlogged_stop": 21, "unknown_time": 21}


@pytest.mark.parametrize(
    ("method", "hours", "unknown"),
    [
        ("DAILY", [0, 24, 47, 71, 95], []),  # clocks go forward
        ("DAILY", [0, 24, 49, 55.2, 73], [(49, 55.2)]),  # clocks go back, and a restart follows
        ("DAILY", [0, 24, 42.5, 66.5, 90.5], []),  # the server moves to another time zone
        ("DAILY", [9.3, 24, 48], []),  # the log begins with a start
        ("DAILY", [0, 2.001, 24, 26.001, 48], [(0, 2.001), (24, 26.001)]),  # a reload every night
        ("DAILY", [0, 24, 80.4, 96], [(24, 80.4)]),  # off for days, with no file missing
        ("HOURLY", [0.5, 1.5, 1.75, 2.5], [(1.5, 1.75)]),  # a time zone at the half hour
        ("WEEKLY", [0, 168, 240, 336], [(168, 240)]),
        ("NONE", [0, 24, 48], [(0, 24), (24, 48)]),
        ("EXTERNAL", [0.1, 24.7, 48.3], []),  # Naemon, whenever logrotate runs
    ],
)
def test_starts_are_told_from_scheduled_rotations(tmp_path, method, hours, unknown):
    found = read(tmp_path, "nagios", nagios_log(*rotations([round(hour * HOUR) for hour in hours], method)))
    assert found.gaps == [(None, round(start * HOUR), round(end * HOUR)) for start, end in unknown]
    assert "hole" not in found.notes


def test_a_log_that_ends_with_a_start_holds_until_the_next_scheduled_rotation(tmp_path):
    found = read(tmp_path, "nagios", nagios_log(*rotations([0, DAY, 3 * DAY + 9 * HOUR])))
    assert found.spans("lost_ends") == [(None, 4 * DAY, None)]


@pytest.mark.parametrize("keys", [{}, {"soft": True}, {"drop": "output"}])
def test_a_host_is_unknown_until_its_first_check(tmp_path, keys):
    log = nagios_log(*opened(0, state="DOWN;SOFT;1;"), (50, "HOST ALERT: a;UP;HARD;1;PING"))
    found = read(tmp_path, "nagios", log, **keys)
    assert (found.events, found.gaps) == ([], [("a", 0, 50)])


@pytest.mark.parametrize(
    ("states", "last_day", "windows", "warning"),
    [
        ("STARTED STARTED STOPPED STARTED STOPPED STOPPED", 9, [(1, 6)], None),
        ("STARTED STARTED CANCELLED STOPPED", 9, [(1, 4)], None),
        ("STARTED CANCELLED STARTED STOPPED", 9, [(1, 2), (3, 4)], None),
        ("STARTED", 9, [(1, None)], "open_maintenance"),
        ("STARTED STARTED STOPPED", 2, [(1, None)], None),
        ("STARTED STARTED STOPPED", 9, [(1, 3)], "lost_downtime_stop"),
        ("STARTED CANCELLED STARTED STOPPED STOPPED", 9, [(1, 5)], "extra_downtime_stop"),
        ("STARTED STOPPED CANCELLED", 9, [(1, 2)], "extra_downtime_stop"),
        ("CANCELLED STARTED STOPPED", 9, [(2, 3)], "extra_downtime_stop"),
    ],
)
def test_downtimes_are_logged_one_by_one(tmp_path, states, last_day, windows, warning):
    lines = [downtime(hour * HOUR, state) for hour, state in enumerate(states.split(), 1)]
    found = read(tmp_path, "nagios", nagios_log(*sorted([*lines, *rotations(range(0, last_day * DAY + 1, DAY))])))
    assert found.spans("maintenance") == [("a", start * HOUR, end and end * HOUR) for start, end in windows]
    assert list(found.notes) == ([warning] if warning else [])


def test_planned_time_is_the_union_of_random_downtimes_whatever_the_restarts(tmp_path):
    draw, lines, planned = random.Random(3), rotations(range(0, 30 * DAY, DAY)), set()
    for _ in range(40):
        start = draw.randrange(28 * 24)
        end = start + draw.choice([1, 2, 5, 40])
        planned |= set(range(start, end))
        lines += [downtime(start * HOUR, "STARTED"), downtime(end * HOUR, draw.choice(["STOPPED", "CANCELLED"]))]
        lines += opened(draw.randrange(28 * 24) * HOUR + 1000)
    found = read(tmp_path, "nagios", nagios_log(*sorted(lines)))
    spans = found.spans("maintenance")
    assert {hour for _, start, end in spans for hour in range(int(start) // HOUR, int(end) // HOUR)} == planned
