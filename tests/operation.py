"""A small plant, a receiver of notifications, and real servers on 127.0.0.1."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

from outlast.core.store.store import Store

PATIENCE_S = 400
"""Only a failing test waits this long; it leaves room for a busy machine."""
SECRET = "s3cr3t-token"
PLANT = """
name: Pump house
sources:
  log: {kind: outages, path: "*.csv", since: 2025-01-01, until: 2025-03-01}
groups:
  pumps: {match: "*", size: 2, target: {availability: 0.99}}
"""
SHORT_OUTAGE = "asset,start,end\na,2025-01-05T00:00,2025-01-05T02:00\n"
LONG_OUTAGE = "asset,start,end\nb,2025-02-05T00:00,2025-02-08T00:00\n"
MISSED = "97.4"
"""74 hours down, of two pumps' 59 days."""


def plant(workspace, *, missing_its_target=True, more=""):
    workspace.write("outlast.yaml", PLANT + more)
    workspace.write("short.csv", SHORT_OUTAGE)
    if missing_its_target:
        workspace.write("long.csv", LONG_OUTAGE)
    return workspace.folder


def ledger_kinds(folder):
    return [entry["kind"] for entry in Store(folder).ledger.entries()]


class Receiver(HTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Keeping)
        self.messages, self.status = [], 200
        self.url = f"json://127.0.0.1:{self.server_port}/{SECRET}"


class _Keeping(BaseHTTPRequestHandler):
    def do_POST(self):
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.server.status == 200:
            self.server.messages.append(message)
        self.send_response(self.server.status)
        self.end_headers()

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def receiving():
    with Receiver() as receiver:
        threading.Thread(target=receiver.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield receiver
        finally:
            receiver.shutdown()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def eventually(look, *processes, pause_s=0.1):
    """What `look` gives, once that is true."""
    deadline = time.monotonic() + PATIENCE_S
    while not (found := look()):
        told = "\n".join(process.said() for process in processes)
        assert time.monotonic() < deadline and all(process.poll() is None for process in processes), told
        time.sleep(pause_s)
    return found


class Program(subprocess.Popen):
    """`python -m ...`, in a process group of its own, as a terminal would start it."""

    def __init__(self, log, environment, *arguments, cwd=None):
        self.log = log
        with log.open("wb") as output:
            super().__init__(
                [sys.executable, "-m", *map(str, arguments)],
                env=environment,
                cwd=cwd or log.parent,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )

    def said(self):
        return self.log.read_text()

    def ended(self):
        return self.wait(PATIENCE_S)

    def press_ctrl_c(self):
        os.killpg(self.pid, signal.SIGINT)

    def __exit__(self, *_):
        if self.poll() is None:
            os.killpg(self.pid, signal.SIGKILL)
        self.wait()


@contextlib.contextmanager
def prefect_server(folder, environment):
    """Gives its API's address."""
    import httpx

    port = free_port()
    url = f"http://127.0.0.1:{port}/api"

    def answers():
        with contextlib.suppress(httpx.TransportError):
            return client.get(f"{url}/health").is_success

    start = ["prefect", "server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui", "--analytics-off"]
    with httpx.Client(trust_env=False) as client, Program(folder / "server.log", environment, *start) as server:
        eventually(answers, server)
        yield url


@contextlib.contextmanager
def dask_cluster(folder, environment, workers=2):
    """Gives the scheduler's address, a client, and the workers' processes by name."""
    from distributed import Client

    address = f"tcp://127.0.0.1:{free_port()}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    environment = {**environment, "DASK_TEMPORARY_DIRECTORY": str(folder)}
    with contextlib.ExitStack() as stack:

        def start(name, *arguments):
            return stack.enter_context(Program(folder / f"{name}.log", environment, "dask", *arguments, *local))

        scheduler = start("scheduler", "scheduler", "--port", address.rpartition(":")[2])
        names = [f"worker{number}" for number in range(workers)]
        options = ["--no-nanny", "--nthreads", "1", "--memory-limit", "0"]
        started = {name: start(name, "worker", address, "--name", name, *options) for name in names}
        client = stack.enter_context(Client(address, timeout=PATIENCE_S, set_as_default=False))
        eventually(lambda: len(client.nthreads()) == workers, scheduler, *started.values())
        yield address, client, started
