"""A real Dask scheduler and two workers."""

import logging
import socket
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import outlast
from outlast.core.pipeline.job import open_job
from outlast.core.store.frames import Tables
from outlast.core.store.store import Store
from tests.operation import dask_cluster, eventually, ledger_kinds, plant
from tests.support import Workspace

pytest.importorskip("prefect_dask")
pytestmark = pytest.mark.xdist_group("prefect")

QUIET_WHEN_IDLE = {
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
    "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "1s",
    "DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__INTERVAL": "10s",
    "DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__GIL__ENABLED": "False",
}
FLEET = """
sources:
  log: {kind: events, path: "*.csv", since: 2025-01-01, until: 2026-01-01}
systems:
  line: {series: [kind0, {at_least: 5, of: kind1}]}
"""


def fleet(folder, more=""):
    workspace, random = Workspace(folder), np.random.default_rng(4)
    workspace.write("outlast.yaml", FLEET + more)
    asset, start = random.integers(60, size=900), random.integers(500_000, size=900)
    end = start + random.integers(1, 600, size=900)
    events = pd.DataFrame(
        {
            "asset": [f"unit{number}" for number in asset] * 2,
            "group": [f"kind{number % 6}" for number in asset] * 2,
            "time": np.datetime64("2025-01-01T00:00") + np.append(start, end).astype("timedelta64[m]"),
            "state": np.repeat(["down", "up"], 900),
        }
    ).sort_values("time")
    for part in range(3):
        events.iloc[600 * part : 600 * (part + 1)].to_csv(folder / f"{part}.csv", index=False)
    return folder


def assert_same_tables(folder, expected):
    tables = Tables(Store(folder), Store(folder).run())
    assert len(expected["groups"]) == 6 and len(expected["outages"]) > 800
    for name in expected:
        pd.testing.assert_frame_equal(tables[name], expected[name], check_exact=True, obj=name)


def test_a_cluster_gives_the_tables_of_one_machine_even_if_a_worker_dies(flows, server, machine, monkeypatch, caplog):
    from outlast.tasks.runners import cluster

    expected = Workspace(fleet(machine.folder / "alone")).tables()
    with dask_cluster(machine.folder, machine.environment | QUIET_WHEN_IDLE) as (address, client, workers):
        setting = f"engine: {{dask: '{address}'}}"

        folder = fleet(machine.folder / "spread", setting)
        flows.nightly(folder)
        assert_same_tables(folder, expected)
        runs = server.runs_on(folder)
        eventually(lambda: len(server.needs_of(runs).get("total_groups: all", ())) == 5, pause_s=0.5)
        assert {"build_timelines: part 4", "list_assets: all"} <= server.needs_of(runs)["total_groups: all"]
        assert min(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) >= 5

        with open_job(folder) as job, cluster.on_cluster(address, job) as runner:
            with (
                monkeypatch.context() as patch,
                pytest.raises(outlast.OutlastError, match=r"has numpy .* machine 1\.0"),
            ):
                other = cluster.software_versions() | {"numpy": "1.0"}
                patch.setattr(cluster, "software_versions", lambda: other)
                runner.check_workers(job)
            with pytest.raises(outlast.OutlastError, match="does not see"):
                runner.check_workers(replace(job, draft=replace(job.draft, folder=folder / "not-mounted")))

        # As for workers on other machines, which cannot reach a Prefect server on this one's 127.0.0.1.
        with monkeypatch.context() as patch, pytest.raises(outlast.OutlastError, match='no column "time"'):
            patch.setattr(cluster, "_reach_prefect", lambda workers: False)
            (folder / "wrong.csv").write_text("asset,state\na,down\n")
            flows.ingest(folder)

        lost = []

        def kill_a_busy_worker(record):
            if record.getMessage().startswith("Build timelines") and not lost:
                busy = eventually(lambda: [worker for worker, tasks in client.processing().items() if tasks])
                lost.append(client.scheduler_info()["workers"][busy[0]]["name"])
                workers[lost[0]].kill()
            return True

        caplog.set_level(logging.INFO, "outlast.progress")
        monkeypatch.setattr(logging.getLogger("outlast.progress"), "filters", [kill_a_busy_worker])
        folder = fleet(machine.folder / "wounded", setting)
        flows.nightly(folder)
        assert lost and len(client.nthreads()) == 1
        assert_same_tables(folder, expected)
        assert Workspace(folder).command("verify").status == 0
    machine.assert_nothing_called_out()


def test_a_dead_scheduler_is_named(flows, workspace, monkeypatch):
    monkeypatch.setattr("outlast.tasks.runners.cluster.CONNECT_WITHIN_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(outlast.OutlastError, match=f"cluster at {address}: its scheduler cannot be reached"):
            flows.ingest(plant(workspace, more=f"engine: {{dask: '{address}'}}"))
    assert ledger_kinds(workspace.folder) == ["failure"]
