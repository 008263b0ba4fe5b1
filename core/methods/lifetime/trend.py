"""Is a group of repairable units getting worse? Time is each unit's own up time since it was first observed."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv, ndtr, ndtri, stdtr

from ..arrays import Floats, Ints
from .arrays import ratio, tail_probability

_MOST_WINDOWS = 12
_FAILURES_A_WINDOW = 5


@dataclass(frozen=True, eq=False)
class Trend:
    """Laplace's test, and the Crow-AMSAA model in which a unit expects (t / scale)^shape failures by time t.

    `dispersion` is how many times a Poisson process's variance the failures show about that model. The p-value and the
    bounds allow for it, since a cluster of failures is otherwise taken for a trend.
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
    units: Ints
    failures: Floats
    failures_lo: Floats
    failures_hi: Floats


def failure_trend(times: ArrayLike, watched: ArrayLike, *, confidence: float = 0.9) -> Trend:
    """`times` are the failures' times, and `watched` how long each unit, failed or not, was observed.

    >>> trend = failure_trend([310, 560, 700, 790, 860, 910, 950, 985], watched=[1000])
    >>> print(f"{trend.laplace:.2f} {trend.p_value:.3f} {trend.shape:.2f}")
    2.53 0.011 3.01
    """
    failures, ends = _checked(times, watched)
    ends = ends[ends > 0]
    if len(failures) < 2 or not len(ends):
        raise ValueError("A trend needs two failures and some time observed. Use `mtbf_bounds` for fewer.")
    longest, count = ends[-1], len(failures)
    failures, ends = failures / longest, ends / longest
    # With no trend, a failure's time has a density proportional to the units then observed.
    mean, square = (ends**2).sum() / 2 / ends.sum(), (ends**3).sum() / 3 / ends.sum()
    laplace = float((failures.mean() - mean) / np.sqrt((square - mean**2) / count))

    log_ends = np.log(ends)
    mean_log = np.log(np.where(failures > 0, failures, ends.mean() / (2 * count))).mean()
    shape, information = 1.0, 1.0
    for _ in range(50):
        weight = np.exp(shape * log_ends)
        centre = (weight * log_ends).sum() / weight.sum()
        information = 1 + shape**2 * (weight * (log_ends - centre) ** 2).sum() / weight.sum()
        step = min(max((1 + shape * (mean_log - centre)) / information, -0.5), 1.0)
        shape *= 1 + step
        if abs(step) < 1e-10 or shape > 1e3:
            break

    dispersion, p_value = 1.0, 2 * float(ndtr(-abs(laplace)))
    windows = min(count // _FAILURES_A_WINDOW, _MOST_WINDOWS)
    if windows > 2:
        edges = (np.arange(1, windows + 1) / windows) ** (1 / shape)
        seen = np.diff(np.searchsorted(failures, edges * (1 + 1e-9)), prepend=0)
        expected = np.diff(np.minimum(np.arange(windows + 1)[:, None] / windows, ends**shape).sum(axis=1))
        expected *= count / expected.sum()
        dispersion = max(float(((seen - expected) ** 2 / np.maximum(expected, 1)).sum()) / (windows - 2), 1.0)
        if dispersion > 1:
            p_value = 2 * float(stdtr(windows - 2, -abs(laplace) / np.sqrt(dispersion)))
    spread = np.exp(-ndtri(tail_probability(confidence)) * np.sqrt(dispersion / (count * information)))
    scale = longest * ((ends**shape).sum() / count) ** (1 / shape)
    return Trend(laplace, dispersion, p_value, float(shape), float(shape / spread), float(shape * spread), float(scale))


def mean_cumulative(
    times: ArrayLike,
    unit: ArrayLike,
    watched: ArrayLike,
    at: ArrayLike,
    *,
    confidence: float = 0.9,
    dispersion: float = 1.0,
) -> MeanCumulative:
    """Nelson's mean number of failures of one unit by each of the rising times `at`; `unit` indexes `watched`.

    The variance is Lawless and Nadeau's, which allows for unequal units, and at least `dispersion` times Poisson's.

    >>> mean_cumulative([10, 30, 70], unit=[0, 1, 0], watched=[100, 50], at=[40, 100]).failures
    array([1., 2.])
    """
    failures, ends = _checked(times, watched)
    given, owner, own_end = np.asarray(times, np.float64), np.asarray(unit, np.intp), np.asarray(watched, np.float64)
    grid, tail = np.atleast_1d(np.asarray(at, np.float64)), tail_probability(confidence)
    if (given > own_end[owner]).any():
        raise ValueError("A failure comes after its unit's observation ends. Count both from the same zero.")
    share = 1 / (len(ends) - np.searchsorted(ends, failures))
    mean, poisson = np.append(0, np.cumsum(share)), np.append(0, np.cumsum(share**2))
    passed = np.searchsorted(failures, grid, side="right")

    cells = np.searchsorted(grid, given) * len(ends) + owner
    own = np.bincount(cells, 1 / (len(ends) - np.searchsorted(ends, given)), (len(grid) + 1) * len(ends))
    own = np.cumsum(own.reshape(-1, len(ends))[:-1], axis=0)
    due = poisson[np.minimum(passed[:, None], np.searchsorted(failures, own_end, side="right"))]
    variance = np.maximum(((own - due) ** 2).sum(axis=1), dispersion * poisson[passed])

    units, estimate = len(ends) - np.searchsorted(ends, grid), mean[passed]
    events = ratio(estimate**2, variance, 0.0)
    each = np.where(events > 0, ratio(variance, estimate), ratio(1.0, units.astype(np.float64)))
    low = np.where(events > 0, gammaincinv(events, tail), 0.0)
    seen = np.where(units > 0, 1.0, np.nan)
    high = np.asarray(gammaincinv(events + 1, 1 - tail), np.float64)
    return MeanCumulative(units, estimate * seen, low * each * seen, high * each * seen)


def _checked(times: ArrayLike, watched: ArrayLike) -> tuple[Floats, Floats]:
    failures, ends = np.sort(np.asarray(times, np.float64)), np.sort(np.atleast_1d(np.asarray(watched, np.float64)))
    if not len(ends) or not (ends[0] >= 0 and ends[-1] < np.inf):
        raise ValueError("`watched` is empty, negative or not finite. Give each unit's time under observation.")
    if len(failures) and not (failures[0] >= 0 and failures[-1] <= ends[-1]):
        raise ValueError("A failure lies outside the time observed. Count both from the same zero.")
    return failures, ends
