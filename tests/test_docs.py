"""The manual's examples run, and give what it says."""

import doctest
import importlib
import re
import shlex
import shutil
from pathlib import Path

import pytest

from outlast.core.database import connect
from outlast.core.project.model import Project
from outlast.core.project.sources import Source
from outlast.core.sources.formats import readers
from outlast.core.sources.project_file import load_project
from tests.support import command
from tests.table_reference import PAGE, reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
WITH_EXAMPLES = [path for path in sorted(ROOT.glob("core/**/*.py")) if ">>> " in path.read_text()]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def pages_with(language):
    return pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, language)], ids=lambda page: page.name)


def run_console(page):
    """Runs each `$ outlast` line in the current folder. Where output follows it, that must be its output."""
    for block in blocks(page, "console"):
        for line, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", block, re.MULTILINE):
            ended = command(*shlex.split(line, comments=True)[1:])
            assert ended.status == 0, (line, ended.err)
            assert not shown or ended.out == shown, line


@pytest.mark.parametrize("path", WITH_EXAMPLES, ids=lambda path: str(path.relative_to(ROOT)))
def test_docstring_examples(path):
    name = ".".join(["outlast", *path.relative_to(ROOT).with_suffix("").parts]).removesuffix(".__init__")
    result = doctest.testmod(importlib.import_module(name))
    assert result.attempted
    assert not result.failed


@pages_with("pycon")
def test_python_examples(page):
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0)
    assert not doctest.DocTestRunner().run(examples).failed


@pages_with("yaml")
def test_project_files(page):
    for block in blocks(page, "yaml"):
        assert load_project(block).project.model_fields_set


def test_the_tutorial(workspace, reference_data, monkeypatch):
    page = ROOT / "docs/tutorial.md"
    workspace.write("outlast.yaml", blocks(page, "yaml")[0])
    shutil.copyfile(reference_data / "gpu_cluster/fault_trace.json", workspace.write("logs/fault_trace.json", ""))
    monkeypatch.chdir(workspace.folder)
    run_console(page)


def test_the_maintenance_tutorial(workspace, monkeypatch):
    page = ROOT / "docs/maintenance-tutorial.md"
    workspace.write("outlast.yaml", blocks(page, "yaml")[0])
    workspace.write("work-orders.csv", (ROOT / "docs/work-orders.csv").read_bytes())
    monkeypatch.chdir(workspace.folder)
    run_console(page)


def test_commands_and_sql_on_the_demo(demo, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(demo, tmp_path / "demo", symlinks=True))
    for name in ("audit", "tables", "demonstrations"):
        run_console(ROOT / f"docs/{name}.md")
    [sql] = blocks(ROOT / "docs/store.md", "sql")
    expected = command("query", "SELECT name, failures, availability FROM groups", "--format", "json").json
    assert connect().execute(sql).fetchall() == [tuple(row.values()) for row in expected]


def test_the_table_reference_is_current():
    assert PAGE.read_text().endswith(reference()), "run python -m tests.table_reference"


def test_every_top_level_key_and_kind_is_documented():
    text = (ROOT / "docs/project-file.md").read_text()
    assert [key for key in [*Project.model_fields, *Source.model_fields, *readers()] if f"`{key}`" not in text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]
