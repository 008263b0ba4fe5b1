"""The timeline steps: the roster for all assets, then a partition at a time, then the totals."""

import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ..analysis.timelines import by_hand, lost_ends, quality, stored
from ..analysis.timelines.lives import LIFE_RECORDS, life_tables, read_lives
from ..analysis.timelines.log_facts import build_log_facts
from ..analysis.timelines.maintenance import build_maintenance
from ..analysis.timelines.partition import timeline_tables
from ..analysis.timelines.polls import poll_findings
from ..analysis.timelines.renames import rename_rows
from ..analysis.timelines.roster import build_roster
from ..analysis.timelines.roster_findings import group_findings
from ..analysis.timelines.source_rows import REDUNDANT_RECORDS, source_rows, withdrawn_rows
from ..analysis.timelines.windows import Scope, scope_of
from ..database import Connection, Relation, literal, parquet, script
from ..moments import to_microseconds
from ..sources import readiness
from ..sources.reader import Note
from ..store.catalog import shared_catalog
from ..tables.timeline import TOTALS
from .copies import share_copies, with_copies
from .job import Job
from .outputs import Output, Partition, save
from .reads import view_reads

_ROSTER_TABLES = ("watches", "out_of_service", "planned", "planned_assets", "log_facts", "restarts")
_SQL = "outlast.core.analysis.timelines"
_UNCOUNTED = {
    "short_outages": Note("short_outages", "Outages shorter than `min_outage` count as up.", severity="info"),
    "after_final_failure": Note(
        "after_final_failure",
        "Some units come back or fail again after a failure that ended their service, which is ignored. If they are "
        "repaired, or a new unit takes the same name, remove `repairable: false`.",
    ),
}
_NOTABLE_UNKNOWN_SHARE = 0.01
"""Unknown time is a warning from this share of a group's time, and only information below it."""


def job_scope(job: Job) -> Scope:
    return scope_of(job.project, shared_catalog(job.catalog_content()), job.started, job.as_of, job.period)


def _shared(job: Job, table: str) -> Path:
    return job.draft.folder / f"{table}.parquet"


def _corrector(job: Job, database: Connection, scope: Scope) -> by_hand.Corrector:
    numbered = {number: each for number, each in enumerate(job.project.corrections, 1) if each.at}
    own = "SELECT asset FROM unnest(?::VARCHAR[]) AS named(asset) WHERE in_partition(asset)"
    assets = set(database.execute(own, [[each.asset for each in numbered.values()]]).fetchall()) if numbered else set()
    corrector = by_hand.Corrector(
        {n: each for n, each in numbered.items() if (each.asset,) in assets}, job.project.timezone
    )
    if scope.period:
        corrector = replace(corrector, since_us=to_microseconds(scope.period.start))
    return replace(corrector, until_us=to_microseconds(scope.as_of)) if scope.period or scope.asked_as_of else corrector


def _record_tables(database: Connection, job: Job, scope: Scope) -> dict[str, Relation]:
    """The result tables that list records."""
    tables = {}
    if scope.has_records("rejects"):
        stored.view_records(database, job.draft, scope.sources, "rejects")
        rejects = "SELECT source, file, line, reason, text FROM stored_rejects JOIN batches USING (source, batch)"
        tables["rejects"] = database.sql(rejects)
    if scope.has_records("withdrawn"):
        tables["withdrawn"] = withdrawn_rows(database, scope)
    if scope.has_records("trials", "readings"):
        stored.view_records(database, job.draft, scope.sources, "trials", "readings")
        database.execute(script(_SQL, "bench_records"))
        tables["trial_records"] = database.sql("FROM known_trials")
        tables["reading_records"] = database.sql("FROM known_readings")
    return tables


def list_assets(job: Job) -> Output:
    scope, project = job_scope(job), job.project
    with job.database() as (database, scratch):
        stored.register_scope(database, scope)
        stored.view_sightings(database, job.draft, scope.sources)
        stored.view_records(database, job.draft, scope.sources, "assets", "maintenance", "withdrawn")
        database.execute(REDUNDANT_RECORDS)
        read_lives(database, job.draft, project, scope)
        build_roster(database, project)
        build_maintenance(database, job.project_file)
        stored.view_spans(database, job.draft, scope.sources, "every_span")
        about_logs = build_log_facts(database, job.draft, scope)
        listed = _record_tables(database, job, scope)
        stored.register_corrected(database, project)
        lost_ends.find_restarts(database, job.draft, scope)
        for table in _ROSTER_TABLES:
            database.execute(f"COPY {table} TO {literal(scratch / table)} (FORMAT parquet)")
            (scratch / table).replace(_shared(job, table))
        share_copies(job, database, scratch)
        sources, notes = source_rows(database, job.draft, scope)
        notes += lost_ends.lost_end_findings(database, job.draft, scope)
        notes += poll_findings(database, job.draft, scope)
        file, kept = job.project_file, {source["name"]: source["rows_kept"] for source in sources}
        notes += [*about_logs, *readiness.open_questions(file), *readiness.nothing_to_report(file, kept)]
        lives, about_lives = life_tables(database, file) if scope.has_records(*LIFE_RECORDS) else ({}, [])
        renames = list(rename_rows(database, job.draft, scope, project))
        notes += [*about_lives, *by_hand.findings_of(renames, file), *group_findings(database, project, job.when)]
        run = {
            "project": project.name,
            "as_of": scope.as_of,
            "period": scope.period and scope.period.name,
            "period_start": scope.period and scope.period.start,
            "timezone": project.timezone,
            "horizon_h": project.horizon,
            "recent_h": project.recent,
            "confidence": project.confidence,
            "seed": project.seed,
        }
        results = {
            "run": pd.DataFrame([run]),
            "sources": pd.DataFrame(sources),
            "quality": pd.DataFrame([quality.finding(*each) for each in notes]),
            "outages": database.sql("FROM unassigned"),
            "corrections": by_hand.results_of(renames),
            **listed,
            **lives,
        }
        return Output(save(job, database, scratch, results, "roster"))


def build_timelines(job: Job, partition: Partition) -> Output:
    scope = job_scope(job)
    with job.database() as (database, scratch):
        stored.register_scope(database, scope)
        stored.view_spans(
            database, job.draft, scope.sources, "unsplit_spans", slice(partition.index, partition.index + 1)
        )
        stored.view_records(database, job.draft, scope.sources, "gaps", "lost_ends")
        for table in _ROSTER_TABLES:
            database.execute(f"CREATE VIEW {table} AS FROM {parquet([_shared(job, table)])}")
        lost_ends.view_split_spans(database, "spans", "unsplit_spans")
        endless = database.execute("SELECT source FROM log_facts WHERE every_start").fetchall()
        stored.view_records(database, job.draft, [log for log in scope.logs if (log.name,) in endless], "events")
        database.execute(f"CREATE MACRO in_partition(asset) AS {partition.holds('asset')}")
        period_start_us = to_microseconds(scope.period.start) if scope.period else None
        tables, uncounted, corrections = timeline_tables(database, period_start_us, _corrector(job, database, scope))
        findings = [quality.finding(*each) for each in by_hand.findings_of(corrections, job.project_file)]
        about = {"corrections": by_hand.results_of(corrections), "quality": pd.DataFrame(findings)}
        (scratch / "uncounted").write_text(json.dumps(uncounted))
        (scratch / "uncounted").replace(job.draft.folder / f"uncounted.{partition.index:06}.json")
        parts = save(job, database, scratch, {**tables, **about}, f"timelines{partition.index}", ordered=True)
        return Output(with_copies(job, parts, scratch))


def total_groups(job: Job, partition: Partition) -> Output:
    uncounted = {kind: Counter[str]() for kind in _UNCOUNTED}
    for path in sorted(job.draft.folder.glob("uncounted.*.json")):
        for kind, counts in json.loads(path.read_text()).items():
            uncounted[kind].update(counts)
    with job.database() as (database, scratch):
        view_reads(job, database, TOTALS, partition)
        database.execute(script(_SQL, "life_totals"))
        database.execute(f"CREATE TEMP TABLE totals AS {script(_SQL, 'group_totals')}")
        findings = [
            quality.finding(source, replace(_UNCOUNTED[kind], amount=amount))
            for kind, counts in uncounted.items()
            for source, amount in counts.items()
        ]
        unknown = "SELECT name, unknown_h, unknown_h / (up_h + coalesce(down_h, 0) + planned_h + unknown_h) FROM totals"
        for name, hours, share in database.execute(f"{unknown} WHERE unknown_h > 0").fetchall():
            message = f"No source saw {100 * share:.3g} % of its time, which counts as neither up nor down."
            note = Note("unknown_time", message, hours, "warning" if share >= _NOTABLE_UNKNOWN_SHARE else "info")
            findings.append(quality.finding(name, note))
        results = {"group_totals": database.sql("FROM totals"), "quality": pd.DataFrame(findings)}
        return Output(save(job, database, scratch, results, "totals"))
