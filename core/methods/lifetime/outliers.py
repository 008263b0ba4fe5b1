"""Units that fail more than their group explains."""

import numpy as np
from scipy.special import betainc

from ..arrays import Flags, Floats, Ints
from .arrays import ratio
from .history import History

_MOST_AGE_CLASSES = 8
_FAILURES_A_CLASS = 15
_ORDINARY_SHARE = 0.8
_FEWEST_RECOVERIES = 5


def excess_failures(history: History) -> tuple[Floats, Floats]:
    """Each unit's expected failures, and the false discovery rate at which it has too many.

    The group's hazard is estimated in classes of age since repair, so where any repair is apt to be followed by
    another failure, a burst is not held against the unit. A unit adds only as many spells to that estimate as an
    ordinary one has, or bad units would excuse each other. Its count is tested against a negative binomial, which
    allows for the error in the hazard, and the p-values are adjusted by Benjamini and Hochberg's rule.
    """
    observed = history.by_unit(history.failed)
    earlier = history.earlier(history.failed.astype(np.float64), np.arange(len(history.unit)))
    ordinary = earlier <= np.sort(observed)[int(_ORDINARY_SHARE * (history.units - 1))] + 1
    strata = [history.repaired, ~history.repaired] if _units_recover(history) else [np.ones(len(ordinary), np.bool_)]
    expected, variance = np.sum([_due(history, np.flatnonzero(rows), ordinary) for rows in strata], axis=0)

    expected = np.maximum(expected, 0.01 * observed.mean())
    evidence = np.maximum(ratio(expected**2, variance, 1.0), 1)
    # One failure is never too many, and a unit can stand out only against others that were up.
    up_time = history.by_unit(history.length)
    testable = (observed > 1) & (up_time < up_time.sum())
    p_values = np.where(testable, betainc(np.maximum(observed, 1), evidence, expected / (expected + evidence)), 1.0)
    return expected, _adjusted(p_values)


def _units_recover(history: History) -> bool:
    """Whether enough repaired units went on to a long spell to show what follows a repair.

    If so, first spells are set apart, since they began at an unknown age.
    """
    up_time = history.length.sum()
    long = min(up_time / max(history.failed.sum(), 1), up_time / history.units / 4)
    return int((history.by_unit(history.repaired & (history.final_age > long)) > 0).sum()) >= _FEWEST_RECOVERIES


def _due(history: History, rows: Ints, ordinary: Flags) -> Floats:
    """Each unit's failures due in these stretches, and that figure's variance."""
    unit, age, length, fitted = history.unit[rows], history.age[rows], history.length[rows], ordinary[rows]
    ages = np.sort((age + length)[history.failed[rows] & fitted])
    classes = min(len(ages) // _FAILURES_A_CLASS + 1, _MOST_AGE_CLASSES)
    edges = np.append(np.unique(ages[np.arange(1, classes) * len(ages) // classes]), np.inf)
    edges = edges[edges > 0] * (1 + 1e-9)
    due, younger = np.zeros((2, history.units)), np.zeros(len(rows))
    for edge, failures in zip(edges, np.diff(np.searchsorted(ages, edges), prepend=0), strict=True):
        reached = np.minimum(np.maximum(edge - age, 0), length)
        exposure, younger = reached - younger, reached
        by_unit = np.asarray(np.bincount(unit, exposure, history.units), np.float64)
        share = ratio(by_unit, (exposure * fitted).sum(keepdims=True), 0.0)
        due += failures * np.array([share, share**2])
    return due


def _adjusted(p_values: Floats) -> Floats:
    order = np.argsort(p_values, kind="stable")[::-1]
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum.accumulate(p_values[order] * len(order) / np.arange(len(order), 0, -1))
    return adjusted
