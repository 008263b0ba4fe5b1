import json
import os
import re

import pytest

from outlast.core.report.index import CACHE, write_index
from tests.support import Workspace

RUNS = ["r1", "r2", "r3"]


@pytest.fixture(scope="module")
def summary(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("index"))
    workspace.run("components: {fan: {mtbf: 90h, mttr: 10h}}\nsystems: {air: {series: [fan], target: {mtbf: 80h}}}")
    return json.loads((workspace.folder / "reports/latest/summary.json").read_bytes())


@pytest.fixture
def reports(tmp_path, summary):
    for day, run in enumerate(RUNS, 1):
        (tmp_path / run).mkdir()
        changed = {"as_of": f"2025-01-0{day}T00:00:00+00:00", "verdict": f"verdict {day}"}
        (tmp_path / run / "summary.json").write_text(json.dumps(summary | changed))
    return tmp_path


def index_of(reports, runs=RUNS):
    write_index(reports, runs)
    return (reports / "index.html").read_text(encoding="utf-8")


def test_runs_are_listed_newest_first_with_a_point_each(reports):
    page = index_of(reports)
    assert re.findall(r'<td><a href="(\w+)/index.html"', page) == RUNS[::-1]
    assert "System air: MTBF, days" in page
    assert page.count("<circle") == 3
    assert "r1" not in re.findall(r'href="(\w+)/', index_of(reports, RUNS[1:]))
    assert {path.name for path in reports.iterdir()} == {*RUNS, "index.html", CACHE}


def test_only_new_summaries_are_read(reports):
    index_of(reports, RUNS[:2])
    first = reports / "r1/summary.json"
    status = first.stat()
    first.write_text(first.read_text().replace("verdict 1", "read anew"))
    os.utime(first, ns=(status.st_atime_ns, status.st_mtime_ns))
    page = index_of(reports)
    assert "verdict 1" in page
    assert "verdict 3" in page


@pytest.mark.parametrize(
    "damage", [b"", b"\xff\x00", b"[]", b'{"r1": {"stamp": 3}}', b"[" * 100_000, None], ids=range(6)
)
def test_a_damaged_cache_is_rebuilt(reports, damage):
    whole = index_of(reports)
    (reports / CACHE).unlink()
    if damage is not None:
        (reports / CACHE).write_bytes(damage)
    assert index_of(reports) == whole


@pytest.mark.parametrize("damage", ["", "[]", "{}", '{"quality": [1]}', "[" * 100_000], ids=range(5))
def test_a_run_with_a_damaged_summary_is_listed_as_such(reports, damage):
    index_of(reports)
    (reports / "r3" / "summary.json").write_text(damage)
    page = index_of(reports)
    assert page.count("missing or damaged") == 1
    assert "Latest run: verdict 2" not in page


def test_no_runs(tmp_path):
    assert "No report yet" in index_of(tmp_path, [])
