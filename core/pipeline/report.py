"""The third stage: a committed run's tables to its report."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ..database import Connection
from ..report.index import write_index
from ..report.provenance import Provenance
from ..report.results import COMPARED_TABLES, Results, queried_tables
from ..report.write import check_failures, headlines, write_report
from ..store.latest import point_latest
from ..store.ledger import Entry
from ..store.runs import summary_hashes
from ..store.store import Store
from ..store.views import run_to_compare, tables_of, view_run
from ..store.writer import commit
from ..tables import all_tables
from .job import Job
from .origin import stored_files


@dataclass(frozen=True)
class RunSummary:
    run_id: str
    report: Path
    ledger_head: str
    headlines: list[str]
    check_failures: list[str]
    """Missed targets, findings about the data that fail `--check`, and a failed publication."""
    link: str | None = None
    """Where others can open the published report."""
    publication_error: str | None = None


def _provenance(store: Store, run: Entry, previous: Entry | None) -> Provenance:
    return Provenance(
        run_id=run["run_id"],
        started=datetime.fromisoformat(run["started"]),
        user=run["user"],
        ledger_head=run["hash"],
        project_sha256=Path(run["project_file"]).stem,
        versions=run["versions"],
        inputs=stored_files(store, run),
        previous_run_id=previous["run_id"] if previous else None,
    )


def results_of(database: Connection, store: Store, run: Entry, previous: Entry | None) -> Results:
    view_run(database, store, run, only=queried_tables() | run["tables"].keys() & all_tables().keys())
    if previous:
        view_run(database, store, previous, "previous", queried_tables().intersection(COMPARED_TABLES))
    return Results(database, tables_of(store, run), tables_of(store, previous, COMPARED_TABLES))


def render_report(job: Job, run_id: str, *, again: bool = False) -> RunSummary:
    """Stages the run's report, unless it has one and is not asked for `again`."""
    store = job.store
    run = store.latest("run", run_id)
    assert run is not None
    previous = run_to_compare(store, run, COMPARED_TABLES)
    with job.database() as (database, scratch):
        results, folder = results_of(database, store, run, previous), job.draft.target(f"reports/{run_id}")
        if not folder.exists() and (again or not (store.reports / run_id).exists()):
            (scratch / "report").mkdir()
            write_report(results, _provenance(store, run, previous), scratch / "report")
            (scratch / "report").replace(folder)
        page = store.reports / "latest" / "index.html"
        return RunSummary(run_id, page, run["hash"], headlines(results), check_failures(results))


def commit_report(job: Job, run_id: str) -> None:
    """Commits the staged report, and makes it the latest."""
    store = job.store
    if names := [name for name in job.draft.staged_names() if name.startswith("reports/")]:
        commit(job.draft, "report", names, run_id=run_id)
    point_latest(store.reports, run_id)
    update_index(store)


def update_index(store: Store) -> None:
    hashes = summary_hashes(store)
    write_index(store.reports, list(hashes), hashes)
