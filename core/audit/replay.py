"""Recomputes a run from the store alone, and compares the new result tables with the stored ones."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ..database import parquet
from ..pipeline.job import Job
from ..pipeline.outputs import Output, paths_of
from ..project.period import parse_period
from ..sources.project_file import load_project
from ..store.catalog import Catalog
from ..store.draft import Draft
from ..store.ledger import Entry
from ..store.store import Store
from ..store.views import tables_of
from ..store.writer import software_versions
from ..tables import all_tables
from .compare import TableChange, table_change, view_both


@dataclass(frozen=True)
class Replay:
    run_id: str
    tables: list[TableChange]
    other_versions: dict[str, tuple[str, str]]
    """For each package whose version has changed: the version that the run used, and the installed version."""
    erasures: list[str]
    """The later erasures that rewrote some of the run's files."""

    @property
    def identical(self) -> bool:
        return all(table.same for table in self.tables)


def job_of(run: Entry, draft: Draft) -> Job:
    """A job with the project file and the arguments of a past run or ingest."""
    text = draft.read_checked(run["project_file"]).decode()
    started, asked, period = datetime.fromisoformat(run["started"]), run.get("asked_as_of"), run.get("period")
    job = Job(
        draft,
        started,
        datetime.fromisoformat(asked) if asked else None,
        parse_period(period, load_project(text).project.timezone, started.date()) if period else None,
        run.get("named_files"),
    )
    job.set_project_text(text)
    return job


def unpaired(job: Job, catalog: Catalog) -> Catalog:
    for name, source in job.project.sources.items():
        catalog.source(name, source.kind).pairs = None
    return catalog


def replay(project: Path, name: str, recompute: Callable[[Job, Catalog], Output]) -> Replay:
    """Recompute the run from its records, pairing the events from the start. Writes nothing in the project."""
    store = Store.open(project)
    run = store.run(name)
    with tempfile.TemporaryDirectory() as folder:
        job = job_of(run, Draft(store.project, Path(folder)))
        catalog = unpaired(job, Catalog.decode(job.draft.read_checked(run["catalog"])))
        then, now = tables_of(store, run), paths_of(job, recompute(job, catalog).parts)
        with job.database() as (database, _):
            view_both(database, then, now)
            # Tables and columns that a later version added have nothing to be compared with.
            added = now if run["versions"]["outlast"] == software_versions()["outlast"] else {}
            tables = [
                table_change(database, table, database.sql(f"FROM {parquet(paths[:1])}").columns)
                for table, paths in sorted((added | then).items())
                if table in all_tables()
            ]
    versions = {name: (version, software_versions().get(name, "")) for name, version in run["versions"].items()}
    changed = {name: pair for name, pair in versions.items() if pair[0] != pair[1]}
    later = [entry for entry in store.ledger.entries(run["number"]) if entry["kind"] == "erase"]
    erasures = [
        entry["run_id"] for entry in later if {run["catalog"], *run["files"]} & {*entry["files"], *entry["replaced"]}
    ]
    return Replay(run["run_id"], tables, changed, erasures)
