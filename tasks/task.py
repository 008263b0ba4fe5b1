"""The `@task` decorator.

It records what Prefect's own decorator needs, and `runners/local.py` applies that one when a flow first runs the task.
So `--direct` and `outlast replay` run the same tasks without importing Prefect.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from outlast.core.pipeline.job import Job
from outlast.core.tables.analysis import Analysis

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Task(Generic[Item, Result]):
    """Items and results are paths and small values, and `str(item)` names the task run.

    A task writes only in the job's work folder, so it may run on any machine that sees that folder, and may run twice.
    """

    function: Callable[[Job, Item], Result]
    needs: tuple["Task[Any, Any]", ...] = ()
    """The tasks whose work it uses, beside those that fill the tables which its analysis reads."""
    computes: Analysis | None = None
    concurrent: bool = False
    """Whether one machine may do several of its runs at once, since each needs about one core and little memory."""
    weight: Callable[[Any], float] = lambda item: 1
    """The work of an item in a `WorkBatch`, as a fraction of what is worth a task run. Light items share a run."""

    @property
    def name(self) -> str:
        return self.function.__name__

    def depends_on(self, other: "Task[Any, Any]") -> bool:
        if other in self.needs:
            return True
        return self.computes is not None and other.computes is not None and self.computes.reads_from(other.computes)


def task(
    *,
    needs: Sequence[Task[Any, Any]] = (),
    computes: Analysis | None = None,
    concurrent: bool = False,
    weight: Callable[[Any], float] = lambda item: 1,
) -> Callable[[Callable[[Job, Item], Result]], Task[Item, Result]]:
    return lambda function: Task(function, tuple(needs), computes, concurrent, weight)


class WorkBatch(Generic[Item]):
    """Several items for one task run. It is no list or dataclass, since Prefect would search and copy every element."""

    def __init__(self, items: Sequence[Item]) -> None:
        self.items = items

    def __iter__(self) -> Iterator[Item]:
        return iter(self.items)

    def __str__(self) -> str:
        more = f" and {len(self.items) - 1:,} more" if len(self.items) > 1 else ""
        return f"{self.items[0]}{more}"
