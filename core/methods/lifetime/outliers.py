"""Units that fail more than their group explains."""

import numpy as np
from scipy.special import bdtrc

from .arrays import Floats, ratio
from .history import History

_MOST_AGE_CLASSES = 8
_FAILURES_A_CLASS = 10


def excess_failures(history: History) -> tuple[Floats, Floats]:
    """Each unit's expected failures, and the false discovery rate at which it has too many.

    In each class of age since repair, the group's failures are shared out by exposure. So where every repair is apt to
    be followed by another failure, a burst is not held against the unit. The count is then tested against a binomial,
    and the p-values are adjusted by Benjamini and Hochberg's rule.
    """
    ages = np.sort(history.final_age[history.failed])
    classes = min(len(ages) // _FAILURES_A_CLASS + 1, _MOST_AGE_CLASSES)
    edges = np.append(np.unique(ages[np.arange(1, classes) * len(ages) // classes]), np.inf)
    edges = edges[edges > 0] * (1 + 1e-9)
    expected, younger = np.zeros(history.units), np.zeros(history.units)
    for edge, failures in zip(edges, np.diff(np.searchsorted(ages, edges), prepend=0), strict=True):
        reached = history.by_unit(np.clip(edge - history.age, 0, history.length))
        exposure = np.maximum(reached - younger, 0)
        expected += failures * ratio(exposure, exposure.sum(keepdims=True), 0.0)
        younger = reached
    observed = history.by_unit(history.failed)
    # A unit with a failure was exposed for at least an instant, however the clock rounded it.
    share = np.clip(expected / max(len(ages), 1), 0.01 / history.units, 1)
    return expected, _adjusted(bdtrc(observed - 1, len(ages), share))


def _adjusted(p_values: Floats) -> Floats:
    order = np.argsort(p_values, kind="stable")[::-1]
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum.accumulate(p_values[order] * len(order) / np.arange(len(order), 0, -1))
    return adjusted
