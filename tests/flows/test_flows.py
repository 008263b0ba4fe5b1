import errno
from datetime import datetime

import pytest

from outlast import OutlastError
from outlast.core.pipeline.job import open_job
from outlast.core.store.store import Store
from tests.operation import MISSED, eventually, ledger_kinds, plant
from tests.support import Workspace

pytestmark = pytest.mark.xdist_group("prefect")


def table_hashes(folder):
    run = Store(folder).run()
    return {name.rpartition("/")[2]: run["files"][name] for parts in run["tables"].values() for name in parts}


def test_nightly_is_one_run_with_the_tables_of_a_direct_one(flows, server, workspace, tmp_path):
    folder = plant(workspace)
    summary = flows.nightly(folder)

    direct = Workspace(tmp_path / "direct")
    plant(direct)
    direct.run()
    assert table_hashes(folder) == table_hashes(direct.folder)
    entries = Store(folder).ledger.entries()
    assert [(entry["kind"], entry["run_id"]) for entry in entries] == [
        ("run", summary.run_id),
        ("report", summary.run_id),
    ]

    runs = server.runs_on(folder)
    assert [run["state_name"] for run in runs] == ["Completed"] * 4
    steps = {"read_file: long.csv", "build_timelines: all assets", "estimate: lifetimes"}
    eventually(lambda: steps <= {task["name"] for task in server.tasks_of(runs)})
    [artifact] = [one for one in server.artifacts_of(summary.run_id) if one["flow_run_id"] == runs[-1]["id"]]
    assert artifact["data"] == summary.report.with_name("summary.md").read_text()
    [event] = eventually(lambda: server.events_on(folder))
    assert (event["event"], event["payload"]["subject"]) == ("outlast.target.missed", "pumps")
    assert MISSED in event["payload"]["message"]


def test_each_flow_works_alone(flows, workspace, receiver, monkeypatch):
    monkeypatch.setenv("OUTLAST_NOTIFY_URL", receiver.url)
    folder = plant(workspace)
    flows.ingest(str(folder))
    assert ledger_kinds(folder) == ["ingest"]
    (folder / "long.csv").unlink()
    flows.analyse(folder, as_of=datetime(2025, 2, 5, 6))
    assert workspace.command("query", "SELECT down_h FROM groups", "--format", "json").json == [{"down_h": 8}]
    run_id = flows.analyse(folder)
    assert flows.report(folder).run_id == flows.report(folder).run_id == run_id
    assert ledger_kinds(folder) == ["ingest", "run", "run", "report"]
    assert len(receiver.messages) == 1


def test_bad_input_commits_nothing_and_is_told_once(flows, server, workspace, receiver, monkeypatch):
    monkeypatch.setenv("OUTLAST_NOTIFY_URL", receiver.url)
    folder = plant(workspace)
    workspace.write("wrong.csv", "asset,end\nc,2025-01-02\n")
    with pytest.raises(OutlastError, match='no column "start"'):
        flows.nightly(folder)

    assert [(entry["kind"], entry["files"]) for entry in Store(folder).ledger.entries()] == [("failure", {})]
    assert [run["state_name"] for run in server.runs_on(folder)] == ["Failed"] * 2
    assert [message["title"] for message in receiver.messages] == ["Pump house: run failed"]
    assert [event["event"] for event in eventually(lambda: server.events_on(folder))] == ["outlast.run.failed"]


@pytest.mark.filterwarnings("ignore:Logger .* without a flow run id")
@pytest.mark.parametrize(("number", "tries"), [(errno.ESTALE, 3), (errno.ENOSPC, 1)])
def test_only_a_passing_fault_is_retried(flows, workspace, monkeypatch, number, tries):
    from outlast.tasks import steps

    monkeypatch.setattr(steps, "RETRY_DELAYS_S", [0.0, 0.0])
    calls = []

    def touch_disk(job, item):
        calls.append(item)
        raise OSError(number, "no")

    with open_job(plant(workspace)) as job, pytest.raises(OSError, match="no"):
        steps.OnThisMachine().map(touch_disk, job, ["one", "two"])
    assert calls == ["one"] * tries


def test_many_items_share_a_few_tasks_and_keep_their_order():
    from outlast.tasks.steps import MOST_TASKS, portions

    shares = portions(lambda job, item: 2 * item, None, range(1001))
    assert len(shares) <= MOST_TASKS
    assert [result for share in shares for result in share()] == list(range(0, 2002, 2))
    assert portions(print, None, []) == []
