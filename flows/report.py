from pathlib import Path

from prefect import flow

from outlast.core.pipeline import report as stage
from outlast.tasks.publish import publish_summary
from outlast.tasks.steps import OnThisMachine

from .job import alert_on_crash, holding


@flow(persist_result=False, on_crashed=[alert_on_crash])
def report(project: Path | str = ".") -> stage.RunSummary:
    """Writes the report of the latest run, publishes its summary, and raises its alerts."""
    with holding(project) as held:
        store = held.job.store
        told_before = store.latest("report", store.run()["run_id"])
        summary = stage.report(held.job, OnThisMachine())
        if not told_before:
            held.watch.reported(summary.run_id)
        publish_summary(store.project, summary.run_id)
        return summary
