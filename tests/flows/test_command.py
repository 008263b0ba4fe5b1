"""`outlast run`, as a user starts it."""

import contextlib
import re
import socket
import sqlite3

import pytest

from outlast.core.store.store import Store
from tests.operation import MISSED, Program, eventually, ledger_kinds, plant

pytestmark = pytest.mark.xdist_group("prefect")


def outlast_run(machine, folder, *options, **environment):
    return Program(
        machine.folder / "run.log", machine.environment | environment, "outlast", "run", "-p", folder, *options
    )


def without_progress(run):
    return [line for line in run.said().splitlines() if not re.match(r"\[ *\d+ s\] ", line)]


def test_the_embedded_server_is_silent_and_keeps_every_task(server, machine, workspace):
    machine.copy_database(server.machine)
    folder = plant(workspace)
    for number in range(28):
        # A file of a megabyte gets a task run of its own. Smaller ones join another file's.
        row = f"a,2025-01-05T00:{number:02d},2025-01-05T01:00,{'x' * 10_000}\n"
        workspace.write(f"{number}.csv", "asset,start,end,remark\n" + row * 100)
    with outlast_run(machine, folder, "--check") as run:
        assert run.ended() == 3, run.said()

    assert MISSED in run.said() and "Starting Prefect's server" in run.said()
    direct = workspace.command("run", "--direct", "--check")
    told = [line for line in (direct.out + direct.err).splitlines() if not line.startswith("[")]
    assert sorted(without_progress(run)) == sorted(told)
    with contextlib.closing(sqlite3.connect(machine.home / "prefect.db")) as database:
        states = database.execute(
            """SELECT task_run.state_name FROM task_run JOIN flow_run ON flow_run.id = flow_run_id
               WHERE task_run.name LIKE 'extract_rows%' AND parameters ->> 'project' = ?""",
            [str(folder)],
        ).fetchall()
    assert states == [("Completed",)] * 28
    assert (machine.home / "outlast-server.log").read_text() == ""
    machine.assert_nothing_called_out()


def test_bad_input_gives_one_message(server, machine, workspace):
    folder = plant(workspace)
    workspace.write("wrong.csv", "asset,end\nc,2025-01-02\n")
    with outlast_run(machine, folder, PREFECT_API_URL=server.url) as run:
        assert run.ended() == 1
    place_and_cause, _remedy = without_progress(run)
    assert place_and_cause.startswith("wrong.csv")


def test_ctrl_c_ends_the_run_quietly(server, machine, workspace, receiver):
    folder = plant(workspace)
    with outlast_run(machine, folder, PREFECT_API_URL=server.url, OUTLAST_NOTIFY_URL=receiver.url) as run:
        eventually(lambda: list(folder.glob("store/work/*/staged")), run)
        run.press_ctrl_c()
        assert run.ended() == 130, run.said()
    assert without_progress(run) == [] and receiver.messages == []
    assert [entry["error"] for entry in Store(folder).ledger.entries()] == ["The run was interrupted."]
    assert server.runs_on(folder)[0]["state_name"] == "Crashed"


def test_a_dead_server_gives_one_message_and_a_notification(machine, workspace, receiver):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        place = f"127.0.0.1:{deaf.getsockname()[1]}/api"
        settings = {"PREFECT_API_URL": f"http://me:password@{place}", "OUTLAST_NOTIFY_URL": receiver.url}
        with outlast_run(machine, plant(workspace), **settings) as run:
            assert run.ended() == 1
    place_and_cause, remedy = without_progress(run)
    assert place_and_cause.startswith(f"Prefect's server at http://{place}:") and "--direct" in remedy
    assert place_and_cause in receiver.messages[0]["message"]
    assert ledger_kinds(workspace.folder) == []


@pytest.mark.parametrize(("more", "options"), [("horizon: soon", []), ("", ["--period", "lately"])])
def test_a_wrong_call_is_refused_without_waiting_for_a_server(machine, workspace, more, options):
    with outlast_run(machine, plant(workspace, more=more), *options) as run:
        assert run.ended() == 2
    assert len(without_progress(run)) == 2
    assert not (machine.home / "prefect.db").exists()
