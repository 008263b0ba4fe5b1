"""Where a job's tasks run."""

import contextlib
import importlib.util

from outlast.core.pipeline.job import Job
from outlast.core.pipeline.runner import Runner

from .steps import OnThisMachine


def runner_for(job: Job) -> contextlib.AbstractContextManager[Runner]:
    address = job.project.engine.dask
    if address is None:
        return contextlib.nullcontext(OnThisMachine())
    if importlib.util.find_spec("prefect_dask") is None:
        raise job.project_file.error(
            ("engine", "dask"), "prefect-dask is not installed.", 'Install Outlast as "outlast[dask]".'
        )
    from .cluster import on_cluster

    return on_cluster(address, job)
