"""The files that are published for a run, taken from the store and checked against the ledger."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..database import identifier, literal
from ..pipeline.job import Job
from ..store.integrity import checked
from ..store.ledger import Entry, live_files
from ..store.views import view_run
from ..tables import all_tables


class Contents:
    def __init__(self, job: Job, entries: Sequence[Entry], *, with_tables: bool) -> None:
        self._job, self._with_tables = job, with_tables
        self.runs = {entry["run_id"]: entry for entry in entries if entry["kind"] == "run"}
        self._reports: defaultdict[str, dict[str, str]] = defaultdict(dict)
        for name, sha256 in live_files(entries).items():
            if name.startswith("reports/"):
                _, run_id, inside = name.split("/", 2)
                self._reports[run_id][inside] = sha256

    @contextlib.contextmanager
    def of(self, run_id: str) -> Iterator[dict[str, Path]]:
        """The files, by their names in the run's folder. Raises `DamageError` if one is not as it was committed."""
        store = self._job.store
        files = {name: checked(store.reports / run_id / name, sha256) for name, sha256 in self._reports[run_id].items()}
        if not self._with_tables:
            yield files
            return
        # The store has a table in several parts, or in none if it is empty. Other tools want one file of a fixed name.
        with self._job.database() as (database, scratch):
            view_run(database, store, self.runs[run_id])
            for table in all_tables():
                path = files[f"parquet/{table}.parquet"] = scratch / f"{table}.parquet"
                database.execute(f"COPY {identifier(table)} TO {literal(path)} (FORMAT parquet, COMPRESSION zstd)")
            yield files
