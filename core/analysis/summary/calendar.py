"""Totals each group's time by day, by calendar month, over the last day, week and month, and in its target's window.

The time axis is cut into cells once, at every boundary that any of these tables needs. Each table then sums consecutive
cells.
"""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...database import Connection, script
from ...methods.arrays import Floats, Ints
from ...moments import HOUR_US, from_microseconds, to_microseconds
from ...tables.summary import PERIOD_HOURS
from ...tables.timeline import why_no_downtime
from ..step import Inputs

MAX_DAILY_ROWS = 2_000_000
"""The limit on groups × days in the table `daily`. Beyond it only the latest days are kept, but at least 31."""
_NO_REPAIR_TIME = "No failure in this time has a known downtime, so there is no downtime or availability."
_SOME_REPAIR_TIMES = "Some failures have no repair time or no asset, so the availability is overstated."
_DAY = np.timedelta64(1, "D")
MOMENT = pa.timestamp("us", "UTC")


def calendar_totals(
    inputs: Inputs, window_starts: Mapping[str, int]
) -> tuple[dict[str, pa.Table], dict[str, dict[str, Any]]]:
    """The result tables, and the totals from its start onwards of each logged group in `window_starts`."""
    groups = inputs.database.execute(
        """SELECT name, epoch_us(since), epoch_us(until), down_h, repairable, failures, unassigned_failures
        FROM group_totals WHERE since IS NOT NULL ORDER BY name"""
    ).fetchall()
    if not groups:
        return {}, {}
    names = pa.array([name for name, *_ in groups])
    reasons = np.array([why_no_downtime(*facts) if down_h is None else None for _, _, _, down_h, *facts in groups])
    since = np.array([start for _, start, *_ in groups], dtype=np.int64)
    as_of = to_microseconds(inputs.as_of)
    first, last = int(since.min()), max(end for _, _, end, *_ in groups)

    zone = ZoneInfo(inputs.project.timezone)
    days = np.arange(day_of(first, zone), day_of(last, zone) + _DAY)
    months = np.unique(days.astype("datetime64[M]")).astype("datetime64[D]")
    # A day that begins exactly when the logs end contains no time. It gets a row only if something failed at that
    # instant.
    days = days[days > day_of(last - 1, zone) - _DAY * max(MAX_DAILY_ROWS // len(groups), 31)]
    day_starts, month_starts = midnights(days, zone), midnights(months, zone)
    period_starts = {period: as_of - hours * HOUR_US for period, hours in PERIOD_HOURS.items()} | {"whole": first}
    edges = np.unique(np.concatenate([day_starts, month_starts, [*period_starts.values(), *window_starts.values()]]))

    cells = _cells(inputs.database, edges, len(groups))
    periods = [
        pa.table(
            {
                "name": names,
                "period": [period] * len(groups),
                "start_time": pa.array(np.maximum(since, start), MOMENT),
                "end_time": pa.array(np.full(len(groups), as_of), MOMENT),
                **_metrics(cells[:, :, np.searchsorted(edges, start) :].sum(axis=2), reasons),
            }
        )
        for period, start in period_starts.items()
    ]
    tables = {
        "daily": _by_date(
            names, reasons, "day", days, np.add.reduceat(cells, np.searchsorted(edges, day_starts), axis=2)
        ),
        "monthly": _by_date(
            names, reasons, "month", months, np.add.reduceat(cells, np.searchsorted(edges, month_starts), axis=2)
        ),
        "periods": pa.concat_tables(periods),
    }
    windows = {}
    for row, (name, *_) in enumerate(groups):
        if name in window_starts:
            sums = cells[:, [row], np.searchsorted(edges, window_starts[name]) :].sum(axis=2)
            totals = pa.table(_metrics(sums, reasons[[row]])).to_pylist()[0]
            windows[name] = {column: None if value != value else value for column, value in totals.items()}
    return tables, windows


def day_of(microseconds: int, zone: ZoneInfo) -> np.datetime64:
    return np.datetime64(from_microseconds(microseconds).astimezone(zone).date())


def midnights(days: NDArray[np.datetime64], zone: ZoneInfo) -> Ints:
    starts = (datetime(day.year, day.month, day.day, tzinfo=zone) for day in days.tolist())
    return np.array([to_microseconds(start) for start in starts], dtype=np.int64)


def _batches(database: Connection, query: str) -> Iterator[list[Ints]]:
    for batch in database.sql(script(__package__, query)).to_arrow_reader(250_000):
        yield [column.to_numpy().astype(np.int64, copy=False) for column in batch.columns]


def _cells(database: Connection, edges: Ints, groups: int) -> Floats:
    """The microseconds up, down, planned and unknown, and the three layers of failures, in each cell.

    The shape is (7, groups, edges). A cell runs from one edge to the next, and the last has no end. An interval first
    adds the full width of every cell from the one in which it starts up to, but not including, the one in which it
    ends. The part of the first cell before its start is then subtracted, and the part of the last cell before its end
    is added.
    """
    size = len(edges)
    opened = np.zeros(groups * 4 * size, dtype=np.int64)
    parts = np.zeros_like(opened)
    for lane, start, end, count in _batches(database, "stretches"):
        for moments, sign in ((start, count), (end, -count)):
            cell = np.searchsorted(edges, moments, side="right") - 1
            np.add.at(opened, lane * size + cell, sign)
            np.add.at(parts, lane * size + cell, sign * (edges[cell] - moments))
    widths = np.diff(edges, append=edges[-1])
    time = opened.reshape(groups, 4, size).cumsum(axis=2) * widths + parts.reshape(groups, 4, size)
    time[:, 0] -= time[:, 1:].sum(axis=1)

    failures = np.zeros(groups * 3 * size, dtype=np.int64)
    for lane, start in _batches(database, "failures"):
        np.add.at(failures, lane * size + np.searchsorted(edges, start, side="right") - 1, 1)
    return np.concatenate([time, failures.reshape(groups, 3, size)], axis=1, dtype=np.float64).swapaxes(0, 1)


def _metrics(sums: Floats, reasons: NDArray[np.object_]) -> dict[str, Floats | Ints | pa.Array]:
    """`reasons` says, for each row, why its group has no downtime at all, or is None."""
    up, down, planned, unknown, timed, untimed, unassigned = sums
    is_partial, has_reason = untimed + unassigned > 0, reasons.astype(bool)
    down = np.where(has_reason | (is_partial & (down == 0)), np.nan, down)
    note, partial = reasons.astype(object), np.flatnonzero(is_partial & ~has_reason)
    note[partial] = np.array([_SOME_REPAIR_TIMES, _NO_REPAIR_TIME], object)[np.isnan(down[partial]).astype(int)]
    return {
        "up_h": up / HOUR_US,
        "down_h": down / HOUR_US,
        "planned_h": planned / HOUR_US,
        "unknown_h": unknown / HOUR_US,
        "failures": (timed + untimed + unassigned).astype(np.int64),
        "untimed_failures": untimed.astype(np.int64),
        "availability": np.divide(up, up + down, out=np.full_like(up, np.nan), where=up + down > 0),
        "note": pa.array(note, pa.string()),
    }


def _by_date(
    names: pa.Array, reasons: NDArray[np.object_], column: str, dates: NDArray[np.datetime64], sums: Floats
) -> pa.Table:
    group, when = np.nonzero(sums.any(axis=0))
    return pa.table({"name": names.take(group), column: dates[when], **_metrics(sums[:, group, when], reasons[group])})
