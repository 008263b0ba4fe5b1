"""The age of preventive replacement that costs least, for a lifetime distribution that is taken as known."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gamma, gammainc

from ..arrays import Floats
from ..lifetime import Spells
from ..lifetime.risk import risk_table
from .checks import positive

_LOG_HAZARD_RANGE, _BISECTIONS = (-80.0, 7.0), 50
"""The search covers these logarithms of the cumulative hazard. Past the second, no unit survives to be replaced."""


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best age of replacement, as returned by `optimal_age` and `empirical_age`.

    Attributes
    ----------
    age
        The age at which to replace a unit that has not failed. It is infinite if running to failure costs least.
    cost_rate
        The long-run cost per unit of age.
    saving
        The fraction saved of the cost of running to failure.
    """

    age: Floats
    cost_rate: Floats
    saving: Floats


def optimal_age(shape: ArrayLike, scale: ArrayLike, *, planned_cost: ArrayLike, failure_cost: ArrayLike) -> Optimum:
    """Find the replacement age that minimises the long-run cost of a unit with a known Weibull life.

    A unit is replaced when it fails or reaches the age, whichever comes first. All arguments are broadcast together.

    Parameters
    ----------
    shape, scale
        The Weibull shape and scale. If they were estimated, use `advise_replacement`, which allows for their errors.
    planned_cost, failure_cost
        The whole cost of a planned replacement, and of a replacement after a failure.

    Returns
    -------
    Optimum
        The age, its cost rate and its saving. With a shape of at most 1, or a planned cost that is not below a
        failure's, the age is infinite.

    Examples
    --------
    >>> best = optimal_age([2.5, 1], 1000, planned_cost=1, failure_cost=5)
    >>> best.age.round(1).tolist(), best.saving.round(3).tolist()
    ([493.0, inf], [0.386, 0.0])
    """
    given = {"shape": shape, "scale": scale, "planned_cost": planned_cost, "failure_cost": failure_cost}
    b, size, planned, failure = np.broadcast_arrays(*(positive(*each) for each in given.items()))
    mean, (low, high) = gamma(1 + 1 / b), (np.full(b.shape, end) for end in _LOG_HAZARD_RANGE)
    with np.errstate(over="ignore", invalid="ignore"):
        for _ in range(_BISECTIONS):
            hazard = np.exp(middle := (low + high) / 2)
            lived, failed = mean * gammainc(1 / b, hazard), -np.expm1(-hazard)
            is_late = (b * hazard ** (1 - 1 / b) * lived - failed) * (failure - planned) > planned
            low, high = np.where(is_late, low, middle), np.where(is_late, middle, high)
        pays = (b > 1) & (failure > planned) & (high < _LOG_HAZARD_RANGE[1])
        age = np.where(pays, size * hazard ** (1 / b), np.inf)
    rate = np.where(pays, (planned + (failure - planned) * failed) / lived, failure / mean)
    return Optimum(age, rate / size, np.where(pays, np.maximum(1 - rate * mean / failure, 0), 0.0))


def empirical_age(spells: Spells, *, planned_cost: float, failure_cost: float) -> Optimum:
    """Find the replacement age that costs least on the Kaplan–Meier curve, among the ages just before each failure.

    The result follows the noise in the data: use it as a check on `advise_replacement`, and not as advice.

    Parameters
    ----------
    spells
        Times to failure, which may be right-censored or left-truncated.
    planned_cost, failure_cost
        The whole cost of a planned replacement, and of a replacement after a failure.

    Returns
    -------
    Optimum
        One value for each group, or NaN if it has no failure. The saving is NaN if the curve does not fall to 0.

    Examples
    --------
    >>> empirical_age(Spells([80, 90, 100, 130]), planned_cost=1, failure_cost=5).age
    array([80.])
    """
    planned, failure = positive("planned_cost", planned_cost), positive("failure_cost", failure_cost)
    if spells.has_intervals.any():
        raise ValueError("Some failures are interval-censored. Use `advise_replacement`.")
    table, found = risk_table(spells), np.full((3, spells.groups), np.nan)
    for group, rows in enumerate(table.segments.slices):
        if len(ages := table.time[rows]):
            reliability = np.cumprod(np.append(1.0, 1 - table.failures[rows] / table.at_risk[rows]))
            lived = np.cumsum(np.diff(ages, prepend=0) * reliability[:-1])
            with np.errstate(divide="ignore"):
                rates = (failure - (failure - planned) * reliability[:-1]) / lived
                unplanned = failure / lived[-1] if reliability[-1] <= 0 else np.nan
            age, rate = (np.inf, unplanned) if unplanned <= rates.min() else (ages[rates.argmin()], rates.min())
            found[:, group] = age, rate, 1 - rate / unplanned
    return Optimum(*found)
