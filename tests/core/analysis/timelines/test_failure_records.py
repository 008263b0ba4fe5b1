"""Records that lack an end, an asset or a repair: the worked cases of docs/failure-records.md."""

import json
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from outlast import OutlastError
from outlast.core.methods.lifetime.gaps import longest_gap
from tests.shared_run import SharedRun
from tests.support import findings

JANUARY = "since: 2025-01-01, until: 2025-01-11"
HOURS = 240
SHARED = SharedRun()


def case(kind, files, keys=""):
    return SHARED.add(kind, files, f"{JANUARY}, {keys}")


def run(workspace, kind, rows, keys="", rest="", window=JANUARY, **options):
    workspace.write("log.csv", rows)
    keys = ", ".join(filter(None, (f"kind: {kind}", "path: 'log*.csv'", window, keys)))
    return workspace.tables(f"sources:\n  log: {{{keys}}}\n{rest}", **options)


def column(table, key, value):
    return dict(zip(table[key], table[value], strict=True))


def test_failures_with_no_repair_times_have_an_mtbf_and_no_availability_in_any_table(workspace):
    workspace.write("log.csv", "asset,time,cause\na,2025-01-02 06:00,belt\na,2025-01-05 06:00,motor\n")
    tables = workspace.run(f"""
        sources:
          log: {{kind: failures, path: log.csv, {JANUARY}, min_outage: 1h}}
        groups:
          log: {{size: 3, target: {{availability: 0.9, mttr: 1h, mtbf: 100h}}}}
    """)
    assert (tables["groups"].failures[0], tables["groups"].mtbf_h[0]) == (2, 3 * HOURS / 2)
    for name in ("assets", "groups", "daily", "monthly", "periods", "causes"):
        rows = tables[name]
        assert len(rows) and rows.filter(["down_h", "availability", "mttr_h"]).isna().all(axis=None), name
        assert rows.note.str.contains("No repair time").all(), name
    verdicts = column(tables["targets"], "measure", "verdict")
    assert verdicts == {"availability": "not judged", "mttr_h": "not judged", "mtbf_h": "met"}
    failed = tables["spells"].query("failed")
    assert column(failed, "cause", "duration_h") == {"belt": 30, "motor": 72}


OLD = "asset,time,count,cost\n@a,2025-01-02,1,$10\n@a,2025-01-02,1,n/a\n"
NEW = OLD + '@b,2025-01-03,3,"1,200.50"\n@b,2025-01-04,0,\n'


@pytest.mark.parametrize("tables", [case("failures", {"log-old.csv": OLD, "log.csv": NEW})])
def test_failures_of_one_date_and_counts_are_kept_but_a_repeated_export_is_not(tables):
    assert column(tables["assets"], "name", "failures") == {"a": 2, "b": 3}
    assert (tables["spells"].failed.sum(), tables["trends"].failures[0], tables["daily"].failures.sum()) == (5, 5, 5)
    assert (tables["sources"].duplicates[0], tables["causes"].cost[0]) == (2, pytest.approx(1210.5))


STOPS = "asset,start,duration,cause\n@a,2025-01-02,30,jam\n@a,2025-01-02,0,reset\n@a,2025-01-02,90,belt\n"


@pytest.mark.parametrize("tables", [case("outages", STOPS, "unit: min")])
def test_stops_of_one_date_each_keep_their_duration_and_cause(tables):
    assert column(tables["causes"], "cause", "down_h") == {"jam": 0.5, "reset": 0, "belt": 1.5}
    assert (tables["groups"].failures[0], tables["groups"].down_h[0]) == (3, 2)


def test_an_unknown_end_counts_as_a_failure_but_not_as_a_repair_until_a_later_file_gives_it(workspace):
    rows = "asset,start,duration\na,2025-01-02 08:00,1\na,2025-01-04 08:00,NA\na,2025-01-06 08:00,3\n"
    tables = run(workspace, "outages", rows, "unit: h, missing_end: unknown")
    [group] = tables["groups"].itertuples()
    assert (group.failures, group.untimed_failures, group.down_h, group.mttr_h) == (3, 1, 4, 2)
    assert "1 of the 3" in group.note
    assert tables["daily"].availability.isna().tolist() == [day == 4 for day in range(1, 11)]
    workspace.write("log-2.csv", "asset,start,duration\na,2025-01-04 08:00,5\n")
    assert workspace.tables(only=["groups"])["groups"].mttr_h[0] == 3


STARTS = """
    asset,time,state
    @a,2025-01-02 00:00,down
    @a,2025-01-04 00:00,down
    @a,2025-01-04 03:00,up
    @a,2025-01-06 00:00,down
"""


@pytest.mark.parametrize("tables", [case("events", STARTS, "missing_end: unknown")])
def test_in_events_each_start_with_an_unknown_end_is_a_failure(tables):
    assert tables["outages"].ending.tolist() == ["unrecorded", "known", "unrecorded"]
    assert (tables["groups"].down_h[0], tables["assets"].state[0]) == (3, "up")


def test_units_that_are_not_repaired_leave_service_and_are_still_scored_in_backtests(workspace):
    days = range(5, 360, 12)
    rows = "asset,time,state\n" + "".join(f"d{n},{date(2023, 1, 1) + timedelta(n)},down\n" for n in days)
    year, fleet = "since: 2023-01-01, until: 2024-01-01", "groups:\n  log: {size: 200}"
    for keys, found in (("", {"taken_as_not_repaired"}), ("repairable: false", set())):
        tables = run(workspace, "events", rows, keys, fleet, year)
        [group] = tables["groups"].itertuples()
        assert (group.failures, group.up_h) == (30, 24 * (170 * 365 + sum(days)))
        assert pd.isna(group.availability) and set(findings(tables)) == found
        assert tables["assets"].state.value_counts().to_dict() == {"up": 170, "failed": 30}
        assert tables["forecasts"].units[0] == 170
        assert tables["backtests"].actual.sum() == sum(day > 35 for day in days)


def test_a_final_failure_belongs_to_one_period_and_one_before_the_window_removes_its_unit(workspace):
    rows = "asset,time\nold,2024-12-01\nedge,2025-02-01\nedge,2025-02-09\nearly,2025-01-20\n"
    options = {"keys": "repairable: false", "window": "since: 2025-01-01, until: 2025-03-01", "only": ["assets"]}
    tables = run(workspace, "failures", rows, **options)
    assert column(tables["assets"], "name", "up_h") == {"early": 19 * 24, "edge": 31 * 24}
    assert findings(tables)["after_final_failure"] == 1
    february = run(workspace, "failures", rows, **options, period="2025-02")
    assert column(february["assets"], "name", "failures") == {"edge": 1}


@pytest.mark.parametrize(
    ("tables", "kind", "failures"),
    [
        (case("events", "asset,time,state\n" + rows), kind, 3)
        for rows, kind in [
            ("@a,2025-01-02,down\n@a,2025-01-06,down\n@a,2025-01-10,down\n", "no_ends"),
            ("@a,2025-01-02,down\n@b,2025-01-03,down\n@c,2025-01-04,down\n@d,2025-01-05,up\n", "one_row_each"),
        ]
    ],
)
def test_events_that_never_end_are_flagged_and_give_no_availability(tables, kind, failures):
    assert findings(tables)[kind] == tables["groups"].failures[0] == failures
    assert tables["groups"].availability.isna().all()


SWAPS = "asset,time,type\n@a,2025-01-03,swap\n@a,2025-01-04,break\n@b,2025-01-06,swap\n"


@pytest.mark.parametrize("tables", [case("failures", SWAPS, "planned: {type: swap}, renews: true")])
def test_planned_rows_with_no_duration_renew_and_name_parts_that_never_failed(workspace, tables):
    lives = [(48, False), (24, True), (168, False), (120, False), (120, False)]
    assert list(zip(tables["spells"].duration_h, tables["spells"].failed, strict=True)) == lives
    workspace.write("swaps.csv", "asset,start\na,2025-01-03\nb,2025-01-06\n")
    swaps = "  swaps: {kind: maintenance, path: swaps.csv, renews: true}"
    apart = run(workspace, "failures", SWAPS.replace("@", ""), "where: {type: break}", swaps, only=["spells"])
    assert list(zip(apart["spells"].duration_h, apart["spells"].failed, strict=True)) == lives
    assert "empty_maintenance" not in findings(apart)


@pytest.mark.parametrize("tables", [case("failures", SWAPS, "planned: {type: sawp}")])
def test_a_planned_value_that_no_row_has_is_flagged(tables):
    assert "idle_key" in findings(tables)


STATES = """
    asset,time,state,type
    @a,2025-01-02 00:00,up,
    @a,2025-01-02 01:00,down,service
    @a,2025-01-02 02:00,up,service
    @a,2025-01-02 03:00,down,
    @a,2025-01-02 04:00,up,
    @a,2025-01-02 05:00,up,
    unknown,2025-01-02 02:00,down,
    ?,2025-01-02 03:00,up,
"""


@pytest.mark.parametrize(
    ("kind", "tables"), [(kind, case(kind, STATES, "planned: {type: service}")) for kind in ("events", "checks")]
)
def test_planned_rows_and_placeholders_in_logs_of_states(kind, tables):
    [asset] = tables["assets"].itertuples()
    assert (asset.planned_h, asset.down_h, asset.failures) == (1, 1, 1)
    assert {"events": "placeholders", "checks": "rejects"}[kind] in findings(tables)
    assert tables["groups"].failures[0] == {"events": 2, "checks": 1}[kind]


TICKETS = """
    asset,start,end
    ?,2025-01-02 08:00,2025-01-02 09:00
    ?,2025-01-02 08:00,2025-01-02 09:00
    ,2025-01-02 08:30,2025-01-02 12:30
    N/A,2025-01-03 08:00,
    mail,2025-01-02 08:00,2025-01-02 18:00
"""


@pytest.mark.parametrize("tables", [case("outages", TICKETS.replace("mail", "@mail"))])
def test_placeholders_are_failures_of_the_group_and_never_an_asset(workspace, tables):
    [group] = tables["groups"].itertuples()
    assert (group.units, group.up_h, group.failures, group.unassigned_failures, group.mttr_h) == (1, 230, 5, 4, 4)
    assert pd.isna(group.availability) and findings(tables)["placeholders"] == 4
    assert column(tables["assets"], "name", "down_h") == {"mail": 10}
    assert len(run(workspace, "outages", TICKETS, "placeholders: []", only=["assets"])["assets"]) == 3


@pytest.mark.parametrize(("period", "days"), [(None, 90), ("2025-01", 31)])
def test_a_group_with_only_tickets_was_observed_for_its_logs_whole_window(workspace, period, days):
    workspace.write(
        "log.csv", "start,end\n" + "".join(f"2025-01-0{day} 08:00,2025-01-0{day} 10:00\n" for day in range(1, 9))
    )
    project = """
    sources: {log: {kind: outages, path: log.csv, tickets: true, since: 2025-01-01, until: 2025-04-01}}
    groups: {desk: {source: log}}
    """
    tables = workspace.tables(project, period=period, only=["actions"])
    [group] = tables["groups"].itertuples()
    assert (group.until - group.since).days == days and "empty_group" not in findings(tables)
    assert tables["actions"].down_h_saved.item() == pytest.approx(8 * 365 / days, rel=1e-3)


def test_tickets_give_a_count_and_times_to_resolve(workspace):
    workspace.write("log.csv", TICKETS)
    workspace.write("log-copy.csv", TICKETS.replace("mail", "post"))
    tables = workspace.run(f"sources:\n  log: {{kind: outages, path: log*.csv, tickets: true, {JANUARY}}}")
    [row] = tables["tickets"].itertuples()
    assert (row.tickets, row.open, row.mean_h, row.median_h) == (5, 1, 4, 2.5)
    assert row.p90_h == pytest.approx(np.quantile([1, 1, 4, 10], 0.9))
    assert tables["assets"].empty and tables["monthly"].failures.tolist() == [5]
    assert tables["groups"].filter(["up_h", "availability", "mtbf_h"]).isna().all(axis=None)
    with pytest.raises(OutlastError, match="tickets have no asset"):
        run(workspace, "outages", TICKETS, "tickets: true, asset: desk")


@pytest.mark.parametrize(
    ("tables", "belt_h"),
    [
        (case(kind, rows.format("2025-01-02 "), "asset: '@press'"), belt_h)
        for kind, rows, belt_h in [
            ("outages", "start,end,cause\n{0}06:00,{0}10:00,belt\n{0}06:00,{0}07:00,motor\n", 3.2),
            ("outages", "start,end,problem\n{0}06:00,{0}10:00,belt\n{0}06:00,{0}10:00,motor\n", 2),
            ("events", "time,state,cause\n{0}06:00,down,belt\n{0}06:00,down,motor\n{0}10:00,up,\n", 2),
        ]
    ],
)
def test_causes_at_one_instant_are_one_stop_that_counts_for_each(tables, belt_h):
    assert (tables["groups"].failures[0], tables["sources"].duplicates[0]) == (1, 0)
    assert column(tables["causes"], "cause", "failures") == {"belt": 1, "motor": 1}
    assert column(tables["causes"], "cause", "down_h") == pytest.approx({"belt": belt_h, "motor": 4 - belt_h})


def test_a_later_export_corrects_a_cause(workspace):
    row = "asset,start,end,cause\na,2025-01-02 06:00,2025-01-02 07:00,{}\n"
    workspace.write("log.csv", row.format("investigating"))
    workspace.ingest(f"sources: {{log: {{kind: outages, path: 'log*.csv', {JANUARY}}}}}")
    workspace.write("log-2.csv", row.format("belt"))
    assert workspace.tables()["causes"].cause.tolist() == ["belt"]


def incidents(several, keys=""):
    rows = [
        {"asset": assets, "start": f"2025-01-0{day} 06:00", "end": f"2025-01-0{day} 07:00", "cost": 10}
        for day, assets in enumerate([several, "@api", several, []], 2)
    ]
    return case("outages", {"log.json": json.dumps(rows)}, keys)


@pytest.mark.parametrize(
    "tables",
    [
        incidents("@api; @web", "asset_separator: ';'"),
        incidents(["@api", "@web", "@api"]),
        incidents([{"name": "@api"}, {"name": "@web"}]),
    ],
)
def test_an_incident_counts_for_each_of_its_assets(tables):
    assert column(tables["assets"], "name", "down_h") == {"api": 3, "web": 2}
    assert (tables["sources"].rows_kept[0], tables["outages"].cost.sum()) == (4, 40)


@pytest.mark.parametrize("tables", [case("failures", "asset,time\n@api|@web,2025-01-02\n@api,2025-01-03\n")])
def test_a_list_of_assets_that_is_not_split_is_flagged(tables):
    assert "several_assets" in findings(tables)


def test_a_gap_in_the_record_is_flagged(workspace):
    days = [date(2001, 3, 4), *(date(2015, 1, 1) + timedelta(60 * n) for n in range(30))]
    tables = run(workspace, "failures", "time\n" + "".join(f"{day}\n" for day in days), window="", only=[])
    assert findings(tables)["record_gap"] == 24 * (days[1] - days[0]).days


@pytest.mark.parametrize("shape", [0.5, 1, 2, 4])
def test_a_steady_or_smoothly_changing_rate_is_seldom_taken_for_a_gap(shape):
    rng = np.random.default_rng(1)
    logs = [np.unique((2000 * rng.random(60) ** (1 / shape)).astype(int)) for _ in range(300)]
    assert np.mean([longest_gap(days, 0, 2000) is not None for days in logs]) <= 0.03
