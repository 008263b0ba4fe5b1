from outlast.core.analysis import outlook
from outlast.core.pipeline.analyse import run_analysis
from outlast.core.pipeline.job import Job
from outlast.core.pipeline.outputs import Output, Partition
from outlast.core.tables.outlook import GROUP_OUTLOOK, MODEL_OUTLOOK

from .task import task


@task(computes=GROUP_OUTLOOK)
def forecast_groups(job: Job, partition: Partition) -> Output:
    """Find each group's present state, and forecast its downtime and the end of its open outages."""
    return run_analysis(GROUP_OUTLOOK, outlook.analyse_groups, job, partition)


@task(computes=MODEL_OUTLOOK)
def forecast_models(job: Job, partition: Partition) -> Output:
    """Find the present state of each system and vitality model, and forecast its shortfall."""
    return run_analysis(MODEL_OUTLOOK, outlook.analyse_models, job, partition)
