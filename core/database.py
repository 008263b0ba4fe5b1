"""DuckDB, configured to download no extensions and to use UTC whatever the machine's time zone."""

import contextlib
import os
import uuid
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import resources
from pathlib import Path

import duckdb

Connection = duckdb.DuckDBPyConnection
Relation = duckdb.DuckDBPyRelation

_SESSION = "SET GLOBAL TimeZone = 'UTC'; SET enable_progress_bar = false"
_Limits = tuple[int | None, Path | None]
_idle: list[tuple[int, _Limits, Connection]] = []
"""The engines that no step is using, each with the id of the process that made it."""


def connect(
    database: Path | str = ":memory:", *, memory_limit: int | None = None, spill: Path | None = None
) -> Connection:
    settings: dict[str, str | bool | int | float | list[str]] = {
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
        "enable_external_file_cache": False,
        "python_enable_replacements": False,
        "temp_directory": str(spill or ""),
    }
    if memory_limit is not None:
        settings["memory_limit"] = f"{memory_limit}B"
    connection = duckdb.connect(str(database), config=settings)
    connection.execute(_SESSION)
    return connection


@contextlib.contextmanager
def borrowed_database(memory_limit: int | None = None, folder: Path | None = None) -> Iterator[Connection]:
    """An empty database that spills to `folder`. DuckDB takes longer to start than most steps, so it is reused."""
    engine = _engine_with(memory_limit, folder)
    with engine.cursor() as database:
        database.execute(f"SET preserve_insertion_order = true; {_SESSION}")
        yield database
    [(used,)], fresh = engine.execute("SELECT current_database()").fetchall(), f"step_{uuid.uuid4().hex}"
    engine.execute(f"ATTACH ':memory:' AS {fresh}; USE {fresh}; DETACH {used}")
    _idle.append((os.getpid(), (memory_limit, folder), engine))


def _engine_with(memory_limit: int | None, folder: Path | None) -> Connection:
    spill = folder and folder / f"spill-{uuid.uuid4().hex}"
    # An engine that has spilled refuses another folder.
    with contextlib.suppress(IndexError, duckdb.NotImplementedException):
        process, limits, engine = _idle.pop()
        if process == os.getpid():
            if limits != (memory_limit, folder):
                limit = f"SET memory_limit = '{memory_limit}B'" if memory_limit else "RESET memory_limit"
                engine.execute(f"SET temp_directory = {literal(spill or '')}; {limit}")
            return engine
    return connect(memory_limit=memory_limit, spill=spill)


@cache
def hasher() -> int:
    """A fingerprint of DuckDB's hash function, which decides how assets are split into partitions."""
    with borrowed_database() as database:
        return int(database.execute("SELECT hash('asset', 'an asset with a longer name') >> 32").fetchall()[0][0])


def has_rows(database: Connection, rows: str) -> bool:
    """`rows` is the SQL that follows FROM."""
    return bool(database.execute(f"SELECT 1 FROM {rows} LIMIT 1").fetchall())


def literal(text: object) -> str:
    """Quote text as an SQL string, for places where DuckDB accepts no bound parameter."""
    return "'" + str(text).replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def exact_path(path: Path | str) -> str:
    """Escape *, ? and [ in a path, which DuckDB would otherwise read as a glob."""
    return "".join(f"[{letter}]" if letter in "*?[" else letter for letter in str(path))


def parquet(paths: Iterable[Path | str], *, by_name: bool = False) -> str:
    """An SQL table expression over the files."""
    files = ", ".join(literal(exact_path(path)) for path in paths)
    # Arrow leaves NaN out of a column's statistics, from which DuckDB would conclude that the column has none.
    return f"read_parquet([{files}], hive_partitioning = false, union_by_name = {by_name}, can_have_nan = true)"


@cache
def script(package: str, name: str) -> str:
    """The text of an .sql file in a package. Pass the calling module's `__package__`."""
    return resources.files(package).joinpath(f"{name}.sql").read_text(encoding="utf-8")
