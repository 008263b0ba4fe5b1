"""Trends in the failure rate of repairable units. Time is each unit's own running age, or its observed uptime."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv, ndtr, ndtri, stdtr

from ..arrays import Floats, Ints
from .arrays import ratio, tail_probability

_MAX_WINDOWS = 12
"""The dispersion is estimated from the failure counts in at most this many time windows."""

_FAILURES_PER_WINDOW = 5
"""The minimum mean number of failures in one such window."""

_MIN_UNITS_TO_COMPARE = 10
"""From this many units with a failure, the Laplace statistic's variance is estimated from their differences."""


@dataclass(frozen=True, eq=False)
class Trend:
    """The Laplace trend test and the Crow-AMSAA (power-law) model, as returned by `failure_trend`.

    In the model, a unit is expected to have (t / scale)^shape failures by time t.

    Attributes
    ----------
    laplace
        The Laplace statistic: positive if failures are becoming more frequent, and negative if less.
    dispersion
        The variance of the failure counts about the model, divided by that of a Poisson process; at least 1. The
        p-value and the interval allow for it, so that a cluster of failures is not mistaken for a trend.
    p_value
        The two-sided p-value for the hypothesis of a constant failure rate.
    shape
        The Crow-AMSAA shape: above 1 if the failure rate is rising, and below 1 if it is falling.
    shape_lo, shape_hi
        The limits of the confidence interval for `shape`.
    scale
        The time by which a unit is expected to have had one failure.
    """

    laplace: float
    dispersion: float
    p_value: float
    shape: float
    shape_lo: float
    shape_hi: float
    scale: float


@dataclass(frozen=True, eq=False)
class MeanCumulative:
    """The mean cumulative function (MCF) at each requested time, as returned by `mean_cumulative`.

    Attributes
    ----------
    units
        The number of units still under observation.
    failures
        The mean number of failures per unit so far. It is NaN if no unit is still observed.
    failures_lo, failures_hi
        The limits of its pointwise confidence interval.
    failures_se
        Lawless and Nadeau's standard error of `failures`. It is NaN for a single unit.
    """

    units: Ints
    failures: Floats
    failures_lo: Floats
    failures_hi: Floats
    failures_se: Floats


def failure_trend(
    times: ArrayLike,
    watched: ArrayLike,
    *,
    confidence: float = 0.9,
    entry: ArrayLike = 0.0,
    unit: ArrayLike | None = None,
    count: ArrayLike = 1,
) -> Trend:
    """Test whether repairable units fail more or less often over time, and fit the Crow-AMSAA model.

    Parameters
    ----------
    times
        The times of all failures, each measured from the start of its unit's observation. At least two are needed.
    watched
        How long each unit was observed, including the units that never failed.
    confidence
        Level of the two-sided confidence interval for the Crow-AMSAA shape.
    entry
        The age at which each unit came under observation. If it is given, `times` and `watched` are ages too.
    unit
        For each failure, the index of its unit in `watched`. Give it if the units fail independently: the test then
        looks for a trend within each unit, so units with different rates cannot imitate one.
    count
        The number of units that each entry of `watched` stands for. It may exceed 1 only for units that never failed.

    Returns
    -------
    Trend
        The Laplace test and the fitted model.

    Examples
    --------
    >>> trend = failure_trend([310, 560, 700, 790, 860, 910, 950, 985], watched=[1000])
    >>> print(f"{trend.laplace:.2f} {trend.p_value:.3f} {trend.shape:.2f}")
    2.53 0.011 3.01
    """
    failures, ends = _checked(times, watched)
    counts = _counts(count, ends, unit)
    (ends, leaving), (starts, entering) = (_tallied(ages, counts) for ages in (ends, _entries(entry, watched)))
    # Every sum over the time observed is a sum up to the units' ends, less one up to their entries.
    edges, sign = np.append(ends, starts), np.append(leaving, -entering).astype(np.float64)
    edges, sign = edges[edges > 0], sign[edges > 0]
    if len(failures) < 2 or not (ends * leaving).sum() > (starts * entering).sum():
        raise ValueError("A trend needs two failures and a positive observation time. With fewer, use `mtbf_bounds`.")
    longest = ends[-1]
    failures, edges = failures / longest, edges / longest
    shape, information = _power_law(failures, edges, sign)
    if unit is None:
        laplace, dispersion, p_value = _pooled_test(failures, edges, sign, shape)
    else:
        laplace, dispersion, p_value = _test_within_units(times, unit, _entries(entry, watched), watched)
    spread = np.exp(min(-ndtri(tail_probability(confidence)) * np.sqrt(dispersion / (len(failures) * information)), 50))
    with np.errstate(over="ignore"):
        scale = longest * ((sign * edges**shape).sum() / len(failures)) ** (1 / shape)
    return Trend(laplace, dispersion, p_value, shape, float(shape / spread), float(shape * spread), float(scale))


def _power_law(failures: Floats, edges: Floats, sign: Floats) -> tuple[float, float]:
    """The Crow-AMSAA shape, and the information on its logarithm in one failure."""
    log_edges = np.log(edges)
    mean_end = np.average(edges[sign > 0], weights=sign[sign > 0])
    mean_log = np.log(np.where(failures > 0, failures, mean_end / (2 * len(failures)))).mean()
    shape, information = 1.0, 1.0
    for _ in range(50):
        weight = sign * np.exp(shape * log_edges)
        centre = (weight * log_edges).sum() / weight.sum()
        information = max(1 + shape**2 * (weight * (log_edges - centre) ** 2).sum() / weight.sum(), 1e-12)
        step = min(max((1 + shape * (mean_log - centre)) / information, -0.5), 1.0)
        shape *= 1 + step
        if abs(step) < 1e-10 or not 1e-3 < shape <= 1e3:
            break
    return float(shape), float(information)


def _pooled_test(failures: Floats, edges: Floats, sign: Floats, shape: float) -> tuple[float, float, float]:
    """The Laplace statistic, the dispersion of the counts in windows of time, and the p-value."""
    count, exposure = len(failures), (sign * edges).sum()
    # With no trend, a failure's time has a density proportional to the units then observed.
    mean, square = (sign * edges**2).sum() / 2 / exposure, (sign * edges**3).sum() / 3 / exposure
    laplace = float((failures.mean() - mean) / np.sqrt((square - mean**2) / count))
    windows = min(count // _FAILURES_PER_WINDOW, _MAX_WINDOWS)
    if windows > 2:
        limits = (np.arange(1, windows + 1) / windows) ** (1 / shape)
        seen = np.diff(np.searchsorted(failures, limits * (1 + 1e-9)), prepend=0)
        expected = np.diff((sign * np.minimum(np.arange(windows + 1)[:, None] / windows, edges**shape)).sum(axis=1))
        expected *= count / expected.sum()
        dispersion = float(((seen - expected) ** 2 / np.maximum(expected, 1)).sum()) / (windows - 2)
        if dispersion > 1:
            return laplace, dispersion, 2 * float(stdtr(windows - 2, -abs(laplace) / np.sqrt(dispersion)))
    return laplace, 1.0, 2 * float(ndtr(-abs(laplace)))


def _test_within_units(
    times: ArrayLike, unit: ArrayLike, starts: Floats, watched: ArrayLike
) -> tuple[float, float, float]:
    """The Laplace statistic given each unit's number of failures, its dispersion, and the p-value.

    With many units, the dispersion comes from their own statistics (Lawless and Nadeau). With few, it is the squared
    coefficient of variation of the gaps (Lewis and Robinson), from successive differences, which a trend barely moves.
    """
    order = np.lexsort((np.asarray(times), np.asarray(unit)))
    ages, owner = np.asarray(times, np.float64)[order], np.asarray(unit, np.intp)[order]
    first, last = starts[owner], np.atleast_1d(np.asarray(watched, np.float64))[owner]
    own, variance = np.bincount(owner, ages - (first + last) / 2), float(((last - first) ** 2).sum() / 12)
    if not variance:
        return 0.0, 1.0, 1.0
    follows = np.append(False, np.diff(owner) == 0)
    if (~follows).sum() >= _MIN_UNITS_TO_COMPARE:
        dispersion = (own**2).sum() / variance
    else:
        gaps = ratio(ages - np.where(follows, np.roll(ages, 1), first), last - first, 0.0) * np.bincount(owner)[owner]
        dispersion = (np.diff(gaps)[follows[1:]] ** 2).sum() / max(2 * follows.sum(), 1)
    laplace, dispersion = float(own.sum() / np.sqrt(variance)), max(float(dispersion), 1.0)
    return laplace, dispersion, 2 * float(ndtr(-abs(laplace) / np.sqrt(dispersion)))


def mean_cumulative(
    times: ArrayLike,
    unit: ArrayLike,
    watched: ArrayLike,
    at: ArrayLike,
    *,
    confidence: float = 0.9,
    dispersion: float = 1.0,
    entry: ArrayLike = 0.0,
    count: ArrayLike = 1,
) -> MeanCumulative:
    """Estimate the mean cumulative function (MCF): the mean number of failures per unit by each time.

    This is Nelson's estimate, with Lawless and Nadeau's variance, which allows for units with different failure rates.

    Parameters
    ----------
    times
        The times of all failures, each measured from the start of its unit's observation.
    unit
        For each failure, the index of its unit in `watched`.
    watched
        How long each unit was observed, including the units that never failed.
    at
        The times at which to evaluate the function, in ascending order.
    confidence
        Level of the two-sided confidence interval, between 0 and 1. At 0.9, each side leaves out 5 %.
    dispersion
        The variance is at least this multiple of a Poisson process's. Pass `Trend.dispersion` if failures cluster.
    entry
        The age at which each unit came under observation. If it is given, `times` and `watched` are ages too.
    count
        The number of units that each entry of `watched` stands for. It may exceed 1 only for units that never failed.

    Returns
    -------
    MeanCumulative
        The estimate and its confidence interval at each time in `at`.

    Examples
    --------
    >>> mean_cumulative([10, 30, 70], unit=[0, 1, 0], watched=[100, 50], at=[40, 100]).failures
    array([1., 2.])
    """
    failures, own_end = _checked(times, watched)
    given, owner, counts = np.asarray(times, np.float64), np.asarray(unit, np.intp), _counts(count, own_end, unit)
    grid, tail = np.atleast_1d(np.asarray(at, np.float64)), tail_probability(confidence)
    own_start = _entries(entry, watched)
    if ((given > own_end[owner]) | (given < own_start[owner])).any():
        raise ValueError("A failure lies outside its unit's observation. Measure both from the same start.")
    (starts, entering), (ends, leaving) = _tallied(own_start, counts), _tallied(own_end, counts)
    entered, left = np.append(0, np.cumsum(entering)), np.append(0, np.cumsum(leaving))

    def observed(ages: Floats) -> Ints:
        return np.asarray(entered[np.searchsorted(starts, ages, side="right")] - left[np.searchsorted(ends, ages)])

    share = 1 / observed(failures)
    mean, poisson = np.append(0, np.cumsum(share)), np.append(0, np.cumsum(share**2))
    passed = np.searchsorted(failures, grid, side="right")

    cells = np.searchsorted(grid, given) * len(counts) + owner
    own = np.bincount(cells, 1 / observed(given), (len(grid) + 1) * len(counts))
    own = np.cumsum(own.reshape(-1, len(counts))[:-1], axis=0, dtype=np.float64)
    own -= poisson[np.minimum(passed[:, None], np.searchsorted(failures, own_end, side="right"))]
    if own_start.any():
        own += poisson[np.minimum(passed[:, None], np.searchsorted(failures, own_start))]
    robust = (own**2 * counts).sum(axis=1)
    variance = np.maximum(robust, dispersion * poisson[passed])

    units, estimate = observed(grid), mean[passed]
    events = ratio(estimate**2, variance, 0.0)
    each = np.where(events > 0, ratio(variance, estimate), ratio(1.0, units.astype(np.float64)))
    low = np.where(events > 0, gammaincinv(events, tail), 0.0)
    seen = np.where(units > 0, 1.0, np.nan)
    high = np.asarray(gammaincinv(events + 1, 1 - tail), np.float64)
    error = np.sqrt(robust) * (seen if entered[-1] > 1 else np.nan)
    return MeanCumulative(units, estimate * seen, low * each * seen, high * each * seen, error)


def _entries(entry: ArrayLike, watched: ArrayLike) -> Floats:
    ends = np.atleast_1d(np.asarray(watched, np.float64))
    starts = np.broadcast_to(np.asarray(entry, np.float64), ends.shape)
    if not ((starts >= 0) & (starts <= ends)).all():
        raise ValueError("`entry` is negative, or after `watched`. Give the ages at which observation began and ended.")
    return starts


def _counts(count: ArrayLike, ends: Floats, unit: ArrayLike | None) -> Ints:
    counts = np.broadcast_to(np.asarray(count), ends.shape)
    if not ((counts >= 1) & (counts % 1 == 0)).all() or (
        unit is not None and (counts[np.asarray(unit, np.intp)] > 1).any()
    ):
        raise ValueError("`count` must hold whole numbers from 1, and be 1 for a unit that failed.")
    return counts.astype(np.int64)


def _tallied(ages: Floats, counts: Ints) -> tuple[Floats, Ints]:
    """The distinct ages in order, and the number of units at each."""
    distinct, position = np.unique(ages, return_inverse=True)
    return distinct, np.bincount(position, counts).astype(np.int64)


def _checked(times: ArrayLike, watched: ArrayLike) -> tuple[Floats, Floats]:
    failures, ends = np.sort(np.asarray(times, np.float64)), np.atleast_1d(np.asarray(watched, np.float64))
    if not len(ends) or not (ends.min() >= 0 and ends.max() < np.inf):
        raise ValueError("`watched` is empty, negative or not finite. Give each unit's time under observation.")
    if len(failures) and not (failures[0] >= 0 and failures[-1] <= ends.max()):
        raise ValueError("A failure lies outside the time observed. Measure both from the same start.")
    return failures, ends
