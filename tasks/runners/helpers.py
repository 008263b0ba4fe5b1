"""Further Python processes, so that the analyses of a large project use several cores.

A helper only saves time. Work that fails in one, for any reason, is done again in the run's own process, which raises
the error if there is one. `multiprocessing` is not used: forking is unsafe beside DuckDB's threads, and spawning would
run the caller's script again.
"""

import contextlib
import logging
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from outlast.core.pipeline.job import Job
from outlast.core.threads import MAX_THREADS, cores

from ..task import Item, Result, Task

MIN_RECORDS = 100_000
"""A smaller project's analyses would be over before a helper had imported its libraries."""
_MEMORY_PER_PROCESS = 500_000_000
"""There is one process for each such amount of `engine.memory_limit`."""
_LOST = (OSError, EOFError, ValueError, pickle.PickleError)

log = logging.getLogger("outlast.progress")


class _Helper:
    def __init__(self, modules: Sequence[str]) -> None:
        # It is in a session of its own so that Ctrl-C stops only the run, which then ends it.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.helper_main", *modules],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(str(Path(folder).absolute()) for folder in sys.path)},
            start_new_session=True,
        )

    def send(self, request: object) -> None:
        assert self._process.stdin
        pickle.dump(request, self._process.stdin)
        self._process.stdin.flush()

    def reply(self) -> Any:
        assert self._process.stdout
        return pickle.load(self._process.stdout)

    def end(self) -> None:
        with contextlib.suppress(OSError), self._process:
            self._process.kill()


class Helpers:
    """Runs each call in whichever process is free: this one, or a helper that has finished starting."""

    def __init__(self) -> None:
        self._tasks: Sequence[Task[Any, Any]] = ()
        self._helpers: list[_Helper] = []
        self._free: SimpleQueue[_Helper | None] = SimpleQueue()
        self._free.put(None)

    def start(self, job: Job, records: int, tasks: Sequence[Task[Any, Any]]) -> None:
        """Starts helpers for these tasks, if the project is large enough and the machine has the room."""
        if self._helpers or records < MIN_RECORDS or job.project.engine.dask or not sys.executable:
            return
        self._tasks = tasks
        with contextlib.suppress(OSError):
            for _ in range(min(cores(), MAX_THREADS, job.project.engine.memory_limit // _MEMORY_PER_PROCESS) - 1):
                self._helpers.append(helper := _Helper([task.function.__module__ for task in tasks]))
                threading.Thread(target=self._offer_when_ready, args=[helper], daemon=True).start()

    def processes_for(self, task: Task[Any, Any]) -> int:
        return 1 + len(self._helpers) * (task in self._tasks)

    def call(self, task: Task[Item, Result], job: Job, item: Item) -> Result:
        if self.processes_for(task) == 1:
            return task.function(job, item)
        while helper := self._free.get():
            try:
                helper.send((task.function.__module__, task.name, job, item))
                result: Result = helper.reply()
            except _LOST:
                helper.end()
                log.info("A helper process ended early, so %s is run again.", task.name)
            else:
                self._free.put(helper)
                return result
        try:
            return task.function(job, item)
        finally:
            self._free.put(None)

    def end(self) -> None:
        for helper in self._helpers:
            helper.end()

    def _offer_when_ready(self, helper: _Helper) -> None:
        with contextlib.suppress(*_LOST):
            helper.reply()
            self._free.put(helper)


_current: ContextVar[Helpers | None] = ContextVar("outlast_helpers", default=None)


@contextlib.contextmanager
def helpers_allowed() -> Iterator[None]:
    """Helpers that are started in this block last to its end."""
    token = _current.set(allowed := Helpers())
    try:
        yield
    finally:
        _current.reset(token)
        allowed.end()


def start_helpers(job: Job, records: int, tasks: Sequence[Task[Any, Any]]) -> None:
    if allowed := _current.get():
        allowed.start(job, records, tasks)


def processes_for(task: Task[Any, Any]) -> int:
    """How many runs of the task can be in progress at once, each in a process of its own."""
    allowed = _current.get()
    return allowed.processes_for(task) if allowed else 1


def call(task: Task[Item, Result], job: Job, item: Item) -> Result:
    allowed = _current.get()
    return allowed.call(task, job, item) if allowed else task.function(job, item)
