"""The report of groups that have no availability, calendar, curve or asset, or whose ages are not times."""

import re

from outlast.core.report.formatting import SPACE

WINDOW = "since: 2025-01-01, until: 2026-01-01"


def report(workspace, project, content):
    """The terminal's lines, and the page without its style sheet and script."""
    workspace.write("data.csv", content)
    workspace.write("outlast.yaml", project)
    ended = workspace.command("run", "--direct")
    assert ended.status == 0, ended.err
    page = (workspace.folder / "reports/latest/index.html").read_text(encoding="utf-8")
    page = re.sub(r"<(style|script)>.*?</\1>", "", page, flags=re.DOTALL)
    return ended.out.replace(SPACE, " ").splitlines(), page.replace(SPACE, " ")


def sections(page):
    return re.findall(r'<a href="#\w+">([^<]+)</a>', page.partition("<nav")[2].partition("</nav>")[0])[:-2]


def test_failures_with_no_repair_time(workspace):
    rows = [f"p{n % 2},2025-{n + 1:02}-10,{'seal' if n % 3 else 'shaft'},M{n % 2}" for n in range(6)]
    lines, page = report(
        workspace,
        f"sources: {{log: {{kind: failures, path: data.csv, attributes: [model], {WINDOW}}}}}",
        "\n".join(["asset,time,cause,model", *rows]),
    )
    assert lines[0] == "6 failures among 2 units."
    assert "so there is no availability. In 17,520 h of uptime, the failure rate is 3 per unit-year (" in lines[1]
    assert "The most frequent cause is “seal”, with 66.7 % of the failures." in lines
    assert sections(page)[:2] == ["What to do", "Failures"]
    assert "Failures by month" in page
    assert "<td>M1</td>" in page
    assert not re.search(">(Availability|Downtime|MTTR)<", page)


def test_totals_have_rates_and_no_chart(workspace):
    lines, page = report(
        workspace,
        "sources: {fleet: {kind: totals, path: data.csv, unit: d}}",
        "group,exposure,failures\nA,365000,70\nB,365000,10\nC,36500,0",
    )
    assert lines[0] == "80 failures in 3 groups."
    assert re.search(r"are 7 % a year \(5.6\d to 8.5\d %\) in “A”, 1 % a year .* and ≤ 3 % a year in “C”", lines[1])
    assert sections(page) == ["Groups"]
    assert "<figure" not in page


def test_tickets_have_a_count_and_a_time_to_resolve(workspace):
    rows = [f"?,2025-03-0{n} 00:00,2025-03-0{n} 0{n}:00" for n in (1, 2, 6)]
    lines, page = report(
        workspace,
        f"sources: {{desk: {{kind: outages, path: data.csv, {WINDOW}}}}}",
        "\n".join(["asset,start,end", *rows, "?,2025-12-30 00:00,"]),
    )
    assert lines[:2] == [
        "4 failures with no asset named.",
        "The mean time to resolve 3 tickets was 3 h, and the median 2 h. 1 ticket is still open.",
    ]
    assert "Availability" not in sections(page)
    assert "<dt>Mean time to resolve</dt><dd>3 h" in page


def test_failures_that_have_no_length_no_end_or_no_asset_in_one_group(workspace):
    workspace.write("untimed.csv", "asset,time\nm2,2025-02-01\n?,2025-03-01")
    lines, page = report(
        workspace,
        f"sources: {{a: {{kind: outages, path: data.csv, {WINDOW}}},"
        f" b: {{kind: failures, path: untimed.csv, {WINDOW}}}}}\n"
        "groups: {all: {source: [a, b], target: {mtbf: 5000h}}}",
        "\n".join(["asset,start,end", *(f"m1,2025-12-{day} 10:00,2025-12-{day} 10:00" for day in (27, 28, 29))]),
    )
    assert "Group “all” has an MTBF of 3,504 h; the target is 5,000 h." in lines
    assert "No asset is named for 1 of its failures, which count against the uptime of its known units." in page


def test_kilometres_are_never_shown_as_time(workspace):
    rows = [f"{9000 + 700 * n},{int(n % 4 > 0)}" for n in range(40)]
    lines, page = report(
        workspace,
        "sources: {shocks: {kind: lifetimes, path: data.csv, unit: km}}\n"
        "groups: {shocks: {source: shocks, horizon: 20000km, target: {mtbf: 50000km, reliability: 0.9}}}",
        "\n".join(["duration,failed", *rows]),
    )
    assert "30,200 km<small>target 50,000 km</small>" in page
    assert any("over 20,000 km" in line for line in lines)
    assert "R(20,000 km)" in page
    text = re.sub("<[^>]*>", " ", page.partition("<footer")[0].partition("<body")[2])
    assert not re.search(
        r"\d (y|d|h|min)\b|\b(years?|days?|hours?)\b", text.partition("Data quality")[0] + text.rpartition("Groups")[2]
    )
    metrics = (workspace.folder / "reports/latest/metrics.prom").read_text()
    assert "group_mtbf_seconds" not in metrics
    assert 'group="shocks",unit="km"} 30200.0' in metrics


def test_repair_histories_show_the_mean_cumulative_function_by_age(workspace):
    rows = [f"t{truck},{1000 * (n / 12) ** 0.4 - truck:.0f},repair" for truck in range(4) for n in range(1, 12)]
    lines, page = report(
        workspace,
        "sources: {trucks: {kind: repairs, path: data.csv, unit: h}}",
        "\n".join(["asset,age,event", *rows, *(f"t{truck},1000,end" for truck in range(4))]),
    )
    assert lines[0] == "44 failures among 4 units."
    assert "Failures in “trucks” are becoming more frequent with age." in lines
    assert sections(page) == ["Assets", "Groups"]
    assert re.findall("<h4>([^<,]*)", page) == ["Trend: worsening", "MTBF by age"]
