"""Withdraws the records of a database's rows that a later row with the same key has replaced."""

import re

from ....database import Connection, identifier, parquet, script
from ....project.sources import Source
from ....sources.reader import LINE, Note
from ....sources.records import ORIGIN, RECORDS
from ....sources.sql.identity import content_sql, key_sql
from ....sources.table.model import query_of
from ....store.catalog import StoredSource
from ....store.draft import Draft
from ....store.records import records_sql
from ....store.views import no_rows
from ..queries import QUERY
from .facts import FORMS

_DESCRIBED = {
    **{name: RECORDS["withdrawn"][name] for name in ("asset", "time", "end_time", "detail", "further")},
    **ORIGIN,
    "identity": "UBIGINT",
    "is_rejected": "BOOLEAN",
}
_CITED_LINE = re.compile(r", line (\d+)")


def has_keyed_rows(settings: Source, stored: StoredSource) -> bool:
    batches = sum(len(version.batches) for version in stored.versions if version.pattern == QUERY)
    return batches > 1 and bool(_key_of(settings))


def _key_of(settings: Source) -> tuple[str, ...]:
    return query.key if (query := query_of(settings)) else ()


def find_edits(database: Connection, draft: Draft, stored: StoredSource, settings: Source) -> None:
    """Create the tables `replaced`, of raw rows, and `edits`, of `withdrawn` records. Needs `pieces` and `files`."""
    batches = [batch for version in stored.versions if version.pattern == QUERY for batch in version.batches]
    raw = parquet([draft.find(batch.raw) for batch in batches], by_name=True)
    columns = database.sql(f"FROM {raw}").columns
    kinds = sorted({file.kind for file in stored.records} - {"attributes"})
    described = [_described(draft, stored, kind) for kind in kinds]
    database.execute(f"""
        CREATE MACRO compares_exports() AS {settings.mode != "append"};
        CREATE VIEW keyed AS
        SELECT {[batch.id for batch in batches]}[file_index::BIGINT + 1] AS batch, {identifier(LINE)} AS line,
            {key_sql(columns, _key_of(settings))} AS key, {content_sql(columns, settings.drop)} AS content
        FROM {raw};
        CREATE VIEW described AS {" UNION ALL BY NAME ".join([f"({no_rows(_DESCRIBED)})", *described])}
    """)
    database.execute(script(__package__, "edits"))


def _described(draft: Draft, stored: StoredSource, kind: str) -> str:
    records = records_sql(draft, kind, stored.records)
    if (form := FORMS.get(kind)) is None:
        return f"(SELECT DISTINCT batch, line, {kind == 'rejects'} AS is_rejected {records})"
    return f"""(SELECT batch, line, {form.subject} AS asset, {form.start} AS time, {form.end} AS end_time,
        ({form.detail})::VARCHAR AS detail, hash({form.start}, {form.identity}) AS identity, {form.further} AS further
        {records})"""


def notes_after_edits(database: Connection, draft: Draft, stored: StoredSource) -> dict[int, list[Note]]:
    """The notes that still hold, for each batch with a note that is only about replaced rows."""
    noted = {batch.id: batch.tally.notes for batch in stored.batches() if batch.tally and batch.tally.notes}
    if not noted:
        return {}
    cited = sorted({line for notes in noted.values() for note in notes if (line := _line_of(note))})
    among_cited = "SELECT batch, line FROM replaced WHERE line IN (SELECT unnest(?::BIGINT[]))"
    replaced = set(database.execute(among_cited, [cited]).fetchall())
    outages = f"FROM ({records_sql(draft, 'outages', stored.records)}) ANTI JOIN replaced USING (batch, line)"
    unended = f"SELECT DISTINCT batch {outages} WHERE planned AND unrecorded"
    with_unended = {batch for (batch,) in database.execute(unended).fetchall()}

    def holds(batch: int, note: Note) -> bool:
        if note.kind == "planned_without_end":
            return batch in with_unended
        return note.amount > 1 or (batch, _line_of(note)) not in replaced

    holding = {batch: [note for note in notes if holds(batch, note)] for batch, notes in noted.items()}
    return {batch: notes for batch, notes in holding.items() if notes != noted[batch]}


def _line_of(note: Note) -> int | None:
    return int(found[1]) if (found := _CITED_LINE.search(note.message)) else None
