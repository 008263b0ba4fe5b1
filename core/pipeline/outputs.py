"""The result files of a run in progress."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from ..analysis.step import Results
from ..database import Connection
from ..store.results import write_table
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
    parts = {}
    for table, rows in results.items():
        path, name = scratch / f"{table}.parquet", f"store/results/{job.run_id}/{table}.{part}.parquet"
        if write_table(database, table, rows, path, ordered=ordered):
            path.replace(job.draft.target(name))
            parts[table] = [name]
    return parts
