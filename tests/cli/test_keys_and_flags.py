"""What is promised at a release is in the manual; and the keys that no other test sets have their effect."""

import re
from pathlib import Path

import typer

from outlast.cli import _app
from outlast.core.project.fields import Section
from outlast.core.sources.formats import readers

DOCS = Path(__file__).parents[2] / "docs"


def sections(model=Section):
    return [model, *(section for below in model.__subclasses__() for section in sections(below))]


def test_every_key_is_in_the_manual():
    readers()
    manual = "".join(page.read_text() for page in DOCS.glob("*.md") if page.name != "tables.md")
    keys = {field.alias or name for section in sections() for name, field in section.model_fields.items()}
    assert {"search_limit", "keep_periods", "not"} < keys
    assert sorted(key for key in keys if not re.search(rf"[`.]{key}`|\b{key}:", manual)) == []


def test_the_table_of_commands_has_every_flag_and_no_other():
    rows = re.findall(r"^\| \[?`outlast (\w+)(.*)", (DOCS / "project-file.md").read_text(), re.MULTILINE)
    assert {name: set(re.findall(r"--[a-z-]+", rest)) for name, rest in rows} == {
        name: {flag for each in command.params for flag in each.opts + each.secondary_opts if flag.startswith("--")}
        - {"--project"}
        for name, command in typer.main.get_command(_app()).commands.items()
    }


def test_retention_spares_the_runs_for_a_period_unless_told_not_to(workspace):
    workspace.write("log.csv", "start,end\n2024-01-01,2024-02-02\n")
    project = "sources: {log: {kind: outages, path: log.csv}}\n"
    workspace.tables(project, period="2024-01")
    workspace.tables()
    first = workspace.command("runs", "--format", "json").json[0]["id"]
    for rule, pruned in [
        ("keep_last: 1", []),
        ("keep_last: 1, keep_periods: false", [first]),
        ("keep: 1d, keep_periods: false", []),
    ]:
        workspace.write("outlast.yaml", f"{project}retention: {{{rule}}}")
        assert workspace.command("prune", "--dry-run", "--format", "json").json["pruned_runs"] == pruned


def test_max_sensors_bounds_the_design_search(workspace):
    """Any one of n sensors fires, so all are silent with 0.1 ** n."""
    voter = "sensors: 2, quorum: 1, silent: 0.1, spurious: 0.001, target: {p_silent: 0.0002}"
    voters = workspace.tables(f"voters: {{a: {{{voter}, max_sensors: 3}}, b: {{{voter}, max_sensors: 4}}}}")["voters"]
    assert voters.design_sensors.fillna(0).tolist() == [0, 4]
