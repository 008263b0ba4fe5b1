from outlast.core.analysis import diagnosis
from outlast.core.pipeline.analyse import run_analysis
from outlast.core.pipeline.job import Job
from outlast.core.pipeline.outputs import Output, Partition
from outlast.core.tables.diagnosis import DIAGNOSIS

from .task import task


@task(computes=DIAGNOSIS)
def diagnose_failures(job: Job, partition: Partition) -> Output:
    """Fit each failure mode, find the attributes that go with failure (Cox), and fit accelerated life tests."""
    return run_analysis(DIAGNOSIS, diagnosis.analyse, job, partition)
