"""The Prefect flows, which run the stages of `pipeline.py`."""

from datetime import date, datetime
from pathlib import Path

from prefect import flow

from outlast.core.pipeline.ingest import commit_ingest
from outlast.core.pipeline.report import RunSummary
from outlast.tasks.publish import publish_summary
from outlast.tasks.runners.local import OnThisMachine
from outlast.tasks.runners.settings import apply_defaults

from . import pipeline
from .context import alert_on_crash, run_context, runner_for

apply_defaults()


@flow(persist_result=False, on_crashed=[alert_on_crash])
def nightly(
    project: Path | str = ".", as_of: str | datetime | date | None = None, period: str | None = None
) -> RunSummary:
    """Ingest, analyse and report as one run, which commits nothing if its input is bad.

    Parameters
    ----------
    project
        The folder that holds `outlast.yaml`.
    as_of
        Compute the results as they stood at this time. By default, all the records count.
    period
        Report on one calendar period alone, such as `"2025-03"` or `"last-week"`.

    Returns
    -------
    RunSummary
        The run's id, the path of its report, its headlines, and what would fail `outlast run --check`.
    """
    with run_context(project, as_of, period) as run:
        folder = run.job.store.project
        ingested = ingest(folder, return_state=True)
        ingested.result()  # raises what the subflow raised
        analysed = analyse(folder, as_of, period, wait_for=[ingested], return_state=True)
        analysed.result()
        return report(folder, wait_for=[analysed], return_state=True).result()


@flow(persist_result=False, on_crashed=[alert_on_crash])
def ingest(project: Path | str = ".") -> str:
    """Read what is new in the project's sources into its store.

    Parameters
    ----------
    project
        The folder that holds `outlast.yaml`.

    Returns
    -------
    str
        The run's id.
    """
    with run_context(project) as run, runner_for(run.job) as runner:
        pipeline.ingest(runner)
        if not run.is_subflow:
            commit_ingest(run.job)
        return run.job.run_id


@flow(persist_result=False, on_crashed=[alert_on_crash])
def analyse(project: Path | str = ".", as_of: str | datetime | date | None = None, period: str | None = None) -> str:
    """Compute the result tables from the stored records, and commit them.

    Parameters
    ----------
    project
        The folder that holds `outlast.yaml`.
    as_of
        Compute the results as they stood at this time. By default, all the records count.
    period
        Analyse one calendar period alone, such as `"2025-03"` or `"last-week"`.

    Returns
    -------
    str
        The run's id.
    """
    with run_context(project, as_of, period) as run, runner_for(run.job) as runner:
        return pipeline.analyse(runner)["run_id"]


@flow(persist_result=False, on_crashed=[alert_on_crash])
def report(project: Path | str = ".") -> RunSummary:
    """Write the report of the latest run, publish it, and raise its alerts.

    Parameters
    ----------
    project
        The folder that holds `outlast.yaml`.

    Returns
    -------
    RunSummary
        The run's id, the path of its report, its headlines, and what would fail `outlast run --check`.
    """
    with run_context(project) as run:
        store = run.job.store
        reported_before = store.latest("report", store.run()["run_id"])
        runner = OnThisMachine(run.job)
        summary = pipeline.report(runner)
        if not reported_before:
            run.watch.reported(summary.run_id)
        publish_summary(store.project, summary.run_id)
        summary = pipeline.publish(runner, summary)
        run.watch.published(summary)
        return summary
