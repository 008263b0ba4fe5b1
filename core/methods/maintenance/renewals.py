"""The demand for spares of units whose present ages are known. A replacement may fail too."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from ..arrays import Floats
from .checks import positive
from .demand import Demand, demand_at_rate, with_moments
from .lives import MIN_MODE_FAILURES, Lives, Modes, weibull_or_constant

_STEPS, _MAX_AGES, _SAMPLES = 64, 48, 200
"""The steps in a lead time; the most distinct ages, beyond which ages are binned; the samples of the parameters."""
_MAX_LIVES = 4
"""If the lead time holds more mean lives than this, present ages hardly matter, and a constant rate is used."""
_CLUSTER_SIGNIFICANCE = 0.05


def demand_by_age(
    ages: ArrayLike, lead_time: float, shape: float, scale: float, *, replace_at: float = np.inf, renew: bool = True
) -> Demand:
    """Compute the demand for spares of units of known ages, whose Weibull life is known.

    Parameters
    ----------
    ages
        The present age of each unit in service.
    lead_time
        The time that the stock must last, in the same unit.
    shape, scale
        The Weibull shape and scale.
    replace_at
        The age of planned replacement, which also takes a spare.
    renew
        Whether a replacement can itself fail within the lead time. If so, time is divided into 64 steps, which is
        accurate for lead times of up to a few mean lives.

    Returns
    -------
    Demand
        The distribution, with methods for the stock that is needed.

    Examples
    --------
    >>> young, old = demand_by_age([100] * 20, 200, 3, 1000), demand_by_age([900] * 20, 200, 3, 1000)
    >>> young.stock(0.95), old.stock(0.95)
    (2, 13)
    """
    positive("shape", shape)
    positive("scale", scale)
    distinct, units = np.unique(positive("ages", ages, or_zero=True), return_counts=True)
    at_least = _at_least(lambda t: (t[None] / scale) ** shape, distinct, lead_time, replace_at, renew=renew)[:, 0]
    each = -np.diff(at_least, axis=0, prepend=1, append=0)
    mean = float(at_least.sum(axis=0) @ units)
    size = int(2 * mean + 20 * np.sqrt(mean)) + len(each) + 20
    spectrum = np.ones(size // 2 + 1, complex)
    for column, count in zip(each.T, units, strict=True):
        spectrum *= np.fft.rfft(column, size) ** count
    at_most = np.cumsum(np.maximum(np.fft.irfft(spectrum, size), 0))
    return Demand(mean, lambda stock: at_most[stock] if stock < size else 1.0)


def forecast_demand(
    duration: ArrayLike,
    failed: ArrayLike,
    *,
    ages: ArrayLike,
    lead_time: float,
    units: ArrayLike = 1,
    mode: ArrayLike | None = None,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    replace_at: float = np.inf,
    other_demand: float = 0.0,
    dispersion: float = 1.0,
) -> Demand:
    """Forecast the demand for spares from life data and the present ages, allowing for the uncertainty of the fit.

    Life is Weibull, or the product of the modes' Weibulls. With fewer than five failures, the rate is constant.

    Parameters
    ----------
    duration, failed, mode, count, entry, lower
        The life data of one group, as for `advise_replacement`.
    ages, units
        The present ages of the units in service, and the number of units at each.
    lead_time
        The time that the stock must last, in the unit of the ages.
    replace_at
        The age of planned replacement, which also takes a spare.
    other_demand
        The mean number of spares that are taken in a lead time for other reasons, at random.
    dispersion
        For demands that cluster, the variance of their number in a lead time divided by its mean.

    Returns
    -------
    Demand
        The predictive distribution, with methods for the stock that is needed.

    Examples
    --------
    >>> hours = [410, 620, 700, 780, 850, 900, 960, 1010, 1100, 1240]
    >>> demand = forecast_demand(hours, True, ages=[100, 800], units=[10, 10], lead_time=200)
    >>> round(demand.mean, 1), demand.stock(0.95)
    (5.6, 9)
    """
    modes = Modes.of(duration, failed, mode, count, entry, lower)
    [failures], [exposure], [longest] = modes.pooled.failures, modes.pooled.exposure, modes.pooled.longest
    if not exposure > 0:
        raise ValueError("The spells have no length. Give at least one duration above 0.")
    given = positive("ages", ages, or_zero=True), positive("units", units, or_zero=True)
    present, weights = _binned(*given, replace_at - lead_time)
    use, peak = float(positive("lead_time", lead_time) * weights.sum()), weibull_or_constant(modes.separate)[0]
    positive("replace_at", min(replace_at, 1.0))
    is_long = lead_time * max(failures / exposure, 1 / replace_at) > _MAX_LIVES
    if failures < MIN_MODE_FAILURES or is_long or np.isnan(peak[0]).any():
        planned = int(np.floor((np.minimum(present, replace_at) + lead_time) / replace_at) @ weights)
        demands = failures + (other_demand * exposure / use if use else 0.0)
        expected = demand_at_rate(use, failures=demands, exposure=exposure, dispersion=dispersion)
        return Demand(expected.mean + planned, lambda stock: expected.p_enough(stock - planned))
    lives = Lives(modes, peak, np.zeros(len(modes.group), np.bool_))

    def hazards(t: Floats) -> Floats:
        """The first row is the estimate, and the others are samples."""
        y = np.log(np.maximum(t / longest, 1e-300))
        estimate = lives.cumulative_hazard(y.ravel()).reshape(1, *y.shape)
        return np.concatenate([estimate, lives.sampled_hazard(0, y, _SAMPLES)])

    at_least = _at_least(hazards, present, lead_time, replace_at, renew=True)
    each = at_least.sum(axis=0)
    squares = np.tensordot(2 * np.arange(len(at_least)) + 1, at_least, 1)
    mean = each @ weights + other_demand
    variance = (squares - each**2) @ weights + other_demand + (dispersion - 1) * mean * (1 + use / exposure)
    # Planned replacements are certain, and would reverse the skew of a distribution that was matched to them too.
    certain = int((at_least.min(axis=1) > 1 - 1e-9).sum(axis=0) @ weights)
    at_most = with_moments(mean[1:] - certain, variance[1:])
    return Demand(float(mean[0]), lambda stock: at_most(stock - certain) if stock >= certain else 0.0)


def dispersion_of(counts: Floats, exposure: Floats, *, has_trend: bool = False) -> float:
    """The variance of the counts in consecutive periods over a Poisson process's, or 1 unless it is clearly greater."""
    time, counts, exposure = np.flatnonzero(exposure > 0), counts[exposure > 0], exposure[exposure > 0]
    freedom = len(counts) - 1 - has_trend
    if freedom < 2 or not counts.any():
        return 1.0
    rate = np.polyval(np.polyfit(time, counts / exposure, int(has_trend), w=np.sqrt(exposure)), time)
    pearson = float(np.sum((counts - rate * exposure) ** 2) / counts.sum() * len(counts))
    return pearson / freedom if chdtrc(freedom, pearson) < _CLUSTER_SIGNIFICANCE else 1.0


def _binned(ages: Floats, units: Floats, edge: float) -> tuple[Floats, Floats]:
    """The distinct ages and their units. Many are pooled in bins, narrower for the young and split at `edge`."""
    distinct, position = np.unique(ages, return_inverse=True)
    weights = np.bincount(position.ravel(), np.broadcast_to(units, ages.shape).ravel()).astype(np.float64)
    distinct, weights = distinct[weights > 0], weights[weights > 0]
    if len(distinct) <= _MAX_AGES:
        return distinct, weights
    steps = np.floor(np.sqrt(distinct / distinct[-1]) * _MAX_AGES) + (distinct >= edge)
    _, bins = np.unique(steps, return_inverse=True)
    totals = np.bincount(bins, weights).astype(np.float64)
    return np.bincount(bins, weights * distinct) / totals, totals


def _at_least(
    hazard: Callable[[Floats], Floats], ages: Floats, lead_time: float, replace_at: float, *, renew: bool
) -> Floats:
    """The probability that a unit's place takes at least 1, 2, … spares, of shape (spares, parameter samples, ages)."""
    step = float(positive("lead_time", lead_time)) / _STEPS
    times = ages[:, None] + step * np.arange(_STEPS + 1)
    middles = step * (np.arange(_STEPS + 1) + 0.5)
    cumulative = hazard(np.vstack([times, middles]))
    survives = np.exp(cumulative[:, :-1, :1] - cumulative[:, :-1]) * (times < replace_at)
    survives[..., 0] = 1
    first = -np.diff(survives)
    # A replacement is made in the middle of a step, and a new unit's life is rounded to whole steps.
    within = 1 - np.exp(-cumulative[:, -1, :-1]) * (middles[:-1] < replace_at)
    life = np.fft.rfft(np.diff(within, prepend=0), 2 * _STEPS)
    found = [first.sum(axis=-1)]
    while renew and found[-1].max(initial=0) > 1e-9 and len(found) < _STEPS:
        found.append(np.einsum("sat,st->sa", first, within[:, ::-1]))
        within = np.fft.irfft(np.fft.rfft(within, 2 * _STEPS) * life)[:, :_STEPS]
    return np.asarray(np.clip(found, 0, 1))
