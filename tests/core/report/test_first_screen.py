import json
import re

import numpy as np

from outlast.core.report import results
from outlast.core.report.formatting import SPACE

PROJECT = """
    name: Pumps
    sources:
      log: {kind: outages, path: log.csv, since: 2025-01-01, until: %s}
    groups:
      pumps: {match: "*", size: 2, target: {availability: 0.99}}
"""
JANUARY = "asset,start,end,cause\np1,2025-01-05 00:00,2025-01-05 01:00,seal\n"
LATER = "p1,2025-01-20 00:00,2025-01-20 02:00,seal\np2,2025-02-09 00:00,,bearing\n"


def latest(workspace, name):
    return (workspace.folder / "reports" / "latest" / name).read_text(encoding="utf-8").replace(SPACE, " ")


def said(workspace, part):
    return [f"{each['text']} {each['detail']}".strip() for each in json.loads(latest(workspace, "summary.json"))[part]]


def test_three_nights(workspace):
    workspace.write("log.csv", JANUARY)
    workspace.run(PROJECT % "2025-02-01")
    assert latest(workspace, "summary.md").startswith("# Pumps: Group “pumps” met its target for availability\n")
    assert said(workspace, "changes") == ["There is no earlier run of this kind to compare with."]

    workspace.write("log.csv", JANUARY + LATER)
    workspace.run(PROJECT % "2025-02-10")
    assert said(workspace, "findings")[:1] == [
        "Group “pumps” was available 98.6 % of the time; the target is 99 %. "
        "The largest cause is “bearing”, with 88.9 % of the group's downtime, all in one incident. "
        "The target lies within the confidence interval, so the miss may be due to random variation.",
    ]
    assert said(workspace, "now")[0].startswith(
        "1 of 2 units in “pumps” is down, for “bearing”. “p2” has been down for 24 h"
    )
    findings = json.loads(latest(workspace, "summary.json"))["findings"]
    assert [each["text"] for each in findings if (each["tone"], each["link"]) == ("warn", "outages")] == [
        "1 asset is still down."
    ]
    assert said(workspace, "changes")[:3] == [
        "Newly missed: “pumps”, availability, from 99.933 % to 98.6 %.",
        "1 new failure, in “pumps”.",
        "Changed records or settings added 1 failure to the time that the previous run covered.",
    ]
    metrics = latest(workspace, "metrics.prom")
    assert f'outlast_group_mtbf_seconds{{project="Pumps",group="pumps"}} {(1920 - 27) / 3 * 3600}\n' in metrics
    assert 'outlast_target_met{project="Pumps",kind="group",name="pumps",measure="availability"} 0.0\n' in metrics

    workspace.run()
    [nothing] = said(workspace, "changes")
    assert nothing.startswith("No verdict changed")


def test_a_period_is_named_and_compared_with_the_one_before(workspace):
    workspace.write("log.csv", JANUARY + LATER)
    workspace.run(PROJECT % "2025-03-01", period="2025-01")
    tables = workspace.run(period="2025-02")
    assert "Period 2025-02, as of 2025-03-01 00:00 UTC" in latest(workspace, "index.html")
    assert (
        said(workspace, "changes")[0]
        == "This run is compared with the run for 2025-01, which had 2 failures against this run's 1."
    )
    assert tables["monthly"].down_h.tolist() == [20 * 24]
    assert 'report_period="2025-02"' in latest(workspace, "metrics.prom")


def test_stale_data_comes_before_everything_and_fails_the_check(workspace):
    workspace.write("log.csv", JANUARY)
    workspace.write("outlast.yaml", PROJECT.replace("0.99", "0.5") % "now, stale_after: 2d")
    checked = workspace.command("run", "--direct", "--check")
    assert checked.status == 3
    body = latest(workspace, "index.html").partition("<body>")[2]
    assert body.index('class="alerts"') < body.index("<header>")
    assert (
        re.search("<h1[^>]*>(.*)</h1>", body)[1]
        == "Group “pumps” met its target for availability, but there is 1 data problem"
    )


def test_an_empty_project_has_a_report(workspace):
    workspace.run("name: Nothing yet")
    assert "There is nothing to report</h1>" in latest(workspace, "index.html")
    assert latest(workspace, "summary.md").startswith("> ")


def test_a_target_met_in_the_logs_but_not_by_the_model_is_a_finding(workspace):
    workspace.write("log.csv", JANUARY)
    workspace.run(
        PROJECT % "2025-02-01"
        + "    components: {grid: {mtbf: 90h, mttr: 10h}}\n"
        + "    systems: {line: {series: [grid, p1], target: {availability: 0.95}}}\n"
    )
    assert said(workspace, "findings")[0].startswith(
        "System “line” has met its target so far, but the model says it will not in the long run. "
        "The logs show 99.87 % and the model 89.9 %, against a target of 95 %."
    )


def test_so_is_an_mtbf_that_a_part_with_no_log_would_spoil(workspace):
    workspace.write("log.csv", JANUARY)
    workspace.run(
        PROJECT % "2025-02-01"
        + "    components: {grid: {mtbf: 10h, mttr: 1s}}\n"
        + "    systems: {line: {series: [grid, p1], target: {mtbf: 20h}}}\n"
    )
    assert re.search(r"the model 9\.\d+ h, against a target of 20 h for its MTBF", said(workspace, "findings")[0])


def test_a_table_too_long_for_a_spreadsheet_is_left_to_a_query(workspace, monkeypatch):
    monkeypatch.setattr(results, "MAX_CSV_ROWS", 2)
    workspace.write("log.csv", JANUARY + LATER)
    workspace.run(PROJECT % "2025-02-10")
    page = latest(workspace, "index.html")
    assert not (workspace.folder / "reports/latest/tables/outages.csv").exists()
    assert "tables/outages.csv" not in page
    assert "tables/assets.csv" in page
    sql, run = re.search(r'outlast query "(FROM outages)" --run ([\w-]+)', page).groups()
    assert len(workspace.command("query", sql, "--run", run, "--format", "json").json) == 3


def test_noise_in_many_groups_makes_no_finding(workspace):
    rng = np.random.default_rng(0)
    minute = np.timedelta64(1, "m")
    start = np.datetime64("2025-01-01T00:00") + minute * rng.integers(360 * 1440, size=6000)
    rows = [
        f"a{asset},g{asset % 60},{at},{at + minute}"
        for asset, at in zip(rng.integers(300, size=6000), start, strict=True)
    ]
    workspace.write("log.csv", "\n".join(["asset,group,start,end", *rows]))
    tables = workspace.run("sources: {log: {kind: outages, path: log.csv, since: 2025-01-01, until: 2026-01-01}}")
    assert (tables["trends"].verdict == "worsening").any()
    assert tables["assets"].outlier.any()
    assert not [text for text in said(workspace, "findings") if "more frequent" in text or "more often" in text]
    assert latest(workspace, "summary.md").count("g0, g1, g10 and 57 more:") == 1


def test_a_log_that_ended_long_ago_gives_no_forecast_for_the_coming_days(workspace):
    rows = (
        f"p{day % 6},2025-0{month}-{day:02},2025-0{month}-{day:02} 01:00\n"
        for month in (1, 2, 3)
        for day in (3, 10, 14, 25)
    )
    workspace.write("log.csv", "asset,start,end\n" + "".join(rows))
    for as_of, is_forecast in (("2025-04-02", True), ("2025-09-01", False)):
        workspace.run(
            "sources:\n  log: {kind: outages, path: log.csv, since: 2025-01-01, until: 2025-04-01}", as_of=as_of
        )
        assert any("expected to fail in the next" in finding for finding in said(workspace, "next")) == is_forecast


def test_an_open_question_comes_first_everywhere(workspace):
    workspace.write("log.csv", JANUARY)
    workspace.write(
        "outlast.yaml",
        "sources: {log: {kind: outages, path: log.csv, questions: {zone: {ask: Which time zone}}}}",
    )
    lines = workspace.command("run", "--direct").out.splitlines()
    assert "Which time zone" in lines[0]
    assert lines[1] == "1 failure on 1 unit, but there is 1 open question."
    assert "Which time zone" in latest(workspace, "summary.md").splitlines()[0]
    body = latest(workspace, "index.html").partition("<body>")[2]
    assert body.index("Which time zone") < body.index("<header>")


def test_a_new_month_renews_the_budget_and_recalls_the_last_verdict(workspace):
    workspace.write("log.csv", JANUARY)
    project = PROJECT.replace("0.99", "0.9999, window: month")
    workspace.run(project % "2025-01-31")
    assert "missed its target for availability in January 2025" in latest(workspace, "summary.md")
    workspace.run(project % "2025-02-02")
    assert said(workspace, "changes")[0] == (
        "New window, February 2025, met so far: “pumps”, availability. It was missed in January 2025."
    )
