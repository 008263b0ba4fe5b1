"""Writes rows as a result table."""

import contextlib
import uuid
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ..database import Connection, Relation, identifier, literal
from ..tables import all_tables
from ..tables.table import Table

_MAX_ARROW_ROWS = 150_000
"""Arrow sorts and writes a table of up to this many rows in less time than DuckDB does."""
_ROWS_IN_GROUP = 122_880
"""As in DuckDB's own files. It reads each row group on one thread."""
_ARROW_TYPES = {
    "VARCHAR": pa.string(),
    "DOUBLE": pa.float64(),
    "BIGINT": pa.int64(),
    "BOOLEAN": pa.bool_(),
    "TIMESTAMPTZ": pa.timestamp("us", "UTC"),
    "DATE": pa.date32(),
}


def _refuse_undeclared(declared: Iterable[str], given: Iterable[str]) -> None:
    if unknown := set(given) - set(declared):
        raise ValueError(f"columns that are not declared: {sorted(unknown)}")


def as_declared(columns: dict[str, str], given: list[str]) -> str:
    """A select list that casts the given columns to the declared ones, and fills the missing ones with NULL."""
    _refuse_undeclared(columns, given)
    parts = []
    for name, kind in columns.items():
        value = f"CAST({identifier(name) if name in given else 'NULL'} AS {kind})"
        parts.append((f"nullif({value}, 'nan'::DOUBLE)" if kind == "DOUBLE" else value) + f" AS {identifier(name)}")
    return ", ".join(parts)


def relation_of(database: Connection, rows: pd.DataFrame | pa.Table | Relation) -> Relation:
    if isinstance(rows, pd.DataFrame):
        return database.from_df(rows)
    return rows if isinstance(rows, Relation) else database.from_arrow(rows)


def copy_to(database: Connection, rows: Relation, select: str, path: Path, *, then: str = "", options: str = "") -> int:
    view = f"rows_{uuid.uuid4().hex}"
    rows.create_view(view)
    copied = database.execute(
        f"COPY (SELECT {select} FROM {view} {then}) TO {literal(path)} (FORMAT parquet, PARQUET_VERSION v2{options})"
    ).fetchall()
    database.execute(f"DROP VIEW {view}")
    return int(copied[0][0])


def _as_arrow(table: Table, rows: pd.DataFrame | pa.Table, ordered: bool) -> pa.Table:
    """The rows as `as_declared` would select them, in the order of the table's key."""
    is_frame = isinstance(rows, pd.DataFrame)
    given = list(rows.columns if is_frame else rows.column_names)
    _refuse_undeclared(table.columns, given)
    columns = {}
    for name, column in table.columns.items():
        values = pa.nulls(len(rows)) if name not in given else pa.array(rows[name]) if is_frame else rows[name]
        if pa.types.is_floating(values.type):
            values = pc.if_else(pc.is_nan(values), None, values)
        is_coded_text = ordered and pa.types.is_dictionary(values.type) and values.type.value_type == pa.string()
        columns[name] = values if is_coded_text else values.cast(_ARROW_TYPES[column.type])
    whole = pa.table(columns)
    return whole if ordered or not table.key else whole.sort_by([(name, "ascending") for name in table.key])


def _write_arrow(table: Table, rows: pa.Table, path: Path) -> None:
    texts = [name for name, column in table.columns.items() if column.type == "VARCHAR"]
    steps = [name for name, column in table.columns.items() if column.type in ("BIGINT", "TIMESTAMPTZ")]
    encodings = dict.fromkeys(steps, "DELTA_BINARY_PACKED")
    pq.write_table(rows, path, _ROWS_IN_GROUP, use_dictionary=texts, column_encoding=encodings, store_schema=False)


def write_table(
    database: Connection, name: str, rows: pd.DataFrame | pa.Table | Relation, path: Path, *, ordered: bool = False
) -> bool:
    """Write the rows, sorted by the table's key unless already `ordered`. Return whether there were any."""
    if not isinstance(rows, Relation) and len(rows) == 0:
        return False
    table = all_tables()[name]
    if not isinstance(rows, Relation) and (ordered or len(rows) <= _MAX_ARROW_ROWS):
        # DuckDB's casts are more lenient, so it gets what Arrow refuses.
        with contextlib.suppress(pa.ArrowInvalid, pa.ArrowTypeError, pa.ArrowNotImplementedError):
            _write_arrow(table, _as_arrow(table, rows, ordered), path)
            return True
    relation = relation_of(database, rows)
    select = as_declared({column: spec.type for column, spec in table.columns.items()}, relation.columns)
    position = {column: str(index + 1) for index, column in enumerate(table.columns)}
    order = "" if ordered or not table.key else f"ORDER BY {', '.join(position[column] for column in table.key)}"
    return copy_to(database, relation, select, path, then=order) > 0
