from pathlib import Path

from prefect import flow

from outlast.core.pipeline import ingest as stage
from outlast.tasks.runners import runner_for

from .job import alert_on_crash, holding


@flow(persist_result=False, on_crashed=[alert_on_crash])
def ingest(project: Path | str = ".") -> str:
    """Reads what is new in the project's sources into its store, and gives the run's id."""
    with holding(project) as held, runner_for(held.job) as runner:
        stage.ingest(held.job, runner)
        if held.alone:
            stage.commit_ingest(held.job)
        return held.job.run_id
