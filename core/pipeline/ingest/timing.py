"""What a batch's tally says about its times: the first and the last, and whether its lines are in their order."""

from typing import Any

from ...database import Connection
from ...moments import from_microseconds
from ...store.catalog import RecordFile
from ...store.draft import Draft
from ...store.records import FIRST_AND_LAST_TIME, records_sql
from .reexports.facts import COMPARED_KINDS

_LINES_FOR_ORDER = 20_000
"""Enough for several lines of each asset in a large fleet."""
_IN_ORDER = """
SELECT batch FROM (
    SELECT batch, time < lag(time) OVER (PARTITION BY batch, asset ORDER BY line) AS goes_back
    FROM (SELECT batch, asset, time, line {events} ORDER BY line {limit})
)
GROUP BY batch HAVING count(*) FILTER (goes_back) <= greatest(1, count(goes_back) / 4)
"""
"""The batches in which few lines go back in time from the asset's line before. In a shuffled file, half do."""


def timing_of(draft: Draft, database: Connection, kind: str, files: list[RecordFile]) -> dict[int, dict[str, Any]]:
    """The fields `times` and `is_in_order` of the tally, for each batch that has dated records."""
    dated = [file for file in files if file.first and file.last]
    if kind not in COMPARED_KINDS or not dated:
        return {}
    batches = dated[0].batches
    if len(batches) == 1:
        moments = [moment for file in dated for moment in (file.first, file.last) if moment]
        times = {batches[0]: (min(moments), max(moments))}
    else:
        rows = " UNION ALL ".join(
            "SELECT batch, {}, {} {}".format(*FIRST_AND_LAST_TIME[each], records_sql(draft, each, dated))
            for each in {file.kind for file in dated}
        )
        query = f"""SELECT batch, epoch_us(min(first)), epoch_us(max(last)) FROM ({rows}) AS dated(batch, first, last)
            WHERE first IS NOT NULL GROUP BY batch"""
        found = database.execute(query).fetchall()
        times = {batch: (from_microseconds(first), from_microseconds(last)) for batch, first, last in found}
    limit = f"LIMIT {_LINES_FOR_ORDER}" if len(batches) == 1 else ""
    query = _IN_ORDER.format(events=records_sql(draft, "events", files), limit=limit)
    has_events = any(file.kind == "events" for file in dated)
    in_order = {batch for (batch,) in database.execute(query).fetchall()} if has_events else set()
    return {batch: {"times": span, "is_in_order": batch in in_order} for batch, span in times.items()}
