"""Test whether units are down together more than independent units would be.

Outages last a long time, so a year's log holds few independent observations, and any two units show some correlation.
The tests therefore compare the time down together with its distribution under independence, whose cumulants follow from
the outage durations.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrc, gammaincc

from ..arrays import Floats, Ints
from .log import OutageLog

SIGNIFICANCE_LEVEL = 0.01
"""The probability of finding dependence among independent units, divided among all the tests of one log."""

_SHIFTS = 1 << 13
"""The number of time bins, and so of circular shifts, in the permutation test between two sets of kinds."""

_LENGTH_CLASSES_PER_DOUBLING = 4
"""Outages are binned by duration at this resolution, to avoid summing over every pair of them."""


@dataclass(frozen=True)
class Evidence:
    """The test results for each pair of kinds. The diagonal is for two units of the same kind."""

    correlation: Floats
    """The correlation of being down, between two units picked at random. NaN if there is no pair or no outage."""
    p_value: Floats
    """The probability of at least this much time down together if all units were independent."""
    linked: NDArray[np.bool_]
    """Whether the two belong to one set of kinds that fail together."""


def linked_sets(linked: NDArray[np.bool_]) -> list[Ints]:
    """Find the connected components of the links. A single kind forms one only if it is linked to itself."""
    label = np.arange(len(linked))
    while True:
        lowest = np.minimum(label, np.where(linked, label, len(label)).min(axis=1, initial=len(label)))
        if np.array_equal(lowest, label):
            return [np.flatnonzero(label == first) for first in np.unique(label[linked.any(axis=1)])]
        label = lowest[lowest]


def detect(log: OutageLog, kind_of: Ints, kinds: int) -> Evidence:
    """Test every kind, and every pair of kinds, for time down together. Unit i is of kind `kind_of[i]`."""
    linked = np.zeros((kinds, kinds), dtype=bool)
    if not len(log.down):
        return Evidence(np.full(linked.shape, np.nan), np.full(linked.shape, np.nan), linked)
    overlap = _Overlap(log, kind_of, kinds)
    p_value = _upper_tail(overlap.excess, overlap.variance, overlap.third)
    several = np.flatnonzero(np.bincount(kind_of, log.count, kinds) > 1)
    level = SIGNIFICANCE_LEVEL / ((len(several) > 0) + 2 * (kinds > 1) or 1)
    for kind in several:
        p_value[kind, kind] = overlap.p_within(np.array([kind]))
        linked[kind, kind] = p_value[kind, kind] < level / len(several)
    while _link_sets(overlap, linked, level):
        pass
    # Dependence that is too weak to show in any one pair can still show among all the unlinked kinds together.
    unlinked = np.flatnonzero(~linked.any(axis=1))
    if len(unlinked) > 1 and overlap.p_within(unlinked) < level:
        linked[np.ix_(unlinked, unlinked)] = True
        while _link_sets(overlap, linked, level):
            pass
    return Evidence(overlap.correlation, np.where(np.isnan(overlap.correlation), np.nan, p_value), linked)


def _link_sets(overlap: "_Overlap", linked: NDArray[np.bool_], level: float) -> bool:
    """Link any two sets or single kinds whose downtime overlaps significantly. Return whether any were linked."""
    dependent = linked_sets(linked)
    sets = dependent + [np.array([kind]) for kind in np.flatnonzero(~linked.any(axis=1))]
    if len(sets) < 2:
        return False
    member = np.zeros((len(sets), len(linked)))
    for row, kinds in zip(member, sets, strict=True):
        row[kinds] = 1.0
    p_value = _upper_tail(*(member @ part @ member.T for part in (overlap.excess, overlap.variance, overlap.third)))
    found = False
    for first, second in np.argwhere(np.triu(p_value < level / (len(sets) * (len(sets) - 1) / 2), 1)):
        # Two sets that each have bad months overlap by coincidence far more than single outages do, so they must also
        # pass the time-shift test.
        if first >= len(dependent) or overlap.p_shifted(sets[first], sets[second]) < level:
            linked[sets[first][0], sets[second][0]] = linked[sets[second][0], sets[first][0]] = found = True
    for kinds in linked_sets(linked):
        linked[np.ix_(kinds, kinds)] = True
    return found


def _upper_tail(excess: Floats, variance: Floats, third: Floats) -> Floats:
    """Return P(X ≥ excess) for a centred gamma distribution with these second and third cumulants."""
    known = (variance > 0) & (third > 0) & (excess > 0)
    variance, third = np.where(known, variance, 1.0), np.where(known, third, 1.0)
    scale = third / (2 * variance)
    shape = variance / scale**2
    return np.where(known, gammaincc(shape, shape + np.maximum(excess, 0.0) / scale), 1.0)


class _Overlap:
    """Time down together beyond what each unit's own availability explains, summed over pairs of units."""

    def __init__(self, log: OutageLog, kind_of: Ints, kinds: int) -> None:
        self.log, self.kind_of, self.kinds = log, kind_of, kinds
        self.span = float(log.edges[-1] - log.edges[0])
        down, seen = log.time_by_unit
        self.own = np.divide(down, seen, out=np.zeros(log.units), where=seen > 0).clip(0, 1)
        kind_down, kind_seen = np.bincount(kind_of, down, kinds), np.bincount(kind_of, seen, kinds)
        self.spread = np.bincount(kind_of, down * (1 - self.own), kinds)

        both_down, both_seen, centred = np.zeros((3, kinds, kinds))
        lengths = np.diff(log.edges)
        for part, (count, present, expected) in log.counts(kind_of, kinds, self.own):
            for total, level in ((both_down, count), (both_seen, present), (centred, count - expected)):
                total += (level * lengths[part]) @ level.T
        with np.errstate(divide="ignore", invalid="ignore"):
            pooled = kind_down / kind_seen
            pairs = both_seen - np.diag(kind_seen)
            joint = (both_down - np.diag(kind_down)) / np.where(pairs > 1e-9 * both_seen, pairs, np.nan)
            deviation = np.sqrt(np.where((pooled > 0) & (pooled < 1), pooled * (1 - pooled), np.nan))
            self.correlation = ((joint - np.outer(pooled, pooled)) / np.outer(deviation, deviation)).clip(-1, 1)
            overlap_rate = np.nan_to_num(both_seen / np.outer(kind_seen, kind_seen))
            other_unit = np.nan_to_num(1 - np.bincount(kind_of, down**2, kinds) / kind_down**2)
        # A diagonal cell counts each pair of its units once, and never a unit with itself.
        overlap_rate[np.diag_indices(kinds)] *= other_unit / 2
        self.excess = centred - np.diag((np.diag(centred) + self.spread) / 2)
        self.variance, self.third = (overlap_rate * moment for moment in self._overlap_moments())
        self._residuals: Floats | None = None

    def _overlap_moments(self) -> tuple[Floats, Floats]:
        """Sum over pairs of outages the second and third powers of their overlap, integrated over all offsets."""
        down = self.log.down
        lengths = down.end - down.start
        rank = (np.log2(lengths / lengths.min()) * _LENGTH_CLASSES_PER_DOUBLING).astype(np.int64)
        classes = int(rank.max()) + 1
        typical = np.bincount(rank, lengths) / np.maximum(np.bincount(rank), 1)
        # A unit's outages exclude each other; this factor makes the variance exact for constant rates.
        weight = ((1 - self.own) ** 1.5)[down.unit]
        cell = self.kind_of[down.unit] * classes + rank
        tally = np.bincount(cell, weight, self.kinds * classes).reshape(self.kinds, classes)
        long, short = np.maximum.outer(typical, typical), np.minimum.outer(typical, typical)
        return tally @ (short**2 * (long - short / 3)) @ tally.T, tally @ (short**3 * (long - short / 2)) @ tally.T

    def p_within(self, kinds: Ints) -> float:
        """Test these kinds for excess overlap and for too many units down at once. Return twice the smaller p-value."""
        excess, variance, third = (
            np.triu(part[np.ix_(kinds, kinds)]).sum(keepdims=True) for part in (self.excess, self.variance, self.third)
        )
        spread = self.spread[kinds].sum()
        if spread <= 0:
            return 1.0
        triangles = 6 * variance**2 / spread
        return min(1.0, 2 * _upper_tail(excess, variance, third + triangles).item(), 2 * self._p_peak(kinds))

    def _p_peak(self, kinds: Ints) -> float:
        """Bound the probability of the peak number of units down by the expected number of times it is reached."""
        members = np.isin(self.kind_of, kinds) & (self.own > 0) & (self.own < 1)
        units, peak = int(members.sum()), int(self.log.total_down(members).max())
        if peak < 2 or peak < self.own[members].sum() + 2:
            return 1.0
        seen = self.log.time_by_unit[1][members]
        outages = np.bincount(self.log.down.unit, minlength=self.log.units)[members]
        mean = self.own[members].mean()
        starts = (outages / seen).sum() * self.span
        return float(starts * bdtrc(peak - 2, units - 1, mean) + bdtrc(peak - 1, units, mean))

    def p_shifted(self, first: Ints, second: Ints) -> float:
        """Return the fraction of circular time shifts of one set that overlap the other at least as much."""
        if self._residuals is None:
            self._residuals = self._binned_residuals()
        one, other = (np.fft.rfft(self._residuals[kinds].sum(axis=0)) for kinds in (first, second))
        overlap = np.fft.irfft(one * other.conj())
        return float(np.mean(overlap >= overlap[0]))

    def _binned_residuals(self) -> Floats:
        """Return observed minus expected downtime, by kind, in equal time bins."""
        binned = np.zeros(self.kinds * (_SHIFTS + 2))
        log = self.log
        for spans, height in ((log.down, 1.0), (log.seen, -self.own[log.seen.unit])):
            for times, step in ((spans.start, height), (spans.end, -height)):
                whole, fraction = np.divmod((times - log.edges[0]) / self.span * _SHIFTS, 1.0)
                cell = self.kind_of[spans.unit] * (_SHIFTS + 2) + whole.astype(np.int64)
                binned += np.bincount(cell, step * (1 - fraction), len(binned))
                binned += np.bincount(cell + 1, step * fraction, len(binned))
        return np.cumsum(binned.reshape(self.kinds, -1), axis=1)[:, :_SHIFTS]
