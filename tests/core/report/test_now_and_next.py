"""The first screen says how things stand now, what comes next, what has changed, and whether the targets are met."""

import json
import re

import numpy as np
import pytest

from outlast.core.report import histories
from outlast.core.report.formatting import SPACE
from tests.support import Workspace

PROJECT = """
    name: Works
    sources:
      log: {kind: outages, path: log.csv, since: 2024-01-01, until: 2025-03-11}
      old: {kind: outages, path: old.csv, since: 2024-01-01, until: 2024-06-01}
    groups:
      filters: {match: "filter-*", size: 6}
      fans: {match: "fan-*", size: 3, target: {availability: 0.9, window: month}}
      disks: {match: "disk-*", size: 200}
      retired: {source: old}
    systems:
      cooling: {at_least: 2, of: fans}
      storage: {at_least: 190, of: disks, target: {availability: 0.99}}
    vitality:
      supply:
        demand: 50
        throughput_unit: Ml a day
        stages: {all: {units: [{of: filters, capacity: 10}]}}
        target: {p_demand: 0.99, window: 30d}
"""
OPEN = [
    "filter-0,2025-03-10 12:00,,silt",
    "filter-1,2025-03-10 14:00,,silt",
    "filter-2,2025-03-10 15:00,,silt",
    "fan-0,2025-03-09 00:00,,belt",
]


def outages(rng, prefix, units, first, last, count, cause):
    minutes = (np.datetime64(last, "m") - np.datetime64(first, "m")).astype(int)
    starts = np.datetime64(first, "m") + rng.integers(minutes, size=count).astype("m8[m]")
    ends = starts + rng.integers(60, 1200, count).astype("m8[m]") // (1 + 19 * (prefix == "disk"))
    return [f"{prefix}-{rng.integers(units)},{start},{end},{cause}" for start, end in zip(starts, ends, strict=True)]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    workspace, rng = Workspace(tmp_path_factory.mktemp("now")), np.random.default_rng(1)
    rows = [
        *outages(rng, "filter", 6, "2024-01-01", "2025-02-01", 80, "silt"),
        *outages(rng, "fan", 3, "2024-01-01", "2025-02-01", 40, "belt"),
        *outages(rng, "disk", 200, "2024-01-01", "2025-03-10", 435, "wear"),
        *outages(rng, "disk", 200, "2025-02-20", "2025-03-10", 90, "firmware"),
    ]
    workspace.write("log.csv", "\n".join(["asset,start,end,cause", *rows, *OPEN]))
    workspace.write("old.csv", "asset,start,end\nold,2024-02-01,2024-02-02\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(histories, "MAX_EVENTS", 1000)
        workspace.run(PROJECT)
    folder = workspace.folder / "reports" / "latest"
    return {path.name: path.read_text("utf-8").replace(SPACE, " ") for path in folder.iterdir() if path.is_file()}


@pytest.fixture(scope="module")
def summary(report):
    return json.loads(report["summary.json"])


def test_the_page_and_the_markdown_answer_in_order(report):
    title = "Model “supply” is short now. 1 of 3 targets is missed"
    order = ["Now", "Next", "Changed", "Targets", "What to do", "Findings", "Whole history"]
    assert re.search("<h1[^>]*>(.*)</h1>", report["index.html"])[1] == title
    assert re.findall("<h2>(.*?)</h2>", report["index.html"])[:7] == order
    assert re.findall("(?m)^#+ (.*)", report["summary.md"])[:8] == [f"Works: {title}", *order]


def test_now_says_what_is_short_what_is_down_and_what_has_no_spare(summary):
    assert [remark["text"] for remark in summary["now"]] == [
        "Model “supply” is short now: it can deliver 30 of 50 Ml a day.",
        "System “cooling” is up, but one more failure can leave it down.",
        "4 units are down, 3 of them for “silt”.",
        "The logs do not show the state of “retired” now.",
        "System “storage” is up.",
    ]
    short, _, down, _, spared = (remark["detail"] for remark in summary["now"])
    assert short.startswith("3 of its 6 units are down, all for “silt”. It has been short for 10 h. It is likely to")
    assert down.startswith("There are 3 in “filters” and 1 in “fans”. “fan-0” has been down longest, for 48 h")
    assert spared == "It can take 10 more failures."
    assert summary["verdict"] == "1 of 3 targets is missed"


def test_next_gives_the_tables_forecast_beside_its_track_record(report, summary):
    [row] = [row for row in summary["outlook"] if row["name"] == "supply"]
    said = " ".join(summary["next"][0][part] for part in ("text", "detail"))
    shown = re.search(r"short for about (\S+) h .* is (.+?) to (\S+) h.* (\d+) of (\d+) backtests.* baseline", said)
    median, low, high, held, backtests = shown.groups()
    low_h = float(low.removesuffix(" min")) / (60 if low.endswith("min") else 1)
    expected = [row["shortfall_h"], row["shortfall_h_lo"], row["shortfall_h_hi"]]
    assert [float(median), low_h, float(high)] == pytest.approx(expected, rel=0.1)
    assert (int(held), int(backtests)) == (round(row["backtest_coverage"] * row["backtests"]), row["backtests"])
    cell = f'data-order="{row["backtest_loss_h"]}">[^<]*<small>baseline (\\S+) (h|min)'
    amount, unit = re.search(cell, report["index.html"]).groups()
    assert float(amount) / (60 if unit == "min" else 1) == pytest.approx(row["baseline_loss_h"], rel=0.05)


def test_a_rate_change_is_a_finding_that_the_page_shows_once(report, summary):
    finding = summary["findings"][0]
    assert re.match(
        r"The failure rate of “disks” rose around 2025-02-(1[7-9]|2[0-3]), from [12]\.?\d? to", finding["text"]
    )
    assert "The cause that grew most is “firmware”" in finding["detail"]
    assert report["index.html"].count(finding["text"]) == report["summary.md"].count(finding["text"]) == 1
    assert "No sudden change" not in report["summary.md"]


def test_targets_show_their_window_and_budget(report):
    assert "| meeting demand, last 30 d | 98.6 % | at least 99 % |" in report["summary.md"]
    assert "| 2.8 h beyond a budget of 7.2 h |" in report["summary.md"]
    assert re.search(
        r"availability, March 2025 .* \| 175 h left of a budget of 223 h, [<\d. ]+% risk of a miss \|",
        report["summary.md"],
    )
    assert "system storage | availability, whole history |" in report["summary.md"]


def test_the_metrics_have_the_state_the_forecast_the_budget_and_the_change(report, summary):
    samples = dict(line.rsplit(" ", 1) for line in report["metrics.prom"].splitlines() if line[0] != "#")

    def value(name, labels):
        return float(samples[f'outlast_{name}{{project="Works",{labels}}}'])

    supply = 'section="vitality",name="supply"'
    [row], [change] = [row for row in summary["outlook"] if row["name"] == "supply"], summary["rate_changes"]
    assert [value("outlook_state", f'{supply},state="{state}"') for state in ("up", "down")] == [0, 1]
    assert value("outlook_throughput", supply) == 30
    assert value("outlook_shortfall_upper_seconds", supply) == 3600 * row["shortfall_h_hi"]
    left = value("target_budget_left_seconds", 'kind="vitality",name="supply",measure="p_demand"')
    assert left == pytest.approx(-2.8 * 3600)
    assert value("rate_change_annual_failure_rate_after", 'group="disks",direction="rise"') == change["afr_after"]


def test_a_history_that_is_cut_short_draws_only_the_time_that_it_lists(report):
    found = [json.loads(text) for text in re.findall("data-history='(.*?)'", report["index.html"])]
    assert sum(len(history["tables"][-1]["rows"]) for history in found) <= 1000
    [disks] = [history for history in found if history["title"] == "disks"]
    table = disks["tables"][-1]
    assert table["note"].startswith(f"The latest {len(table['rows'])} are listed")
    assert disks["spans"][0]["title"] == f"Timeline since {table['rows'][-1][1][:10]}"


def test_life_data_and_test_records_have_no_present_state(workspace):
    workspace.write("lives.csv", "duration,failed\n10,true\n30,true\n50,false\n")
    workspace.write("trials.csv", "item,passed\nvalve,pass\n")
    workspace.run("sources: {a: {kind: lifetimes, path: lives.csv, unit: h}, b: {kind: trials, path: trials.csv}}")
    page = (workspace.folder / "reports/latest/index.html").read_text("utf-8")
    headings = re.findall("<h2>(.*?)</h2>", page)
    assert headings[0] == "Findings"
    assert not {"Now", "Next", "Outlook"} & set(headings)
    assert "## Now" not in (workspace.folder / "reports/latest/summary.md").read_text("utf-8")
