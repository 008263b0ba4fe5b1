"""The pipeline's steps as tasks."""

import errno
import logging
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, Generic

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State

from outlast.core.errors import OutlastError
from outlast.core.pipeline.job import Job
from outlast.core.pipeline.runner import Item, Result, announce

MOST_TASKS = 50
"""For one step. A task costs more than reading a small file does, so past this number each takes several items."""
RETRY_DELAYS_S = [2.0, 10.0]
_PASSING_FAULTS = {errno.EAGAIN, errno.EBUSY, errno.EIO, errno.ESTALE, errno.ETIMEDOUT}


class Portion(Generic[Item, Result]):
    """Some of a step's items. It is no dataclass, since Prefect would search and copy every field of one."""

    def __init__(self, work: Callable[[Job, Item], Result], job: Job, items: Sequence[Item]) -> None:
        self.work, self.job, self.items = work, job, items

    def __call__(self) -> list[Result]:
        return [self.work(self.job, item) for item in self.items]

    def __str__(self) -> str:
        more = f" and {len(self.items) - 1:,} more" if len(self.items) > 1 else ""
        return f"{self.items[0]}{more}"


def portions(
    work: Callable[[Job, Item], Result], job: Job, items: Sequence[Item], most: int = MOST_TASKS
) -> list[Portion[Item, Result]]:
    size = max(1, -(-len(items) // most))
    return [Portion(work, job, items[start : start + size]) for start in range(0, len(items), size)]


def carry_out(portion: Portion[Any, Any]) -> list[Any]:
    return portion()


def _may_pass(task: Any, task_run: Any, state: State[Any]) -> bool:
    """A network disk may come back. Bad input will not mend itself."""
    return isinstance(state.data, OSError) and state.data.errno in _PASSING_FAULTS


@cache
def task_named(step: str) -> Task[[Portion[Any, Any]], list[Any]]:
    return Task(
        carry_out,
        name=step,
        task_run_name=f"{step}: {{portion}}",
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(RETRY_DELAYS_S),
        retry_delay_seconds=RETRY_DELAYS_S,
        retry_condition_fn=_may_pass,
    )


class OnThisMachine:
    """One task after another, since each takes every core and the whole memory limit."""

    def map(self, work: Callable[[Job, Item], Result], job: Job, items: Sequence[Item]) -> list[Result]:
        results: list[Result] = []
        for portion in portions(work, job, items):
            announce(work.__name__, portion, len(results), len(items))
            results += task_named(work.__name__)(portion)
        return results


def _without_traceback(record: logging.LogRecord) -> bool:
    """A fault that the user can mend is logged as its message alone."""
    if record.exc_info and isinstance(record.exc_info[1], OutlastError):
        record.msg, record.args, record.exc_info = str(record.exc_info[1]), (), None
    return True


for _logger in ("prefect.flow_runs", "prefect.task_runs"):
    logging.getLogger(_logger).addFilter(_without_traceback)
