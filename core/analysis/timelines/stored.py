"""Exposes the stored records of every source as DuckDB views."""

from collections.abc import Mapping, Sequence
from datetime import datetime

import pyarrow as pa

from ...database import Connection, literal, parquet
from ...moments import HOUR_US, to_microseconds
from ...project.model import Project
from ...sources.records import ORIGIN, RECORDS
from ...store.draft import Draft
from ...store.records import records_sql
from ...store.views import no_rows
from .pairs import SIGHTINGS, SPANS
from .renames import renamed_records
from .windows import Scope, Watched

_ARROW = {"VARCHAR": pa.string(), "BIGINT": pa.int64(), "BOOLEAN": pa.bool_()}


def register(database: Connection, name: str, columns: Mapping[str, str], rows: Sequence[Sequence[object]]) -> None:
    values = list(zip(*rows, strict=True)) or [()] * len(columns)
    arrays = {
        column: pa.array(part, _ARROW[kind]) for (column, kind), part in zip(columns.items(), values, strict=True)
    }
    database.register(name, pa.table(arrays))


def microseconds(moment: datetime | None) -> int | None:
    return None if moment is None else to_microseconds(moment)


def register_scope(database: Connection, scope: Scope) -> None:
    """Create the tables `batches` (each record's file) and `source_settings` (each source's observation window)."""
    batches = []
    for source in scope.sources:
        versions = sorted(source.stored.versions, key=lambda version: version.precedence)
        latest = {version.lineage: version for version in versions}
        for version in versions:
            overwritten = source.settings.mode != "append" and latest[version.lineage] is not version
            batches += [(source.name, b.id, version.file, version.precedence, overwritten) for b in version.batches]
    columns = {"source": "VARCHAR", "batch": "BIGINT", "file": "VARCHAR", "version": "BIGINT", "overwritten": "BOOLEAN"}
    register(database, "batches", columns, batches)
    register(
        database,
        "source_settings",
        {"source": "VARCHAR", "position": "BIGINT", "role": "VARCHAR", "since_us": "BIGINT", "until_us": "BIGINT"}
        | {"since_configured": "BOOLEAN", "until_configured": "BOOLEAN", "lists_healthy": "BOOLEAN"}
        | {"min_outage_us": "BIGINT", "flap_gap_us": "BIGINT", "known_until_us": "BIGINT", "renews": "BOOLEAN"},
        [
            (
                *(source.name, position, source.role, microseconds(source.since), microseconds(source.until)),
                *(source.settings.since is not None, source.settings.until is not None, source.lists_healthy_assets),
                *(round(hours * HOUR_US) for hours in (source.settings.min_outage, source.settings.flap_gap)),
                *(microseconds(source.known_until), source.settings.renews),
            )
            for position, source in enumerate(scope.sources)
        ],
    )
    as_of = to_microseconds(scope.as_of)
    database.execute(
        f"CREATE MACRO as_of_us() AS {as_of}; CREATE MACRO last_start_us() AS {as_of - scope.ends_with_period}"
    )


def register_corrected(database: Connection, project: Project) -> None:
    """Create the table `settled`: the times in outages whose end a correction by hand has put beyond doubt."""
    rows = [
        (each.asset, *map(to_microseconds, each.at.in_utc(project.timezone)))
        for each in project.corrections
        if each.at and (each.action == "strike" or (each.action == "amend" and each.end))
    ]
    register(database, "settled", {"asset": "VARCHAR", "first_us": "BIGINT", "after_us": "BIGINT"}, rows)


def _union(database: Connection, view: str, columns: Mapping[str, str], parts: Mapping[str, str]) -> None:
    selects = [f"SELECT {literal(source)} AS source, * {rows}" for source, rows in parts.items()]
    database.execute(
        f"CREATE VIEW {view} AS " + (" UNION ALL ".join(selects) or no_rows({"source": "VARCHAR", **columns}))
    )


def _records(draft: Draft, source: Watched, kind: str) -> str:
    def rows_of(each: str) -> str:
        return f"FROM ({records_sql(draft, each, source.stored.records)})"

    return renamed_records(kind, rows_of, source.present_names, is_log=source.role == "log")


def view_records(database: Connection, draft: Draft, sources: Sequence[Watched], *kinds: str) -> None:
    """Create the view `stored_KIND` for each kind of record, with a column `source`."""
    for kind in kinds:
        holders = [source for source in sources if source.stored.files_of(kind) or source.present_names]
        parts = {source.name: _records(draft, source, kind) for source in holders}
        _union(database, f"stored_{kind}", RECORDS[kind] | ORIGIN, parts)


def view_sightings(database: Connection, draft: Draft, sources: Sequence[Watched]) -> None:
    files = {source.name: source.stored.pairs.sightings for source in sources if source.stored.pairs}
    _union(database, "sightings", SIGHTINGS, {name: f"FROM {parquet(map(draft.find, f))}" for name, f in files.items()})


def view_spans(
    database: Connection, draft: Draft, sources: Sequence[Watched], view: str, partitions: slice = slice(None)
) -> None:
    """Create a view of the partitions' spans. Spans that an earlier release stored lack some columns."""
    files = {source.name: source.stored.pairs.spans[partitions] for source in sources if source.stored.pairs}
    whole = "FROM ({} UNION ALL BY NAME FROM {})"
    parts = {name: whole.format(no_rows(SPANS), parquet(map(draft.find, f))) for name, f in files.items()}
    _union(database, view, SPANS, parts)
