import pytest

from outlast.core.store.store import Store

GOOD = "asset,start,end\na,2024-01-02,2024-01-03\n"
PROJECT = "sources:\n  log:\n    kind: outages\n    path: %s\n"


@pytest.mark.parametrize(
    ("project", "content", "status", "told"),
    [
        (PROJECT % "x.csv" + "    untl: now\n", GOOD, 2, ["outlast.yaml, line 5", '"untl"', 'Did you mean "until"']),
        (PROJECT % "y.csv", GOOD, 2, ["outlast.yaml, line 4", 'no file matches "y.csv"', "Correct the path"]),
        (PROJECT % "x.csv", "asset,wann\na,2024-01-02\n", 1, ["x.csv", "start", "columns"]),
        (PROJECT % "x.csv", b"\x1f\x8b\x08 cut short", 1, ["x.csv", "gzip"]),
        (PROJECT % "x.csv", bytes(range(256)) * 9, 1, ["x.csv"]),
        (PROJECT % "x.csv" + "systems:\n  s: {series: [a, nobody]}\n", GOOD, 2, ["line 6", "nobody"]),
    ],
)
def test_bad_input_gives_one_message_and_commits_no_data(workspace, project, content, status, told):
    workspace.write("outlast.yaml", project)
    workspace.write("x.csv", content)
    ended = workspace.command("run", "--direct")
    assert (ended.status, ended.out) == (status, "")
    assert all(words in ended.err for words in told), ended.err
    assert {entry["kind"] for entry in Store(workspace.folder).ledger.entries()} <= {"failure"}
    assert not list(workspace.folder.glob("store/**/*.parquet"))
    assert not (workspace.folder / "reports").exists()


@pytest.mark.parametrize("flag", [("--as-of", "yesterday"), ("--period", "2024-13"), ("--period", "spring")])
def test_a_wrong_flag_is_named(workspace, flag):
    workspace.write("outlast.yaml", "name: x")
    ended = workspace.command("run", "--direct", *flag)
    assert ended.status == 2
    assert ended.err.startswith(f'{flag[0]}: "{flag[1]}" is not')


def test_a_folder_with_no_project_is_left_alone(workspace):
    for arguments in (["run", "--direct"], ["query", "SELECT 1"], ["verify"], ["runs"]):
        ended = workspace.command(*arguments)
        assert (ended.status, "-p" in ended.err) == (2, True)
    assert not list(workspace.folder.iterdir())
