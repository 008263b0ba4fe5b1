"""What a batch's tally says about its times: the first and the last, and whether its lines are in their order."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import pyarrow as pa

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


Timing = dict[int, dict[str, Any]]
"""The fields `times` and `is_in_order` of the tally, for each batch that has dated records."""


def timing_of(draft: Draft, database: Connection, kind: str, files: list[RecordFile]) -> Timing:
    dated = [file for file in files if file.first and file.last]
    if kind not in COMPARED_KINDS or not dated:
        return {}
    rows = {each: records_sql(draft, each, dated) for each in {file.kind for file in dated}}
    if len(batches := dated[0].batches) > 1:
        return _timing(database, rows, _times(database, rows))
    moments = [moment for file in dated for moment in (file.first, file.last) if moment]
    return _timing(database, rows, {batches[0]: (min(moments), max(moments))}, f"LIMIT {_LINES_FOR_ORDER}")


def shared_timing(database: Connection, kind: str, records: Sequence[tuple[str, pa.Table]]) -> Timing:
    """For the records of each kind that are in memory."""
    if kind not in COMPARED_KINDS:
        return {}
    rows = {}
    for each in FIRST_AND_LAST_TIME.keys() & dict(records).keys():
        database.register(f"new_{each}", pa.concat_tables(table for other, table in records if other == each))
        rows[each] = f"FROM new_{each}"
    return _timing(database, rows, _times(database, rows)) if rows else {}


def _times(database: Connection, rows: Mapping[str, str]) -> dict[int, tuple[datetime, datetime]]:
    dated = " UNION ALL ".join(
        "SELECT batch, {}, {} {}".format(*FIRST_AND_LAST_TIME[each], rows[each]) for each in rows
    )
    found = database.execute(
        f"""SELECT batch, epoch_us(min(first)), epoch_us(max(last)) FROM ({dated}) AS dated(batch, first, last)
        WHERE first IS NOT NULL GROUP BY batch"""
    ).fetchall()
    return {batch: (from_microseconds(first), from_microseconds(last)) for batch, first, last in found}


def _timing(
    database: Connection, rows: Mapping[str, str], times: Mapping[int, tuple[datetime, datetime]], limit: str = ""
) -> Timing:
    found = (
        database.execute(_IN_ORDER.format(events=rows["events"], limit=limit)).fetchall() if "events" in rows else []
    )
    in_order = {batch for (batch,) in found}
    return {batch: {"times": span, "is_in_order": batch in in_order} for batch, span in times.items()}
