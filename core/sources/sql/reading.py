"""Runs a source's query, and writes its rows as raw rows. A read is complete or fails, and no error has a secret."""

import hashlib
import os
import re
import threading
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pyarrow as pa
import pyarrow.parquet as pq

from ...database import parquet
from ...errors import InputError, UnreachableError, UsageError
from ...project.fields import suggestion
from .. import limits
from ..monitoring import server
from ..reader import File, Reading
from ..table import names
from ..table.raw import RawWriter, cleaned
from .identity import key_sql
from .model import Sql
from .session import CursorValue, DatabaseError, Session

_URL = re.compile(r"(?P<dialect>[a-z0-9]+)(\+\w+)?://(?P<rest>.*)", re.IGNORECASE)
_ONE_ACCOUNT = re.compile(r"([^@/]*@)?[^@]*")
"""Otherwise a driver would take part of the password for the host or the database, and quote it in an error."""


@dataclass(frozen=True)
class Mark:
    """Where the next read may start."""

    database: str
    """A hash of the database's address."""
    cursor: CursorValue | None
    """The lowest value among the `overlap` highest. None if there are not that many."""


@dataclass(frozen=True)
class Read:
    file: File
    rows: int
    is_whole: bool
    total: int
    """How many rows the query has, including those that were not read."""
    mark: Mark


def read_query(
    reading: Reading[Any], project: Path, target: Path, *, start: Mark | None = None, enough: int | None = None
) -> Read:
    """Read the rows from `start` on, or all of them. With `enough`, stop soon after that many."""
    sql: Sql = reading.source.sql
    file, attempt = File(target, f"${sql.url_env}"), 0
    while True:
        attempt, secrets = attempt + 1, []
        try:
            session = _session(sql, project)
            secrets = session.secrets
            read = _read_in_time(session, reading, file, start, enough)
            _check_key(reading, file)
            return read
        except DatabaseError as error:
            cause, remedy = _without(secrets, error.cause).rstrip("."), error.remedy
            if not error.transient or attempt > sql.retries:
                break
        time.sleep(server.pause_s(attempt))
    raise UnreachableError(file.shown, f"{cause} ({attempt} tries)." if attempt > 1 else f"{cause}.", remedy)


def _without(secrets: Sequence[str], message: str) -> str:
    for secret in sorted(filter(None, secrets), key=len, reverse=True):
        message = message.replace(secret, "[secret]").replace(quote(secret, safe=""), "[secret]")
    return names.shortened(" ".join(message.split()), 400)


def _session(sql: Sql, project: Path) -> Session:
    url, timeout_s = os.environ.get(sql.url_env, "").strip(), sql.timeout * 3600
    if not url:
        raise DatabaseError("the variable is not set.", "Set it to the database's URL where Outlast runs.")
    if not (parts := _URL.fullmatch(url)):
        remedy = "Write it as postgresql://USER:PASSWORD@HOST:PORT/DATABASE, or as sqlite:///PATH."
        raise DatabaseError("the variable does not hold a URL.", remedy)
    if parts["dialect"] != "sqlite" and not _ONE_ACCOUNT.fullmatch(parts["rest"]):
        remedy = "In the user's name and the password, write @ as %40 and / as %2F."
        raise DatabaseError("it is not clear where the URL's password ends.", remedy)
    if parts["dialect"].lower() not in ("postgres", "postgresql"):
        from .alchemy import Alchemy

        return Alchemy(url, sql.query, timeout_s, project)
    try:
        from .postgres import Postgres
    except ImportError:
        remedy = 'Install Outlast with its extra "postgres", or run: pip install "psycopg[binary]"'
        raise DatabaseError('the driver "psycopg" is not installed.', remedy) from None
    return Postgres(url, sql.query, timeout_s)


def _read_in_time(session: Session, reading: Reading[Any], file: File, start: Mark | None, enough: int | None) -> Read:
    deadline, timer = time.monotonic() + session.timeout_s, threading.Timer(session.timeout_s, session.interrupt)
    try:
        with session:
            timer.start()
            try:
                return _read(session, reading, file, start, enough)
            finally:
                timer.cancel()
                timer.join()
    except DatabaseError:
        if timer.ident is None or time.monotonic() < deadline:
            raise
    remedy = f"Check the database for locks, or raise sources.{reading.name}.sql.timeout."
    raise DatabaseError(f"the read did not end within {session.timeout_s:g} s.", remedy)


def _read(session: Session, reading: Reading[Any], file: File, start: Mark | None, enough: int | None) -> Read:
    sql: Sql = reading.source.sql
    columns = _kept_columns(reading, file, session.columns())
    database = hashlib.sha256(repr(session.place).encode()).hexdigest()[:16]
    cursor = sql.cursor and session.identifier(_column(reading, columns, sql.cursor, "cursor"))
    lowest = start.cursor if cursor and start and start.database == database else None
    is_recent = f"{cursor} IS NOT NULL" if lowest is None else f"{cursor} >= {session.literal(lowest)}"
    condition, rows = "1 = 1" if lowest is None else f"({is_recent} OR {cursor} IS NULL)", 0
    with (
        RawWriter(file.path, "sql", ()) as raw,
        closing(session.batches(list(columns.values()), condition)) as batches,
    ):
        raw.add([], dict.fromkeys(columns, ()))
        for cells in batches:
            count = len(cells[0])
            raw.add(pa.arange(rows + 1, rows + count + 1), dict(zip(columns, map(cleaned, cells), strict=True)))
            rows += count
            if enough is not None and rows >= enough:
                return Read(file, rows, False, rows, Mark(database, None))
    total = rows if lowest is None else int(session.value(f"SELECT count(*) FROM {session.rows}") or 0)
    mark = None
    if cursor and rows >= sql.overlap:
        newest_first = f"SELECT {cursor} FROM {session.rows} WHERE {is_recent} ORDER BY {cursor} DESC"
        mark = session.value(f"{newest_first} {session.row_after(sql.overlap - 1)}")
    return Read(file, rows, lowest is None, total, Mark(database, lowest if mark is None else mark))


def _kept_columns(reading: Reading[Any], file: File, given: list[str]) -> dict[str, str]:
    """The query's name for each stored column. Those in `drop` do not leave the database."""
    limits.check_columns(file.shown, len(given))
    place, counts = f"sources.{reading.name}.sql.query", Counter(map(names.key, given))
    if repeated := [name for name in given if counts[names.key(name)] > 1]:
        cause = f'several columns are called "{names.shortened(repeated[0])}".'
        raise UsageError(place, cause, "Select only one of them, or give each a name of its own with AS.")
    columns = dict(zip(names.distinct(given), given, strict=True))
    if columns:
        names.check_dropped(place, list(columns), reading.source.drop)
    kept = {name: original for name, original in columns.items() if not names.is_dropped(name, reading.source.drop)}
    if not kept:
        raise DatabaseError("the query gives no columns.", "Correct `sql.query`, which must be one SELECT statement.")
    for name in reading.source.sql.key:
        _column(reading, kept, name, "key")
    return kept


def _column(reading: Reading[Any], columns: dict[str, str], wanted: str, key: str) -> str:
    for name, original in columns.items():
        if names.key(name) == names.key(wanted):
            return original
    cause = f'the query has no column "{wanted}".'
    raise UsageError(f"sources.{reading.name}.sql.{key}", cause, suggestion(wanted, columns, "columns"))


def _check_key(reading: Reading[Any], file: File) -> None:
    if not (key := reading.source.sql.key):
        return
    value = key_sql(pq.read_schema(file.path).names, key)
    unfit = f"SELECT {value}, count(*) FROM {parquet([file.path])} GROUP BY 1 HAVING count(*) > 1 OR {value} IS NULL"
    for found, count in reading.database.execute(f"{unfit} ORDER BY 1 LIMIT 1").fetchall():
        cause = f'{count:,} rows have the key "{names.shortened(found)}".' if found else "a row has an empty key."
        remedy = f"Set sources.{reading.name}.sql.key to columns that tell all rows apart. A join may repeat a row."
        raise InputError(file.shown, cause, remedy)
