"""What every runner does: it divides the work among task runs, and remembers which of them have finished."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextvars import copy_context
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from outlast.core.pipeline.job import Job
from outlast.core.threads import MAX_THREADS, thread_pool

from ..task import Item, Result, Task, WorkBatch
from .helpers import processes_for

MAX_BATCHES = 50
"""Of one task for one source. A task run costs more than reading a small file, so more files share the runs."""

progress = logging.getLogger("outlast.progress")
"""Says at INFO what is being done, and at WARNING what the user is kept waiting for."""


@dataclass(frozen=True)
class _FinishedRun:
    task: Task[Any, Any]
    source: str | None
    id: UUID
    result: object
    """Prefect knows a result by its address in memory. If that were reused, it would show a false dependency."""


class Runner(ABC):
    def __init__(self, job: Job) -> None:
        self.job = job
        self._finished: list[_FinishedRun] = []

    @abstractmethod
    def execute(
        self, task: Task[Item, Result], items: Sequence[Item], upstream: Sequence[UUID]
    ) -> Iterator[tuple[Result, UUID | None]]:
        """Each item's result, in order, with the id of its task run if Prefect recorded one."""

    def max_batches(self) -> int:
        return MAX_BATCHES

    def map(self, task: Task[Item, Result], items: Sequence[Item], source: str | None = None) -> list[Result]:
        """Runs the task once for each item. A task for one source depends only on that source's earlier tasks."""
        if not items:
            return []
        upstream = [
            run.id
            for run in self._finished
            if task.depends_on(run.task) and (source == run.source or not (source and run.source))
        ]
        results: list[Result] = []
        for result, run_id in self.execute(task, items, upstream):
            results.append(result)
            if run_id:
                self._finished.append(_FinishedRun(task, source, run_id, result))
        return results

    def in_batches(
        self, task: Task[WorkBatch[Item], list[Result]], *sources: str
    ) -> Callable[[Sequence[Item]], list[Result]]:
        """The task as a function from any number of items to their results."""
        source = sources[0] if len(sources) == 1 else None

        def run(items: Sequence[Item]) -> list[Result]:
            size = -(-len(items) // self.max_batches()) if items else 1
            batches, start, weight = [], 0, 0.0
            for end, item in enumerate(items, 1):
                weight += task.weight(item)
                if end == len(items) or (end - start >= size and weight >= 1):
                    batches.append(WorkBatch(items[start:end]))
                    start, weight = end, 0.0
            return [result for results in self.map(task, batches, source) for result in results]

        return run


def on_this_machine(task: Task[Item, Any], items: Sequence[Item], run: Callable[[Item], Result]) -> Iterator[Result]:
    """Each item's result, in order. Most tasks take every core and the whole memory limit, so their runs take turns.

    The error raised is that of the first item that fails. The runs in progress end first, so none outlives the job.
    """
    at_once = MAX_THREADS if task.concurrent else processes_for(task)
    if at_once == 1 or len(items) == 1:
        for done, item in enumerate(items):
            announce(task, items, done)
            yield run(item)
        return
    pool = thread_pool(at_once)
    try:
        # Prefect finds the flow that a task belongs to in the context.
        futures = [pool.submit(copy_context().run, run, item) for item in items]
        for done, future in enumerate(futures):
            announce(task, items, done)
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def announce(task: Task[Any, Any], items: Sequence[object], done: int) -> None:
    count = f" ({done + 1:,} of {len(items):,})" if len(items) > 1 else ""
    progress.info("%s: %s%s", task.name.replace("_", " ").capitalize(), items[done], count)
