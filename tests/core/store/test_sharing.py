import subprocess
import sys

import duckdb

from outlast.core.store.store import FORMAT_FILE, Store
from outlast.core.store.writer import writing

PROJECT = "sources:\n  log: {kind: outages, path: x.csv}"
ROW = "a,2024-01-%02d,2024-01-%02d\n"


def start_run(workspace):
    arguments = [sys.executable, "-m", "outlast", "run", "--direct", "-p", workspace.folder]
    return subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


def test_two_runs_at_once_take_turns_and_say_who_holds_the_store(workspace):
    workspace.write("x.csv", "asset,start,end\n" + ROW % (1, 2))
    workspace.write("outlast.yaml", PROJECT)
    with writing(workspace.folder) as holder:
        runs = [start_run(workspace), start_run(workspace)]
        for run in runs:
            assert f"run {holder.folder.name} of " in next(line for line in run.stderr if "Waiting" in line)
    for run in runs:
        run.communicate()
    assert [run.returncode for run in runs] == [0, 0]
    assert [entry["kind"] for entry in Store(workspace.folder).ledger.entries()] == ["run", "report"] * 2
    assert workspace.command("verify").status == 0


def test_an_open_duckdb_session_blocks_nothing(workspace):
    workspace.write("x.csv", "asset,start,end\n" + ROW % (1, 2))
    workspace.tables(PROJECT)
    views = workspace.folder / "store/outlast.duckdb"
    with duckdb.connect(views) as shell:
        workspace.write("x.csv", "asset,start,end\n" + ROW % (1, 2) + ROW % (5, 6))
        run = start_run(workspace)
        run.communicate()
        assert run.returncode == 0
        assert shell.sql("SELECT failures FROM groups").fetchall() == [(1,)]
    with duckdb.connect(views, read_only=True) as shell:
        assert shell.sql("SELECT failures FROM groups").fetchall() == [(2,)]
        assert shell.sql("SELECT failures FROM history('groups') ORDER BY run_id").fetchall() == [(1,), (2,)]


def test_a_newer_format_is_refused_and_left_alone(workspace):
    workspace.tables("name: x")
    workspace.write(FORMAT_FILE, '{"format": 3}\n')
    for arguments in (["run", "--direct"], ["query", "SELECT 1"], ["runs"], ["prune"], ["verify"]):
        ended = workspace.command(*arguments)
        assert (ended.status, "newer Outlast" in ended.out or "Upgrade Outlast" in ended.err) == (1, True)
    assert len(Store(workspace.folder).ledger.paths()) == 1
