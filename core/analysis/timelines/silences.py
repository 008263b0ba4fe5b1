"""Warns of a long time without records in a log of failures, which shows no gaps and so reads as uptime."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...database import Connection
from ...methods.lifetime.gaps import MIN_GAP_DAYS, longest_gap
from ...moments import DAY_US, HOUR_US, from_microseconds, to_microseconds
from ...sources.reader import Note
from ...store.draft import Draft
from ...store.records import records_sql
from .windows import Scope, Watched

_MONITORS = ("alertmanager", "zabbix", "slurm")
"""Their lists of problems are purged or exported in part, so they get a more sensitive test first."""
_MAX_PROBABILITY = 0.001
"""A silence gets a warning if it is less likely than this for days with records that fall at random in the window."""
_RECORDS = ("outages", "maintenance", "gaps")


def long_silences(
    database: Connection, draft: Draft, scope: Scope, start_days: Mapping[str, list[int]]
) -> Iterator[tuple[str, Note]]:
    """At most one warning for each log. `start_days` has the days, since 1970, on which each log's spans start."""
    for log in (log for log in scope.logs if not log.lists_healthy_assets):
        assert log.since and log.until
        window = to_microseconds(log.since), to_microseconds(min(log.until, scope.as_of))
        note = _monitor_silence(database, draft, log, *window) if log.settings.kind in _MONITORS else None
        if note := note or _record_gap(start_days.get(log.name, []), *(edge // DAY_US for edge in window)):
            yield log.name, note


def _record_gap(days: list[int], since: int, until: int) -> Note | None:
    inside = np.array([day for day in days if since <= day <= until], np.int64)
    if until - since <= MIN_GAP_DAYS or not (gap := longest_gap(inside, since, until)):
        return None
    first, last = (from_microseconds(day * DAY_US) for day in gap)
    message = (
        f"The log has no failure from {first:%Y-%m-%d} to {last:%Y-%m-%d}, far longer than its other records "
        "suggest. That time counts as uptime, which raises the MTBF and can look like a trend. If the log was not "
        "kept then, set `since` or `until` to leave that time out."
    )
    return Note("record_gap", message, (gap[1] - gap[0]) * 24)


def _days_with_records(
    database: Connection, draft: Draft, log: Watched, since: int, until: int
) -> list[tuple[int, int]]:
    """The first and last end of each day. Starts are not used, because a purge spares open records, however old."""
    kinds = [kind for kind in _RECORDS if log.stored.files_of(kind)]
    ends = [f"SELECT epoch_us(end_time) AS at_us {records_sql(draft, kind, log.stored.records)}" for kind in kinds]
    query = f"""SELECT min(at_us), max(at_us) FROM ({" UNION ALL ".join(ends)})
        WHERE at_us BETWEEN {since} AND {until} GROUP BY at_us // {DAY_US} ORDER BY 1"""
    return database.execute(query).fetchall() if ends else []


def _monitor_silence(database: Connection, draft: Draft, log: Watched, since: int, until: int) -> Note | None:
    """Test the log's longest silence. Of n random points, P(some spacing > g) <= (n + 1)(1 - g)^n."""
    days = _days_with_records(database, draft, log, since, until)
    silences = zip([since, *(last for _, last in days)], [*(first for first, _ in days), until], strict=True)
    start, end = max(silences, key=lambda silence: silence[1] - silence[0])
    # A window that is not configured ends at a record, which is therefore not at a random place in it.
    count = len(days) - (log.settings.since is None) - (log.settings.until is None)
    if count < 1 or end - start < MIN_GAP_DAYS * DAY_US:
        return None
    if (count + 1) * (1 - (end - start) / (until - since)) ** count >= _MAX_PROBABILITY:
        return None
    message = (
        f"No record ends in the {(end - start) // DAY_US:,} days from {from_microseconds(start):%Y-%m-%d} to "
        f"{from_microseconds(end):%Y-%m-%d}, which is unlikely to be chance. That time counts as up. If its "
        "records were purged or never exported, the estimates are optimistic: add them, or narrow `since` "
        "and `until` to what the files cover."
    )
    return Note("long_silence", message, (end - start) / HOUR_US)
