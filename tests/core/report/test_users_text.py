"""Names that look like markup, formulas or labels stay text in every file of the report."""

import csv
import io
import json
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest
from markdown_it import MarkdownIt

from outlast.core.report.rendering import markdown_text
from outlast.core.tables import all_tables
from tests.browser import chromium, chromium_path
from tests.support import Workspace

ODD = "<b id=odd>\"'\\&amp;{{7*7}}|**[a](b)"
FORMULAS = ["=1+1", "+1", "-1+1", "@SUM(A1)"]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("odd"))
    rows = [["asset", "group", "start", "end", "cause"], ["a", "g", f"never{ODD}", "", ""]]
    for day in range(1, 25):
        start = f"2025-01-{day:02} {day * 7 % 20:02}"
        rows.append([f"a{day % 2}{ODD}", f"g{ODD}", f"{start}:00", f"{start}:{day + 9}", f"two\nlines\x1b{ODD}"])
        rows.append([FORMULAS[day % 4], "=group", f"{start}:00", f"{start}:30", FORMULAS[day % 4]])
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    workspace.write("log.csv", text.getvalue().encode())
    workspace.write("trials.csv", "item,passed\nvalve,pass\nvalve,pass\n")
    project = {
        "name": f"p\n{ODD}",
        "sources": {f"s{ODD}": {"kind": "outages", "path": "log.csv"}, "t": {"kind": "trials", "path": "trials.csv"}},
        "groups": {f"g{ODD}": {"target": {"availability": 0.9999}}},
        "systems": {f"y{ODD}": {"series": [f"g{ODD}", "=1+1"], "target": {"availability": 0.9999}}},
        "vitality": {f"v{ODD}": {"demand": 2, "stages": {ODD: {"units": [f"g{ODD}"]}}, "target": {"p_demand": 0.9999}}},
        "demonstrations": {f"d{ODD}": {"item": "valve", "require": 0.9}},
        "voters": {f"o{ODD}": {"sensors": [ODD, "b"], "quorum": 1, "silent": 0.1, "spurious": 0.01}},
    }
    workspace.run(json.dumps(project).encode())
    return workspace.folder / "reports" / "latest"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("name", ["index.html", "../index.html"])
def test_html(report, name):
    page = Page((report / name).read_text(encoding="utf-8"))
    assert not [tag for tag, attributes in page.tags if attributes.get("id") == "odd"]
    assert [tag for tag, _ in page.tags].count("script") == 1
    assert all(f"{letter}{ODD}" in page.text for letter in "gyvd")
    assert "\x1b" not in page.text


@pytest.mark.skipif(not chromium_path(), reason="Chromium is not on PATH")
def test_histories_and_readouts(report):
    with chromium() as browser:
        page, errors, shown = browser.new_page(), [], ""
        page.on("pageerror", lambda error: errors.append(error))
        page.goto((report / "index.html").as_uri())
        for name in page.locator("[data-history]").evaluate_all("nodes => nodes.map((node) => node.id)"):
            page.evaluate("(name) => { location.hash = name; showHistory() }", name)
            page.locator("dialog figure").first.hover()
            shown += page.locator("dialog").text_content()
            assert page.locator("#odd").count() == 0
    assert errors == []
    assert all(f"{start}{ODD}" in shown for start in ("a0", "g", "y", "v", "Cause: two\nlines\x1b"))


def test_markdown(report):
    page = Page(MarkdownIt().enable("table").render((report / "summary.md").read_text(encoding="utf-8")))
    tags = [tag for tag, _ in page.tags]
    assert not {"a", "b", "em"} & set(tags)
    assert tags.count("td") == 4 * 7
    assert all(f"{letter}{ODD}" in page.text for letter in "gyvd")


@pytest.mark.parametrize("text", ["https://example.org", "www.example.org", "@team", "![x](y)", "`a` _b_ ~~c~~ $d$"])
def test_markdown_makes_no_link_or_mention(text):
    assert MarkdownIt().enable("strikethrough").renderInline(markdown_text(text)) == text
    assert not re.search(r"://|www\.|@", markdown_text(text))


def test_a_name_in_the_verdict_stays_text(workspace):
    system = {"series": ["fan"], "target": {"mtbf": "80h"}}
    workspace.run(json.dumps({"components": {"fan": {"mtbf": "90h", "mttr": "1h"}}, "systems": {ODD: system}}).encode())
    latest = workspace.folder / "reports" / "latest"
    markdown = MarkdownIt().render((latest / "summary.md").read_text(encoding="utf-8"))
    for html in (markdown, *((latest / name).read_text(encoding="utf-8") for name in ("index.html", "../index.html"))):
        page = Page(html)
        assert f"System “{ODD}” met its target for MTBF" in page.text
        assert not [tag for tag, attributes in page.tags if attributes.get("id") == "odd"]


def test_every_table_is_a_csv_file_with_no_formula(report):
    tables = {}
    for name, table in all_tables().items():
        with (report / "tables" / f"{name}.csv").open(newline="", encoding="utf-8") as file:
            reader = csv.DictReader(file)
            tables[name] = list(reader)
        assert reader.fieldnames[: len(table.columns)] == list(table.columns)
        words = [column for column, declared in table.columns.items() if declared.type == "VARCHAR"]
        assert not [row for row in tables[name] for column in words if row[column].lstrip().startswith(tuple("=+-@"))]
    assert {row["name"] for row in tables["assets"]} == {f"a0{ODD}", f"a1{ODD}", *(f"'{text}" for text in FORMULAS)}
    assert len(tables["outages"]) == 48
    assert min(row["start_time"] for row in tables["outages"]) == "2025-01-01 07:00:00Z"


def test_metric_labels(report):
    text = (report / "metrics.prom").read_text(encoding="utf-8")
    groups = {json.loads(label) for label in re.findall(r'group=("(?:[^"\\]|\\.)*")', text)}
    assert groups == {f"g{ODD}", "=group"}
    if not shutil.which("promtool"):
        pytest.skip("promtool, of Debian's package prometheus, is not on PATH")
    checked = subprocess.run(["promtool", "check", "metrics"], input=text, capture_output=True, encoding="utf-8")
    assert (checked.returncode, checked.stdout + checked.stderr) == (0, "")


def test_each_file_carries_the_ledger_head(report):
    head = json.loads((report / "summary.json").read_bytes())["ledger_head"]
    assert re.fullmatch("[0-9a-f]{64}", head)
    for name in ("index.html", "summary.md", "metrics.prom", "tables/run.csv", "../index.html"):
        assert head in (report / name).read_text(encoding="utf-8"), name
