import errno
from datetime import datetime

import pytest

from outlast import OutlastError
from outlast.core.pipeline.job import open_job
from outlast.core.publishing import publication
from outlast.core.store.store import Store
from outlast.tasks.task import task
from tests.operation import MISSED, eventually, ledger_kinds, plant
from tests.support import Workspace

pytestmark = pytest.mark.xdist_group("prefect")

MODELS = """
systems: {pair: {at_least: 1, of: pumps}}
vitality: {supply: {demand: 1, stages: {pumping: {units: pumps}}}}
"""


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
    [artifact] = [one for one in server.artifacts_of(summary.run_id) if one["flow_run_id"] == runs[-1]["id"]]
    assert artifact["data"] == summary.report.with_name("summary.md").read_text()
    [event] = eventually(lambda: server.events_on(folder))
    assert (event["event"], event["payload"]["subject"]) == ("outlast.target.missed", "pumps")
    assert MISSED in event["payload"]["message"]


def test_prefect_knows_each_task_by_name_and_what_it_needs(flows, server, workspace):
    folder = plant(workspace, missing_its_target=False, more=f"{MODELS}publish: {{to: public}}")
    run_id = flows.nightly(folder).run_id
    nightly, *stages = server.runs_on(folder)
    timelines = {"list_assets: all", "build_timelines: all", "total_groups: all"}
    fitted = timelines | {"estimate_lifetimes: all"}
    models = {"compose_systems: all", "compute_vitality: all"}
    expected = {
        "hash_files: short.csv": set(),
        "extract_rows: short.csv": {"hash_files: short.csv"},
        "survey_rows: short.csv": {"extract_rows: short.csv"},
        "convert_rows: short.csv": {"extract_rows: short.csv", "survey_rows: short.csv"},
        "pair_events: log": {"convert_rows: short.csv"},
        "list_assets: all": set(),
        "build_timelines: all": {"list_assets: all"},
        "total_groups: all": timelines - {"total_groups: all"},
        "estimate_lifetimes: all": timelines,
        "diagnose_failures: all": fitted - {"total_groups: all"},
        "compose_systems: all": fitted,
        "compute_vitality: all": fitted,
        "forecast_groups: all": timelines,
        "forecast_models: all": fitted | models,
        "advise_actions: all": fitted | models | {"diagnose_failures: all"},
        "summarise_tests: all": {"list_assets: all"},
        "summarise: all": fitted | models | {"forecast_groups: all", "forecast_models: all"},
        f"render_report: {run_id}": set(),
        "publish_summary": {f"render_report: {run_id}"},
        f"publish_report: {run_id}": {f"render_report: {run_id}"},
    }
    eventually(lambda: {"publish_summary", f"publish_report: {run_id}"} <= server.needs_of(stages).keys())
    assert server.needs_of(stages) == expected

    after = {one["id"]: one["task_inputs"].get("wait_for", []) for one in server.tasks_of([nightly])}
    assert [len(after[stage["parent_task_run_id"]]) for stage in stages] == [0, 1, 1]


def test_each_flow_works_alone(flows, workspace, receiver, monkeypatch):
    monkeypatch.setenv("OUTLAST_NOTIFY_URL", receiver.url)
    monkeypatch.setattr(publication, "RETRY_DELAYS_S", [])
    folder = plant(workspace, more="publish: {to: share/public}")
    blocked = workspace.write("share", "a file, where a folder is needed")
    flows.ingest(str(folder))
    assert ledger_kinds(folder) == ["ingest"]
    (folder / "long.csv").unlink()
    flows.analyse(folder, as_of=datetime(2025, 2, 5, 6))
    assert workspace.command("query", "SELECT down_h FROM groups", "--format", "json").json == [{"down_h": 8}]
    run_id = flows.analyse(folder)
    first = flows.report(folder)
    assert first.check_failures[-1].startswith("The report was not published.")
    blocked.unlink()
    again = flows.report(folder)
    assert (first.run_id, again.run_id, again.link) == (run_id, run_id, f"{folder}/share/public/{run_id}/index.html")
    assert ledger_kinds(folder) == ["ingest", "run", "run", "report"]
    assert [message["title"] for message in receiver.messages] == ["Pump house: target missed, report not published"]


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
def test_only_a_transient_error_is_retried(flows, workspace, monkeypatch, number, tries):
    from outlast.tasks.runners import local

    monkeypatch.setattr(local, "RETRY_DELAYS_S", [0.0, 0.0])
    calls = []

    @task()
    def touch_disk(job, item):
        calls.append(item)
        raise OSError(number, "no")

    with open_job(plant(workspace)) as job, pytest.raises(OSError, match="no"):
        local.OnThisMachine(job).map(touch_disk, ["one", "two"])
    assert calls == ["one"] * tries
