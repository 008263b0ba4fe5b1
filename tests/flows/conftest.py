"""One real Prefect server for all these tests, and none of the developer's own Prefect settings."""

import atexit
import contextlib
import os
import shutil
import sqlite3
import tempfile
from pathlib import Path

import httpx
import pytest

from tests.operation import eventually, prefect_server, receiving

for _name in [name for name in os.environ if name.startswith("PREFECT_")]:
    del os.environ[_name]
os.environ["PREFECT_HOME"] = tempfile.mkdtemp(prefix="prefect-")
atexit.register(shutil.rmtree, os.environ["PREFECT_HOME"], ignore_errors=True)

ROOT = Path(__file__).parents[2]
TELEMETRY_OFF = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}
# Prefect rounds a flush interval down to whole seconds, and spins at 0.
QUICK = {
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "1",
    "PREFECT_SERVER_SERVICES_SCHEDULER_RECENT_DEPLOYMENTS_LOOP_SECONDS": "1",
    "PREFECT_WORKER_QUERY_SECONDS": "1",
    "PREFECT_RUNNER_POLL_FREQUENCY": "1",
}
# These would only poll for as long as the tests last.
UNUSED_SERVICES = {
    f"PREFECT_SERVER_SERVICES_{name}_ENABLED": "false"
    for name in ("CANCELLATION_CLEANUP", "CLEANUP_RECONCILER", "FOREMAN", "LATE_RUNS", "PAUSE_EXPIRATIONS", "TRIGGERS")
}
# Loading the certificates costs more than a request does. With no connection kept, none is left open at the end.
HTTP = httpx.Client(trust_env=False, timeout=120, limits=httpx.Limits(max_keepalive_connections=0))


class Machine:
    """The environment of a user who has set nothing but a Prefect home, where no other host can be reached."""

    def __init__(self, folder):
        self.folder, self.hosts, self.home = folder, folder / "hosts.txt", folder / "prefect"
        self.hosts.touch()
        ours = ("PREFECT_", "DO_NOT_TRACK", "OUTLAST_NOTIFY", "DASK_")
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith(ours)} | {
            "PREFECT_HOME": str(self.home),
            "PYTHONPATH": os.pathsep.join([str(Path(__file__).with_name("offline")), str(ROOT)]),
            "OUTLAST_TEST_HOSTS": str(self.hosts),
        }

    def with_prefect_tools(self, **more):
        """For Prefect's own commands, as the docs have them set up."""
        return self.environment | TELEMETRY_OFF | QUICK | more

    def copy_database(self, other):
        """Spares a server the ten seconds of making its own."""
        self.home.mkdir()
        with contextlib.closing(sqlite3.connect(other.home / "prefect.db")) as database:
            database.execute("VACUUM INTO ?", [str(self.home / "prefect.db")])

    def assert_nothing_called_out(self):
        assert set(self.hosts.read_text().split()) - {"'::1'"} == {"'127.0.0.1'"}


class Api:
    def __init__(self, url, machine=None):
        self.url, self.machine = url, machine

    def post(self, path, **body):
        return self.send("POST", path, body).json()

    def send(self, method, path, body):
        def answers():
            reply = HTTP.request(method, f"{self.url}/{path}", json=body)
            return reply.status_code != httpx.codes.SERVICE_UNAVAILABLE and reply  # SQLite was busy

        return eventually(answers).raise_for_status()

    def runs_on(self, folder):
        runs = self.post("flow_runs/filter", sort="START_TIME_ASC")
        return [run for run in runs if run["parameters"].get("project") == str(folder)]

    def tasks_of(self, runs):
        return self.post("task_runs/filter", flow_runs={"id": {"any_": [run["id"] for run in runs]}})

    def needs_of(self, runs):
        """The names of the task runs that each task run depends on."""
        tasks = self.tasks_of(runs)
        names = {task["id"]: task["name"] for task in tasks}
        return {
            task["name"]: {names.get(need["id"]) for needs in task["task_inputs"].values() for need in needs}
            for task in tasks
        }

    def artifacts_of(self, run_id):
        return [artifact for artifact in self.post("artifacts/filter") if artifact["description"] == f"Run {run_id}"]

    def events_on(self, folder):
        events = self.post("events/filter", filter={"event": {"prefix": ["outlast."]}})["events"]
        return [event for event in events if event["payload"]["project"] == str(folder)]


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


@pytest.fixture
def api_at():
    return Api


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    machine = Machine(tmp_path_factory.mktemp("server"))
    with prefect_server(machine.folder, machine.with_prefect_tools(**UNUSED_SERVICES)) as url:
        yield Api(url, machine)
        machine.assert_nothing_called_out()


@pytest.fixture
def flows(server):
    """The flows, run in this process against the server."""
    import outlast.flows.definitions

    from prefect.events.worker import EventsWorker  # isort: skip
    from prefect.logging.handlers import APILogWorker
    from prefect.settings import temporary_settings

    with temporary_settings({"api.url": server.url}):
        yield outlast.flows
        EventsWorker.drain_all()
        APILogWorker.drain_all()


@pytest.fixture
def receiver():
    with receiving() as receiver:
        yield receiver
