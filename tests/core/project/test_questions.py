import pytest

from outlast.core.errors import UsageError
from outlast.core.sources.project_file import load_project

PROJECT = """\
sources:
  stops:
    kind: outages
    path: stops.csv
    columns: {start: Start, duration: Lost}
    asset: press
    since: 2025-01-01
    until: 2025-01-11
    # unit: s
    questions:
      unit:
        ask: Which unit is "Lost" in?
        assumed: {unit: min}
        # answer: {unit: h}
        # answer: {unit: [h]}
        # answer: {kind: null}
        # answer: {kind: lifetimes, columns: {duration: Lost}, unit: d, all_failed: true}
"""


def uncommented(*lines):
    text = PROJECT
    for line in lines:
        text = text.replace(f"# {line}", line)
    return text


def failing(tables):
    return list(tables["quality"].query("fails_check and severity == 'error'").kind)


def test_an_open_question_fails_the_check_until_its_answer_is_uncommented(workspace):
    workspace.write("stops.csv", "Start,Lost\n2025-01-02 08:00,30\n")
    tables = workspace.totals(PROJECT)
    assert (failing(tables), list(tables["asset_totals"].down_h)) == (["open_question"], [0.5])
    said = workspace.command("check").err
    assert 'Which unit is "Lost" in?' in said and "line 11" in said
    assert workspace.command("run", "--direct", "--check").status == 3
    tables = workspace.totals(uncommented("answer: {unit: h}"))
    assert (failing(tables), list(tables["asset_totals"].down_h)) == ([], [30])


def test_explain_names_the_files_of_checks_whose_kind_is_an_answer(workspace):
    workspace.write("polls.csv", "asset,time,state\na,2025-01-01 08:00,up\na,2025-01-01 09:00,up\n")
    asked = "{kind: {ask: 'Which kind?', answer: {kind: checks}}}"
    workspace.write("outlast.yaml", f"sources:\n  polls: {{path: polls.csv, questions: {asked}}}")
    workspace.command("run", "--direct")
    assert [file["file"] for file in workspace.command("explain", "a", "--format", "json").json["files"]] == [
        "polls.csv"
    ]
    assert "fewer than two runs" in workspace.command("diff", "previous", "latest").err


def test_setting_the_key_closes_the_question_of_that_name():
    file = load_project(uncommented("unit: s"))
    assert (file.open_questions, file.project.sources["stops"].unit) == ((), 1 / 3600)


def test_an_answer_may_leave_the_source_out_or_give_it_another_kind():
    file = load_project(uncommented("answer: {kind: null}"))
    assert (file.open_questions, file.project.sources) == ((), {})
    source = load_project(uncommented("answer: {kind: lifetimes")).project.sources["stops"]
    assert (source.kind, source.path, source.since) == ("lifetimes", ("stops.csv",), None)
    assert source.columns == {"duration": ("Lost",)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (uncommented("answer: {unit: [h]}"), "line 15"),
        (uncommented("answer: {unit: h}", "answer: {kind: null}"), "already set on line 14"),
        (PROJECT.replace("# answer: {unit: h}", "answer: hours"), "not a question"),
    ],
)
def test_a_wrong_answer_is_pointed_at(text, message):
    with pytest.raises(UsageError, match=message):
        load_project(text)


@pytest.mark.parametrize(
    "project",
    [
        "name: empty",
        "sources: {log: {kind: outages, path: log.csv, where: {asset: other}}}",
        "sources: {fleet: {kind: assets, path: log.csv}}",
    ],
)
def test_a_run_with_nothing_to_report_says_so(workspace, project):
    workspace.write("log.csv", "asset,start,end\na,2025-01-01,2025-01-02\n")
    assert failing(workspace.totals(project)) == ["nothing_to_report"]
    assert "nothing to report" in workspace.command("check").err


def test_configured_components_alone_are_something_to_report(workspace):
    assert failing(workspace.totals("components: {pump: {mtbf: 100h, mttr: 1h}}\nsystems: {s: {series: [pump]}}")) == []
    assert "nothing to report" not in workspace.command("check").err
