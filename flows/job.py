"""The job that a flow works in: its own, or that of the `nightly` which called it."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from prefect import Flow
from prefect.client.schemas.objects import FlowRun, State

from outlast.core.alerts import Alert, Watch, unmasking_ctrl_c, watching
from outlast.core.pipeline.job import Job, open_job
from outlast.tasks.publish import emit_alerts


@dataclass(frozen=True)
class Held:
    job: Job
    watch: Watch
    alone: bool = True


_held: ContextVar[Held | None] = ContextVar("outlast_job", default=None)


@contextlib.contextmanager
def holding(project: Path | str, as_of: str | date | None = None, period: str | None = None) -> Iterator[Held]:
    if outer := _held.get():
        with unmasking_ctrl_c():
            yield replace(outer, alone=False)
        return
    with watching(Path(project), emit_alerts) as watch, open_job(project, as_of, period) as job:
        held = Held(job, watch)
        token = _held.set(held)
        try:
            with unmasking_ctrl_c():
                yield held
        finally:
            _held.reset(token)


def alert_on_crash(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """A scheduled run that was killed could tell nobody, so the process that started it does."""
    if flow_run.deployment_id:
        with watching(Path(flow_run.parameters.get("project", ".")), emit_alerts) as watch:
            watch.alerts.append(Alert("run.failed", "run", f"The run was cut short. {state.message}"))
