"""Lets a run convert only a log's new lines, together with those earlier lines that still matter."""

from collections.abc import Sequence

from ....database import Connection, has_rows, script
from ...reader import CannotResume, Carry, Note, Rows
from .daemon import MIN_SILENCE_S
from .schedule import DAY

MAX_LATENESS_S = DAY
"""A new line may be this much older than the newest stored line. If it is older, the whole log is converted again."""
_NO_EARLIER = {
    "lines": "false AS followed",
    "listings": "false AS of_hosts, 0::BIGINT AS second",
    "times": "0::BIGINT AS second, 0::BIGINT AS previous",
}
_REWRITTEN = ("events", "assets", "gaps", "lost_ends", "maintenance")


def resume(database: Connection, rows: Rows) -> None:
    """Create the views of what the last run carried, which are empty if the rows are the whole log."""
    for name, columns in _NO_EARLIER.items():
        earlier = rows.carried.get(name, f"(SELECT {columns} WHERE false)")
        database.execute(f"CREATE OR REPLACE TEMP VIEW earlier_{name} AS FROM {earlier}")
    late = f"judged WHERE reject IS NULL AND second < (SELECT max(second) - {MAX_LATENESS_S} FROM earlier_times)"
    if rows.carried and has_rows(database, late):
        raise CannotResume


def carry(database: Connection, last: int, notes: Sequence[Note]) -> Carry:
    """`last` is the time of the log's last line."""
    database.execute(
        f"SET VARIABLE resumes_from = {last - MAX_LATENESS_S}; SET VARIABLE min_silence_s = {MIN_SILENCE_S}"
    )
    database.execute(script(__package__, "carry"))
    return Carry({name: database.sql(f"FROM carried_{name}") for name in _NO_EARLIER}, _REWRITTEN, notes)
