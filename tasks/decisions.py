from outlast.core.analysis import decisions
from outlast.core.pipeline.analyse import run_analysis
from outlast.core.pipeline.job import Job
from outlast.core.pipeline.outputs import Output, Partition
from outlast.core.tables.decisions import DECISIONS

from .task import task


@task(computes=DECISIONS)
def advise_actions(job: Job, partition: Partition) -> Output:
    """Find the best replacement ages and stocks of spares, replay the logs with each remedy, and rank the actions."""
    return run_analysis(DECISIONS, decisions.analyse, job, partition)
