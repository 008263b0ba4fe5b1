"""Where a job's tasks run."""

import contextlib

from outlast.core.pipeline.job import Job
from outlast.core.pipeline.runner import Runner

from .steps import OnThisMachine


def runner_for(job: Job) -> contextlib.AbstractContextManager[Runner]:
    return contextlib.nullcontext(OnThisMachine())
