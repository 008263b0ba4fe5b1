"""How a group's forecast failures are shared among its units. Times are in horizons, and now is 0."""

import numpy as np
from scipy.special import expit, gammaln

from ..arrays import Floats
from .arrays import ratio
from .origins import Origins

_MEMORY = 6.0
"""The half-life of a unit's own record. Whether the unit is an outlier is judged from all of it, as its flag is."""

_BURST = 0.5
"""A failure sooner than this after a repair counts in the unit's record only in proportion to its age."""

_OUTLIER_ODDS, _OUTLIERS_IN_GROUP = 0.02, 0.3
"""The prior odds that a unit is an outlier are the first of these, plus the second divided by the group's units."""

_ORDINARY, _OUTLIER = (30.0, 30.0), (0.5, 0.05)
"""The shape and rate of the gamma priors on a unit's failure rate, as a multiple of the ordinary units'."""

_PRIOR_SQUARES = 10.0
"""Shrinks the variance between units towards zero, while few of them could be expected to have failed twice."""


def relative_hazards(origins: Origins, by_age: Floats, age_weight: Floats) -> Floats:
    """Return each open period's hazard as a multiple of its group's, from the unit's age and its own record.

    `age_weight` says, for each origin, how much of the differences in the hazard `by_age` to keep.
    """
    at = origins.origin
    age = 1 + (ratio(by_age * origins.units[at], origins.total(by_age)[at], 1.0) - 1) * age_weight[at]
    is_outlier, long_run = _outliers(origins)
    ordinary, (observed, expected) = 1 - is_outlier, _own_records(origins, np.log(2) / _MEMORY)
    expected *= ((origins.total(ordinary * observed) + 1) / (origins.total(ordinary * expected) + 1))[at]
    # Ordinary units differ by a gamma frailty, whose variance is the overdispersion of their counts.
    excess = origins.total(ordinary * ((observed - expected) ** 2 - observed))
    shape = 1 / np.maximum(excess / (origins.total(expected**2) + _PRIOR_SQUARES), 1e-3)[at]
    as_ordinary = age * (shape + observed) / (shape + expected)
    as_outlier = (_OUTLIER[0] + observed) / (_OUTLIER[0] / long_run + expected)
    return np.asarray(ordinary * as_ordinary + is_outlier * as_outlier)


def _outliers(origins: Origins) -> tuple[Floats, Floats]:
    """Return the probability that each open period's unit is an outlier, and its multiple of the others' rate if so.

    Outliers have a wide prior of their own, because a frailty shrinks one bad unit among many far too much.
    """
    observed, expected = _own_records(origins, 0.0)
    rows = np.flatnonzero(observed > np.maximum(expected, 1.001))
    is_outlier, multiple = np.zeros(len(observed)), np.ones(len(observed))
    at, seen, due = origins.origin[rows], observed[rows], expected[rows]
    # In a small group an outlier raises the mean, so each unit is compared with the others.
    total = origins.total(observed)[at]
    due = due * (total - seen + 1) / (total - due + 1)
    as_outlier, as_ordinary = (
        gammaln(shape + seen) - gammaln(shape) + shape * np.log(rate) - (shape + seen) * np.log(rate + due)
        for shape, rate in (_OUTLIER, _ORDINARY)
    )
    is_outlier[rows] = expit(as_outlier - as_ordinary + np.log(_OUTLIER_ODDS + _OUTLIERS_IN_GROUP / origins.units[at]))
    multiple[rows] = (_OUTLIER[0] + seen) / (_OUTLIER[1] + due)
    return is_outlier, multiple


def probabilities(origins: Origins, relative: Floats, share: Floats) -> Floats:
    """Scale the hazards at each origin, by Newton's method, so that the mean probability of failing is `share`."""
    target = -np.log1p(-share)
    scale = target * ratio(origins.units, origins.total(relative), 1.0)
    for _ in range(3):
        surviving = np.exp(-scale[origins.origin] * relative)
        left = origins.total(surviving)
        error = np.log(ratio(left, origins.units, 1.0)) + target
        scale += ratio(error * left, origins.total(surviving * relative), 0.0)
    return np.asarray(-np.expm1(-scale[origins.origin] * relative))


def _own_records(origins: Origins, decay: float) -> tuple[Floats, Floats]:
    """The discounted failures of each open period's unit, and those that its uptime would give at the mean rate."""
    history, at = origins.history, origins.origin
    weight = np.where(history.repaired, np.minimum(history.final_age / _BURST, 1), 1)
    failures = np.where(history.failed, weight, 0.0)
    start, end, now = (np.exp(decay * time) if decay else time for time in (history.start, history.end, origins.times))
    observed = history.earlier(failures * end if decay else failures, origins.row) / (now[at] if decay else 1)
    uptime = history.earlier(end - start, origins.row) + np.maximum(now[at] - start[origins.row], 0)
    return observed, uptime * ratio(origins.total(observed), origins.total(uptime), 0.0)[at]
