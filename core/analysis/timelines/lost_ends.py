"""Warns of ends that never came: of the time that is unknown as a result, and of the downtime that is in doubt."""

from collections.abc import Iterator

from ...database import Connection, has_rows, script
from ...moments import HOUR_US, from_microseconds
from ...sources.reader import Note
from ...store.draft import Draft
from .stored import register, view_records
from .windows import Scope

_UNCONFIRMED = """
CREATE TEMP TABLE unconfirmed AS
WITH windows AS (
    SELECT source, asset, since_us, until_us FROM watches
    UNION ALL SELECT source, NULL, min(since_us), max(until_us) FROM watches GROUP BY source
)
SELECT lost.source, lost.asset, epoch_us(start_time) AS start_us, epoch_us(end_time) AS end_us, reason, batch, line
FROM stored_lost_ends AS lost JOIN windows
    ON lost.source = windows.source AND lost.asset IS NOT DISTINCT FROM windows.asset
WHERE epoch_us(coalesce(due_time, start_time)) < until_us AND coalesce(epoch_us(end_time) > since_us, true);

SELECT source, reason, count(DISTINCT (asset, start_us)),
    min({start_us: start_us, asset: asset, file: file, line: line})
FROM unconfirmed LEFT JOIN batches USING (source, batch) GROUP BY source, reason ORDER BY source, reason
"""
_RESTARTED = """
SELECT source, count(*), min({start_us: spans.start_us, asset: asset, file: file, line: spans.line})
FROM restarts JOIN watches USING (source, asset) JOIN every_span AS spans USING (source, asset, start_us)
JOIN (SELECT source, batch AS first_batch, file FROM batches) USING (source)
WHERE first_batch = spans.batch AND state = 'down' AND spans.problem IS NOT DISTINCT FROM restarts.problem
    AND NOT is_settled AND at_us > since_us AND seen_us < until_us
GROUP BY source ORDER BY source
"""
_SET_BACK = """
SELECT source, count(*), min({start_us: start_us, asset: asset, file: file, line: line})
FROM logged_spans JOIN batches USING (source, batch) JOIN watches USING (source, asset)
WHERE clock = 'set_back' AND start_us BETWEEN since_us AND until_us GROUP BY source ORDER BY source
"""
_DOUBTS = {
    "lost_end": (
        "has no end, though later records suggest that it is over. All later time is down, and later outages are not "
        "failures. Close such outages or leave them out; in events, an end must pass `where` and have the same "
        "`problem` as its start."
    ),
    "restarted_outages": (
        "starts again after a long silence, with no end logged between. Such outages count as one failure each and "
        "{hours:,.0f} h of downtime in all. Add the missing ends, or raise `lost_after` if the asset did stay down."
    ),
    "open_outages": (
        "has had no end for longer than `lost_after`. Such outages count as {hours:,.0f} h of downtime in all. Add "
        "the missing ends, or raise `lost_after` if the asset is still down."
    ),
}


def find_restarts(database: Connection, draft: Draft, scope: Scope) -> None:
    """Create the table `restarts`. A monitor's reader judges its own lost ends, so only tables of events have any."""
    limits = [
        (log.name, round(log.settings.lost_after * HOUR_US), log.lists_healthy_assets, log.settings.kind == "events")
        for log in scope.logs
    ]
    columns = {"source": "VARCHAR", "lost_after_us": "BIGINT", "lists_healthy": "BOOLEAN", "is_table": "BOOLEAN"}
    register(database, "limits", columns, limits)
    # Only a log that repeats starts has events to look through.
    repeating = database.execute("SELECT DISTINCT source FROM sightings WHERE repeated_starts > 0").fetchall()
    view_records(database, draft, [log for log in scope.logs if (log.name,) in repeating], "events")
    database.execute(script(__package__, "restarts"))


def view_split_spans(database: Connection, view: str, spans: str) -> None:
    """Create a view of the spans, with those that lost a recovery cut at their `restarts`."""
    is_cut = has_rows(database, "restarts")
    rows = script(__package__, "split_spans").format(spans=spans) if is_cut else f"FROM {spans}"
    database.execute(f"CREATE VIEW {view} AS {rows}")


def lost_end_findings(database: Connection, draft: Draft, scope: Scope) -> Iterator[tuple[str, Note]]:
    yield from _unconfirmed_time(database, draft, scope)
    if any(log.stored.pairs for log in scope.logs):
        view_split_spans(database, "logged_spans", "every_span")
        yield from _doubtful_downtime(database)
        yield from _clocks_set_back(database)


def _unconfirmed_time(database: Connection, draft: Draft, scope: Scope) -> Iterator[tuple[str, Note]]:
    """Warn of each source's `lost_ends` records that make some of its observation window unknown."""
    view_records(database, draft, scope.sources, "lost_ends")
    for source, reason, count, first in database.execute(_UNCONFIRMED).fetchall():
        whose = "every asset" if first["asset"] is None else f'"{first["asset"]}"'
        place = f" ({first['file']}, line {first['line']})" if first["file"] else ""
        when = f"{from_microseconds(first['start_us']):%Y-%m-%d %H:%M} UTC" if first["start_us"] else "the start"
        yield source, Note("lost_ends", f"{reason} The unknown time begins with {whose} at {when}{place}.", count)


def _clocks_set_back(database: Connection) -> Iterator[tuple[str, Note]]:
    for source, count, first in database.execute(_SET_BACK).fetchall():
        message = (
            f'The outage of "{first["asset"]}" at {first["file"]}, line {first["line"]}, ends on a later line but at '
            "an earlier time, so the clock was probably set back. Such outages count as failures that are over, with "
            "no known repair time. Correct the times in the file."
        )
        yield source, Note("clock_set_back", message, count)


def _doubtful_downtime(database: Connection) -> Iterator[tuple[str, Note]]:
    """Warn of outages whose end may be missing, or logged under another problem. Needs `_unconfirmed_time` first."""
    for source, count, first in database.execute(_RESTARTED).fetchall():
        message = (
            f'The outage of "{first["asset"]}" at {first["file"]}, line {first["line"]}, has no end, and the asset '
            "goes down again after a silence longer than `lost_after`. The recovery is taken as lost: each start is a "
            "failure, and the silence is unknown time. Add the missing ends, or raise `lost_after` if the asset did "
            "stay down."
        )
        yield source, Note("restarted_outages", message, count)
    for source, kind, count, hours, oldest in database.execute(script(__package__, "lost_ends")).fetchall():
        outage = f'The outage of "{oldest["asset"]}" at {oldest["file"]}, line {oldest["line"]},'
        yield source, Note(kind, f"{outage} {_DOUBTS[kind].format(hours=hours)}", count)
