"""Exposes the stored records of every source as DuckDB views."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime

import pyarrow as pa

from ...database import Connection, literal, parquet
from ...moments import HOUR_US, to_microseconds
from ...project.model import Project
from ...sources.reader import MAX_SHARED_ROWS
from ...sources.records import ORIGIN, RECORDS
from ...store.catalog import Pairs
from ...store.draft import Draft
from ...store.records import records_sql
from ...store.views import no_rows
from .pairs import SIGHTINGS, SPANS
from .renames import renamed_records
from .windows import Scope, Watched

_MAX_SMALL_PARTS = 4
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


def _small(sources: Sequence[Watched]) -> list[str]:
    """A view plans and opens every part again for each query, so many small sources are read once, into a table."""
    small = [each.name for each in sources if sum(file.rows for file in each.stored.records) < MAX_SHARED_ROWS]
    return small if len(small) > _MAX_SMALL_PARTS else []


def _union(database: Connection, view: str, columns: Mapping[str, str], parts: Mapping[str, str], small: str) -> None:
    selects = [_with_source(source, rows) for source, rows in parts.items()]
    if small:
        database.execute(f"CREATE TABLE small_{view} AS {small}")
        selects.append(f"FROM small_{view}")
    database.execute(
        f"CREATE VIEW {view} AS " + (" UNION ALL ".join(selects) or no_rows({"source": "VARCHAR", **columns}))
    )


def _with_source(source: str, rows: str) -> str:
    return f"SELECT {literal(source)} AS source, * {rows}"


def _records(draft: Draft, source: Watched, kind: str) -> str:
    def rows_of(each: str) -> str:
        return f"FROM ({records_sql(draft, each, source.stored.records)})"

    return renamed_records(kind, rows_of, source.present_names, is_log=source.role == "log")


def view_records(database: Connection, draft: Draft, sources: Sequence[Watched], *kinds: str) -> None:
    """Create the view `stored_KIND` for each kind of record, with a column `source`."""
    for kind in kinds:
        holders = [source for source in sources if source.stored.files_of(kind) or source.present_names]
        parts = {source.name: _records(draft, source, kind) for source in holders}
        small = " UNION ALL ".join(_with_source(name, parts.pop(name)) for name in _small(holders))
        _union(database, f"stored_{kind}", RECORDS[kind] | ORIGIN, parts, small)


def view_sightings(database: Connection, draft: Draft, sources: Sequence[Watched]) -> None:
    _view_pairs(database, draft, sources, "sightings", SIGHTINGS, lambda pairs: pairs.sightings)


def view_spans(
    database: Connection, draft: Draft, sources: Sequence[Watched], view: str, partitions: slice = slice(None)
) -> None:
    _view_pairs(database, draft, sources, view, SPANS, lambda pairs: pairs.spans[partitions])


def _view_pairs(
    database: Connection,
    draft: Draft,
    sources: Sequence[Watched],
    view: str,
    columns: Mapping[str, str],
    chosen: Callable[[Pairs], list[str]],
) -> None:
    """Files that an earlier release stored lack some columns."""
    files = {each.name: [*map(draft.find, chosen(each.stored.pairs))] for each in sources if each.stored.pairs}
    small = ""
    if owned := [
        (name, path) for name in _small([each for each in sources if each.stored.pairs]) for path in files.pop(name)
    ]:
        source = f"[{', '.join(literal(name) for name, _ in owned)}][file_index::BIGINT + 1] AS source"
        rows = f"SELECT {source}, * FROM {parquet([path for _, path in owned], by_name=True)}"
        small = f"{no_rows({'source': 'VARCHAR', **columns})} UNION ALL BY NAME {rows}"
    whole = {
        name: f"FROM ({no_rows(columns)} UNION ALL BY NAME FROM {parquet(paths)})" for name, paths in files.items()
    }
    _union(database, view, columns, whole, small)
