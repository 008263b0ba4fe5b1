"""Records that the rules count in a way that their writer may not expect."""

from datetime import UTC, datetime

from tests.support import findings

JANUARY = "since: 2025-01-01, until: 2025-02-01"


def warnings(tables):
    found = tables["quality"].query("severity == 'warning' and kind not in ('no_roster', 'no_window')")
    return {(row.subject, row.kind): row.amount for row in found.itertuples()}


def test_since_and_until_bound_trials_and_readings(workspace):
    days = ("2024-12-31", "2025-01-01", "2025-01-20", "2025-03-01")
    workspace.write("trials.csv", "item,passed,time\nvalve,yes,\n" + "".join(f"valve,yes,{day}\n" for day in days))
    workspace.write("readings.csv", "sensor,alarm,truth,time\n" + "".join(f"a,1,1,{day}\n" for day in days))
    workspace.write("undated.csv", "item,passed\npump,yes\n")
    tables = workspace.totals(f"""
        sources:
          trials: {{kind: trials, path: trials.csv, {JANUARY}}}
          readings: {{kind: readings, path: readings.csv, {JANUARY}}}
          undated: {{kind: trials, path: undated.csv, {JANUARY}}}
    """)
    assert sorted(tables["trial_records"].query("item == 'valve'").line) == [2, 4, 5]
    assert list(tables["reading_records"].line) == [3, 4]
    assert tables["run"].as_of[0] == datetime(2025, 2, 1, tzinfo=UTC)
    assert set(warnings(tables)) == {("trials", "after_until"), ("readings", "after_until"), ("undated", "idle_window")}


def test_up_time_that_only_a_roster_vouches_for_is_flagged(workspace):
    workspace.write("log.csv", "asset,start,end\na,2025-01-02,2025-01-03\nb,2025-01-20,2025-01-21\n")
    workspace.write("roster.csv", "asset,group,since\na,old,2012-06-01\nb,new,2025-01-01\n")
    project = "sources:\n  roster: {kind: assets, path: roster.csv}\n  log: {kind: outages, path: log.csv, %s}"
    assert warnings(workspace.totals(project % "")) == {("old", "beyond_log"): 1}
    assert not findings(workspace.totals(project % JANUARY))


def test_maintenance_with_no_end_or_no_length_is_flagged(workspace):
    workspace.write("log.csv", "asset,start,end\na,2025-01-25,2025-01-26\n")
    rows = ["2025-01-20,", "2025-01-10,2025-01-10", "2025-01-31 20:00,", "2025-01-21,2025-03-01"]
    workspace.write("work.csv", "asset,start,end\n" + "".join(f"a,{row}\n" for row in rows))
    tables = workspace.totals(f"""
        sources:
          log: {{kind: outages, path: log.csv, {JANUARY}}}
          work: {{kind: maintenance, path: work.csv}}
    """)
    assert warnings(tables) == {("work", "open_maintenance"): 1, ("work", "empty_maintenance"): 1}


def test_units_numbered_alike_in_two_files_are_flagged_but_a_later_count_of_hours_is_not(workspace):
    workspace.write("lots-1.csv", "asset,duration,failed\n1,100,1\n2,300,0\n")
    workspace.write("lots-2.csv", "asset,duration,failed\n1,400,1\n2,50,1\n")
    workspace.write("years-1.csv", "asset,duration,failed\n3,100,1\n4,300,0\n")
    workspace.write("years-2.csv", "asset,duration,failed\n3,100,1\n4,500,1\n")
    tables = workspace.totals("""
        sources:
          lots: {kind: lifetimes, path: lots-*.csv, unit: h}
          years: {kind: lifetimes, path: years-*.csv, unit: h}
    """)
    assert warnings(tables) == {("lots", "disagreeing"): 2}


def test_outages_of_one_day_with_no_time_of_day_are_flagged(workspace):
    workspace.write("dates.csv", "asset,start,duration\na,2025-01-05,30\na,2025-01-05,45\na,2025-01-06,45\n")
    workspace.write("times.csv", "asset,start,duration\nb,2025-01-05 08:00,30\nb,2025-01-05 08:00,45\n")
    tables = workspace.totals("""
        timezone: Europe/Berlin
        sources:
          dates: {kind: outages, path: dates.csv, unit: min}
          times: {kind: outages, path: times.csv, unit: min}
    """)
    assert warnings(tables) == {("dates", "same_day"): 1}


def test_a_group_that_no_log_names_is_flagged_and_one_named_asset_needs_no_roster(workspace):
    workspace.write("log.csv", "start,end\n2025-01-02,2025-01-03\n")
    workspace.write("roster.csv", "asset,group\nP-101,pumps\nP-102,pumps\nF-1,fans\n")
    tables = workspace.totals(f"""
        sources:
          log: {{kind: outages, path: log.csv, asset: P101, {JANUARY}}}
          roster: {{kind: assets, path: roster.csv}}
        groups:
          fans: {{match: "F-*", source: [log, roster]}}
    """)
    assert warnings(tables) == {("pumps", "in_no_log"): 2}
    assert "no_roster" not in findings(tables)


def test_an_open_outage_that_later_records_outlive_is_flagged(workspace):
    tickets = ["a,2025-01-03 22:00,", "a,2025-01-15 10:00,2025-01-15 11:00", "b,2025-01-05 10:00,2025-01-05 11:00"]
    workspace.write("tickets.csv", "\n".join(["asset,start,end", *tickets, "b,2025-01-20 10:00,"]))
    alarms = ["c,2025-01-02,down,heat", "c,2025-01-03,up,", "d,2025-01-02,up,", "d,2025-01-09,down,heat"]
    workspace.write("alarms.csv", "\n".join(["asset,time,state,problem", *alarms]))
    starts = ["e,2025-01-02,down,high", "e,2025-01-03,up,low", "e,2025-01-09,down,high"]
    workspace.write("starts.csv", "\n".join(["asset,time,state,level", *starts]))
    tables = workspace.totals(f"""
        sources:
          tickets: {{kind: outages, path: tickets.csv, {JANUARY}}}
          alarms: {{kind: events, path: alarms.csv, {JANUARY}}}
          starts: {{kind: events, path: starts.csv, where: {{level: high}}, {JANUARY}}}
    """)
    outlived = {("tickets", "lost_end"): 1, ("alarms", "lost_end"): 1, ("starts", "lost_end"): 1}
    assert warnings(tables) == outlived | {("tickets", "open_outages"): 1, ("alarms", "open_outages"): 1}
    assert tables["quality"].message.str.contains('"a" at tickets.csv, line 2').any()


def test_a_failure_outside_its_assets_time_in_service_is_flagged(workspace):
    outages = "".join(f"{asset},2025-01-20 10:00,2025-01-20 11:00\n" for asset in "abcd")
    workspace.write("log.csv", "asset,start,end\n" + outages)
    workspace.write("roster.csv", "asset,since,until\na,,2025-01-20\nb,2025-01-21,\nc,2025-01-20,2025-01-21\nd,,\n")
    tables = workspace.totals(f"""
        sources:
          log: {{kind: outages, path: log.csv, {JANUARY}}}
          roster: {{kind: assets, path: roster.csv}}
    """)
    assert list(tables["asset_totals"].failures) == [0, 0, 1, 1]
    assert warnings(tables) == {("log", "outside_service"): 2}


def test_an_asset_that_only_one_of_two_successive_logs_names_is_flagged(workspace):
    workspace.write("old.csv", "asset,start,end\n" + "".join(f"{name},2025-01-05,2025-01-06\n" for name in "abx"))
    workspace.write("new.csv", "asset,start,end\n" + "".join(f"{name},2025-02-05,2025-02-06\n" for name in "ay"))
    tables = workspace.totals(f"""
        sources:
          old: {{kind: outages, path: old.csv, {JANUARY}}}
          new: {{kind: outages, path: new.csv, since: 2025-02-01, until: 2025-03-01}}
        groups: {{one_fleet: {{match: [a, b]}}, two_sites: {{match: [x, y]}}}}
    """)
    assert warnings(tables) == {("one_fleet", "in_some_logs"): 1}


def test_a_group_whose_own_source_is_empty_earns_no_uptime_from_another_log(workspace):
    workspace.write("log.csv", "asset,start,end\na,2025-01-02,2025-01-03\n")
    workspace.write("bench.csv", "duration,failed\nsoon,yes\n")
    tables = workspace.totals("""
        sources:
          log: {kind: outages, path: log.csv, since: 2025-01-01, until: 2025-02-01}
          bench: {kind: lifetimes, path: bench.csv, unit: h}
        groups: {seals: {source: bench, size: 5}}
    """)
    assert list(tables["group_totals"].name) == ["log"]
    assert findings(tables)["not_watched"] == 5
