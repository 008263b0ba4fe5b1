"""Accounts for every raw row, and turns what SQL finds into notes."""

from collections.abc import Iterator
from datetime import datetime
from typing import Literal

from ...database import Connection
from ...moments import from_microseconds
from ...plain_text import some
from ..reader import Note, Write
from ..table.names import shortened


def account(database: Connection, write: Write) -> tuple[int, int]:
    """From `judged` (batch, line, reject, text, used): writes the rejects, and counts the rows kept and filtered."""
    write("rejects", database.sql("SELECT reject AS reason, text, batch, line FROM judged WHERE reject IS NOT NULL"))
    [(kept, sound)] = database.execute(
        "SELECT count(*) FILTER (used), count(*) FROM judged WHERE reject IS NULL"
    ).fetchall()
    return kept, sound - kept


def finding(
    database: Connection, kind: str, message: str, query: str, severity: Literal["info", "warning"] = "warning"
) -> Iterator[Note]:
    """A note if the query gives rows of (name, amount); the commonest names fill {names} in the message."""
    found = database.execute(
        f"SELECT name, sum(amount) FROM ({query}) AS found (name, amount) GROUP BY name ORDER BY 2 DESC, 1"
    ).fetchall()
    if found:
        shown = some(shortened(str(name), 120) for name, _ in found)
        yield Note(kind, message.replace("{names}", shown), float(sum(amount for _, amount in found)), severity)


def moment(epoch_ms: int) -> datetime:
    return from_microseconds(1000 * epoch_ms)
