"""When the log says nothing of any host: the daemon was off, or a file is missing."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_low
from typing import Literal, NamedTuple

HOUR, DAY = 3600, 86_400
_PERIODS = {"HOURLY": HOUR, "DAILY": DAY, "WEEKLY": 7 * DAY, "MONTHLY": 31 * DAY}
_SLACK = {HOUR: 300, DAY: HOUR + 300, 7 * DAY: HOUR + 300, 31 * DAY: 3 * DAY + HOUR + 300}
"""How far a rotation may be from its due time: the clocks change, and months differ."""
SHORTEST_SILENCE = HOUR - _SLACK[HOUR]


class Mark(NamedTuple):
    """A line about the daemon itself."""

    second: int
    kind: str
    method: str | None
    previous: int | None
    """The last earlier second that has any line."""
    batch: int
    line: int


@dataclass(frozen=True)
class Blind:
    start: int | None
    end: int | None
    why: Literal["edge", "stopped", "died", "missing"]
    mark: Mark


def blind_times(
    marks: Sequence[Mark], silences: Sequence[tuple[int, int]], first: int, last: int, last_state: int
) -> list[Blind]:
    """`silences` are the long times between two lines; `last_state` is the last second in which a state is logged."""
    rotations = list({mark.second: mark for mark in marks if mark.kind == "rotation"}.values())
    found = [*_between_runs(marks, last_state), *_missing_files(rotations, silences)]
    if marks:
        found.append(Blind(None, first, "edge", marks[0]))
    if rotations:
        period = _periods(rotations)[-1]
        due = rotations[-1].second + period
        if last <= due + _SLACK[period]:
            found.append(Blind(max(due, last), None, "edge", rotations[-1]))
    return found


def _between_runs(marks: Sequence[Mark], last_state: int) -> Iterator[Blind]:
    stop: Mark | None = None
    for mark in marks:
        if mark.kind == "stop":
            stop = stop or mark
        elif mark.kind == "start":
            since = stop.second if stop else mark.previous
            if since is not None and since < mark.second:
                yield Blind(since, mark.second, "stopped" if stop else "died", mark)
            stop = None
        elif stop and mark.second > stop.second:  # the start is in a missing file
            yield Blind(stop.second, mark.second, "stopped", mark)
            stop = None
    if stop and last_state <= stop.second + 60:
        yield Blind(stop.second, None, "stopped", stop)


def _periods(rotations: Sequence[Mark]) -> list[int]:
    """Each rotation's period: as it says, or else, where logrotate does the work, from their usual spacing."""
    spacings = [later.second - earlier.second for earlier, later in pairwise(rotations)]
    usual = median_low(spacings) if spacings else DAY
    inferred = DAY if usual < 6 * DAY else 7 * DAY if usual < 27 * DAY else 31 * DAY
    return [_PERIODS.get(mark.method or "", inferred) for mark in rotations]


def _missing_files(rotations: Sequence[Mark], silences: Sequence[tuple[int, int]]) -> Iterator[Blind]:
    """Whole periods with no line: a running daemon would have begun each with a snapshot."""
    seconds = [mark.second for mark in rotations]
    periods = _periods(rotations)
    for start, end in silences:
        before, after = bisect_right(seconds, start) - 1, bisect_left(seconds, end)
        if after == len(seconds):
            continue
        period = periods[max(before, 0)]
        slack, anchor = _SLACK[period], seconds[after]
        earliest = max(start - slack, seconds[before] + slack) if before >= 0 else start - slack
        first_due = anchor - (anchor - earliest) // period * period
        last_due = anchor + (end + slack - anchor) // period * period
        if last_due > first_due:
            yield Blind(max(first_due, start), min(last_due, end), "missing", rotations[after])
