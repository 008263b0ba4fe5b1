"""Forecast the failures within a horizon, by an average of models that are weighted by their backtests.

An origin is a time from which a forecast is made. A backtest is a forecast from a past origin, whose outcome is known.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Floats, Ints
from .arrays import ratio
from .counts import count_bounds
from .history import History
from .moving_rate import MAX_ORIGINS, discounted_rates
from .origins import Origins
from .unit_risk import probabilities, relative_hazards

BACKTESTS = MAX_ORIGINS // 2
"""How many earlier forecasts, one horizon apart, inform the models' weights and the prediction interval."""

MIN_FAILURES = 10
"""With fewer failures, only the constant-rate model is used."""

_PRIORS = {"constant rate": 0.5, "moving rate": 0.5, "trend": 0.1, "wear-out": 3.0}
"""Each model's weight before any backtest. The last has none unless the units clearly wear out."""

_RECENT_HALF_LIVES = 4
"""The model `trend` takes the rate of this many of the shortest half-lives, and continues its move from the others."""

_AGE_WEIGHT = 1 / 3
"""The weight of a unit's age where units do not wear out. A falling hazard partly repeats the unit's own record."""

_PRIOR_BACKTESTS = 2
"""In the dispersion estimate, the cluster size and the drift have the weight of this many backtests."""

_DRIFT = 0.15
"""The relative error that is expected from a rate's drift within a horizon, until backtests show otherwise."""

_CLUSTER_WINDOW = 0.1
"""Failures within this fraction of a horizon of each other count as close together."""

_EPSILON = 1e-9
"""Probabilities are kept this far from 0 and 1, so that their logarithms are finite."""


@dataclass(frozen=True, eq=False)
class Forecast:
    """One value for each origin. The last origin is now, and its outcome is NaN; the others are the backtests.

    `probability` is the exception: it has each unit's probability of failing from now, or NaN if the unit is not up.
    """

    origin: Floats
    model: NDArray[np.str_]
    units: Floats
    expected: Floats
    expected_lo: Floats
    expected_hi: Floats
    dispersion: Floats
    baseline: Floats
    actual: Floats
    brier: Floats
    baseline_brier: Floats
    probability: Floats


def forecast(history: History, up_now: Flags, horizon: float, confidence: float) -> Forecast:
    """Forecast the failures of the units `up_now` from the end of the history, and backtest from earlier origins."""
    now = history.until.max()
    start, end, until = ((times - now) / horizon for times in (history.start, history.end, history.until))
    history = replace(history, start=start, end=end, until=until, age=history.age / horizon)
    earlier = int(np.clip(-start.min() - 1 + 1e-9, 0, MAX_ORIGINS - 1))
    is_last = np.append(np.diff(history.unit) != 0, True)
    origins = Origins(history, np.arange(-earlier, 1.0), is_last & up_now[history.unit] & ~history.failed)
    outcomes, cluster_size = _Backtests(origins), _cluster_size(origins)

    # Each model gives the share of the units that fail.
    rates, evidence = discounted_rates(history, cluster_size)
    by_age, wears_out = origins.ageing()
    by_half_life, aged = -np.expm1(-rates), ratio(origins.total(-np.expm1(-by_age)), origins.units, 0.0)
    recent, older = rates[:_RECENT_HALF_LIVES].mean(axis=0), rates[_RECENT_HALF_LIVES:].mean(axis=0)
    continued = -np.expm1(-recent * np.sqrt(ratio(recent, older, 1.0)))
    models = np.array([by_half_life[-1], by_half_life.mean(axis=0), continued, aged])
    enough = origins.failures >= MIN_FAILURES
    allowed = np.array([np.ones_like(enough), enough, enough, enough & wears_out])
    weights, errors = outcomes.weigh(models, allowed * np.array([*_PRIORS.values()])[:, None])
    share = np.clip((weights * models).sum(axis=0), _EPSILON, 1 - _EPSILON)
    relative = relative_hazards(origins, by_age, np.where(wears_out, 1, _AGE_WEIGHT) * enough)
    probability = np.clip(probabilities(origins, relative, share), _EPSILON, 1 - _EPSILON)
    constant = -np.expm1(-ratio(origins.failures, origins.exposure, 0.0))[origins.origin]

    expected = outcomes.total(probability)
    rate_error = (outcomes.units * (1 - share) * np.log1p(-share)) ** 2 / evidence
    variance = outcomes.total(probability * (1 - probability)) + rate_error
    # A rate that has just moved may stay or go back, which earlier errors cannot show.
    disagreement = (weights * (models - share) ** 2).sum(axis=0) + 2 * weights[1] * by_half_life.var(axis=0)
    dispersion = outcomes.dispersion(errors, cluster_size + _DRIFT**2 * expected * (1 - share))
    dispersion += ratio(disagreement * outcomes.units**2, variance, 0.0)

    shown = [*(at for at in range(max(earlier - BACKTESTS, 0), earlier) if outcomes.units[at]), earlier]
    low, high = count_bounds(outcomes.units[shown], expected[shown], (variance * dispersion)[shown], confidence)
    known = np.where(origins.times < 0, 1.0, np.nan)
    current = outcomes.counted & (origins.origin == earlier)
    by_unit = np.full(history.units, np.nan)
    by_unit[history.unit[origins.row[current]]] = probability[current]
    return Forecast(
        origin=now + origins.times[shown] * horizon,
        model=np.array([*_PRIORS])[weights.argmax(axis=0)[shown]],
        units=outcomes.units[shown],
        expected=expected[shown],
        expected_lo=low,
        expected_hi=high,
        dispersion=dispersion[shown],
        baseline=outcomes.total(constant)[shown],
        actual=(outcomes.actual * known)[shown],
        brier=(outcomes.brier(probability) * known)[shown],
        baseline_brier=(outcomes.brier(constant) * known)[shown],
        probability=by_unit,
    )


class _Backtests:
    """The outcome after each origin, and the scores of forecasts against the outcomes known at each origin."""

    def __init__(self, origins: Origins) -> None:
        self.origins, history = origins, origins.history
        made = origins.times[origins.origin]
        self.failed = _next_failure(history)[origins.row] <= made + 1 + 1e-9
        # A unit that leaves observation within the horizon has an unknown outcome, and is not scored.
        followed = (made == 0) | (history.until[history.unit[origins.row]] >= made + 1 - 1e-9)
        self.counted = followed & (origins.exposure > 0)[origins.origin]
        self.units, self.actual = self.total(self.counted), self.total(self.failed)
        lag = np.subtract.outer(np.arange(len(origins.times)), np.arange(len(origins.times)))
        # A backtest gets less weight if it was made when few of the failures had been seen.
        seen = (origins.failures + 1) / (origins.failures[:, None] + 1)
        self.relevance = seen * ((lag > 0) & (lag <= BACKTESTS) & (self.units > 0))

    def total(self, values: Floats | Flags) -> Floats:
        return self.origins.total(values * self.counted)

    def brier(self, probability: Floats) -> Floats:
        return ratio(self.total((probability - self.failed) ** 2), self.units)

    def weigh(self, models: Floats, priors: Floats) -> tuple[Floats, Floats]:
        """Weight the models at each origin by the quasi-likelihood of their earlier backtests.

        Also return the errors, in binomial standard deviations, that each origin's weights give at every origin.
        """
        counts = models * self.units
        middle = (counts[1] + self.actual) / 2
        errors = (counts - self.actual) / np.sqrt(middle * (1 - ratio(middle, self.units, 0.0)) + 0.25)
        loss = errors**2 @ self.relevance.T
        least = np.where(priors > 0, loss, np.inf).min(axis=0)
        scatter = np.maximum((least + 1) / (self.relevance.sum(axis=1) + 1), 1)
        weights = priors * np.exp(-np.maximum(loss - least, 0) / (2 * scatter))
        weights /= weights.sum(axis=0)
        return weights, weights.T @ errors

    def dispersion(self, errors: Floats, prior: Floats) -> Floats:
        """Estimate the mean squared error. A steady bias counts twice, since it grows while the rate keeps moving."""
        backtests = self.relevance.sum(axis=1) + _PRIOR_BACKTESTS
        scatter = ((self.relevance * errors**2).sum(axis=1) + _PRIOR_BACKTESTS * prior) / backtests
        bias = (self.relevance * errors).sum(axis=1) / backtests
        return np.asarray(np.maximum(scatter, 1) + np.maximum(bias**2 - scatter / backtests, 0))


def _next_failure(history: History) -> Floats:
    """For each period, return the time of its unit's next failure."""
    rows = np.arange(len(history.unit))
    following: Ints = np.minimum.accumulate(np.where(history.failed, rows, rows[-1])[::-1])[::-1]
    found = history.failed[following] & (history.unit[following] == history.unit)
    return np.where(found, history.end[following], np.inf)


def _cluster_size(origins: Origins) -> Floats:
    """Estimate at each origin the mean size of the cluster to which a failure belongs.

    The estimate counts pairs of failures within one window of each other, less the pairs one to two windows apart. A
    unit that fails again soon after a repair is left out, because a forecast counts each unit once.
    """
    history = origins.history
    times = np.sort(history.end[history.failed & (~history.repaired | (history.final_age > 2.0001 * _CLUSTER_WINDOW))])
    near, further = (np.searchsorted(times, times - step * _CLUSTER_WINDOW * (1 + 1e-7)) for step in (1, 2))
    excess = np.append(0, np.cumsum((np.arange(len(times)) - near) - (near - further)))
    known = np.searchsorted(times, origins.times + 1e-9)
    # Skip the first two windows of the log, which have no earlier window to compare with.
    skipped = np.minimum(np.searchsorted(times, history.start.min() + 2.0001 * _CLUSTER_WINDOW), known)
    sizes: Floats = 1 + np.maximum(2 * ratio(excess[known] - excess[skipped], known - skipped, 0.0), 0)
    return sizes
