"""PostgreSQL, through psycopg. Rows come by COPY and are split by Arrow, so Python never handles a single value."""

import contextlib
import os
import re
import selectors
import socket
from collections.abc import Generator, Iterator, Sequence
from typing import Self
from urllib.parse import unquote

import psycopg
import pyarrow as pa
import pyarrow.csv as arrow_csv
from psycopg import errors, pq, sql
from psycopg.conninfo import conninfo_to_dict
from psycopg.postgres import types

from .session import CONNECT_TIMEOUT_S, CursorValue, DatabaseError, Session, failed

_BLOCK_BYTES = 4_000_000
_BEGIN = """
BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
SET LOCAL TimeZone = 'UTC'; SET LOCAL DateStyle = 'ISO, MDY'; SET LOCAL IntervalStyle = 'postgres';
SET LOCAL extra_float_digits = 3; SET LOCAL bytea_output = 'hex'; SET LOCAL statement_timeout = {timeout_ms}
"""
_AS_TEXT = {"bool": "{}::text", "interval": "extract(epoch FROM {})::float8 || ' s'", "money": "{}::numeric"}
"""The types whose own text the table readers would not understand."""
_TRANSIENT_STATES = ("08", "40", "53", "57P")
"""The classes of SQLSTATE for a lost connection, a conflict, a lack of resources and a shutdown."""
_REFUSED = re.compile(r"authentication|password|pg_hba|does not exist")
"""libpq gives no SQLSTATE when it cannot connect. Repeating a wrong password might lock the account."""


class Postgres(Session):
    def __init__(self, url: str, query: str, timeout_s: float) -> None:
        super().__init__(query, timeout_s)
        try:
            given = conninfo_to_dict(f"postgresql://{url.partition('://')[2]}")
        except (psycopg.Error, UnicodeError):
            given = None
        # A password with no host after it would be taken for the port, and be quoted in an error.
        if given is None or not re.fullmatch(r"[\d,]*", str(given.get("port", ""))):
            remedy = "Write it as postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with %25 for a % in the password."
            raise DatabaseError("the URL is malformed, or has a parameter that PostgreSQL does not know.", remedy)
        timeout = os.environ.get("PGCONNECT_TIMEOUT") or round(min(CONNECT_TIMEOUT_S, timeout_s + 1))
        self._parameters = {"connect_timeout": timeout, "application_name": "outlast", **given}
        secrets = [given.get("password"), given.get("sslpassword"), os.environ.get("PGPASSWORD")]
        self.secrets = [form for secret in secrets if secret for form in (str(secret), unquote(str(secret)))]
        self._as_text: dict[str, str] = {}

    def __enter__(self) -> Self:
        try:
            conninfo = psycopg.conninfo.make_conninfo("", **self._parameters | {"client_encoding": "UTF8"})
            self._connection = psycopg.connect(conninfo, autocommit=True, prepare_threshold=None)
        except (psycopg.Error, UnicodeError) as error:
            message = str(error).removeprefix("connection failed: ").partition("\n")[0]
            raise failed(message, connected=False, transient=not _REFUSED.search(message)) from None
        info = self._connection.info
        self.place = (info.host, info.port, info.dbname)
        self._socket = socket.socket(fileno=socket.dup(self._connection.fileno()))
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._connection.close()
        self._socket.close()
        if isinstance(error, psycopg.Error):
            message = error.diag.message_primary or str(error).partition("\n")[0]
            transient = error.sqlstate is None or error.sqlstate.startswith(_TRANSIENT_STATES)
            raise failed(message, connected=True, transient=transient) from None

    def interrupt(self) -> None:
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def columns(self) -> list[str]:
        # The server's own limit ends a query that this process can no longer end.
        self._connection.execute(_BEGIN.format(timeout_ms=round(1000 * (self.timeout_s + 1))).encode())
        # The server prepares only one whole statement, so a query that passes cannot break out of its brackets.
        link = self._connection.pgconn
        link.send_prepare(b"", self.query.encode())
        self._result()
        link.send_describe_prepared(b"")
        described = self._result()
        names = [(described.fname(position) or b"").decode() for position in range(described.nfields)]
        self._as_text = {name: _as_text(described.ftype(position)) for position, name in enumerate(names)}
        return names

    def batches(self, columns: Sequence[str], condition: str) -> Generator[list[pa.Array], None, None]:
        selected = ", ".join(self._as_text[name].format(self.identifier(name)) for name in columns)
        copy = f"COPY (SELECT {selected} FROM {self.rows} WHERE {condition}) TO STDOUT (FORMAT csv)"
        self._connection.pgconn.send_query(copy.encode())
        self._result()
        names = list(map(str, range(len(columns))))
        for block in self._blocks():
            table = arrow_csv.read_csv(
                pa.py_buffer(block),
                arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
                arrow_csv.ParseOptions(ignore_empty_lines=False),
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
            )
            yield [column.chunk(0) for column in table.combine_chunks().columns]
        self._result()

    def _blocks(self) -> Iterator[bytearray]:
        """Whole rows of CSV. psycopg's `Copy` costs several times as much for each row as the libpq call below it."""
        next_row, block = self._connection.pgconn.get_copy_data, bytearray()
        with selectors.DefaultSelector() as selector:
            selector.register(self._socket, selectors.EVENT_READ)
            while True:
                size, row = next_row(1)
                while size > 0:
                    block += row
                    size, row = next_row(1)
                if block and (size < 0 or len(block) >= _BLOCK_BYTES):
                    yield block
                    block = bytearray()
                if size < 0:
                    return
                self._receive(selector)

    def _receive(self, selector: selectors.BaseSelector) -> None:
        selector.select(timeout=1)
        self._connection.pgconn.consume_input()

    def _result(self) -> pq.abc.PGresult:
        """Wait for the result of what was sent. libpq's blocking calls would not notice Ctrl-C."""
        link, results = self._connection.pgconn, list[pq.abc.PGresult]()
        with selectors.DefaultSelector() as selector:
            selector.register(self._socket, selectors.EVENT_READ)
            while True:
                while link.flush() or link.is_busy():
                    self._receive(selector)
                if (result := link.get_result()) is None:
                    return results[0]
                if result.status == pq.ExecStatus.FATAL_ERROR:
                    raise errors.error_from_result(result)
                if result.status == pq.ExecStatus.COPY_OUT:
                    return result
                results.append(result)

    def value(self, statement: str) -> CursorValue | None:
        text = f"SELECT found::text FROM ({statement}) AS one(found)"
        row = self._connection.execute(text.encode()).fetchone()
        return row[0] if row else None

    def identifier(self, name: str) -> str:
        return sql.Identifier(name).as_string(self._connection)

    def literal(self, value: CursorValue) -> str:
        return sql.Literal(str(value)).as_string(self._connection)


def _as_text(oid: int) -> str:
    """A template of SQL for a column of this type. An array becomes a JSON list, as which it may name assets."""
    known = types.get(oid)
    return "{}" if known is None else "to_json({})" if oid == known.array_oid else _AS_TEXT.get(known.name, "{}")
