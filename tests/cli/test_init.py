import io
import os
import zipfile
from datetime import UTC, datetime

import openpyxl
import pytest
import yaml

from outlast.cli import main
from outlast.core.sources.guess import sample
from tests.core.sources.formats import monitor_support as logs
from tests.support import command

EVENTS = (
    "Host,Timestamp,Status\ndb,2024-03-01 10:00,FAILED\ndb,2024-03-01 12:00,Restored\nweb,2024-03-09 08:00,FAILED\n"
)


def init(workspace, *files):
    ended = workspace.command("init", *files)
    assert ended.status == 0, ended.err
    return yaml.load((workspace.folder / "outlast.yaml").read_text(), yaml.BaseLoader)["sources"] or {}, ended.err


def answer(workspace, keys):
    path = workspace.folder / "outlast.yaml"
    assert f"# answer: {keys}" in path.read_text()
    path.write_text(path.read_text().replace(f"# answer: {keys}", f"answer: {keys}"))


def test_init_then_run(workspace):
    sources, said = init(workspace, workspace.write("logs/faults.csv", EVENTS))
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


@pytest.mark.parametrize(
    ("text", "kind", "columns"),
    [
        (
            "Machine No;Start Date;Start Time;End Date;End Time;Reason\nM1;14.03.2024;10:00;14.03.2024;11:00;jam",
            "outages",
            {
                "asset": "Machine No",
                "start": ["Start Date", "Start Time"],
                "end": ["End Date", "End Time"],
                "cause": "Reason",
            },
        ),
        (
            "opened_at,Downtime (min)\n2024-03-14T10:00Z,35",
            "outages",
            {"start": "opened_at", "duration": "Downtime (min)"},
        ),
        (
            "Date,Machine,From,To\n2024-03-14,M1,22:00,02:00",
            "outages",
            {"asset": "Machine", "start": ["Date", "From"], "end": ["Date", "To"]},
        ),
        (
            "Date,Machine,From,To,Downtime (min)\n2024-03-14,M1,22:00,02:00,240",
            "outages",
            {"asset": "Machine", "start": ["Date", "From"], "end": ["Date", "To"]},
        ),
        (
            "Raised,Cleared,Tag,Ack Time\n2025-01-01 10:00,2025-01-01 10:05,PT101,2025-01-01 10:01",
            "outages",
            {"asset": "Tag", "start": "Raised", "end": "Cleared"},
        ),
        ("Von;Bis\n14.03.2024 10:00;14.03.2024 11:00", "outages", {"start": "Von", "end": "Bis"}),
        (
            "ts,instance,up\n1710000000,a,1\n1710000060,a,0",
            "events",
            {"asset": "instance", "time": "ts", "state": "up"},
        ),
        (
            "Wann,Was,Wer\n2024-03-14,down,a\n2024-03-15,up,a\n2024-03-16,down,b\n2024-03-17,up,b",
            "events",
            {"asset": "Wer", "time": "Wann", "state": "Was"},
        ),
        (
            "serial,installed,age_days,status,lot\n01,2020-01-01,400,Failed,A\n02,2020-01-01,900,Suspended,B",
            "lifetimes",
            {"duration": "age_days", "failed": "status", "asset": "serial", "group": "lot"},
        ),
        (
            "serial,installed,age_days,failed\n01,2020-01-01,400,1\n02,2020-01-01,900,0",
            "lifetimes",
            {"duration": "age_days", "failed": "failed", "asset": "serial"},
        ),
        ("lower_h,upper_h,n\n0,10,3\n10,,4", "lifetimes", {"count": "n", "lower": "lower_h", "upper": "upper_h"}),
        (
            "Part,Result,Date\nvalve,PASS,2024-03-14\nvalve,FAIL,2024-03-15",
            "trials",
            {"item": "Part", "passed": "Result", "time": "Date"},
        ),
        (
            "product,tested,defects\nvalve,100,2",
            "trials",
            {"item": "product", "trials": "tested", "failures": "defects"},
        ),
        ("item,value\nvalve,1.5\nvalve,1.7", "trials", {"item": "item", "value": "value"}),
        (
            "day,detector,alert,actual\n2024-03-14,a,1,0",
            "readings",
            {"time": "day", "sensor": "detector", "alarm": "alert", "truth": "actual"},
        ),
        (
            "hostname,model,installed\na,m1,2020-01-01\nb,m2,2021-01-01",
            "assets",
            {"asset": "hostname", "group": "model", "since": "installed"},
        ),
        (
            "Hostname,Status,Install Date\na,Online,2020-01-01\nb,Offline,2021-01-01",
            "assets",
            {"asset": "Hostname", "since": "Install Date"},
        ),
        ("Tag,Type,Bought\nP1,Pump,2012-06-01\nF1,Fan,2012-06-01", "assets", {"asset": "Tag"}),
        (
            "Date,Time,Machine,Duration (min),Reason\n2025-01-05,10:00,M1,30,Jam\n2025-01-09,11:00,M1,120,Motor",
            "outages",
            {"asset": "Machine", "start": ["Date", "Time"], "duration": "Duration (min)", "cause": "Reason"},
        ),
        (
            "Date,Configuration item,Downtime (min)\n2025-01-05,db,30",
            "outages",
            {"asset": "Configuration item", "start": "Date", "duration": "Downtime (min)"},
        ),
    ],
)
def test_kinds_and_columns_are_guessed(workspace, text, kind, columns):
    sources, said = init(workspace, workspace.write("log.csv", text + "\n"))
    assert (sources["log"]["kind"], sources["log"]["columns"]) == (kind, columns)
    assert "TO DO" not in said


@pytest.mark.parametrize(
    ("text", "asked"),
    [
        ("asset,time,state\na,03/04/2024,down", "How are the dates written?"),
        ("asset,time,state\na,2024-03-04,down\na,2024-03-05,wobbly\na,2024-03-06,up", '"wobbly"'),
        ("time,status\n10,F\n20,S", "What is the unit"),
        ("hours\n10\n20", "Did every unit fail?"),
        ("hours,cens\n10,1\n20,0", "means that the unit failed"),
        ("colour,taste\nred,sweet", '"colour", "taste"'),
    ],
)
def test_what_cannot_be_guessed_is_asked_once(workspace, text, asked):
    _, said = init(workspace, workspace.write("log.csv", text + "\n"))
    (question,) = [line for line in said.splitlines() if line.startswith("  TO DO")]
    assert asked in question
    assert "TO DO" in (workspace.folder / "outlast.yaml").read_text()


def test_a_maintenance_log_of_breakdowns_is_not_planned_time(workspace):
    rows = "\na,2025-01-05 10:00,2025-01-05 12:00\n"
    breakdowns = workspace.write("maintenance_log.csv", "Asset,Failure start,Repair end" + rows)
    sources, _ = init(workspace, breakdowns, workspace.write("maintenance_plan.csv", "Asset,Start,End" + rows))
    assert [source["kind"] for source in sources.values()] == ["outages", "maintenance"]


def test_intervals_of_normal_work_are_not_taken_for_outages(workspace):
    text = "Turbine,From,To,Status\nT1,2025-01-05,2025-01-06,Running\nT1,2025-01-06,2025-01-06 01:00,Fault\n"
    _, said = init(workspace, workspace.write("scada.csv", text))
    assert '"Status" is "Running" are left out' in said
    assert workspace.tables()["assets"][["down_h", "up_h"]].values.tolist() == [[1, 47]]


def test_stray_early_records_do_not_start_the_window_in_silence(workspace):
    days = ["2009-05-01", *(f"2024-{month:02}-{day:02}" for month in range(1, 13) for day in (3, 6))]
    _, said = init(workspace, workspace.write("faults.csv", "asset,failed\n" + "".join(f"a,{day}\n" for day in days)))
    assert "When did observation begin? 2024-01-03 is assumed." in said
    assert "open_question" in set(workspace.tables()["quality"].kind)
    answer(workspace, "{since: 2009-05-01}")
    tables = workspace.tables()
    assert (list(tables["groups"].failures), "open_question" in set(tables["quality"].kind)) == ([25], False)


def test_zipped_logs_of_several_assets_take_the_asset_from_the_file(workspace):
    with zipfile.ZipFile(workspace.folder / "site.zip", "w") as packed:
        for number in (1, 2):
            stops = "".join(f"2025-01-{day:02} 0{number}:00,60,trip\n" for day in (2, 9, 20))
            packed.writestr(f"Stops_Mill_{number}_2025.csv", f"start,downtime_min,cause\n{stops}")
    _, said = init(workspace, workspace.folder / "site.zip")
    assert "6 failures on 2 assets, 6 h down" in said
    assert list(workspace.tables()["assets"].name) == ["Mill_1", "Mill_2"]


def test_wide_snapshots_are_sampled_by_drive_and_stored_without_their_unused_columns(workspace, monkeypatch):
    monkeypatch.setattr(sample, "MAX_ROWS", 250)
    lines = [
        f"2025-02-0{day},D{drive},{int(drive == day * 50)}{',7' * 12}"
        for day in range(1, 6)
        for drive in range(1, 401)
        if drive % 50 or drive >= day * 50
    ]
    header = "date,serial,failure," + ",".join(f"smart_{n}" for n in range(12))
    sources, said = init(workspace, workspace.write("drives.csv", "\n".join([header, *lines]) + "\n"))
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
    tables = workspace.tables()
    assert (list(tables["assets"].down_h), "open_question" in set(tables["quality"].kind)) == ([down_h], is_open)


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


def test_github_incidents(workspace, reference_data):
    _, said = init(workspace, reference_data / "github_incidents/downtime_windows.csv")
    assert '"impact" is "maintenance" are planned' in said and "TO DO" not in said
    text = (workspace.folder / "outlast.yaml").read_text().replace("planned: {impact: [maintenance]}", "")
    (asset,) = workspace.tables(text)["assets"].itertuples()
    assert (asset.failures, asset.down_h) == (718, pytest.approx(2968.9333, abs=1e-4))


def test_titan_gpus(workspace, reference_data):
    sources, _ = init(workspace, reference_data / "titan_gpus/gc_summary_loc.csv")
    assert sources["gc_summary_loc"]["columns"] == {
        "duration": "days",
        "failed": "dead",
        "asset": "SN",
        "group": "batch",
    }
    groups = workspace.tables()["groups"].set_index("name")
    assert groups["units"].sum() == 30_207
    assert groups.loc["old", "failures"] >= 1107 + 1746 + 2174


def test_gpu_cluster_must_be_told_only_what_its_times_count(workspace, reference_data):
    _, said = init(workspace, reference_data / "gpu_cluster/fault_trace.json")
    assert said.count("  TO DO") == 1
    answer(workspace, "{time: {unit: d, origin: 2000-01-01}}")
    (group,) = workspace.tables()["groups"].itertuples()
    assert (group.failures, group.down_h) == (582, pytest.approx(77_551.7328, abs=1e-4))


@pytest.mark.parametrize(
    ("name", "shape", "scale"),
    [("nist_8413", 1.7208, 606.528), ("fan", 1.058446, 26_296.8), ("shockabsorber", 3.16047, 27_718.7)],
)
def test_right_censored_lives(workspace, reference_data, name, shape, scale):
    _, said = init(workspace, reference_data / f"life/{name}.csv")
    assert "TO DO" not in said
    (group,) = workspace.tables()["groups"].itertuples()
    assert (group.weibull_shape, group.weibull_scale_h) == pytest.approx((shape, scale), rel=5e-5)


@pytest.mark.parametrize(
    ("name", "kind", "totals", "questions"),
    [
        ("field/atlassian_bitbucket_operator_reported.csv", "outages", "on 1 asset", ["time"]),
        ("field/circuit_breaker.csv", "lifetimes", "204 failures on 4,204 units", ["unit"]),
        ("field/drive_models.csv", "totals", "in 81 groups", []),
        ("field/hn_report.log", "checks", "0 failures on 1 asset", []),
        ("field/worldclock_report.log", "checks", "92.2 % available", []),
        ("life/devicea.csv", "lifetimes", "33 failures on 165 units", []),
        ("life/halfbeak.csv", "repairs", "71 failures on 1 unit", []),
        ("life/turbine.csv", "lifetimes", "106 failures on 432 units", []),
        ("life/valveseat.csv", "repairs", "48 failures on 41 units", []),
        ("detectors/readings.csv", "readings", "one reading", []),
    ],
)
def test_files_as_their_owners_keep_them(workspace, reference_data, name, kind, totals, questions):
    sources, said = init(workspace, reference_data / name)
    (source,) = sources.values()
    assert (source["kind"], list(source.get("questions", ()))) == (kind, questions)
    assert totals in said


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
    assert workspace.tables()["groups"].up_h.sum() == 24 * (366 + 335 + 31)


def test_a_test_length_counts_for_each_unit(workspace):
    init(workspace, workspace.write("lots.csv", "Lot,Quantity,Hours,Failures\nA,50,500,0\nB,120,500,3\n"))
    assert workspace.tables()["groups"].up_h.sum() == 170 * 500


def test_each_column_of_states_is_an_asset(workspace):
    rows = "".join(
        f"2024-03-01 0{n}:00,{'down' if n == 2 else 'up'},{'down' if n in (4, 5) else 'up'}\n" for n in range(9)
    )
    init(workspace, workspace.write("pings.csv", f"time,gate,vault\n{rows}"))
    assert workspace.tables()["assets"].set_index("name")["down_h"].to_dict() == {"gate": 1, "vault": 2}


def test_lives_from_years_alone(workspace):
    text = "Asset,Year installed,Year failed\nT1,1990,2010\nT2,2000,\nT3,1985,2015\n"
    init(workspace, workspace.write("register_2020.csv", text))
    group = workspace.tables()["groups"].iloc[0]
    assert (group.failures, group.up_h / 8766) == (2, pytest.approx(70, abs=0.01))
