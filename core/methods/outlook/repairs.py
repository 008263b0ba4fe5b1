"""The distribution of the time that an outage lasts: a product-limit curve with a Pareto tail."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats

MIN_REPAIRS = 3
"""With fewer ended outages than this, repair times are not estimated."""
_TAIL_REPAIRS = 10
"""The tail's index is estimated from this many of the longest ended outages (Hill's estimator)."""
_TAIL_PRIOR = 2.0
"""The index is shrunk, with the weight of this many outages, towards 1: the median remaining time equals the age."""
_INSTANT_H = 1e-9


@dataclass(frozen=True)
class RepairTimes:
    hours: Floats
    """Zero, and then the durations of the ended outages in increasing order."""
    cumulative_hazard: Floats
    tail_index: float

    @classmethod
    def fit(cls, hours: Floats, ended: NDArray[np.bool_]) -> "RepairTimes | None":
        """`hours` are in increasing order. An outage that has not `ended` is right-censored.

        The next outage is counted among those at risk, so it may be the longest yet.
        """
        ranks = np.flatnonzero(ended)
        if len(ranks) < MIN_REPAIRS:
            return None
        hours = np.maximum(hours, _INSTANT_H)
        hazard = np.log1p(1 / (len(hours) - ranks))
        tail = ranks[hours[ranks] > _INSTANT_H][-_TAIL_REPAIRS - 1 :]
        log_excess = np.log(hours[tail[0] :] / hours[tail[0]]).sum() if len(tail) else 0.0
        index = (len(tail[1:]) + _TAIL_PRIOR) / (log_excess + _TAIL_PRIOR)
        known = np.where(hours[ranks] > _INSTANT_H, hours[ranks], 0.0)
        return cls(np.append(0.0, known), np.append(0.0, np.cumsum(hazard)), float(index))

    def longer_than(self, age: Floats) -> NDArray[np.intp]:
        """The number of ended outages that lasted longer than each age."""
        return len(self.hours) - np.searchsorted(self.hours, age, side="right")

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        return self._hours_at(rng.standard_exponential(count))

    def sample_remaining(self, age: Floats, rng: np.random.Generator) -> Floats:
        return self._remaining(age, rng.standard_exponential(age.shape))

    def remaining_quantile(self, age: Floats, level: float) -> Floats:
        return self._remaining(age, -np.log1p(-level))

    def p_ends(self, age: Floats, within: float) -> Floats:
        return -np.expm1(self._hazard_at(age) - self._hazard_at(age + within))

    def _remaining(self, age: Floats, hazard: Floats | float) -> Floats:
        return np.maximum(self._hours_at(self._hazard_at(age) + hazard) - age, 0.0)

    def _hazard_at(self, hours: Floats) -> Floats:
        beyond = np.log(np.maximum(hours / self._longest, 1.0))
        return np.asarray(np.interp(hours, self.hours, self.cumulative_hazard) + self.tail_index * beyond)

    def _hours_at(self, hazard: Floats) -> Floats:
        hours = np.interp(hazard, self.cumulative_hazard, self.hours)
        beyond = hazard > self.cumulative_hazard[-1]
        hours[beyond] = self._longest * np.exp((hazard[beyond] - self.cumulative_hazard[-1]) / self.tail_index)
        return np.asarray(hours)

    @property
    def _longest(self) -> float:
        return max(float(self.hours[-1]), _INSTANT_H)
