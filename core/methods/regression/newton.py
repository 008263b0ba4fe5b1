"""Newton's method for one likelihood with many parameters. It tells a maximum from an endless ridge."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats

Surface = tuple[float, Floats, Floats]
"""A log-likelihood, its gradient, and the observed information: its negative Hessian."""

_MAX_ITERATIONS, _MAX_HALVINGS = 100, 30
_CONVERGED, _NEARLY_CONVERGED = 1e-8, 1e-4
"""Limits on the squared length of a step, in standard errors. The second applies once rounding stops all progress."""
_STILL_MOVING = 0.05
"""On a ridge, the likelihood levels off while each step stays about 1 long. At a maximum, the steps vanish too."""
_MAX_FIRST_STEP = 5.0


@dataclass(frozen=True, eq=False)
class Peak:
    point: Floats
    value: float
    covariance: Floats
    determined: Flags
    """False for a parameter that grows without limit, and for all if the search failed."""


def maximise(evaluate: Callable[[Floats], Surface], point: Floats, free: Flags, first: Surface | None = None) -> Peak:
    """Maximise over the `free` parameters, whose covariates must have a range of about 1."""
    with np.errstate(all="ignore"):
        surface = first or evaluate(point)
        for _ in range(_MAX_ITERATIONS if _is_finite(surface) else 0):
            value, gradient, information = surface
            covariance, is_concave = _inverse(information, free)
            step = covariance @ gradient
            length = float(step @ gradient)
            reached = None if length < _CONVERGED else _climb(evaluate, point, value, step)
            if reached is None:
                if length > _NEARLY_CONVERGED:
                    break
                return Peak(point + step, value, covariance, free & (np.abs(step) < _STILL_MOVING) & is_concave)
            point, surface = reached
    return Peak(point, np.nan, np.full((len(point), len(point)), np.nan), np.zeros(len(point), np.bool_))


def _is_finite(surface: Surface) -> bool:
    return all(np.isfinite(part).all() for part in surface)


def _inverse(information: Floats, free: Flags) -> tuple[Floats, bool]:
    """Invert the information. Its eigenvalues are made positive, so that a step always leads uphill."""
    part = np.ix_(free, free)
    size = np.sqrt(np.maximum(np.abs(np.diag(information)[free]), 1e-100))
    values, vectors = np.linalg.eigh(information[part] / np.outer(size, size))
    inverse = np.zeros(information.shape)
    inverse[part] = (vectors / np.maximum(np.abs(values), 1e-14)) @ vectors.T / np.outer(size, size)
    return inverse, bool((values > -1e-9).all())


def _climb(
    evaluate: Callable[[Floats], Surface], point: Floats, value: float, step: Floats
) -> tuple[Floats, Surface] | None:
    """Take the step, or the first half, quarter and so on of it that does not lead downhill."""
    step = step * min(1.0, (_MAX_FIRST_STEP + np.abs(point).max()) / np.abs(step).max())
    for halvings in range(_MAX_HALVINGS):
        surface = evaluate(point + step)
        rounding = 0.0 if halvings else 1e-13 * abs(value)
        if _is_finite(surface) and surface[0] > value - rounding:
            return point + step, surface
        step = step / 2
    return None
