"""What a run tells Prefect: its summary and its alerts. Without Prefect there is no such step."""

from collections.abc import Sequence
from pathlib import Path

from prefect import get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.events import emit_event

from outlast.core.alerts import Alert
from outlast.core.project.operation import identity


@task(task_run_name="publish_summary", cache_policy=NO_CACHE, persist_result=False)
def publish_summary(project: Path, run_id: str) -> None:
    """Publish the run's summary as a Prefect artifact.

    The report is committed by now, so a server that refuses the artifact does not fail the run.
    """
    try:
        summary = (project / "reports" / run_id / "summary.md").read_text(encoding="utf-8")
        create_markdown_artifact(summary, key=f"outlast-{identity(project)}", description=f"Run {run_id}")
    except Exception as error:
        get_run_logger().warning("The summary was not published: %s", error)


def emit_alerts(project: Path, alerts: Sequence[Alert]) -> None:
    resource = {"prefect.resource.id": f"outlast.project.{identity(project)}", "prefect.resource.name": project.name}
    for alert in alerts:
        payload = {"project": str(project), "run_id": alert.run_id, "subject": alert.subject, "message": alert.message}
        emit_event(f"outlast.{alert.kind}", resource, payload=payload | ({"link": alert.link} if alert.link else {}))
