"""Find outliers: units that fail more often than the rest of their group."""

import numpy as np
from scipy.special import betainc

from ..arrays import Flags, Floats, Ints
from .arrays import ratio
from .history import History

_MAX_AGE_CLASSES = 8
"""The group's hazard is piecewise constant, over at most this many classes of age since repair."""

_FAILURES_PER_CLASS = 15
"""One more age class is added for each this many failures."""

_TYPICAL_QUANTILE = 0.8
"""This quantile of the units' failure counts limits how many spells of one unit enter the group's hazard."""

_MIN_RECOVERIES = 5
"""How many repaired units must have had a long spell before first spells get a hazard of their own."""


def excess_failures(history: History) -> tuple[Floats, Floats]:
    """Return each unit's expected failures, and the q-value (false discovery rate) for having too many.

    The group's hazard is estimated by age since repair. So if failures often follow a repair throughout the group, one
    burst does not make a unit an outlier. Each unit contributes only as many spells to that estimate as a typical unit
    has, so that several bad units cannot mask each other. A unit's count is tested against a negative binomial
    distribution, which allows for the error in the hazard, and the p-values get the Benjamini–Hochberg adjustment.
    """
    observed = history.by_unit(history.failed)
    earlier = history.earlier(history.failed.astype(np.float64), np.arange(len(history.unit)))
    units = int(history.unit_counts.sum())
    # The units that another stands for have had no failure, so they come first in the order.
    rank = max(int(_TYPICAL_QUANTILE * (units - 1)) - (units - history.units), 0)
    typical = earlier <= np.sort(observed)[rank] + 1
    strata = [history.repaired, ~history.repaired] if _units_recover(history) else [np.ones(len(typical), np.bool_)]
    expected, variance = np.sum([_expected_failures(history, np.flatnonzero(rows), typical) for rows in strata], axis=0)

    expected = np.maximum(expected, 0.01 * (observed.sum() / units))
    effective_failures = np.maximum(ratio(expected**2, variance, 1.0), 1)
    # A unit is tested only if it failed more than once, and other units have uptime to compare it with.
    up_time = history.by_unit(history.length)
    testable = (observed > 1) & (up_time < (up_time * history.unit_counts).sum())
    p_values = np.where(
        testable, betainc(np.maximum(observed, 1), effective_failures, expected / (expected + effective_failures)), 1.0
    )
    return expected, benjamini_hochberg(p_values, units)


def _units_recover(history: History) -> bool:
    """Tell whether enough repaired units went on to a long spell to estimate the hazard after a repair.

    If so, first spells get a separate hazard, because they began at an unknown age.
    """
    up_time = history.uptime
    long = min(up_time / max(history.failed.sum(), 1), up_time / history.unit_counts.sum() / 4)
    recovered = history.by_unit(history.repaired & (history.final_age > long)) > 0
    return int(history.unit_counts[recovered].sum()) >= _MIN_RECOVERIES


def _expected_failures(history: History, rows: Ints, typical: Flags) -> Floats:
    """Return each unit's expected failures in these rows of the history, and the variance of that estimate."""
    unit, age, length, fitted = history.unit[rows], history.age[rows], history.length[rows], typical[rows]
    ages = np.sort((age + length)[history.failed[rows] & fitted])
    classes = min(len(ages) // _FAILURES_PER_CLASS + 1, _MAX_AGE_CLASSES)
    edges = np.append(np.unique(ages[np.arange(1, classes) * len(ages) // classes]), np.inf)
    edges = edges[edges > 0] * (1 + 1e-9)
    moments, younger = np.zeros((2, history.units)), np.zeros(len(rows))
    for edge, failures in zip(edges, np.diff(np.searchsorted(ages, edges), prepend=0), strict=True):
        reached = np.minimum(np.maximum(edge - age, 0), length)
        exposure, younger = reached - younger, reached
        by_unit = np.asarray(np.bincount(unit, exposure, history.units), np.float64)
        share = ratio(by_unit, history.weighted(exposure * fitted, rows).sum(keepdims=True), 0.0)
        moments += failures * np.array([share, share**2])
    return moments


def benjamini_hochberg(p_values: Floats, tests: int | None = None) -> Floats:
    """If there are more `tests` than p-values, the others' p-values are 1."""
    order = np.argsort(p_values, kind="stable")[::-1]
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum.accumulate(p_values[order] * (tests or len(order)) / np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)
