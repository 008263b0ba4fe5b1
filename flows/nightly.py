from datetime import date, datetime
from pathlib import Path

from prefect import flow

from outlast.core.pipeline.report import RunSummary

from .analyse import analyse
from .ingest import ingest
from .job import alert_on_crash, holding
from .report import report


@flow(persist_result=False, on_crashed=[alert_on_crash])
def nightly(
    project: Path | str = ".", as_of: str | datetime | date | None = None, period: str | None = None
) -> RunSummary:
    """Ingests, analyses and reports as one run, which commits nothing if its input is bad."""
    with holding(project, as_of, period) as held:
        folder = held.job.store.project
        ingest(folder)
        analyse(folder, as_of, period)
        return report(folder)
