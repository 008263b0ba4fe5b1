import pytest

from tests.core.sources.formats.dropped_recovery import DAYS, END, check_dropped_recoveries
from tests.core.sources.formats.monitor_support import DAY, HOUR, LOGS, iso, nagios_log, project, read, rotation
from tests.support import findings

START = "Nagios 4.4.6 starting... (PID=7)"
STOP = "Successfully shutdown... (PID=7)"


def host(second, state, name="a", kind="HARD"):
    return second, f"HOST ALERT: {name};{state};{kind};1;PING; 0 of 5"


def downtime(second, state, name="a"):
    return second, f"HOST DOWNTIME ALERT: {name};{state}; Host has entered a period of scheduled downtime"


def test_a_log_that_a_real_nagios_wrote(workspace):
    """Nagios 4.4.6 ran for 86 s, and was off for 15 of them: stopped for 6, reloading for 1 and killed for 8."""
    tables = workspace.totals(project("nagios", path=str(LOGS / "nagios" / "**" / "*.log")))
    assets = tables["asset_totals"].set_index("name")
    seconds = (assets[["down_h", "planned_h", "unknown_h"]] * 3600).round().astype(int)
    assert {name: (assets.failures[name], *seconds.loc[name]) for name in assets.index} == {
        "db1": (1, 5, 6, 15),  # one outage lies in its downtime, and the other spans the stop
        "db1/Disk /var": (2, 10, 6, 17),  # UNKNOWN amid CRITICAL, then a recovery that only a snapshot shows
        "edge1": (1, 0, 16, 12),  # UNREACHABLE, a soft failure over the rotation, and a hard one just before the kill
        "idle1": (0, 0, 11, 9),
        "web1": (1, 4, 9, 14),  # two downtimes that overlap, across the reload
        "web1/HTTP": (1, 6, 13, 14),
    }
    assert tables["rejects"].empty
    assert set(assets.group_name) == {"log", "log/services"}
    assert {"unlogged_recovery", "unlogged_stop", "never_checked"} <= set(tables["quality"].kind)


def test_only_hard_states_count_unless_soft_is_set(tmp_path):
    log = nagios_log(host(10, "DOWN", kind="SOFT"), host(20, "DOWN"), host(25, "DOWN"), host(30, "UP", kind="SOFT"))
    assert read(tmp_path, "nagios", log).events == [("a", 20, "down", False), ("a", 30, "up", False)]
    assert read(tmp_path, "nagios", log, soft=True).events[0] == ("a", 10, "down", False)
    assert "failures_only" in read(tmp_path, "nagios", log).notes


def test_services_can_be_chosen_and_their_states_given_another_meaning(tmp_path):
    lines = [(10, "SERVICE ALERT: a;HTTP;WARNING;HARD;3;slow"), (20, "SERVICE ALERT: a;Load;CRITICAL;HARD;3;9")]
    log = nagios_log(host(5, "DOWN"), *lines)
    assert [event[0] for event in read(tmp_path, "nagios", log, assets="services").events] == ["a/Load"]
    found = read(tmp_path, "nagios", log, where={"service": "HTTP"}, states={"down": "warning"})
    assert found.events == [("a/HTTP", 10, "down", False)]


def test_lines_of_one_second_count_in_their_order_in_any_overlap_of_files(tmp_path):
    lines = [*rotation(0, a="UP"), host(0, "DOWN"), host(9, "UP"), host(9, "DOWN"), host(20, "UP")]
    lines += [host(30, "DOWN"), host(30, "UP"), host(30, "DOWN"), (40, "Auto-save of retention data completed.")]
    expected = [("a", 0, "down", False), ("a", 20, "up", False), ("a", 30, "down", False)]
    for parts in ([lines], [lines, lines[:5]], [lines[5:], lines[:5]], [lines[3:], lines[:3], lines[4:9]]):
        assert read(tmp_path, "nagios", *(nagios_log(*part) for part in parts)).events == expected


def test_a_snapshot_that_is_down_is_no_failure(tmp_path):
    found = read(tmp_path, "nagios", nagios_log(*rotation(0, a="DOWN", b="UP"), *rotation(DAY, a="UP", b="DOWN")))
    assert found.events == [("a", 0, "down", True), ("a", DAY, "up", True), ("b", DAY, "down", True)]
    assert found.gaps == []


@pytest.mark.parametrize("last_line", [0, 1200, 12 * HOUR, DAY - 1800])
def test_a_missing_day_is_unknown(tmp_path, last_line):
    first = nagios_log(*rotation(0, a="UP"), (last_line, "Auto-save of retention data completed."))
    found = read(tmp_path, "nagios", nagios_log(*rotation(3 * DAY, a="UP")), first)
    assert found.gaps == [(None, DAY, 3 * DAY)]
    assert found.notes["hole"].amount == 48


def test_a_day_of_25_hours_and_a_weekly_rotation_are_no_missing_days(tmp_path):
    assert read(tmp_path, "nagios", nagios_log(*rotation(0, a="UP"), *rotation(DAY + HOUR, a="UP"))).gaps == []
    weeks = nagios_log(*(line for week in (0, 1, 2, 4) for line in rotation(week * 7 * DAY, a="UP")))
    for method in ("WEEKLY", "EXTERNAL"):
        assert read(tmp_path, "nagios", weeks.replace("DAILY", method)).gaps == [(None, 21 * DAY, 28 * DAY)]


def test_a_log_that_is_no_longer_written_earns_no_up_time(workspace):
    workspace.write("nagios.log", nagios_log(*rotation(0, a="UP"), host(HOUR, "DOWN"), host(2 * HOUR, "UP")))
    tables = workspace.totals(project("nagios", path="nagios.log", since="2025-03-02", until="2025-03-06"))
    assert tables["asset_totals"][["up_h", "down_h", "unknown_h"]].values.tolist() == [[23, 1, 72]]
    assert "lost_ends" in findings(tables)


@pytest.mark.parametrize(
    ("stop", "start"),
    [
        ("Caught SIGTERM, shutting down...", START),
        ("Caught 'Terminated', shutting down...", "Naemon 1.4.1 starting... (PID=7)"),
        (STOP, "Icinga 1.13.3 starting... (PID=7)"),
    ],
)
def test_time_with_the_daemon_off_is_unknown(tmp_path, stop, start):
    lines = [host(0, "DOWN"), (100, stop), (150, "Error: bad config"), (200, start), host(300, "UP"), (900, start)]
    assert read(tmp_path, "nagios", nagios_log(*lines)).gaps == [(None, 100, 200), (None, 300, 900)]


def test_hosts_are_watched_only_while_snapshots_list_them(tmp_path):
    days = [{"a": "UP", "gone": "DOWN", "back": "UP"}, {"a": "UP"}, {"a": "UP", "new": "UP", "back": "UP"}]
    lines = [line for day, hosts in enumerate(days) for line in rotation(day * DAY, **hosts)]
    found = read(tmp_path, "nagios", nagios_log(*lines))
    assert found.rows("assets", "asset", "since", "until") == [
        ("a", None, None),
        ("back", None, None),
        ("gone", None, DAY),
        ("new", 2 * DAY, None),
    ]
    assert found.gaps == [("back", DAY, 2 * DAY)]


@pytest.mark.parametrize(
    ("lines", "windows"),
    [
        ([(50, STOP), (60, START), downtime(60, "STARTED"), downtime(90, "CANCELLED")], [(10, 90)]),
        ([(50, STOP), (60, START), downtime(90, "STOPPED")], [(10, 90)]),
        ([(50, STOP), (60, START), downtime(900, "STARTED"), downtime(990, "STOPPED")], [(10, 50), (900, 990)]),
        ([(50, STOP), (60, START), (900, "Auto-save")], [(10, 50)]),
        ([downtime(20, "STARTED"), downtime(30, "STOPPED"), downtime(40, "STOPPED")], [(10, 40)]),
        ([downtime(20, "STARTED"), downtime(30, "STOPPED"), downtime(50, "STARTED")], [(10, 30), (50, None)]),
        ([downtime(30, "STOPPED"), downtime(40, "CANCELLED")], [(10, 30)]),
    ],
)
def test_downtime_ends_though_starts_outnumber_stops(tmp_path, lines, windows):
    log = nagios_log(*rotation(0, a="UP"), downtime(10, "STARTED"), *lines)
    assert read(tmp_path, "nagios", log, log).spans("maintenance") == [("a", *window) for window in windows]


def test_damaged_lines_are_rejected_and_other_lines_keep_only_their_time(tmp_path):
    lines = [
        (1, "SERVICE NOTIFICATION: alice;a;HTTP;CRITICAL;mail;HOST ALERT: x;DOWN;HARD;1;"),
        (2, "HOST ALERT: a;DOW"),
        (3, "HOST ALERT: a;CRITICAL;HARD;1;"),
        host(4, "DOWN"),
    ]
    log = nagios_log(*lines) + "\nMar  3 nagios: HOST ALERT: a;UP;HARD;1;\n"
    found = read(tmp_path, "nagios", log)
    assert [line for line, _ in found.rejects] == [2, 3, 6]
    assert found.rows("events", "asset", "cause") == [("a", "PING; 0 of 5")]
    assert "alice" not in str(found.raw)
    assert "PING" not in str(read(tmp_path, "nagios", log, drop="output").raw)


def test_bytes_that_are_not_utf_8_are_flagged_only_in_a_name(tmp_path):
    log = nagios_log(host(0, "DOWN", "wéb")).encode().replace(b"PING", b"Ger\xe4t \xfc\xf6")
    found = read(tmp_path, "nagios", log)
    assert (found.events[0][0], "damaged_names" in found.notes) == ("wéb", False)
    assert "damaged_names" in read(tmp_path, "nagios", log.replace("é".encode(), b"\xe9")).notes


@pytest.mark.parametrize(
    ("again", "events", "unknown"),
    [
        ([host(5 * HOUR, "DOWN", kind="SOFT"), host(6 * HOUR, "DOWN")], [0, 0, 6 * HOUR], [("a", 0, 5 * HOUR)]),
        ([host(9 * DAY, "DOWN")], [0, 0, 9 * DAY], [("a", 0, 9 * DAY)]),
        ([host(5 * HOUR, "DOWN")], [0], []),  # as a stalked host logs a change of output
        ([host(60, "DOWN", kind="SOFT"), host(120, "DOWN")], [0], []),
    ],
)
def test_an_outage_that_begins_again_has_lost_its_recovery(tmp_path, again, events, unknown):
    found = read(tmp_path, "nagios", nagios_log(host(0, "DOWN"), *again, host(10 * DAY, "UP")))
    assert [time for _, time, *_ in found.events] == [*events, 10 * DAY]
    assert found.spans("lost_ends") == unknown
    assert "unlogged_recovery" not in found.notes


def test_an_open_outage_in_a_log_that_is_never_rotated_counts_only_while_the_log_goes_on(workspace):
    lines = [(0, START), (0, "INITIAL HOST STATE: a;UP;HARD;1;PING"), host(HOUR, "DOWN"), (3 * HOUR, "Auto-save")]
    workspace.write("nagios.log", nagios_log(*lines))
    tables = workspace.totals(project("nagios", path="nagios.log", until=iso(10 * DAY)))
    assert tables["asset_totals"][["failures", "down_h", "unknown_h"]].values.tolist() == [[1, 2, 237]]
    assert "lost_ends" in findings(tables)


@pytest.mark.parametrize("snapshot_days", [range(DAYS), [0]], ids=["rotated", "never rotated"])
def test_a_dropped_recovery_costs_at_most_a_week_without_a_warning(tmp_path, snapshot_days):
    def files_of(outages):
        lines = [(END, "Auto-save")]
        for day in snapshot_days:
            lines += rotation(day * DAY, **dict.fromkeys((outage.asset for outage in outages), "UP"))
        for outage in outages:
            lines += [host(outage.start, "DOWN", outage.asset), host(outage.end, "UP", outage.asset)][: 2 - outage.lost]
        return {"nagios.log": nagios_log(*sorted(lines, key=lambda line: line[0]))}

    check_dropped_recoveries(tmp_path, "nagios", files_of, stated_h=24 if len(snapshot_days) > 1 else 168, logs=4)
