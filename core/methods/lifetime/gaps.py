"""Find gaps in a record: times without a failure that are so long that the log was probably not being kept."""

import numpy as np

from ..arrays import Ints

MIN_GAP_DAYS = 14
_MIN_GAP_SHARE = 0.1
_MAX_GAP_PROBABILITY = 0.001
"""A gap counts only if records that come at a steady rate would leave one as long less often than this."""
_NEIGHBOURS = 10
_GAP_RATIO = 20
"""A gap must also be this many times the mean of the gaps beside it, which a rate that changes smoothly seldom gives.
At either end of the window, where wear-out or early failures leave long gaps, the ratio is doubled."""


def longest_gap(days: Ints, since: int, until: int) -> tuple[int, int] | None:
    """The first and last day of the longest gap between the days with records, if it is out of keeping with them.

    >>> longest_gap(np.array([0, *range(900, 1500, 20)]), 0, 1500)
    (0, 900)
    """
    edges = np.union1d(days, [since, until])
    gaps = np.diff(edges)
    at = int(gaps.argmax())
    share = gaps[at] / (until - since)
    sides = [side for side in (gaps[:at][-_NEIGHBOURS:], gaps[at + 1 :][:_NEIGHBOURS]) if len(side) >= _NEIGHBOURS / 2]
    if gaps[at] < MIN_GAP_DAYS or share < _MIN_GAP_SHARE or not sides:
        return None
    ratio = _GAP_RATIO * (1 if np.isin(edges[at : at + 2], days).all() else 2)
    is_rare = len(gaps) * (1 - share) ** (len(gaps) - 1) < _MAX_GAP_PROBABILITY
    is_abrupt = gaps[at] >= ratio * min(side.mean() for side in sides)
    return (int(edges[at]), int(edges[at + 1])) if is_rare and is_abrupt else None


def long_gaps(days: Ints, length: int) -> list[tuple[int, int]]:
    """Every gap among `length` days, as its first empty day and its end. Each is sought with the longer ones cut out.

    >>> long_gaps(np.array([0, 500, *range(1400, 2000, 10)]), 2000)
    [(501, 1400), (1, 500)]
    """
    left, found = np.arange(length + 1), []
    while len(left) > MIN_GAP_DAYS and (gap := longest_gap(np.searchsorted(left, days), 0, len(left) - 1)):
        first = gap[0] + int(left[gap[0]] in days)
        found.append((int(left[first]), int(left[gap[1]])))
        left = np.delete(left, slice(first, gap[1]))
    return found
