"""Bounds on MTBF, MTTR and availability, from totals."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import fdtri, gammaincinv

from ..arrays import Floats
from .arrays import ratio, tail_probability

_PRIOR_VARIATION = 4.0
_UNSEEN_TAIL = 2.5
"""Set by simulation, for exponential, Weibull and lognormal repair times."""


def mtbf_bounds(up_time: ArrayLike, failures: ArrayLike, *, confidence: float = 0.9) -> tuple[Floats, Floats]:
    """The exact two-sided chi-square bounds for a constant rate, observed for a fixed time.

    With no failure there is a lower bound, and the upper one is NaN.

    >>> low, high = mtbf_bounds(10_000, [0, 4])
    >>> low.round(), high.round()
    (array([3338., 1092.]), array([  nan, 7319.]))
    """
    tail = tail_probability(confidence)
    time, count = np.broadcast_arrays(np.asarray(up_time, dtype=np.float64), np.asarray(failures, dtype=np.float64))
    if (time < 0).any() or (count < 0).any():
        raise ValueError("An up time or a count of failures is negative. Give totals of 0 or more.")
    time = np.where(time > 0, time, np.nan)
    return time / gammaincinv(count + 1, 1 - tail), ratio(time, np.asarray(gammaincinv(count, tail), np.float64))


def effective_repairs(outages: Floats, total: Floats, squares: Floats) -> Floats:
    """How many exponential repair times would tell the mean as well as these do: fewer, if a few long ones dominate.

    Repair times have long tails that a small sample seldom shows. So their variation is raised by a multiple of its own
    standard error, which grows as its square, and one imagined repair keeps a few equal ones from looking certain.
    """
    variation = ratio(outages * squares, total**2, 1.0) - 1
    variation = np.maximum((outages * variation + _PRIOR_VARIATION) / (outages + 1), 1)
    return outages / (variation + _UNSEEN_TAIL * variation**2 / np.sqrt(np.maximum(outages, 1)))


def mttr_bounds(mttr: Floats, repairs: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Chi-square bounds with the effective number of repairs."""
    tail = tail_probability(confidence)
    repairs = np.maximum(repairs, 1)
    total = np.where(mttr > 0, mttr * repairs, np.nan)
    return total / gammaincinv(repairs, 1 - tail), total / gammaincinv(repairs, tail)


def availability_bounds(
    up_time: Floats, outages: Floats, mean_outage: Floats, repairs: Floats, dispersion: Floats, confidence: float
) -> tuple[Floats, Floats]:
    """The F bounds on down time over up time, with effective numbers of outages and of repairs.

    Outages that come in clusters count for 1/`dispersion` each.
    """
    tail = tail_probability(confidence)
    events, repairs = outages / dispersion, np.maximum(repairs / dispersion, 1)
    each = ratio(np.where(mean_outage > 0, mean_outage, np.nan) * dispersion, up_time)
    worst = each * (events + 1) * fdtri(2 * events + 2, 2 * repairs, 1 - tail)
    best = each * events * fdtri(2 * np.maximum(events, 0.01), 2 * repairs, tail)
    return 1 / (1 + worst), 1 / (1 + best)
