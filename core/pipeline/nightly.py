"""The three stages, without Prefect."""

from datetime import date
from pathlib import Path

from .analyse import analyse
from .ingest import ingest
from .job import open_job
from .report import RunSummary, report
from .runner import Direct


def run_direct(folder: Path | str, as_of: str | date | None = None, period: str | None = None) -> RunSummary:
    runner = Direct()
    with open_job(folder, as_of, period) as job:
        ingest(job, runner)
        analyse(job, runner)
        return report(job, runner)
