"""Users' SQL over a run's tables."""

import re
from pathlib import Path
from typing import Any

import duckdb

from ..database import Connection, connect, exact_path, literal
from ..errors import UsageError
from ..tables import all_tables
from .ledger import Entry
from .store import Store
from .views import create_history, create_views, tables_of

_EXPLAIN = re.compile(r"\bexplain(\s+analy[sz]e\b|\s*\(\s*(analy[sz]e|format)\b[\w\s,]*\))?", re.IGNORECASE)


def open_run(store: Store, run: Entry, sql: str | None = None) -> Connection:
    """Open a run's tables in a database that can read only the store. Given `sql`, create only the views it needs."""
    words = set(re.findall(r"\w+", (sql or "").lower()))
    everything = sql is None or not words.isdisjoint({"show", "information_schema", "duckdb_views", "duckdb_columns"})
    database = connect()
    named = None if everything else sorted(words & set(all_tables()))
    create_views(database, tables_of(store, run, named), only=named)
    for kept in store.kept_runs() if "history" in words else ():
        tables_of(store, kept, named or None)  # The macro finds its files by a glob, so they are checked here.
    if sql is not None and (everything or words & {"runs", "history"}):
        create_history(database, store)
    folders = f"[{literal(store.folder)}, {literal(exact_path(store.folder))}]"
    database.execute(f"SET allowed_directories = {folders}; SET enable_external_access = false")
    return database


def query(project: Path, sql: str, run: str | None = None) -> tuple[list[str], list[tuple[Any, ...]]]:
    """Run one read-only statement, and return its column names and rows. Times are in UTC."""
    store = Store.open(project)
    entry = store.run(run)
    try:
        if not _only_reads(sql):
            raise UsageError("query", "only one read-only statement is allowed.", "Give a single SELECT.")
        with open_run(store, entry, sql) as database:
            answer = database.execute(sql)
            return _unique_names([column[0] for column in answer.description]), answer.fetchall()
    except duckdb.Error as error:
        if missing := re.search(r"No files found .*/results/\*/(.*)\.\*\.parquet", str(error)):
            cause = f'no kept run has rows in a table "{missing[1]}".'
            raise UsageError("history", cause, "`SHOW TABLES` lists the tables.") from None
        cause = str(error).split("\n\nLINE")[0].split("\nDid you mean")[0].strip()
        remedy = "`SHOW TABLES` lists the tables, and `DESCRIBE groups` the columns of one; see docs/tables.md."
        raise UsageError("query", cause, remedy) from None


def _only_reads(sql: str) -> bool:
    """EXPLAIN ANALYZE runs the statement that it explains, so that statement is the one to check."""
    types = [statement.type for statement in duckdb.extract_statements(sql, connection=connect())]
    if types == [duckdb.StatementType.EXPLAIN] and (explained := _EXPLAIN.sub("", sql, count=1)) != sql:
        return _only_reads(explained)
    return types == [duckdb.StatementType.SELECT]


def _unique_names(names: list[str]) -> list[str]:
    """Number repeated column names, because a JSON object would keep only the last column of each name."""
    return [f"{name}_{seen}" if (seen := names[:index].count(name)) else name for index, name in enumerate(names)]
