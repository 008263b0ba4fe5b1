"""Scheduled runs: by a worker from prefect.yaml, and by `outlast serve`."""

import os
import re
import signal
import socket
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import pytest
import yaml

from outlast.core.project.operation import Schedule
from outlast.core.store.store import Store
from tests.operation import MISSED, SECRET, Program, eventually, plant

pytestmark = pytest.mark.xdist_group("prefect")
ROOT = Path(__file__).parents[2]


def only_once_soon(api, deployments, name):
    """Spares the test the wait for cron's next minute. It is still the server's scheduler that makes the run."""

    def schedule(deployment, schedules):
        api.send("PATCH", f"deployments/{deployment['id']}", {"schedules": schedules})

    def is_scheduled(wait_s):
        soon = datetime.now(UTC) + timedelta(seconds=wait_s)
        schedule(
            deployments[name], [{"schedule": {"rrule": f"DTSTART:{soon:%Y%m%dT%H%M%SZ}\nRRULE:FREQ=DAILY;COUNT=1"}}]
        )
        time.sleep(wait_s)
        return api.post("flow_runs/filter", deployments={"id": {"any_": [deployments[name]["id"]]}})

    for deployment in deployments.values():
        schedule(deployment, [])
    assert any(map(is_scheduled, [3, 10, 70]))  # The scheduler skips a time that has passed before it looks.


def assert_reported(api, folder, receiver, program):
    [run] = eventually(
        lambda: [run for run in api.runs_on(folder) if run["deployment_id"] and run["end_time"]], program, pause_s=1
    )
    assert (run["state_name"], run["auto_scheduled"]) == ("Completed", True), program.said()
    run_id = Store(folder).run()["run_id"]
    assert MISSED in (folder / "reports/latest/index.html").read_text()
    assert (folder / "reports/latest/summary.md").read_text() in [one["data"] for one in api.artifacts_of(run_id)]
    [message] = receiver.messages
    assert message["title"] == "Pump house: target missed" and MISSED in message["message"]
    assert [event["event"] for event in eventually(lambda: api.events_on(folder))] == ["outlast.target.missed"]
    assert SECRET not in program.said()


def test_prefect_yaml_has_the_schedule_that_serve_has_by_default():
    deployments = yaml.safe_load((ROOT / "prefect.yaml").read_text())["deployments"]
    runs = {one["name"]: (one["schedules"][0]["cron"], one["parameters"].get("period")) for one in deployments}
    assert runs == Schedule().runs()


def test_a_worker_runs_what_prefect_yaml_deploys(server, machine, workspace, receiver):
    folder = plant(workspace)
    environment = machine.with_prefect_tools(PREFECT_API_URL=server.url)
    start = ["prefect", "worker", "start", "--pool", "outlast", "--type", "process", "--install-policy", "never"]
    with Program(
        machine.folder / "worker.log", environment | {"OUTLAST_NOTIFY_URL": receiver.url}, *start, "--limit", 1
    ) as worker:
        eventually(lambda: server.post("work_pools/filter"), worker, pause_s=0.5)
        deploy = ["prefect", "--no-prompt", "deploy", "--all", "--prefect-file", ROOT / "prefect.yaml"]
        with Program(
            machine.folder / "deploy.log", environment | {"OUTLAST_PROJECT": str(folder)}, *deploy
        ) as deploying:
            assert deploying.ended() == 0, deploying.said()
        deployments = {one["name"]: one for one in server.post("deployments/filter")}
        assert {name: one["global_concurrency_limit"]["limit"] for name, one in deployments.items()} == {
            "nightly": 1,
            "weekly": 1,
            "monthly": 1,
        }
        assert deployments["weekly"]["parameters"] == {"project": str(folder), "period": "last-week"}

        only_once_soon(server, deployments, "nightly")
        assert_reported(server, folder, receiver, worker)
    machine.assert_nothing_called_out()


def test_serve_alone_keeps_the_schedule(server, machine, workspace, receiver, api_at):
    machine.copy_database(server.machine)
    folder = plant(workspace, more="timezone: Asia/Tokyo\nschedule: {cron: '15 3 29 2 *', monthly: false}")
    quick = {name: value for name, value in machine.with_prefect_tools().items() if "SECONDS" in name or "POLL" in name}
    environment = machine.environment | quick | {"OUTLAST_NOTIFY_URL": receiver.url}
    with Program(machine.folder / "serve.log", environment, "outlast", "serve", "-p", folder, "--port", 0) as serve:
        eventually(lambda: "Serving" in serve.said(), serve)
        address, port = re.search(r"UI: (http://127.0.0.1:(\d+))", serve.said()).groups()
        assert "<html" in httpx.get(address, trust_env=False, follow_redirects=True, timeout=120).text
        assert httpx.get(f"{address}/ui-settings", trust_env=False).json()["api_url"] == f"{address}/api"
        api = api_at(f"{address}/api")
        ours = [one for one in api.post("deployments/filter") if one["parameters"]["project"] == str(folder)]
        deployments = {one["name"].rpartition("-")[2]: one for one in ours}
        schedules = {name: one["schedules"][0]["schedule"] for name, one in deployments.items()}
        assert {name: (one["cron"], one["timezone"]) for name, one in schedules.items()} == {
            "nightly": ("15 3 29 2 *", "Asia/Tokyo"),
            "weekly": ("45 2 * * 1", "Asia/Tokyo"),
        }

        only_once_soon(api, deployments, "nightly")
        assert_reported(api, folder, receiver, serve)
        eventually(lambda: f"{Store(folder).run()['run_id']}/index.html" in serve.said(), serve)

        api.post(f"deployments/{deployments['nightly']['id']}/create_flow_run")
        [started] = eventually(lambda: list(folder.glob("store/work/*/started.json")), serve)
        os.kill(yaml.safe_load(started.read_text())["process"], signal.SIGKILL)
        eventually(lambda: receiver.messages[1:], serve)
        assert receiver.messages[1]["title"] == "Pump house: run failed"

        serve.press_ctrl_c()
        assert serve.ended() == 0, serve.said()
    assert "Traceback" not in serve.said() and len(receiver.messages) == 2
    with socket.create_server(("127.0.0.1", int(port))):
        machine.assert_nothing_called_out()
