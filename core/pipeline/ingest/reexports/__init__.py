"""Compares the files of a source, and withdraws the records that a newer export of the same assets and time lacks.

The result depends only on the stored records and on when their files were read, so it can always be worked out again.
Nothing is deleted: a record file of the kind `withdrawn` lists the records that `records_sql` leaves out.
"""

from dataclasses import dataclass

from ....database import Connection, script
from ....moments import from_microseconds
from ....store.catalog import Comparison, RecordFile, StoredSource
from ....store.records import FIRST_AND_LAST_TIME, records_sql, write_records
from ....version import code_digest
from ...job import Job
from ..source import BoundSource, RunTask, digest
from . import findings
from .facts import COMPARED_KINDS, facts_sql
from .life_data import LIFE_KINDS, counted_twice, in_force
from .order import may_repeat, register_versions


@dataclass(frozen=True)
class CompareRequest:
    stored: StoredSource

    def __str__(self) -> str:
        return self.stored.name


Compared = tuple[Comparison, list[RecordFile]]


def compare(source: BoundSource, stored: StoredSource, compare_exports: RunTask[CompareRequest, Compared]) -> None:
    """Updates `stored`."""
    if stored.comparison and stored.comparison.recipe == _recipe(source, stored):
        return
    before = [file.path for file in stored.files_of("withdrawn")]
    stored.records, stored.comparison = [file for file in stored.records if file.kind != "withdrawn"], None
    if source.settings.mode != "append" and _has_files_to_compare(stored):
        [(stored.comparison, files)] = compare_exports([CompareRequest(stored)])
        stored.records += files
        stored.comparison.recipe = _recipe(source, stored)
    if before != [file.path for file in stored.files_of("withdrawn")]:
        stored.pairs = None


def _has_files_to_compare(stored: StoredSource) -> bool:
    if stored.kind in LIFE_KINDS:
        return len(in_force(stored)) > 1
    return stored.kind in COMPARED_KINDS and may_repeat(stored)


def _recipe(source: BoundSource, stored: StoredSource) -> str:
    versions = [(version.file, version.precedence, version.missing_since) for version in stored.versions]
    paths, names = [file.path for file in stored.records], source.job.project.present_names
    return digest([versions, paths, source.settings.mode, names, code_digest("pipeline/ingest/reexports")])


def compare_exports(job: Job, request: CompareRequest) -> Compared:
    stored = request.stored
    settings = job.project.sources[stored.name]
    with job.database() as (database, scratch):
        register_versions(database, stored)
        if stored.kind in LIFE_KINDS:
            return Comparison(notes=list(counted_twice(database, job.draft, stored, settings.mode))), []
        database.execute(f"""
            SET preserve_insertion_order = false;
            CREATE MACRO newer_always_wins() AS {settings.mode == "replace"};
            CREATE MACRO rows_per_outage() AS {2 if settings.kind == "events" else 1};
            CREATE MACRO is_log() AS {BoundSource(job, stored.name).reader.role == "log"};
            CREATE VIEW all_facts AS {facts_sql(job.draft, stored)};
            CREATE VIEW rejects AS {records_sql(job.draft, "rejects", stored.records)}
        """)
        database.execute(script(__package__, "involved"))
        if not database.execute("FROM involved LIMIT 1").fetchall():
            return Comparison(), []
        for step in ("lacking", "pairs", "verdicts", "withdrawn"):
            database.execute(script(__package__, step))
        notes = [*findings.unclear(database, stored), *findings.renamed(database, job.project.present_names)]
        superseded = [batch for (batch,) in database.execute("FROM superseded_batches ORDER BY 1").fetchall()]
        batches = [batch for (batch,) in database.execute("SELECT DISTINCT batch FROM withdrawn ORDER BY 1").fetchall()]
        comparison = Comparison(notes=notes, superseded=superseded)
        if not batches:
            return comparison, []
        database.execute("SET preserve_insertion_order = true")
        rows = database.sql("FROM withdrawn ORDER BY batch, line, asset")
        files = write_records(job.draft, database, scratch, "withdrawn", rows, batches, 0)
        _find_span(job, database, [*stored.records, *files], comparison)
        return comparison, files


def _find_span(job: Job, database: Connection, files: list[RecordFile], comparison: Comparison) -> None:
    """The times that a record file states include those of its withdrawn records."""
    moments = []
    for kind in {file.kind for file in files if file.first}:
        first, last = FIRST_AND_LAST_TIME[kind]
        query = f"SELECT epoch_us(min({first})), epoch_us(max({last})) {records_sql(job.draft, kind, files)}"
        moments += [from_microseconds(at) for at in database.execute(query).fetchall()[0] if at is not None]
    comparison.span = (min(moments), max(moments)) if moments else None
