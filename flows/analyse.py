from datetime import date, datetime
from pathlib import Path

from prefect import flow

from outlast.core.pipeline import analyse as stage
from outlast.tasks.runners import runner_for

from .job import alert_on_crash, holding


@flow(persist_result=False, on_crashed=[alert_on_crash])
def analyse(project: Path | str = ".", as_of: str | datetime | date | None = None, period: str | None = None) -> str:
    """Computes the result tables from the stored records, commits them, and gives the run's id."""
    with holding(project, as_of, period) as held, runner_for(held.job) as runner:
        return stage.analyse(held.job, runner)["run_id"]
