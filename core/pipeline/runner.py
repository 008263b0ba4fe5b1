"""Who carries out the steps."""

import logging
from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

from .job import Job

Item = TypeVar("Item")
Result = TypeVar("Result")

progress = logging.getLogger("outlast.progress")
"""Says at INFO what is being done, and at WARNING what the user is kept waiting for."""


class Runner(Protocol):
    def map(self, work: Callable[[Job, Item], Result], job: Job, items: Sequence[Item]) -> list[Result]:
        """The work's result for each item, in order.

        Items and results are paths and small values, and `str(item)` names one. Work writes only in the job's
        folder, so it may be done anywhere that sees that folder, and done twice.
        """
        ...


class Direct:
    def map(self, work: Callable[[Job, Item], Result], job: Job, items: Sequence[Item]) -> list[Result]:
        results: list[Result] = []
        for item in items:
            announce(work.__name__, item, len(results), len(items))
            results.append(work(job, item))
        return results


def announce(work: str, item: object, done: int, total: int) -> None:
    count = f" ({done + 1:,} of {total:,})" if total > 1 else ""
    progress.info("%s: %s%s", work.replace("_", " ").capitalize(), item, count)
