import json

import numpy as np
import pandas as pd

TABLE = "sources: {ci: {kind: trials, path: '*.csv'}}\n"
REPORTS = "sources: {ci: {kind: junit, path: '*.xml'}}\n"


def nightly(histories):
    """A row for each letter, P or F, on successive days."""
    start = pd.Timestamp("2025-01-01 03:00")
    rows = [
        f"{name},{start + pd.Timedelta(days=day)},{'pass' if letter == 'P' else 'fail'}"
        for name, letters in histories.items()
        for day, letter in enumerate(letters)
    ]
    return "\n".join(["item,time,passed", *np.random.default_rng(0).permutation(rows)])


def report(day, **cases):
    inner = "".join(f'<testcase name="{name}">{body}</testcase>' for name, body in cases.items())
    return f'<testsuite name="s" timestamp="2025-02-{day:02}T10:00:00">{inner}</testsuite>'


def test_only_a_result_that_keeps_changing_back_is_flaky(workspace):
    histories = {
        "steady": "PPPPPPPP",
        "broke": "PPPPFFFF",
        "fixed": "FFFPPPPP",
        "one bad night": "PPPFPPPP",
        "two regressions": "PPFFFPPPFFFPP",
        "flaky": "PPFPPPFP",
        "seldom passes": "FFPFFPFF",
        "cured long ago": "PFPFPF" + "P" * 60,
    }
    workspace.write("runs.csv", nightly(histories))
    tests = workspace.tables(TABLE, only=["tests"])["tests"].set_index("name")
    assert set(tests.index[tests.flaky.astype(bool)]) == {"flaky", "seldom passes"}
    for name, letters in histories.items():
        row = tests.loc[name]
        assert (row.runs, row.failures) == (len(letters), letters.count("F"))
        assert row.last_result == {"P": "passed", "F": "failed"}[letters[-1]]
    assert tests.failing_since.dropna().dt.day.to_dict() == {"broke": 5, "seldom passes": 7}


def test_nights_on_which_everything_failed_make_no_test_flaky(workspace):
    workspace.write("runs.csv", nightly({f"t{n}": "PPFPPFPPPP" for n in range(6)} | {"odd": "PPFPPFPFPFP"}))
    tests = workspace.tables(TABLE, only=["tests"])["tests"]
    assert tests.name[tests.flaky.astype(bool)].tolist() == ["odd"]


def test_a_retry_that_passes_is_flaky_and_a_platform_that_always_fails_is_not(workspace):
    for day in range(1, 9):
        platform, body = ("linux", "") if day % 2 else ("windows", "<failure/>")
        retried = "<flakyFailure/>" if day == 8 else ""
        workspace.write(
            f"{platform}-{day}.xml", report(day, paths=body, retried=retried, dead="<failure/><rerunFailure/>")
        )
    tests = workspace.tables(REPORTS, only=["tests"])["tests"]
    assert tests[["name", "runs", "failures", "last_result", "flaky"]].to_numpy().tolist() == [
        ["dead", 16, 16, "failed", False],
        ["paths", 8, 4, "failed", False],
        ["retried", 9, 1, "passed on retry", True],
    ]


def test_days_follow_the_time_zone_and_the_period(workspace):
    rows = ["a,2025-01-31 20:00Z,10,1", "a,2025-01-31 23:30Z,10,5", "b,2025-02-01 09:00Z,30,0"]
    workspace.write("runs.csv", "\n".join(["item,time,trials,failures", *rows]))
    tables = workspace.tables(TABLE + "timezone: Europe/Paris")
    days = tables["pass_rates"]
    assert days[["tests", "failed_tests", "runs", "pass_rate"]].to_numpy().tolist() == [
        [1, 1, 10, 0.9],
        [2, 1, 40, 0.875],
    ]
    assert tables["tests"].flaky.isna().all()
    assert workspace.tables(period="2025-02", only=["tests"])["tests"].runs.tolist() == [10, 30]


def test_measured_values_have_a_pass_rate_only_with_limits(workspace):
    workspace.write("runs.csv", "item,value\nleak,1\nleak,2\nleak,9\nleak,3\ntorque,40\n")
    assert workspace.run(TABLE)["tests"].pass_rate.isna().all()
    summary = json.loads((workspace.folder / "reports/latest/summary.json").read_text())
    assert summary["verdict"] == "5 measured values with no limits to judge by"
    tests = workspace.tables(TABLE + "demonstrations: {leak: {require: 0.5, max: 5}}")["tests"]
    assert tests.pass_rate.fillna(-1).tolist() == [0.75, -1]
    assert tests.unjudged.tolist() == [0, 1]


def test_the_terminal_names_the_failed_tests_and_the_next_report_what_changed(workspace):
    workspace.write("1.xml", report(1, boot="", load="<failure/>", save="<error/>", quit="<skipped/>"))
    workspace.write("outlast.yaml", REPORTS)
    lines = workspace.command("run", "--direct").out.splitlines()
    assert lines[0] == "2 of 3 tests failed."
    assert lines[2] == "“load” and “save” failed."
    workspace.write("2.xml", report(2, boot="<failure/>", load="", save="<error/>"))
    workspace.run()
    summary = json.loads((workspace.folder / "reports/latest/summary.json").read_text())
    assert [change["text"] for change in summary["changes"]] == [
        "3 new test runs, 2 failed.",
        "Newly failing: “boot”.",
        "Passing again: “load”.",
    ]
    assert "Pass rate by day" in (workspace.folder / "reports/latest/index.html").read_text()
