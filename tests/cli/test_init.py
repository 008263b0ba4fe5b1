import io
import os
import zipfile
from datetime import UTC, datetime

import openpyxl
import pytest

from outlast.cli import interview, main
from outlast.core.sources.guess import sample
from outlast.core.sources.guess.proposal import Proposal
from tests.core.sources.formats import monitor_support as logs
from tests.support import command

from .init_support import answer, group_totals, init

EVENTS = (
    "Host,Timestamp,Status\ndb,2024-03-01 10:00,FAILED\ndb,2024-03-01 12:00,Restored\nweb,2024-03-09 08:00,FAILED\n"
)


def test_init_then_run(workspace):
    sources, said = init(workspace, workspace.write("logs/faults.csv", EVENTS), totals=True)
    assert sources["faults"] == {
        "kind": "events",
        "path": "logs/faults.csv",
        "columns": {"asset": "Host", "time": "Timestamp", "state": "Status"},
        "since": "2024-03-01",
        "until": "2024-03-10",
    }
    assert 'down is "FAILED"; up is "Restored"' in said
    assert 'Each row is a change in the state of "Host": 2 failures on 2 assets, 18 h down, 95.83 % available.' in said
    assert "TO DO" not in said
    assert workspace.tables()["assets"].set_index("name")["down_h"].to_dict() == {"db": 2, "web": 16}


def test_a_maintenance_log_of_breakdowns_is_not_planned_time(workspace):
    rows = "\na,2025-01-05 10:00,2025-01-05 12:00\n"
    breakdowns = workspace.write("maintenance_log.csv", "Asset,Failure start,Repair end" + rows)
    sources, _ = init(workspace, breakdowns, workspace.write("maintenance_plan.csv", "Asset,Start,End" + rows))
    assert [source["kind"] for source in sources.values()] == ["outages", "maintenance"]


def test_intervals_of_normal_work_are_not_taken_for_outages(workspace):
    text = "Turbine,From,To,Status\nT1,2025-01-05,2025-01-06,Running\nT1,2025-01-06,2025-01-06 01:00,Fault\n"
    _, said = init(workspace, workspace.write("scada.csv", text))
    assert '"Status" is "Running" are left out' in said
    assert workspace.totals()["asset_totals"][["down_h", "up_h"]].values.tolist() == [[1, 47]]


def test_stray_early_records_do_not_start_the_window_in_silence(workspace):
    days = ["2009-05-01", *(f"2024-{month:02}-{day:02}" for month in range(1, 13) for day in (3, 6))]
    _, said = init(workspace, workspace.write("faults.csv", "asset,failed\n" + "".join(f"a,{day}\n" for day in days)))
    assert "When did observation begin? 2024-01-03 is assumed." in said
    assert "open_question" in set(workspace.totals()["quality"].kind)
    answer(workspace, "{since: 2009-05-01}")
    tables = workspace.totals()
    assert (list(tables["group_totals"].failures), "open_question" in set(tables["quality"].kind)) == ([25], False)


def test_zipped_logs_of_several_assets_take_the_asset_from_the_file(workspace):
    with zipfile.ZipFile(workspace.folder / "site.zip", "w") as packed:
        for number in (1, 2):
            stops = "".join(f"2025-01-{day:02} 0{number}:00,60,trip\n" for day in (2, 9, 20))
            packed.writestr(f"Stops_Mill_{number}_2025.csv", f"start,downtime_min,cause\n{stops}")
    _, said = init(workspace, workspace.folder / "site.zip", totals=True)
    assert "6 failures on 2 assets, 6 h down" in said
    assert list(workspace.totals()["asset_totals"].name) == ["Mill_1", "Mill_2"]


def test_wide_snapshots_are_sampled_by_drive_and_stored_without_their_unused_columns(workspace, monkeypatch):
    monkeypatch.setattr(sample, "MAX_ROWS", 250)
    lines = [
        f"2025-02-0{day},D{drive},{int(drive == day * 50)}{',7' * 12}"
        for day in range(1, 6)
        for drive in range(1, 401)
        if drive % 50 or drive >= day * 50
    ]
    header = "date,serial,failure," + ",".join(f"smart_{n}" for n in range(12))
    sources, said = init(workspace, workspace.write("drives.csv", "\n".join([header, *lines]) + "\n"), totals=True)
    assert [sources["drives"][key] for key in ("kind", "repairable", "drop")] == ["checks", "false", ["smart_*"]]
    assert "5 failures on 400 assets" in said


@pytest.mark.parametrize(("typed", "down_h", "is_open"), [("9\n3\n", 30, False), ("\n", 0.5, True)])
def test_at_a_terminal_a_question_is_asked_there_and_then(workspace, monkeypatch, typed, down_h, is_open):
    path = workspace.write("stops.csv", "Machine,Start,Downtime\nA,2025-01-06 08:00,15\nA,2025-03-06 08:00,15\n")
    keyboard, terminal = os.openpty()
    os.write(keyboard, typed.encode() + b"\x04" * 3)  # a further question reads the end of input, and cannot hang
    with os.fdopen(terminal) as reading, os.fdopen(os.dup(terminal), "w") as writing, monkeypatch.context() as patch:
        patch.setattr("sys.stdin", reading)
        patch.setattr("sys.stderr", writing)
        with pytest.raises(SystemExit):
            main(["init", str(path), "-p", str(workspace.folder)])
        writing.flush()
        shown = ""
        while "Wrote" not in shown:
            shown += os.read(keyboard, 10_000).decode()
    os.close(keyboard)
    assert "3. hours" in shown and f"{down_h} h down" in shown and ("TO DO" in shown) == is_open
    tables = workspace.totals()
    assert (list(tables["asset_totals"].down_h), "open_question" in set(tables["quality"].kind)) == ([down_h], is_open)


@pytest.mark.parametrize(
    ("typed", "planned"), [("2 9\n2\n", ["Gaiting"]), ("0\n", ["Gaiting", "Doffing"]), ("1,2\n", None)]
)
def test_at_a_terminal_any_of_a_columns_values_can_be_chosen(monkeypatch, typed, planned):
    proposal = Proposal(keys={"kind": "outages"})
    values = {"Gaiting": 5, "Doffing": 3}

    def keys_for(failures):
        return {"planned": {"Type": others}} if (others := [word for word in values if word not in failures]) else {}

    proposal.ask_which("which_rows", "Which are failures", values, [], keys_for)
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    interview._ask(proposal.questions[0])
    assert (proposal.assumed_keys.get("planned", {}).get("Type"), proposal.open_questions) == (planned, {})


def test_zabbix_problems_of_low_severity_are_asked_about(workspace):
    rows = logs.problem_row("a", 60, 120), logs.problem_row("a", 600, 900, severity="Warning")
    _, said = init(workspace, workspace.write("zbx.csv", logs.problems_csv(*rows)))
    assert "TO DO: From which severity" in said
    assert [group["failures"] for group in group_totals(workspace)] == [1]


def test_parts_of_one_log_become_a_glob_and_other_files_their_own_sources(workspace):
    workspace.write("in/faults-2024-03.csv", EVENTS)
    workspace.write("in/faults-2024-04.csv", EVENTS.replace("-03-", "-04-"))
    workspace.write("in/maintenance.csv", "asset,start,end\ndb*,2024-03-02,2024-03-03\n")
    workspace.write("in/results.xml", '<testsuite name="s"><testcase name="t"/></testsuite>')
    for name in ("fans", "pumps"):
        workspace.write(f"in/{name}.csv", "hours,failed\n10,1\n")
    sources, _ = init(workspace, workspace.folder / "in")
    kinds = {
        "faults": "events",
        "fans": "lifetimes",
        "pumps": "lifetimes",
        "maintenance": "maintenance",
        "results": "junit",
    }
    assert {name: source["kind"] for name, source in sources.items()} == kinds
    assert (sources["faults"]["path"], sources["faults"]["until"]) == ("in/faults*.csv", "2024-04-10")


def test_the_monitors_are_recognised_and_only_logs_of_failures_get_a_window(workspace):
    files = {
        "prometheus": logs.reply(logs.series("a", logs.scraped(0, 600, down=[(60, 120)]))),
        "alertmanager": logs.body(logs.alert("a", 60, 120)),
        "nagios": logs.nagios_log(*logs.rotation(0, a="UP"), (60, "HOST ALERT: a;DOWN;HARD;1;PING")),
        "zabbix": logs.problems_csv(logs.problem_row("a", 60, 120)),
        "slurm": logs.SLURM_HEADER + logs.slurm_row("a", 60, 120),
    }
    sources, said = init(workspace, *(workspace.write(f"{n}.txt", text) for n, text in enumerate(files.values())))
    assert [source["kind"] for source in sources.values()] == list(files)
    assert [name for name in sources if "since" in sources[name]] == ["alertmanager", "zabbix", "slurm"]
    assert ("TO DO" in said, "`timezone`" in said) == (False, True)


def test_each_sheet_of_a_workbook_is_a_source(workspace):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for name, text in {"Faults": EVENTS, "Fleet": "asset,group\ndb,x\n"}.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(out)
    sources, _ = init(workspace, workspace.write("plant.xlsx", out.getvalue()))
    assert [(source["sheet"], source["kind"]) for source in sources.values()] == [
        ("Faults", "events"),
        ("Fleet", "assets"),
    ]


def test_the_time_format_is_told_and_its_order_fixed(workspace):
    sources, said = init(workspace, workspace.write("log.csv", "asset,time,state\na,3/14/2024 1:05 PM,down\n"))
    assert sources["log"]["time"] == {"format": "%m/%d/%Y %I:%M %p"}
    assert ('written as "%m/%d/%Y %I:%M %p"' in said, "`timezone`" in said) == (True, True)
    sources, said = init(workspace, workspace.write("log.csv", "asset,time,state\na,1710000000,down\n"), "--force")
    assert ("time" in sources["log"], "from 1970" in said, "`timezone`" in said) == (False, True, False)


def test_a_log_of_today_earns_no_up_time_in_the_future(workspace):
    sources, _ = init(workspace, workspace.write("log.csv", f"{EVENTS}db,{datetime.now(UTC):%Y-%m-%d},FAILED\n"))
    assert sources["log"]["until"] == "now"


def test_odd_names_stay_text_in_the_project_file(workspace):
    path = workspace.write(
        "a [1]: #*.csv", '"host: {x} #",when\u2028,state\ndb,2024-03-01,fault: start\ndb,2024-03-02,null ok\n'
    )
    init(workspace, path)
    (found,) = workspace.command("check", "--format", "json").json
    assert [record["state"] for record in found["records"]["events"]] == ["down", "up"]


def test_a_project_file_is_replaced_only_when_asked(workspace):
    path = workspace.write("outlast.yaml", "name: mine\n")
    ended = workspace.command("init")
    assert (ended.status, path.read_text()) == (2, "name: mine\n")
    assert "--force" in ended.err
    assert init(workspace, "--force")[0] == {}
    assert workspace.command("check").status == 0


def test_nothing_is_written_for_a_file_that_is_missing_or_unreadable(tmp_path):
    (tmp_path / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0")
    statuses = [command("init", tmp_path / name, "-p", tmp_path / "new").status for name in ("none.csv", "old.xls")]
    assert (statuses, (tmp_path / "new").exists()) == ([2, 1], False)


def test_a_report_is_written_though_a_file_is_left_out(workspace):
    init(workspace, workspace.write("faults.csv", EVENTS), workspace.write("menu.csv", "dish,side\nsoup,bread\n"))
    assert workspace.run()["groups"].failures.sum() == 2


def test_trials_of_different_units_are_no_flaky_test(workspace):
    rows = "".join(f"B{n},{'Failed' if n % 3 == 1 else 'Passed'}\n" for n in range(12))
    init(workspace, workspace.write("boards.csv", f"Serial,Verdict\n{rows}"))
    tests = workspace.tables()["tests"]
    assert (tests.failures.sum(), tests.flaky.isna().all()) == (4, True)


def test_units_are_at_risk_from_their_sale_until_the_export(workspace):
    sold = workspace.write("sold.csv", "Serial,Purchased\nK1,2024-01-01\nK2,2024-02-01\nK3,2024-12-01\n")
    back = workspace.write("to_2024-12-31.csv", "Serial,Failure date\nK1,2024-03-01\nK2,2024-12-10\n")
    init(workspace, sold, back)
    assert sum(group["up_h"] for group in group_totals(workspace)) == 24 * (366 + 335 + 31)


def test_a_test_length_counts_for_each_unit(workspace):
    init(workspace, workspace.write("lots.csv", "Lot,Quantity,Hours,Failures\nA,50,500,0\nB,120,500,3\n"))
    assert sum(group["up_h"] for group in group_totals(workspace)) == 170 * 500


def test_each_column_of_states_is_an_asset(workspace):
    rows = "".join(
        f"2024-03-01 0{n}:00,{'down' if n == 2 else 'up'},{'down' if n in (4, 5) else 'up'}\n" for n in range(9)
    )
    init(workspace, workspace.write("pings.csv", f"time,gate,vault\n{rows}"))
    assert workspace.totals()["asset_totals"].set_index("name")["down_h"].to_dict() == {"gate": 1, "vault": 2}


def test_lives_from_years_alone(workspace):
    text = "Asset,Year installed,Year failed\nT1,1990,2010\nT2,2000,\nT3,1985,2015\n"
    init(workspace, workspace.write("register_2020.csv", text))
    (group,) = group_totals(workspace)
    assert (group["failures"], group["up_h"] / 8766) == (2, pytest.approx(70, abs=0.01))


def test_totals_with_downtime_and_parts_between_readings(workspace):
    months = "Lift,Calendar hours,Breakdowns,Downtime (min)\nL1,700,3,360\nL1,300,1,240\n"
    tyres = "Serial,Fitted at km,Removed at km,Status\nT1,9000,9400,Failed\nT2,200,900,Running\n"
    init(workspace, workspace.write("lifts.csv", months), workspace.write("tyres.csv", tyres))
    tables = workspace.totals()
    lift = tables["group_totals"].set_index("name").loc["L1"]
    assert (lift.up_h, lift.mttr_h, lift.availability) == pytest.approx((990, 2.5, 0.99))
    assert sorted(tables["spells"][["duration_h", "entry_h"]].values.tolist()) == [[400, 0], [700, 0]]


def test_an_answer_gives_the_size_of_the_fleet(workspace):
    rows = "".join(f"R{n},K{n}7,2024-{n + 1:02}-{n * n % 27 + 1:02}\n" for n in range(12))
    init(workspace, workspace.write("returns.csv", f"RMA,Serial,Failure date\n{rows}"))
    path = workspace.folder / "outlast.yaml"
    path.write_text(path.read_text().replace("# answer: {size: 12}", "answer: {size: 500}"))
    assert [(group["units"], group["failures"]) for group in group_totals(workspace)] == [(500, 12)]


def test_use_in_another_file_is_not_passed_over(workspace):
    use = workspace.write("use.csv", "Van,Start odometer (km),End odometer (km)\nV1,100,700\nV2,50,450\n")
    _, said = init(workspace, use, workspace.write("faults.csv", "Van,Failed\nV1,2024-03-01\nV2,2024-05-13\n"))
    assert "the MTBF by use is 500" in said
