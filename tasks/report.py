from outlast.core.pipeline import report
from outlast.core.pipeline.job import Job
from outlast.core.pipeline.report import RunSummary

from .task import task


@task()
def render_report(job: Job, run_id: str) -> RunSummary:
    """Write a committed run's report: the HTML page, its summary, the CSV files and the metrics."""
    return report.render_report(job, run_id)


@task(needs=[render_report])
def publish_report(job: Job, run_id: str) -> str | None:
    """Copy the latest run's report, and any earlier one that is missing, to `publish.to`. Return its link."""
    from outlast.core.publishing import publish

    publication = publish(job)
    return publication.link if publication else None
