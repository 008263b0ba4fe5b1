"""The third stage: a committed run's tables to its report."""

import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ..report.provenance import Provenance
from ..report.write import check_failures, headlines, write_index, write_report
from ..store.files import files_under
from ..store.latest import point_latest
from ..store.ledger import Entry
from ..store.store import Store
from ..store.views import create_views, tables_of
from ..store.writer import commit
from .job import Job
from .origin import stored_files
from .runner import Runner


@dataclass(frozen=True)
class RunSummary:
    run_id: str
    report: Path
    ledger_head: str
    headlines: list[str]
    check_failures: list[str]
    """Missed targets, and findings about the data that fail `--check`."""


def previous_run(store: Store, run: Entry) -> Entry | None:
    """The run to compare with: the last run of the present, or else the one of like period that is nearest before it."""

    def period_form(entry: Entry) -> str:
        return re.sub(r"\d", "0", entry["period"] or "")

    earlier = [
        entry
        for entry in reversed(store.kept_runs())
        if entry["number"] < run["number"] and period_form(entry) == period_form(run)
    ]
    if not (run["asked_as_of"] or run["period"]) and (present := [e for e in earlier if not e["asked_as_of"]]):
        return present[0]
    return max((e for e in earlier if e["as_of"] <= run["as_of"]), key=lambda entry: entry["as_of"], default=None)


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


def render_report(job: Job, run_id: str) -> RunSummary:
    """Stages the run's report, unless it has one."""
    store = job.store
    run = store.latest("run", run_id)
    assert run is not None
    previous = previous_run(store, run)
    with job.database() as (database, scratch):
        create_views(database, tables_of(store, run))
        create_views(database, tables_of(store, previous), "previous")
        folder = job.draft.target(f"reports/{run_id}")
        if not folder.exists() and not (store.reports / run_id).exists():
            (scratch / "report").mkdir()
            write_report(database, _provenance(store, run, previous), scratch / "report")
            (scratch / "report").replace(folder)
        page = store.reports / "latest" / "index.html"
        return RunSummary(run_id, page, run["hash"], headlines(database), check_failures(database))


def report(job: Job, runner: Runner) -> RunSummary:
    """Reports on the latest run."""
    store = job.store
    run_id = store.run()["run_id"]
    [summary] = runner.map(render_report, job, [run_id])
    staged = job.draft.staged
    if names := [path.relative_to(staged).as_posix() for path in files_under(staged / "reports")]:
        commit(job.draft, "report", names, run_id=run_id)
    point_latest(store.reports, run_id)
    write_index(store.reports, store.reported_runs())
    return summary
