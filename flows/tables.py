"""The result tables of a run in progress: each task is handed what the tasks before it have computed."""

from typing import Literal

from outlast.core.pipeline.analyse import group_partitions
from outlast.core.pipeline.ingest.pairing import partitions_for
from outlast.core.pipeline.outputs import Output, Partition, combined
from outlast.core.pipeline.timelines import job_scope
from outlast.core.tables import all_analyses
from outlast.tasks.runners.helpers import processes_for
from outlast.tasks.runners.runner import Runner
from outlast.tasks.task import Task


class ResultTables:
    def __init__(self, runner: Runner) -> None:
        self._runner, self._job = runner, runner.job
        self._scope = job_scope(runner.job)
        self._waiting = {analysis.name: analysis for analysis in all_analyses()}
        self._by_asset = partitions_for(runner.job, [source.stored for source in self._scope.sources])
        self._output = Output()

    def compute(self, task: Task[Partition, Output], split_by: Literal["asset", "group"] | None = None) -> None:
        """Runs the task, unless its analysis serves sections of the project file that are all empty."""
        assert task.computes is not None
        analysis = self._waiting.pop(task.computes.name)
        if later := [other.name for other in self._waiting.values() if analysis.reads_from(other)]:
            raise RuntimeError(f"{task.name} must come after the analyses whose tables it reads: {', '.join(later)}.")
        if analysis.sections and not any(getattr(self._job.project, section) for section in analysis.sections):
            return
        count = self._partitions(task, split_by) if split_by else 1
        partitions = [Partition(self._output.parts, self._scope.as_of, index, count) for index in range(count)]
        self._output = combined([self._output, *self._runner.map(task, partitions)])

    @property
    def so_far(self) -> Output:
        return self._output

    def finish(self) -> Output:
        if self._waiting:
            raise RuntimeError(f"No task in flows/pipeline.py computes these analyses: {', '.join(self._waiting)}.")
        return self._output

    def _partitions(self, task: Task[Partition, Output], split_by: str) -> int:
        if split_by == "asset":
            return self._by_asset
        return group_partitions(self._job, self._output.parts, self._by_asset, processes_for(task))
