"""Checks Cox's assumption that a hazard ratio is the same at all ages, and finds hazards that cross."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ..arrays import Floats, Ints
from .cox import CoxFit

_CUTS = np.array([0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.975])
"""The test splits the ages where these fractions of the information about the coefficient have accrued."""
_MIN_INFORMATION = 2.0
"""Each side of a split needs this much: that of eight failures shared between two levels of equal size."""
_CLEAR_Z = 1.96
"""Hazards cross if the ratio is this many standard errors above 1 on one side of the turn, and below 1 on the other."""
_WORTH_LOCATING = 0.05


@dataclass(frozen=True)
class Change:
    p_value: float
    """Of the test that the ratio is the same before and after every split, with Bonferroni's correction."""
    age: float
    crosses: bool


def change_with_age(fit: CoxFit, index: int) -> Change:
    """Test one coefficient by the running sum of its Schoenfeld residuals, with the other coefficients held fixed."""
    likelihood, point = fit._likelihood, fit._point.copy()
    ages = likelihood.sets.time[::-1]
    inflation = max(fit.covariance[index, index] / fit.model_covariance[index, index], 1.0)
    with np.errstate(all="ignore"):
        positions, scores, variances = _splits(*likelihood.score_process(point, index))
        if not len(positions):
            return Change(np.nan, np.nan, False)
        cuts = np.unique(np.minimum(np.searchsorted(variances[0], _CUTS * variances[:, 0].sum()), len(positions) - 1))
        scores, variances = scores[:, cuts], variances[:, cuts]
        z = np.abs(np.subtract(*(scores / variances))) / np.sqrt(inflation * (1 / variances).sum(axis=0))
        p_value, age = min(1.0, 2 * len(cuts) * float(ndtr(-z.max()))), float(ages[positions[cuts[z.argmax()]]])
        if p_value <= _WORTH_LOCATING:
            # The running score against a ratio of 1 turns where the hazards cross.
            point[index] = 0.0
            positions, scores, variances = _splits(*likelihood.score_process(point, index))
            depth = np.where(scores[0] * scores[1] < 0, np.abs(scores[0]), 0.0)
            if depth.any() and (np.abs(scores) / np.sqrt(inflation * variances))[:, depth.argmax()].min() >= _CLEAR_Z:
                return Change(p_value, float(ages[positions[depth.argmax()]]), True)
    return Change(p_value, age, False)


def _splits(score: Floats, variance: Floats) -> tuple[Ints, Floats, Floats]:
    """The positions of the possible splits, and the score and its variance before and after each, in two rows."""
    positions = np.flatnonzero(np.minimum(variance, variance[-1] - variance) >= _MIN_INFORMATION)
    scores, variances = (np.array([each[positions], each[-1] - each[positions]]) for each in (score, variance))
    return positions, scores, variances
