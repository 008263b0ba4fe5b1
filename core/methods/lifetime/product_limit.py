"""The Kaplan–Meier estimate."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from ..arrays import Floats, Ints
from .arrays import Segments, ratio, tail_probability
from .risk import risk_table
from .spells import Spells


@dataclass(frozen=True, eq=False)
class KaplanMeier:
    """One row for each distinct failure time of each group, in order of group and time."""

    time: Floats
    failures: Floats
    at_risk: Floats
    reliability: Floats
    reliability_lo: Floats
    reliability_hi: Floats
    _segments: Segments
    _spells: Spells
    _tail: float

    @property
    def group(self) -> Ints:
        return self._segments.group

    def at(self, t: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """R and its bounds, a row a group. Past the longest spell they are NaN, unless every unit has failed.

        Before the first failure the lower bound is the exact binomial one for the units then at risk.
        """
        times = np.atleast_1d(np.asarray(t, dtype=np.float64))
        times = np.broadcast_to(times, (len(self._segments), times.shape[-1]))
        step = self._segments.search(self.time, times) - 1
        estimate, low, high = (
            self._segments.pick(column, step, 1.0)
            for column in (self.reliability, self.reliability_lo, self.reliability_hi)
        )
        low = np.where(step < 0, self._tail ** ratio(1.0, self._survivors(times), np.inf), low)
        unseen = (times > self._spells.longest[:, None]) & (estimate > 0) | (self._spells.segments.sizes == 0)[:, None]
        return np.where(unseen, np.nan, estimate), np.where(unseen, np.nan, low), np.where(unseen, np.nan, high)

    def _survivors(self, times: Floats) -> Floats:
        """Units seen from age zero to each time."""
        spells, segments = self._spells, self._spells.segments
        counts = spells.count if spells.entry is None else spells.count * (spells.entry == 0)
        ended = segments.search(spells.duration, times, "left") - 1
        return segments.sum(counts)[:, None] - segments.pick(segments.running(np.add, counts), ended, 0.0)


def kaplan_meier(spells: Spells, *, confidence: float = 0.9) -> KaplanMeier:
    """R(t) = Π (1 − failures / at risk), with Greenwood's variance on the log(−log R) scale.

    Where the last units all fail, R is 0 and its upper bound is the exact binomial one for those units.

    >>> kaplan_meier(Spells([2, 3, 3, 5], [True, True, False, False])).reliability
    array([0.75, 0.5 ])
    """
    tail = tail_probability(confidence)
    table = risk_table(spells)
    segments, survivors = table.segments, table.at_risk - table.failures
    reliability = segments.running(np.multiply, survivors / table.at_risk)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        variance = segments.running(np.add, table.failures / (table.at_risk * survivors))
        log_reliability = np.log(reliability)
        factor = np.exp(ndtri(tail) * np.sqrt(variance) / log_reliability)
        low, high = np.exp(log_reliability * factor), np.exp(log_reliability / factor)
    if len(spent := np.flatnonzero(reliability == 0)):
        low[spent] = 0.0
        exact = np.where(reliability == 0, 1 - tail ** (1 / table.at_risk), high)
        high[spent] = segments.running(np.minimum, np.where(survivors == 0, exact, np.fmin(high, 1.0)))[spent]
    return KaplanMeier(table.time, table.failures, table.at_risk, reliability, low, high, segments, spells, tail)
