"""Stops a real run at a chosen write, sync or rename: by SIGKILL, or with a disk that takes no more from then on.

`python -m tests.core.store.crashes [PROJECT]` reads lines of [folder, fault, point, seconds, arguments], and forks
for each. The fault `copy` stops nothing: it copies the project at every point, as a kill there would leave it.
`copy_places` does so only the first two times that each place in the code is reached.
"""

import contextlib
import errno
import gc
import json
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import threading
import time
import traceback
from functools import cached_property
from pathlib import Path

from outlast.core import database
from outlast.core.audit.verify import verify
from outlast.core.store.store import Store
from tests.support import Workspace, assert_same_tables, command

PROJECT = "sources:\n  bench: {kind: trials, path: '*.csv'}\ndemonstrations:\n  valve: {require: 0.5}\n"
CLOCK_OR_CHANCE = re.compile(r"\d{8}T\d{6}|[0-9a-f]{32}")
NIGHTS = ["item,time,passed\nvalve,2024-01-01,yes\n", "valve,2024-01-02,no\n"]


class Victim:
    """A project with one finished run and new records, to be copied and run into a fault again and again."""

    def __init__(self, folder, project=PROJECT, nights=NIGHTS, *, before=None):
        """`before` is a project to use instead."""
        self.folder, self.recovered = folder, set()
        self.before = before or Workspace(folder / "before")
        if not before:
            self.before.write("log.csv", nights[0])
            self.before.run(project)
            self.before.write("log.csv", "".join(nights))
        self.server = subprocess.Popen(
            [sys.executable, "-m", __name__, *([] if before else [self.copy("warm-up").folder])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            cwd=Path(__file__).parents[3],
        )

    @cached_property
    def expected(self):
        return self.copy("undisturbed").tables()

    def close(self):
        self.server.communicate()

    def copy(self, name):
        shutil.rmtree(self.folder / name, ignore_errors=True)
        return Workspace(shutil.copytree(self.before.folder, self.folder / name, symlinks=True))

    def strike(self, fault, point, after_s=None, arguments=("run", "--direct")):
        workspace = self.copy("struck")
        print(json.dumps([str(workspace.folder), fault, point, after_s, arguments]), file=self.server.stdin, flush=True)
        return workspace, json.loads(self.server.stdout.readline())

    def copies(self, arguments=("run", "--direct"), fault="copy"):
        """The project as it is on disk at each write, sync and rename of one command."""
        shutil.rmtree(self.folder / "copies", ignore_errors=True)
        _, ended = self.strike(fault, 0, arguments=arguments)
        assert ended["status"] == 0, ended
        return [Workspace(copy) for copy in sorted(self.folder.glob("copies/*"), key=lambda copy: int(copy.name))]

    def check(self, workspace):
        """The store verifies, the last report is whole, and the next run is as if nothing had happened."""
        assert verify(workspace.folder).problems == []
        assert (workspace.folder / "reports/latest/index.html").read_text().rstrip().endswith("</html>")
        if (state := state_of(workspace)) not in self.recovered:
            self.recovered.add(state)
            assert_same_tables(workspace.run(), self.expected)
            assert verify(workspace.folder).problems == []
            assert not list(Store(workspace.folder).work.iterdir())


def state_of(workspace):
    # The next run starts by deleting a work folder, all but its two markers, so the rest of one cannot matter.
    paths = [path.relative_to(workspace.folder) for path in workspace.folder.rglob("*")]
    kept = [f"{p.parts[:2]}{p.suffix}" for p in paths if "work" not in p.parts or p.suffix == ".json"]
    return tuple(sorted(CLOCK_OR_CHANCE.sub("", name) for name in kept))


def caller():
    """The lines of Outlast that led here."""
    frames = traceback.walk_stack(None)
    return str([(frame.f_code.co_name, line) for frame, line in frames if "outlast" in frame.f_globals["__name__"]])


def run_into(folder, fault, point, after_s, arguments):
    passed, places, turn = 0, [], threading.Lock()

    def strike():
        if fault == "kill":
            os.kill(os.getpid(), signal.SIGKILL)
        # From here the system itself refuses every write, DuckDB's too.
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    def reach():
        nonlocal passed
        with turn:
            passed += 1
            places.append(caller())
            if fault == "copy" or (fault == "copy_places" and places.count(places[-1]) <= 2):
                with contextlib.suppress(shutil.Error):  # another thread has removed a temporary file
                    shutil.copytree(folder, Path(folder).with_name("copies") / str(passed), symlinks=True)
            if passed == point:
                strike()

    def watch(event, details):
        writes = event == "open" and details[2] & (os.O_WRONLY | os.O_RDWR) and str(details[0]).startswith(folder)
        if writes or (event in ("os.rename", "os.symlink") and str(details[1]).startswith(folder)):
            reach()

    def sync(descriptor, fsync=os.fsync):
        reach()
        if passed == point:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        fsync(descriptor)

    os.fsync = sync
    sys.addaudithook(watch)
    if after_s is not None:
        threading.Timer(after_s, strike).start()
    began = time.perf_counter()
    ended = command(*arguments, "-p", folder)
    return {"status": ended.status, "message": ended.err, "places": places, "seconds": time.perf_counter() - began}


def serve(warm_up=None):
    if warm_up:
        assert command("run", "--direct", "-p", warm_up).status == 0
    database._idle.clear()  # DuckDB's threads would not survive a fork.
    gc.collect()
    gc.freeze()
    gc.disable()
    for line in sys.stdin:
        if (child := os.fork()) == 0:
            try:
                answer = run_into(*json.loads(line))
            except Exception as error:
                answer = {"status": "traceback", "message": repr(error)}
            print(json.dumps(answer), flush=True)
            os._exit(0)
        if os.WIFSIGNALED(os.waitpid(child, 0)[1]):
            print(json.dumps({"status": "killed"}), flush=True)


if __name__ == "__main__":
    serve(*sys.argv[1:])
