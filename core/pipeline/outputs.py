"""The result files of a run in progress."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from ..analysis.step import Results
from ..database import Connection, Relation
from ..store.results import write_table
from ..threads import thread_pool
from .job import Job

Parts = dict[str, list[str]]
"""The files of each table that has rows."""


@dataclass(frozen=True)
class Output:
    parts: Parts = field(default_factory=dict)
    named_files: dict[str, str] = field(default_factory=dict)


def combined(outputs: Iterable[Output]) -> Output:
    whole = Output()
    for output in outputs:
        whole.named_files.update(output.named_files)
        for table, parts in output.parts.items():
            whole.parts.setdefault(table, []).extend(parts)
    return whole


def paths_of(job: Job, parts: Parts) -> dict[str, list[Path]]:
    return {table: [job.draft.find(name) for name in names] for table, names in parts.items()}


def save(job: Job, database: Connection, scratch: Path, results: Results, part: str, *, ordered: bool = False) -> Parts:
    def write(table: str, through: Connection) -> Parts:
        path, name = scratch / f"{table}.parquet", f"store/results/{job.run_id}/{table}.{part}.parquet"
        if not write_table(through, table, results[table], path, ordered=ordered):
            return {}
        path.replace(job.draft.target(name))
        return {table: [name]}

    def write_aside(table: str) -> Parts:
        with database.cursor() as cursor:
            return write(table, cursor)

    # A relation can be read only through the connection that made it.
    with thread_pool() as pool:
        aside = {
            name: pool.submit(write_aside, name) for name, rows in results.items() if not isinstance(rows, Relation)
        }
        written = [aside[table].result() if table in aside else write(table, database) for table in results]
    return {table: names for parts in written for table, names in parts.items()}
