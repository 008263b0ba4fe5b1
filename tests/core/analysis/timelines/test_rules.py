"""Worked cases of docs/time.md, for what the walk through every minute does not cover."""

from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from outlast import OutlastError
from tests.support import findings

JANUARY = "since: 2024-01-01, until: 2024-01-11"


def run(workspace, rows, keys=JANUARY, rest="", only=(), **options):
    workspace.write("outages.csv", "asset,start,end\n" + "\n".join(rows) + "\n")
    return workspace.tables(
        f"sources:\n  log: {{kind: outages, path: outages.csv, {keys}}}\n{rest}", only=only, **options
    )


def test_a_log_with_no_window_earns_no_time_outside_its_records_and_warns(workspace):
    tables = run(workspace, ["a,2005-01-01,2005-01-02", "a,2005-01-10,2005-01-11"], keys="")
    [group] = tables["group_totals"].itertuples()
    assert (group.name, group.up_h, group.down_h, group.failures) == ("log", 192, 48, 2)
    assert tables["run"].as_of[0] == datetime(2005, 1, 11, tzinfo=UTC)
    assert {"no_window", "no_roster"} <= set(findings(tables))


def test_until_now_runs_to_the_present_and_a_later_until_no_further(workspace):
    for until in ("now", "2200-01-01"):
        before = datetime.now(UTC).replace(microsecond=0)
        tables = run(workspace, ["a,2024-01-02,2024-01-03"], f"since: 2024-01-01, until: {until}")
        assert before <= tables["asset_totals"].until[0] <= datetime.now(UTC)


def test_records_after_a_stated_until_are_not_passed_over_in_silence(workspace):
    tables = run(workspace, ["a,2024-01-02,2024-01-03", "a,2024-02-02,2024-02-03"])
    assert tables["group_totals"].failures[0] == 1
    assert "after_until" in findings(tables)


def test_size_adds_the_units_that_never_failed(workspace):
    tables = run(workspace, ["a,2024-01-02,2024-01-03"], rest="groups:\n  pumps: {match: '*', size: 3}")
    [group] = tables["group_totals"].itertuples()
    assert (group.units, group.up_h, group.mtbf_h) == (3, 3 * 240 - 24, 3 * 240 - 24)
    assert list(tables["asset_totals"].name) == ["a", "pumps (unnamed 1)", "pumps (unnamed 2)"]
    assert not findings(tables)


def test_a_log_with_no_failure_gives_a_bound_and_no_mtbf(workspace):
    [group] = run(workspace, [], rest="groups:\n  pumps: {size: 10}", only=None)["groups"].itertuples()
    assert (group.up_h, group.failures, group.availability) == (2400, 0, 1)
    assert pd.isna(group.mtbf_h)
    assert 0 < group.mtbf_h_lo < 2400


def test_a_roster_with_no_groups_joins_the_logs_group_and_cuts_windows(workspace):
    workspace.write(
        "roster.csv", "asset,since,until\na,,\nb,2024-01-06,\nc,,2024-01-02\nc,2024-01-10,\nd,2025-01-01,\n"
    )
    tables = run(workspace, ["a,2024-01-02,2024-01-03"], rest="  roster: {kind: assets, path: roster.csv}")
    assets = tables["asset_totals"]
    assert set(assets.group_name) == {"log"}
    assert dict(zip(assets.name, assets.up_h, strict=True)) == {"a": 216, "b": 120, "c": 48}
    assert list(assets.unknown_h) == [0, 0, 192]


def test_the_first_matching_group_wins_and_a_name_with_brackets_matches_itself(workspace):
    rows = [f"{name},2024-01-02,2024-01-03" for name in ("gpu[1]", "gpu2", "cpu1")]
    tables = run(
        workspace, rows, rest="groups:\n  odd: {match: 'gpu[1]'}\n  gpus: {match: 'gpu*'}\n  late: {match: gpu2}"
    )
    assert list(tables["asset_totals"].group_name) == ["log", "gpus", "odd"]
    assert "empty_group" in findings(tables)


def test_flaps_join_before_short_outages_are_dropped(workspace):
    rows = [
        "a,2024-01-02 00:00,2024-01-02 00:03",
        "a,2024-01-02 00:08,2024-01-02 00:12",
        "a,2024-01-05 00:00,2024-01-05 00:09",
    ]
    assert run(workspace, rows)["group_totals"].failures[0] == 3
    tables = run(workspace, rows, f"{JANUARY}, flap_gap: 5min, min_outage: 10min")
    assert (tables["group_totals"].failures[0], tables["group_totals"].down_h[0]) == (1, 0.2)
    assert findings(tables)["short_outages"] == 1


def test_a_recurring_window_follows_the_local_clock_through_summer_time(workspace):
    tables = run(
        workspace,
        [
            "a,2024-03-24 05:30,2024-03-24 06:00",
            "a,2024-04-07 05:30,2024-04-07 07:30",
            "b,2024-03-31 05:30,2024-03-31 06:00",
        ],
        "since: 2024-03-20, until: 2024-04-10",
        "timezone: Europe/Berlin\nmaintenance:\n  - {cron: '0 5 * * sun', duration: 2h, assets: a}",
    )
    a, b = tables["asset_totals"].itertuples()
    assert (a.planned_h, a.down_h, a.failures, a.up_h) == (6, 0.5, 1, 21 * 24 - 1 - 6.5)
    assert (b.planned_h, b.failures) == (0, 1)


def test_two_logs_of_one_asset_leave_the_time_between_them_unknown(workspace):
    workspace.write("later.csv", "asset,start,end\na,2024-02-02,2024-02-03\n")
    rest = "  later: {kind: outages, path: later.csv, since: 2024-02-01, until: 2024-02-05}"
    tables = run(workspace, ["a,2024-01-02,2024-01-03"], rest=rest)
    [asset] = tables["asset_totals"].itertuples()
    assert (asset.up_h, asset.down_h, asset.unknown_h) == (288, 48, 21 * 24)
    assert list(tables["spells"].duration_h) == [24, 192 + 24, 48]


def test_periods_add_up_to_the_whole_and_spells_enter_them_late(workspace):
    rows = ["a,2024-01-31,2024-02-02", "a,2024-03-01,2024-03-02", "b,2024-02-10,2024-02-11"]
    keys = "since: 2024-01-01, until: 2024-04-01"
    whole = run(workspace, rows, keys)["group_totals"]
    months = [run(workspace, rows, keys, period=f"2024-0{month}") for month in (1, 2, 3)]
    for column in ("up_h", "down_h", "failures", "ended_outages"):
        assert sum(month["group_totals"][column][0] for month in months[1:]) + months[0]["group_totals"][column][
            0
        ] == pytest.approx(whole[column][0] - (31 * 24 if column == "up_h" else 0)), (
            "b is first named in February, and later records play no part in January"
        )
    assert [month["group_totals"].failures[0] for month in months] == [1, 1, 1]
    spell = months[1]["spells"].query("asset == 'b' and failed").iloc[0]
    assert (spell.entry_h, spell.duration_h) == (31 * 24, 40 * 24)


def test_a_period_outside_the_records_is_refused(workspace):
    with pytest.raises(OutlastError, match="do not reach into 2023"):
        run(workspace, ["a,2024-01-02,2024-01-03"], period="2023")


def test_a_silent_source_goes_stale_and_fails_the_check(workspace):
    tables = run(workspace, ["a,2024-01-02,2024-01-03"], "since: 2024-01-01, until: now, stale_after: 7d")
    assert tables["quality"].query("kind == 'stale'").fails_check.all()
    assert workspace.command("run", "--direct", "--check").status == 3
    assert workspace.command("run", "--direct", "--check", "--as-of", "2024-01-05").status == 0


@pytest.mark.parametrize(
    ("snapshot", "state"), [("", "up"), ("[1704067200] CURRENT HOST STATE: a;UP;HARD;1;ok\n", "unknown")]
)
def test_an_unlogged_unit_is_up_only_if_its_log_would_not_have_listed_it(workspace, snapshot, state):
    alerts = "[1704067200] HOST ALERT: a;UP;HARD;1;ok\n[1704070800] HOST ALERT: a;DOWN;HARD;1;gone\n"
    workspace.write("nagios.log", snapshot + alerts)
    tables = workspace.totals("sources:\n  log: {kind: nagios, path: nagios.log}\ngroups:\n  log: {size: 2}")
    assert tables["asset_totals"][f"{state}_h"][1] == 1


def test_idle_events_are_counted_and_not_rejected(workspace):
    rows = ["01,up", "02,down", "02,down", "03,down", "04,down", "05,down", "06,up", "07,up", "08,up", "09,up"]
    workspace.write("log.csv", "asset,time,state\n" + "".join(f"a,2024-01-{row}\n" for row in rows))
    tables = workspace.totals(f"sources:\n  log: {{kind: events, path: log.csv, {JANUARY}}}")
    found = findings(tables)
    assert (found["duplicates"], found["repeated_starts"], found["unmatched_ends"]) == (1, 3, 4)
    assert list(tables["outages"][["down_h", "line"]].itertuples(index=False)) == [(96, 3)]


def test_a_roster_earns_no_time_after_its_log_was_last_read(workspace):
    workspace.write("roster.csv", "asset,since,until\na,2024-01-01,2190-01-01\n")
    before = datetime.now(UTC).replace(microsecond=0)
    rest = "  roster: {kind: assets, path: roster.csv}"
    tables = run(workspace, ["a,2024-01-02,2024-01-03"], "", rest, as_of="2180-01-01")
    assert before <= tables["asset_totals"].until[0] <= datetime.now(UTC)


def test_a_run_before_the_first_record_names_its_date(workspace):
    rows, rest = ["a,2024-01-02,2024-01-03"], "groups:\n  pumps: {match: a, target: {availability: 0.9}}\n"
    tables = run(workspace, rows, rest=rest, as_of="2023-06-01", only=["targets"])
    messages = tables["quality"].set_index("kind").message
    assert "from 2024-01-01 00:00 to 2024-01-11 00:00 UTC" in messages["not_covered"]
    assert "as of 2023-06-01 00:00." in messages["empty_group"]
    assert "as of 2023-06-01 00:00." in tables["targets"].note[0]
    with pytest.raises(OutlastError, match=r'asset "a" as of 2024-01-01 12:00\.\n.*list it in an `assets` source'):
        project = f"sources:\n  log: {{kind: outages, path: outages.csv, {JANUARY}}}\nsystems:\n  line: {{series: [a]}}"
        workspace.tables(project, as_of="2024-01-01 12:00")


def test_a_period_between_two_logs_is_flagged(workspace):
    workspace.write("later.csv", "asset,start,end\nb,2024-03-02,2024-03-03\n")
    rest = "  later: {kind: outages, path: later.csv, since: 2024-03-01, until: 2024-04-01}"
    assert "not_covered" in findings(run(workspace, ["a,2024-01-02,2024-01-03"], rest=rest, period="2024-02"))
    assert "not_covered" not in findings(workspace.totals(period="2024-03"))


def test_records_ahead_of_the_clock_point_to_the_time_zone(workspace):
    soon = datetime.now(UTC) + timedelta(hours=2)
    tables = run(workspace, [f"a,{soon:%Y-%m-%d %H:%M},"], "since: 2024-01-01, until: now")
    assert tables["quality"].set_index("kind").message["after_until"].endswith("Check the source's `timezone`.")
