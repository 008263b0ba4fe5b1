"""Compares the files of a source, and withdraws the records that a newer export of the same assets and time lacks.

The result depends only on the stored records and on when their files were read, so it can always be worked out again.
Nothing is deleted: a record file of the kind `withdrawn` lists the records that `records_sql` leaves out.
"""

from dataclasses import dataclass

from ....database import Connection, has_rows, script
from ....moments import from_microseconds
from ....project.sources import Source
from ....sources.table.model import query_of
from ....store.catalog import Comparison, RecordFile, StoredSource
from ....store.records import FIRST_AND_LAST_TIME, records_sql, write_records
from ....version import code_digest
from ...job import Job
from ..source import BoundSource, RunTask, digest
from . import edits, findings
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
    if _has_files_to_compare(source.settings, stored) or edits.has_keyed_rows(source.settings, stored):
        [(stored.comparison, files)] = compare_exports([CompareRequest(stored)])
        stored.records += files
        stored.comparison.recipe = _recipe(source, stored)
    if before != [file.path for file in stored.files_of("withdrawn")]:
        stored.pairs = None


def _has_files_to_compare(settings: Source, stored: StoredSource) -> bool:
    if settings.mode == "append":
        return False
    if stored.kind in LIFE_KINDS:
        return len(in_force(stored)) > 1
    return stored.kind in COMPARED_KINDS and may_repeat(stored)


def _recipe(source: BoundSource, stored: StoredSource) -> str:
    versions = [(version.file, version.precedence, version.missing_since) for version in stored.versions]
    paths, names = sorted(file.path for file in stored.records), source.job.project.present_names
    keyed = [source.recipe, query_of(source.settings)] if edits.has_keyed_rows(source.settings, stored) else []
    return digest([versions, paths, source.settings.mode, names, code_digest("pipeline/ingest/reexports"), *keyed])


def compare_exports(job: Job, request: CompareRequest) -> Compared:
    stored, comparison = request.stored, Comparison()
    settings = job.project.sources[stored.name]
    files: list[RecordFile] = []
    with job.database() as (database, scratch):

        def withdraw(table: str) -> list[RecordFile]:
            batches = [batch for (batch,) in database.execute(f"SELECT DISTINCT batch FROM {table}").fetchall()]
            database.execute("SET preserve_insertion_order = true")
            rows = database.sql(f"FROM {table} ORDER BY batch, line, asset")
            return write_records(job.draft, database, scratch, "withdrawn", rows, sorted(batches), 0) if batches else []

        register_versions(database, stored)
        holding = {}
        if edits.has_keyed_rows(settings, stored):
            edits.find_edits(database, job.draft, stored, settings)
            holding = edits.notes_after_edits(database, job.draft, stored)
            files += withdraw("edits")
        unedited = stored.model_copy(update={"records": [*stored.records, *files]})
        if _has_files_to_compare(settings, stored) and _compare_files(job, database, unedited, comparison):
            files += withdraw("withdrawn")
        for batch in sorted(holding.keys() - set(comparison.superseded)):
            comparison.superseded.append(batch)
            comparison.notes += holding[batch]
        if files:
            _find_span(job, database, [*stored.records, *files], comparison)
        return comparison, files


def _compare_files(job: Job, database: Connection, stored: StoredSource, comparison: Comparison) -> bool:
    """Updates `comparison`, and says whether it has created the table `withdrawn`."""
    settings = job.project.sources[stored.name]
    if stored.kind in LIFE_KINDS:
        comparison.notes = list(counted_twice(database, job.draft, stored, settings.mode))
        return False
    database.execute(f"""
        SET preserve_insertion_order = false;
        CREATE MACRO newer_always_wins() AS {settings.mode == "replace"};
        CREATE MACRO rows_per_outage() AS {2 if settings.kind == "events" else 1};
        CREATE MACRO is_log() AS {BoundSource(job, stored.name).reader.role == "log"};
        CREATE VIEW all_facts AS {facts_sql(job.draft, stored)};
        CREATE VIEW rejects AS {records_sql(job.draft, "rejects", stored.records)}
    """)
    database.execute(script(__package__, "involved"))
    if not has_rows(database, "involved"):
        return False
    for step in ("lacking", "pairs", "verdicts", "withdrawn"):
        database.execute(script(__package__, step))
    comparison.notes = [*findings.unclear(database, stored), *findings.renamed(database, job.project.present_names)]
    comparison.superseded = [batch for (batch,) in database.execute("FROM superseded_batches ORDER BY 1").fetchall()]
    return True


def _find_span(job: Job, database: Connection, files: list[RecordFile], comparison: Comparison) -> None:
    """The times that a record file states include those of its withdrawn records."""
    moments = []
    for kind in {file.kind for file in files if file.first}:
        first, last = FIRST_AND_LAST_TIME[kind]
        query = f"SELECT epoch_us(min({first})), epoch_us(max({last})) {records_sql(job.draft, kind, files)}"
        moments += [from_microseconds(at) for at in database.execute(query).fetchall()[0] if at is not None]
    comparison.span = (min(moments), max(moments)) if moments else None
