"""Tasks as plain calls, without Prefect."""

from collections.abc import Iterator, Sequence
from uuid import UUID

from ..task import Item, Result, Task
from .helpers import call
from .runner import Runner, on_this_machine


class Direct(Runner):
    def execute(
        self, task: Task[Item, Result], items: Sequence[Item], upstream: Sequence[UUID]
    ) -> Iterator[tuple[Result, None]]:
        return on_this_machine(task, items, lambda item: (call(task, self.job, item), None))
