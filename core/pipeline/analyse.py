"""The second stage: records to result tables, committed as a run."""

from collections.abc import Callable

import pyarrow.parquet as pq

from ..analysis.step import Inputs, Results
from ..sources.paths import named_file
from ..store.ledger import Entry
from ..store.views import write_views_file
from ..store.writer import commit
from ..tables.analysis import Analysis
from ..threads import one_blas_thread
from .copies import with_copies, without_copies
from .ingest import staged_sources
from .job import Job
from .outputs import Output, Partition, Parts, save
from .reads import view_reads
from .timelines import job_scope

SPELLS_IN_PARTITION = 1_500_000
"""About the most spells that one machine fits at a time, which bounds its memory."""


def run_analysis(analysis: Analysis, analyse: Callable[[Inputs], Results], job: Job, partition: Partition) -> Output:
    """Gives `analyse` a view of each table that the analysis reads, and stages the tables that it returns."""
    named = {}

    def read_file(name: str) -> bytes:
        if job.named_files is not None:
            return job.draft.read_checked(job.named_files[name])
        content = named_file(job.draft.project, name)
        named[name] = job.draft.keep_bytes(content, "files", ".bin")
        return content

    with job.database() as (database, scratch), one_blas_thread():
        view_reads(job, database, analysis, partition)
        inputs = Inputs(
            job.project_file,
            partition.as_of,
            job.period.start if job.period else None,
            database,
            read_file,
            job.draft.folder / "arrays",
            partition.index,
            partition.count,
            job.when,
        )
        results = analyse(inputs)
        if undeclared := results.keys() - {*analysis.tables, "quality"}:
            raise RuntimeError(f"The analysis {analysis.name} does not declare {', '.join(sorted(undeclared))}.")
        parts = save(job, database, scratch, results, f"{analysis.name}{partition.index}")
        return Output(with_copies(job, parts, scratch), named)


def group_partitions(job: Job, parts: Parts, asset_partitions: int, processes: int) -> int:
    """On one machine, groups are split to give each process a share, and to bound the memory of their spells."""
    spells = sum(pq.read_metadata(job.draft.find(name)).num_rows for name in without_copies(parts).get("spells", ()))
    return max(-(-spells // SPELLS_IN_PARTITION) * processes, asset_partitions if job.project.engine.dask else 1)


def commit_run(job: Job, output: Output) -> Entry:
    names, fields = staged_sources(job)
    names |= {*output.named_files.values(), *(name for parts in output.parts.values() for name in parts)}
    return commit(
        job.draft,
        "run",
        names,
        **fields,
        started=job.started.isoformat(),
        named_files=output.named_files,
        as_of=job_scope(job).as_of.isoformat(),
        asked_as_of=job.as_of and job.as_of.isoformat(),
        period=job.period and job.period.name,
        seed=job.project.seed,
        tables=output.parts,
    )


def update_views_file(job: Job, run: Entry) -> None:
    with job.draft.scratch() as scratch:
        write_views_file(job.store, run, scratch)
