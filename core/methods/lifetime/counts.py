"""Intervals for how many units fail."""

import numpy as np
from scipy.special import ndtri

from .arrays import tail_probability
from .curve import Curves
from .spells import Spells

_SURE = 1e-9


def count_bounds(units: int, mean: float, variance: float, confidence: float) -> tuple[float, float]:
    """A central interval of the beta-binomial law with this mean and variance, or of the binomial if that is wider.

    It is stretched to hold the mean.
    """
    if units == 0:
        return 0.0, 0.0
    share = min(max(mean / units, _SURE), 1 - _SURE)
    correlation = (variance / (units * share * (1 - share)) - 1) / max(units - 1, 1)
    strength = 1 / min(max(correlation, 1e-12), 0.9) - 1
    # Far from the mean there is no mass worth summing, however many units there are.
    reach = 50 * (variance / max(mean, _SURE) + np.sqrt(max(variance, mean))) + 50
    count = np.arange(max(int(mean - reach), 0), min(int(mean + reach), units))
    steps = (units - count) / (count + 1) * (count + strength * share) / (units - count - 1 + strength * (1 - share))
    log_mass = np.append(0, np.cumsum(np.log(steps)))
    reached = np.cumsum(np.exp(log_mass - log_mass.max()))
    tail = tail_probability(confidence)
    low, high = count[0] + np.searchsorted(reached / reached[-1], [tail, 1 - tail])
    return min(float(low), mean), max(float(high), mean)


def survivors_forecast(spells: Spells, curve: Curves, horizon: float, confidence: float) -> tuple[float, float, float]:
    """How many of one group's survivors fail within the horizon, by its curve and their ages, with an interval."""
    age, count = spells.duration[~spells.failed], spells.count[~spells.failed]
    met = curve.cumulative_hazard(age + horizon)[0] - curve.cumulative_hazard(age)[0]
    chance, middle = -np.expm1(-met), age + horizon / 2
    hazard = np.maximum(curve.hazard(middle)[0], 1e-300)
    low, high = (
        -(count * np.expm1(-met * bound[0] / hazard)).sum() for bound in curve.bounds("hazard", middle, confidence)
    )
    expected, doubt = float((count * chance).sum()), (high - low) / (-2 * ndtri(tail_probability(confidence)))
    variance = float((count * chance * (1 - chance)).sum() + doubt**2)
    return expected, *count_bounds(round(count.sum()), expected, variance, confidence)
