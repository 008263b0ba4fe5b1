"""How far the true cumulative hazard may lie from the data, whatever the law.

At a unit's failure, the true H has risen by a unit exponential over the number at risk. So H at the failure times is
a weighted sum of exponentials, close to a gamma variable of the same mean and variance. Between two failures, a share
of the next term is added. No smoothing enters, so a kernel's bias cannot spoil the coverage.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import gammaincinv

from ..arrays import Floats
from .arrays import ratio
from .cumulative_hazard import TINY, CumulativeHazard
from .risk import RiskTable, exposure_by
from .spells import Spells

TAIL_EVIDENCE = 2.0
"""Past the data, the hazard and its trend are taken to be known as well as this many failures would tell them."""

_STEPS = 128


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """Gamma laws for H at a curve's knots: one for its lower half, one for its upper half.

    `evidence` is the number of failures behind the hazard at each knot, and `tail_evidence` past the last.
    """

    low_mean: Floats
    low_shape: Floats
    high_mean: Floats
    high_shape: Floats
    evidence: Floats
    tail_evidence: Floats

    def at_levels(self, estimate: CumulativeHazard, levels: tuple[float, ...]) -> CumulativeHazard:
        """The curves that the true H stays below, at each time, with these probabilities.

        There is one level for all groups, or one group for all levels.
        """
        low = np.array(levels)[:, None] < 0.5
        value = np.where(low, self.low_mean, self.high_mean)
        value *= gamma_factor(np.where(low, self.low_shape, self.high_shape), levels)
        value = np.where(low, np.minimum.accumulate(value[:, ::-1], axis=1)[:, ::-1], value)
        doubt = gamma_factor(self.tail_evidence[:, None], levels)[:, 0]
        return CumulativeHazard.through(
            np.broadcast_to(estimate.log_time, value.shape),
            value,
            tail_hazard=estimate.tail_hazard * doubt,
            tail_shape=1 + (estimate.tail_shape - 1) * doubt,
        )


def gamma_factor(shape: Floats, levels: tuple[float, ...]) -> Floats:
    """A gamma law's quantile over its mean, to about four digits, with one level in all or one for each row."""
    position = _STEPS / np.sqrt(np.fmax(shape, 0.25))
    cell = position.astype(np.intp)
    table = _log_factors(levels)
    place = cell + table.shape[1] * np.arange(len(levels))[:, None]
    left = table.take(place)
    factor: Floats = np.exp(left + (position - cell) * (table.take(place + 1) - left))
    return factor


@lru_cache(maxsize=16)
def _log_factors(levels: tuple[float, ...]) -> Floats:
    """Tabulated against 1/√shape, in which they are nearly straight; `gammaincinv` is too slow for every knot."""
    shape = (_STEPS / np.arange(1, 2 * _STEPS + 2)) ** 2
    quantiles = np.maximum(gammaincinv(shape, np.array(levels)[:, None]), TINY)
    return np.pad(np.log(quantiles / shape), ((0, 0), (1, 0)))


def from_ranks(spells: Spells, table: RiskTable, estimate: CumulativeHazard, evidence: Floats) -> Uncertainty:
    """The uncertainty at the estimate's knots. Every group has a failure."""
    segments, at_risk, failures = table.segments, table.at_risk, table.failures
    rise = 1 / at_risk
    spread = rise**2
    if len(tied := np.flatnonzero(failures != 1)):
        before, after = at_risk[tied] + 0.5, at_risk[tied] - failures[tied] + 0.5
        rise[tied], spread[tied] = np.log(before / after), failures[tied] / (before * after)
    time = np.exp(estimate.log_time)
    passed = segments.search(table.time, time * (1 + 1e-9))  # a knot on a failure is past it, in any time unit
    mean = segments.pick(segments.running(np.add, rise), passed - 1, 0.0)
    variance = segments.pick(segments.running(np.add, spread), passed - 1, 0.0)

    previous, following = segments.pick(table.time, passed - 1, 0.0), segments.pick(table.time, passed, np.inf)
    share = np.maximum(time - previous, 0) / (following - previous)
    next_term = segments.pick(np.minimum(failures, 1) / at_risk, passed, 0.0)
    low, high = share * next_term, share * next_term

    # Before the first failure nothing says how H falls to zero: allow a constant hazard, the estimate, and steeper.
    first = np.maximum(table.time[segments.edges[:-1], None], time[:, :1])
    fitted = np.minimum(np.exp(estimate.log_value) / estimate(first)[0], 1)
    low = np.where(passed == 0, np.minimum(share, fitted) ** 2 * next_term, low)
    high = np.where(passed == 0, np.maximum(share, fitted) * next_term, high)

    # After the last failure, the survivors' time bounds the hazard from above, and nothing does from below.
    last = table.time[segments.edges[1:] - 1]
    since = (
        spells.segments.spread(last) if spells.entry is None else np.maximum(spells.segments.spread(last), spells.entry)
    )
    quiet = spells.segments.sum(spells.count * np.maximum(spells.duration - since, 0))
    high = np.where(np.isinf(following), ratio(np.maximum(time - previous, 0), quiet[:, None], 0.0), high)

    # Ages at which no unit had yet entered are known only through the estimate.
    unseen = np.zeros(time.shape)
    if spells.entry is not None:
        watched = ratio(np.diff(exposure_by(spells, time), prepend=0), np.diff(time, prepend=0), 1.0)
        unseen = np.cumsum(np.diff(np.exp(estimate.log_value), prepend=0) * np.clip(1 - watched, 0, 1), axis=1)
        unseen *= spells.segments.sum(spells.entry)[:, None] > 0

    return Uncertainty(
        mean + low,
        ratio((mean + low) ** 2, variance + low**2, 1.0),
        mean + high + unseen,
        ratio((mean + high + unseen) ** 2, variance + high**2 + unseen**2, 1.0),
        evidence,
        np.full(len(time), TAIL_EVIDENCE),
    )
