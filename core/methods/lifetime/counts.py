"""Intervals for how many units fail."""

import numpy as np

from .arrays import Floats, ratio, tail_probability
from .curve import Curves, LifeLaws
from .spells import Spells

_SURE = 1e-9


def count_bounds(units: Floats, mean: Floats, variance: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Central intervals of the beta-binomial laws with these means and variances, or of the binomial if that is wider.

    Each is stretched to hold its mean.
    """
    size = np.maximum(units, 1)[:, None]
    share = np.clip(mean[:, None] / size, _SURE, 1 - _SURE)
    correlation = (variance[:, None] / (size * share * (1 - share)) - 1) / np.maximum(size - 1, 1)
    strength = 1 / np.clip(correlation, 1e-12, 0.9) - 1
    # Far from the mean there is no mass worth summing, however many units there are.
    reach = 20 * (variance / np.maximum(mean, _SURE) + np.sqrt(np.maximum(variance, mean)) + 1)
    first = np.floor(np.maximum(mean - reach, 0))
    count = first[:, None] + np.arange(int(min(2 * reach.max(), size.max())))
    left = np.maximum(size - count, 1e-100)
    steps = left / (count + 1) * (count + strength * share) / (np.maximum(left - 1, 0) + strength * (1 - share))
    log_mass = np.cumsum(np.log(np.hstack([np.ones(size.shape), steps])), axis=1)
    reached = np.cumsum(np.exp(log_mass - log_mass.max(axis=1, keepdims=True)), axis=1)
    tail = tail_probability(confidence)
    low, high = (first + (reached < level * reached[:, -1:]).sum(axis=1) for level in (tail, 1 - tail))
    return np.minimum(low, mean), np.maximum(np.minimum(high, units), mean)


def survivors_forecast(spells: Spells, curve: Curves, horizon: float, confidence: float) -> tuple[float, float, float]:
    """How many of one group's survivors fail within the horizon, by its curve and their ages, with an interval."""
    age, count = spells.duration[~spells.failed], spells.count[~spells.failed]
    leaves = np.clip(curve.observed_until[0], age, age + horizon)

    def met(law: LifeLaws, start: Floats, end: Floats) -> Floats:
        hazard: Floats = np.maximum(law.cumulative_hazard(end)[0] - law.cumulative_hazard(start)[0], 0)
        return hazard

    def failing(hazard: Floats) -> float:
        return -float((count * np.expm1(-hazard)).sum())

    # Within the data the doubt is that of the hazard half way, and past them that of the tail rule.
    within, middle = met(curve, age, leaves), (age + leaves) / 2
    factors = [ratio(bound[0], curve.hazard(middle)[0], 1.0) for bound in curve.bounds("hazard", middle, confidence)]
    fewest, most = (
        failing(within * factor + met(law, leaves, age + horizon))
        for factor, law in zip(factors, reversed(curve.band(confidence)), strict=True)
    )
    expected = failing(met(curve, age, age + horizon))
    # The doubt is lopsided, so each side joins its own to the units' luck.
    (low,), (high,) = count_bounds(count.sum(keepdims=True), np.array([expected]), np.zeros(1), confidence)
    low = expected - np.hypot(expected - low, max(expected - fewest, 0))
    high = expected + np.hypot(high - expected, max(most - expected, 0))
    return expected, max(float(np.floor(low + 1e-6)), 0.0), min(float(np.ceil(high - 1e-6)), float(count.sum()))
