"""The run that a flow works in (its own, or that of the `nightly` which called it), and where its tasks run."""

import contextlib
import importlib.util
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from prefect import Flow
from prefect.client.schemas.objects import FlowRun, State

from outlast.core.alerts import Alert, Watch, watching
from outlast.core.interrupts import unmasking_ctrl_c
from outlast.core.pipeline.job import Job, open_job
from outlast.tasks.publish import emit_alerts
from outlast.tasks.runners.helpers import helpers_allowed
from outlast.tasks.runners.local import OnThisMachine
from outlast.tasks.runners.runner import Runner


@dataclass(frozen=True)
class RunContext:
    job: Job
    watch: Watch
    is_subflow: bool = False


_current: ContextVar[RunContext | None] = ContextVar("outlast_job", default=None)


@contextlib.contextmanager
def run_context(
    project: Path | str, as_of: str | date | None = None, period: str | None = None
) -> Iterator[RunContext]:
    if outer := _current.get():
        with unmasking_ctrl_c():
            yield replace(outer, is_subflow=True)
        return
    with watching(Path(project), emit_alerts) as watch, open_job(project, as_of, period) as job, helpers_allowed():
        run = RunContext(job, watch)
        token = _current.set(run)
        try:
            yield run
        finally:
            _current.reset(token)


def runner_for(job: Job) -> contextlib.AbstractContextManager[Runner]:
    address = job.project.engine.dask
    if address is None:
        return contextlib.nullcontext(OnThisMachine(job))
    if importlib.util.find_spec("prefect_dask") is None:
        raise job.project_file.error(
            ("engine", "dask"), "prefect-dask is not installed.", 'Install Outlast as "outlast[dask]".'
        )
    from outlast.tasks.runners.cluster import on_cluster

    return on_cluster(address, job)


def alert_on_crash(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """A scheduled run that was killed cannot raise an alert, so the process that started it does."""
    if flow_run.deployment_id:
        with watching(Path(flow_run.parameters.get("project", ".")), emit_alerts) as watch:
            watch.alerts.append(Alert("run.failed", "run", f"The run was cut short. {state.message}"))
