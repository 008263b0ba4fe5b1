"""What tied failure times say about when the failures really happened.

A failure recorded at an age had happened by that age, since failures are found at inspections. So a tie is spread over
the interval that ends at its age. Otherwise cross-validation would favour a spike at each tie.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats
from .arrays import ratio
from .risk import RiskTable, risk_table
from .spells import Spells

_MIN_DISTINCT_TIMES = 4
"""With fewer distinct failure times than this, and no unit that outlasts them, the rounding is unknown."""

_MAX_TIE_WIDTH = 0.02
"""Where the rounding is unknown, a tie is spread over at most this fraction of its time."""

_MIN_TIED_FRACTION = 0.5
"""If at least this fraction of a group's failures are tied, all its failure times count as rounded."""

_DEAD_ON_ARRIVAL_WIDTH = 1e-3
"""Failures found at age zero are spread over this fraction of a step, since the curve is tabulated in log time."""

_MAX_UNSMOOTHED_INSPECTIONS = 10
"""Up to this many inspections, smoothing across them adds more bias to R at their ages than it removes noise."""

_MAX_INSPECTIONS = 25
"""With more distinct failure ages than this, rounding moves a parametric fit too little to matter."""


@dataclass(frozen=True, eq=False)
class Rounding:
    """The interval in which the failures of each row of a risk table happened. An exact time has no width."""

    start: Floats
    width: Floats
    rounded_up: Flags
    """For each group, whether its failure times are the ages of inspections, and not the ages at failure."""
    has_survivors: Flags

    @property
    def ends(self) -> Floats:
        return self.start + self.width


def rounding_of(spells: Spells, table: RiskTable) -> Rounding:
    """A tie is as wide as the distance to the nearest other failure time. Every group must have a failure.

    Rounding up gives no zeros. So if a group has failures at age zero, and none of its units outlasts the failures, its
    times are taken as rounded to the nearest step.
    """
    segments, time = table.segments, table.time
    first = segments.edges[:-1]
    has_survivors = _has_survivors(spells)
    to_nearest = (time[first] == 0) & ~has_survivors
    rounded_up = _mostly_tied(table) & ~to_nearest
    start, width = time.copy(), np.zeros(len(time))
    if len(zeros := np.flatnonzero(time == 0)):
        gaps = np.diff(time, prepend=0)
        gaps[first] = 0
        resolution = np.minimum(segments.reduce(np.minimum, np.where(gaps > 0, gaps, np.inf), 0.0), spells.shortest)
        width[zeros] = (resolution * np.where(rounded_up, _DEAD_ON_ARRIVAL_WIDTH, 0.5))[segments.group[zeros]]

    tied = np.flatnonzero((table.failures != 1) & (time > 0))
    group = segments.group[tied]
    before = np.where(tied > first[group], time[tied - 1] + np.where(to_nearest[group], 0, width[tied - 1]), 0.0)
    after = np.where(tied + 1 < segments.edges[group + 1], time.take(tied + 1, mode="clip"), np.inf)
    # A lone tie that units outlast is a timeout, unless observation ended there.
    is_test = has_survivors & ((segments.sizes > 1) | (time[first] == spells.longest))
    unknown = (segments.sizes < _MIN_DISTINCT_TIMES) & ~is_test
    widest = np.where(unknown[group], _MAX_TIE_WIDTH * time[tied], np.inf)
    width[tied] = np.minimum(np.minimum(time[tied] - before, after - time[tied]), widest)
    start[tied] -= np.where(to_nearest[group], 0.5, 1.0) * width[tied]
    return Rounding(start, width, rounded_up, has_survivors)


def through_inspections(increment: Floats, end: Floats, table: RiskTable, rounding: Rounding) -> Floats:
    """Rescale the cumulative hazard's increments so that, with few inspections, R is Kaplan–Meier's at each of them.

    The increments belong to bins that end at `end`, and one of those ends is at each inspection.
    """
    few = rounding.rounded_up & rounding.has_survivors & (table.segments.sizes <= _MAX_UNSMOOTHED_INSPECTIONS)
    increment = increment.copy()
    for group in np.flatnonzero(few):
        rows = table.segments.slices[group]
        share = np.minimum(table.failures[rows], table.at_risk[rows] - 0.1) / table.at_risk[rows]
        inspection = np.searchsorted(rounding.ends[rows] * (1 + 1e-9), end[group])
        smoothed = np.bincount(inspection, increment[group], len(share) + 1).astype(np.float64)
        increment[group] *= ratio(np.append(-np.log1p(-share), smoothed[-1]), smoothed, 1.0)[inspection]
    return increment


def as_inspected(spells: Spells) -> tuple[Spells, Flags]:
    """Make the failures interval-censored in each group that was plainly inspected, and say which groups those are.

    Such a group has survivors, and its failures are tied at a few ages. A parametric fit that took those ages as exact
    would overstate the lives, and find wear-out where there is none.
    """
    inspected = np.zeros(spells.groups, np.bool_)
    candidates = np.flatnonzero(_has_survivors(spells) & ~spells.has_intervals & (spells.failures > 0))
    table = risk_table(spells.select(candidates), tolerance=1e-9)
    is_coarse = _mostly_tied(table) & (table.segments.sizes >= 2) & (table.segments.sizes <= _MAX_INSPECTIONS)
    if not is_coarse.any():
        return spells, inspected
    lower = (spells.duration if spells.lower is None else spells.lower).copy()
    for position in np.flatnonzero(is_coarse):
        rows, ages = spells.segments.slices[candidates[position]], table.time[table.segments.slices[position]]
        found_at = np.searchsorted(ages, spells.duration[rows], side="right") - 1
        lower[rows] = np.where(spells.failed[rows], _previous_inspections(ages)[found_at], np.nan)
    inspected[candidates[is_coarse]] = True
    columns = {"count": spells.count, "entry": spells.entry, "lower": lower, "group": spells.segments.group}
    return Spells(spells.duration, spells.failed, **columns, groups=spells.groups), inspected


def _previous_inspections(ages: Floats) -> Floats:
    """An inspection that found no failure leaves no trace, unless the others show a regular interval."""
    previous = np.append(0.0, ages[:-1])
    gaps = (ages - previous)[:-1]
    if len(gaps := gaps[gaps > 0]) < 2:
        return previous
    steps = ages / gaps.min()
    if np.allclose(steps[:-1], np.round(steps[:-1]), rtol=0, atol=1e-6):
        return np.asarray(np.maximum(previous, (np.ceil(steps - 1e-6) - 1) * gaps.min()))
    return previous


def _has_survivors(spells: Spells) -> Flags:
    """Whether a right-censored unit lasted at least as long as the group's last failure."""
    has_spells = spells.segments.sizes > 0
    survives = np.zeros(spells.groups, np.bool_)
    survives[has_spells] = ~spells.failed[spells.segments.edges[1:][has_spells] - 1]
    return survives


def _mostly_tied(table: RiskTable) -> Flags:
    tied = table.segments.sum(np.where(table.failures > 1, table.failures, 0))
    return tied >= _MIN_TIED_FRACTION * table.segments.sum(table.failures)
