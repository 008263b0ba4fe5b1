"""Tasks as Prefect tasks, on this machine."""

import errno
import inspect
import logging
from collections.abc import Iterator, Sequence
from functools import cache, wraps
from typing import Any
from uuid import UUID

import prefect
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State, StateDetails
from prefect.states import Completed

from outlast.core.errors import OutlastError
from outlast.core.memory import is_out_of_memory, out_of_memory

from ..task import Item, Result, Task
from .helpers import call
from .runner import Runner, on_this_machine

RETRY_DELAYS_S = [2.0, 10.0]
"""The wait before each retry after a transient error."""
_TRANSIENT_ERRORS = {errno.EAGAIN, errno.EBUSY, errno.EIO, errno.ESTALE, errno.ETIMEDOUT}


def _is_transient(task: Any, task_run: Any, state: State[Any]) -> bool:
    """A network disk may come back, but bad input stays bad."""
    return isinstance(state.data, OSError) and state.data.errno in _TRANSIENT_ERRORS


@cache
def prefect_task(task: Task[Any, Any]) -> prefect.Task[..., Any]:
    @wraps(task.function)
    def in_a_free_process(*arguments: Any, **by_name: Any) -> Any:
        return call(task, *signature.bind(*arguments, **by_name).args)

    signature = inspect.signature(task.function)
    _, item = signature.parameters
    return prefect.task(
        task_run_name=f"{task.name}: {{{item}}}",
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(RETRY_DELAYS_S),
        retry_delay_seconds=RETRY_DELAYS_S,
        retry_condition_fn=_is_transient,
    )(in_a_free_process)


def completed(task_runs: Sequence[UUID]) -> list[Any]:
    """States for Prefect's `wait_for`. They leave out the results, which would be sent to every Dask worker."""
    return [Completed(data=task_run, state_details=StateDetails(task_run_id=task_run)) for task_run in task_runs]


class OnThisMachine(Runner):
    def execute(
        self, task: Task[Item, Result], items: Sequence[Item], upstream: Sequence[UUID]
    ) -> Iterator[tuple[Result, UUID | None]]:
        def run(item: Item) -> tuple[Result, UUID | None]:
            state = prefect_task(task)(self.job, item, return_state=True, wait_for=completed(upstream))
            return state.result(), state.state_details.task_run_id

        return on_this_machine(task, items, run)


def _without_traceback(record: logging.LogRecord) -> bool:
    """An error that the user can fix is logged as its message alone."""
    error = record.exc_info[1] if record.exc_info else None
    if error and is_out_of_memory(error):
        error = out_of_memory()
    if isinstance(error, OutlastError):
        record.msg, record.args, record.exc_info = str(error), (), None
    return True


for _logger in ("prefect.flow_runs", "prefect.task_runs"):
    logging.getLogger(_logger).addFilter(_without_traceback)
