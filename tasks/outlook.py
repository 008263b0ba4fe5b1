from outlast.core.analysis import outlook
from outlast.core.pipeline.analyse import run_analysis
from outlast.core.pipeline.job import Job
from outlast.core.pipeline.outputs import Output, Partition
from outlast.core.tables.outlook import OUTLOOK

from .task import task


@task(computes=OUTLOOK)
def forecast_outlook(job: Job, partition: Partition) -> Output:
    """Find how each group, system and vitality model stands now, and forecast its shortfall."""
    return run_analysis(OUTLOOK, outlook.analyse, job, partition)
