"""The second stage: records to result tables, committed as a run."""

from collections.abc import Callable
from pathlib import Path

import pyarrow.parquet as pq

from ..analysis.step import Inputs, Results
from ..database import Connection, identifier
from ..sources.paths import named_file
from ..store.ledger import Entry
from ..store.views import table_sql, write_views_file
from ..store.writer import commit
from ..tables import all_tables
from ..tables.analysis import Analysis
from ..threads import one_blas_thread
from .ingest import staged_sources
from .job import Job
from .outputs import Output, Partition, Parts, paths_of, save
from .timelines import job_scope

SPELLS_IN_PARTITION = 1_500_000
"""About the most spells that one machine fits at a time, which bounds its memory."""


def run_analysis(analysis: Analysis, analyse: Callable[[Inputs], Results], job: Job, partition: Partition) -> Output:
    """Gives `analyse` a view of each table that the analysis reads, and stages the tables that it returns."""
    paths, named = paths_of(job, partition.parts), {}

    def read_file(name: str) -> bytes:
        if job.named_files is not None:
            return job.draft.read_checked(job.named_files[name])
        content = named_file(job.draft.project, name)
        named[name] = job.draft.keep_bytes(content, "files", ".bin")
        return content

    with job.database() as (database, scratch), one_blas_thread():
        _view_inputs(database, analysis, paths, partition)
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
        return Output(save(job, database, scratch, results, f"{analysis.name}{partition.index}"), named)


def _view_inputs(database: Connection, analysis: Analysis, paths: dict[str, list[Path]], partition: Partition) -> None:
    views = {table: table_sql(table, paths.get(table, ()), current=True) for table in analysis.reads}
    whole = {view: views[table] for view, table in analysis.unsplit.items()}
    for table, rows in views.items() if partition.count > 1 else ():
        group = "group_name" if "group_name" in all_tables()[table].columns else "name"
        views[table] = f"FROM ({rows}) WHERE {partition.holds(group)}"
    database.execute(";".join(f"CREATE VIEW {identifier(view)} AS {rows}" for view, rows in (views | whole).items()))


def group_partitions(job: Job, parts: Parts, asset_partitions: int, processes: int) -> int:
    """On one machine, groups are split to give each process a share, and to bound the memory of their spells."""
    spells = sum(pq.read_metadata(job.draft.find(name)).num_rows for name in parts.get("spells", ()))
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
