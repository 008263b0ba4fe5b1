"""SQLite, and any other database for which SQLAlchemy has a dialect."""

import json
import re
import sqlite3
from collections.abc import Generator, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any, Self

import pyarrow as pa
import sqlalchemy
from sqlalchemy import exc

from .session import CONNECT_TIMEOUT_S, CursorValue, DatabaseError, Session, failed

_BATCH_CELLS = 100_000
_READ_ONLY = {
    "sqlite": ("PRAGMA query_only = true", "BEGIN"),
    **dict.fromkeys(("mysql", "mariadb"), ("SET time_zone = '+00:00'", "START TRANSACTION READ ONLY")),
    "oracle": ("SET TRANSACTION READ ONLY",),
}
_TIMEOUT_ARGUMENT = {"mysql": "connect_timeout", "mariadb": "connect_timeout", "mssql": "timeout"}


class Alchemy(Session):
    def __init__(self, url: str, query: str, timeout_s: float, project: Path) -> None:
        super().__init__(query, timeout_s)
        try:
            self._url = sqlalchemy.make_url(url)
        except (exc.ArgumentError, ValueError):
            remedy = "Write it as DIALECT://USER:PASSWORD@HOST:PORT/DATABASE, or as sqlite:///PATH."
            raise DatabaseError("the URL is malformed.", remedy) from None
        self._dialect, self._project = self._url.get_backend_name(), project
        self.place = (self._url.host, self._url.port, self._url.database)
        parameters = [value for values in self._url.normalized_query.values() for value in values]
        in_odbc_text = re.findall(r"(?i)pwd=\{?([^;}]+)", ";".join(parameters))
        self.secrets = [self._url.password or "", *parameters, *in_odbc_text]

    def _engine(self) -> sqlalchemy.Engine:
        wait_s = min(CONNECT_TIMEOUT_S, self.timeout_s)
        if self._dialect != "sqlite":
            argument = _TIMEOUT_ARGUMENT.get(self._dialect)
            arguments = {argument: round(wait_s) or 1} if argument else {}
            return sqlalchemy.create_engine(self._url, poolclass=sqlalchemy.NullPool, connect_args=arguments)
        path = self._project / Path(self._url.database or "").expanduser()
        if self._url.host or not path.is_file():
            remedy = "Write sqlite:///PATH for a path in the project's folder, or sqlite:////PATH for an absolute one."
            raise DatabaseError("there is no SQLite file at the URL's path.", remedy)
        address = f"{path.absolute().as_uri()}?mode=ro"
        return sqlalchemy.create_engine(
            "sqlite://", poolclass=sqlalchemy.NullPool, creator=lambda: sqlite3.connect(address, wait_s, uri=True)
        )

    def __enter__(self) -> Self:
        try:
            self._connection = self._engine().connect().execution_options(no_parameters=True)
        except ImportError as error:
            remedy = "Install it beside Outlast, or name another in the URL, as in mysql+pymysql://."
            raise DatabaseError(f'the driver "{error.name}" is not installed.', remedy) from None
        except exc.NoSuchModuleError:
            cause = f'no driver for "{self._url.drivername}" is installed.'
            raise DatabaseError(cause, "Correct the start of the URL, or install its SQLAlchemy dialect.") from None
        except (exc.SQLAlchemyError, OSError, TypeError, ValueError) as error:
            refused = re.search(r"(?i)denied|password|login failed", _message(error))
            transient = isinstance(error, exc.OperationalError) and not refused
            raise failed(_message(error), connected=False, transient=transient) from None
        self._driver = self._connection.connection.driver_connection
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        # Closing would first wait for the rest of an unfinished result.
        self._connection.invalidate()
        self._connection.close()
        if isinstance(error, exc.SQLAlchemyError):
            transient = getattr(error, "connection_invalidated", False) or "is locked" in _message(error)
            raise failed(_message(error), connected=True, transient=transient) from None

    def interrupt(self) -> None:
        if stop := getattr(self._driver, "interrupt", None) or getattr(self._driver, "cancel", None):
            stop()

    def columns(self) -> list[str]:
        for statement in _READ_ONLY.get(self._dialect, ()):
            self._connection.exec_driver_sql(statement)
        with self._connection.exec_driver_sql(f"SELECT * FROM {self.rows} WHERE 1 = 0") as result:
            names = list(result.keys())
        # SQLite calls the second "id" of a subquery "id:1".
        bare, folded = (re.sub(r":\d+$", "", name) for name in names), set(map(str.lower, names))
        return [first if first.lower() in folded else name for name, first in zip(names, bare, strict=True)]

    def batches(self, columns: Sequence[str], condition: str) -> Generator[list[pa.Array], None, None]:
        select = f"SELECT {', '.join(map(self.identifier, columns))} FROM {self.rows} WHERE {condition}"
        result = self._connection.exec_driver_sql(select, execution_options={"stream_results": True})
        for rows in result.partitions(max(1, _BATCH_CELLS // len(columns))):
            yield [_texts(cells) for cells in zip(*rows, strict=True)]

    def value(self, statement: str) -> CursorValue | None:
        value = self._connection.exec_driver_sql(statement).scalar()
        return value if isinstance(value, CursorValue) else None if isinstance(value, bytes) else _text(value)

    def identifier(self, name: str) -> str:
        preparer = self._connection.dialect.identifier_preparer
        if self._dialect == "oracle":  # SQLAlchemy gives its names in lower case.
            return preparer.quote(name)
        # `quote` would double a %, which a statement with no parameters must not have.
        opening, closing = preparer.initial_quote, preparer.final_quote
        return f"{opening}{name.replace(closing, 2 * closing)}{closing}"

    def literal(self, value: CursorValue) -> str:
        return str(sqlalchemy.literal(value).compile(self._connection, compile_kwargs={"literal_binds": True}))

    def row_after(self, skipped: int) -> str:
        if self._dialect in ("mssql", "oracle"):
            return f"OFFSET {skipped} ROWS FETCH NEXT 1 ROWS ONLY"
        return super().row_after(skipped)


def _message(error: Exception) -> str:
    return str(getattr(error, "orig", error)).partition("\n")[0]


def _texts(cells: Sequence[Any]) -> pa.Array:
    """A value's text must not depend on the others in its batch: in SQLite, each value has a type of its own."""
    kinds = set(map(type, cells)) - {type(None)}
    return pa.array(cells if kinds <= {str} else list(map(_text, cells)), pa.string())


def _text(value: object) -> str | None:
    match value:
        case None:
            return None
        case bool():
            return str(value).lower()
        case int() | str():
            return str(value)
        case float() if value.is_integer() and abs(value) < 2**53:
            return str(int(value))
        case bytes():
            return value.hex()
        case timedelta():
            return f"{value.total_seconds()} s"
        case dict() | list():
            return json.dumps(value, ensure_ascii=False, default=str)
    return str(value)
