"""A run's result tables, as DuckDB views."""

import contextlib
import json
import logging
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path

from ..database import Connection, borrowed_database, exact_path, identifier, literal, parquet
from ..tables import all_tables
from ..version import build
from .integrity import DamageError
from .ledger import Entry
from .runs import RUN_COLUMNS, cache_run_rows, previous_run, run_rows
from .store import Store

VIEWS_FILE = "outlast.duckdb"
log = logging.getLogger("outlast.progress")


def no_rows(columns: Mapping[str, str]) -> str:
    return f"SELECT {', '.join(f'NULL::{kind} AS {identifier(name)}' for name, kind in columns.items())} WHERE false"


def table_sql(name: str, paths: Sequence[Path], *, current: bool = False) -> str:
    """SQL that reads a table's files. Unless this build wrote them (`current`), missing columns are added as NULL."""
    if paths and current:
        return f"FROM {parquet(paths)}"
    declared = no_rows({column: spec.type for column, spec in all_tables()[name].columns.items()})
    return f"({declared}) UNION ALL BY NAME FROM {parquet(paths)}" if paths else declared


def create_views(
    database: Connection,
    tables: Mapping[str, Sequence[Path]],
    schema: str = "main",
    only: Iterable[str] | None = None,
    *,
    current: bool = False,
) -> None:
    views = [
        f"CREATE OR REPLACE VIEW {schema}.{identifier(name)} AS "
        + table_sql(name, tables.get(name, ()), current=current)
        for name in (all_tables() if only is None else only)
    ]
    database.execute(";".join([f"CREATE SCHEMA IF NOT EXISTS {schema}", *views]))


def view_run(
    database: Connection, store: Store, run: Entry | None, schema: str = "main", only: Collection[str] | None = None
) -> None:
    current = run is not None and run["versions"]["outlast"] == build()
    create_views(database, tables_of(store, run, only), schema, only, current=current)


def tables_of(store: Store, run: Entry | None, only: Collection[str] | None = None) -> dict[str, list[Path]]:
    """The checked files of a run's tables."""
    return {name: store.table_files(run, name) for name in run["tables"] if only is None or name in only} if run else {}


def run_to_compare(store: Store, run: Entry, tables: Collection[str]) -> Entry | None:
    """The previous run, unless these tables of it are damaged: old results must not stop a new report."""
    previous = previous_run(store, run)
    try:
        tables_of(store, previous, tables)
    except DamageError as error:
        log.warning("This run is not compared with the previous one. %s", " ".join(str(error).splitlines()))
        return None
    return previous


def create_history(database: Connection, store: Store) -> None:
    """Create the table `runs`, and the macro `history(name)`, which reads a result table across all unpruned runs."""
    rows = json.dumps([{column: row[column] for column in RUN_COLUMNS} for row in run_rows(store)])
    structure = json.dumps([RUN_COLUMNS])
    database.execute(
        f"CREATE TABLE runs AS SELECT unnest(from_json({literal(rows)}, {literal(structure)}), recursive := true)"
    )
    results = literal(exact_path(store.folder / "results") + "/*/")
    database.execute(f"""
        CREATE MACRO history(table_name) AS TABLE
        SELECT runs.id AS run_id, runs.as_of AS run_as_of, runs.period AS run_period, parts.* EXCLUDE (part)
        FROM read_parquet({results} || table_name || '.*.parquet',
                          union_by_name = true, hive_partitioning = false, filename = 'part') AS parts
        JOIN runs ON runs.id = parse_path(parts.part)[-2] AND runs.status = 'done'
    """)


def write_views_file(store: Store, run: Entry, scratch: Path) -> None:
    """Build `outlast.duckdb` elsewhere and rename it into place, since even a read-only shell would block a writer."""
    cache_run_rows(store, scratch)
    temporary = scratch / VIEWS_FILE
    with borrowed_database() as database:
        [(own,)] = database.execute("SELECT current_database()").fetchall()
        database.execute(f"ATTACH {literal(temporary)} AS outlast; USE outlast; BEGIN")
        view_run(database, store, run)
        create_history(database, store)
        database.execute(f"COMMIT; USE {own}; DETACH outlast")
    # A write-ahead log that a DuckDB shell left for the old file must not be applied to the new one.
    with contextlib.suppress(PermissionError):
        (store.folder / f"{VIEWS_FILE}.wal").unlink(missing_ok=True)
        temporary.replace(store.folder / VIEWS_FILE)
