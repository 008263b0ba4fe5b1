"""What every database's driver provides: one read-only transaction around the source's query."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Sequence
from typing import Self

import pyarrow as pa

CONNECT_TIMEOUT_S = 10
CursorValue = str | int | float


class DatabaseError(Exception):
    """A read failed. The cause may hold a driver's words, and must be cleared of secrets before it is shown."""

    def __init__(self, cause: str, remedy: str, *, transient: bool = False) -> None:
        super().__init__()
        self.cause = cause
        self.remedy = remedy
        self.transient = transient


def failed(message: str, *, connected: bool, transient: bool) -> DatabaseError:
    if connected and not transient:
        remedy = "Correct `sql.query`, which must be one statement that only reads, or the account's rights."
        return DatabaseError(f"the query failed: {message}", remedy)
    what = "the read broke off" if connected else "the connection failed"
    return DatabaseError(f"{what}: {message}", "Check the database, and the URL in that variable.", transient=transient)


class Session(ABC):
    """Entering connects and begins the transaction. Leaving ends it without committing, and raises `DatabaseError`
    in place of the driver's errors."""

    place: tuple[object, ...]
    """What tells this database from another, without the account."""
    secrets: list[str]

    def __init__(self, query: str, timeout_s: float) -> None:
        self.query = query
        self.timeout_s = timeout_s
        self.rows = f"(\n{query}\n) outlast_rows"

    @abstractmethod
    def __enter__(self) -> Self: ...

    @abstractmethod
    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None: ...

    @abstractmethod
    def columns(self) -> list[str]:
        """The names of the query's columns, with any repeats."""

    @abstractmethod
    def batches(self, columns: Sequence[str], condition: str) -> Generator[list[pa.Array], None, None]:
        """Those columns of the rows that meet the condition, as text."""

    @abstractmethod
    def value(self, statement: str) -> CursorValue | None:
        """The first value of a statement's result, in a form that `literal` takes."""

    @abstractmethod
    def identifier(self, name: str) -> str: ...

    @abstractmethod
    def literal(self, value: CursorValue) -> str: ...

    @abstractmethod
    def interrupt(self) -> None:
        """Make the running statement fail. Another thread calls this."""

    def row_after(self, skipped: int) -> str:
        return f"LIMIT 1 OFFSET {skipped}"
