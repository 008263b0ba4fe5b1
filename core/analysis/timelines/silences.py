"""Warns of a long time without records in a monitor's list of problems, which shows no gaps and so reads as uptime."""

from collections.abc import Iterator

from ...database import Connection
from ...moments import DAY_US, HOUR_US, from_microseconds, to_microseconds
from ...sources.reader import Note
from ...store.draft import Draft
from ...store.records import records_sql
from .windows import Scope, Watched

_KINDS = ("alertmanager", "zabbix", "slurm")
_MIN_SILENCE_US = 14 * DAY_US
_MAX_PROBABILITY = 0.001
"""A silence gets a warning if it is less likely than this for days with records that fall at random in the window."""
_RECORDS = ("outages", "maintenance", "gaps")


def _days_with_records(
    database: Connection, draft: Draft, log: Watched, since: int, until: int
) -> list[tuple[int, int]]:
    """The first and last end of each day. Starts are not used, because a purge spares open records, however old."""
    kinds = [kind for kind in _RECORDS if log.stored.files_of(kind)]
    ends = [f"SELECT epoch_us(end_time) AS at_us {records_sql(draft, kind, log.stored.records)}" for kind in kinds]
    query = f"""SELECT min(at_us), max(at_us) FROM ({" UNION ALL ".join(ends)})
        WHERE at_us BETWEEN {since} AND {until} GROUP BY at_us // {DAY_US} ORDER BY 1"""
    return database.execute(query).fetchall() if ends else []


def long_silences(database: Connection, draft: Draft, scope: Scope) -> Iterator[tuple[str, Note]]:
    """Test each log's longest silence. Of n random points, P(some spacing > g) <= (n + 1)(1 - g)^n."""
    for log in (log for log in scope.logs if log.settings.kind in _KINDS):
        assert log.since and log.until
        since, until = to_microseconds(log.since), to_microseconds(min(log.until, scope.as_of))
        days = _days_with_records(database, draft, log, since, until)
        silences = zip([since, *(last for _, last in days)], [*(first for first, _ in days), until], strict=True)
        start, end = max(silences, key=lambda silence: silence[1] - silence[0])
        # A window that is not configured ends at a record, which is therefore not at a random place in it.
        count = len(days) - (log.settings.since is None) - (log.settings.until is None)
        if count < 1 or end - start < _MIN_SILENCE_US:
            continue
        if (count + 1) * (1 - (end - start) / (until - since)) ** count < _MAX_PROBABILITY:
            message = (
                f"No record ends in the {(end - start) // DAY_US:,} days from {from_microseconds(start):%Y-%m-%d} to "
                f"{from_microseconds(end):%Y-%m-%d}, which is unlikely to be chance. That time counts as up. If its "
                "records were purged or never exported, the estimates are optimistic: add them, or narrow `since` "
                "and `until` to what the files cover."
            )
            yield log.name, Note("long_silence", message, (end - start) / HOUR_US)
