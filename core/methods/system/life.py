"""A system's mean time to failure (MTTF)."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats

_EDGES = 10.0 ** np.concatenate([np.arange(-12, -3, 3), np.arange(-3, 10), np.arange(10, 61, 2)])
"""The edges of the first integration panels. They span 1e-12 to 1e60, so that any unit of time works."""
_MAX_PANELS = 400
"""The number of panels after which the integration stops subdividing."""


@cache
def _clenshaw_curtis(points: int) -> tuple[Floats, Floats]:
    """Return Clenshaw–Curtis nodes and weights on [0, 1]. Both ends are nodes, so a steep drop there is detected."""
    angles = np.linspace(np.pi, 0, points)
    degrees = np.arange(points)
    moments = np.zeros(points)
    moments[::2] = 1 / (1 - degrees[::2] ** 2)
    return (1 + np.cos(angles)) / 2, np.linalg.solve(np.cos(np.outer(degrees, angles)), moments)


def mean_life(reliability: Callable[[Floats], Floats], *, tolerance: float = 1e-10) -> Floats:
    """Compute the mean time to failure (MTTF) as the integral of a reliability (survival) function.

    The integral ∫R(t) dt from 0 to infinity is computed by adaptive quadrature in log t.

    Parameters
    ----------
    reliability
        A function that takes a one-dimensional array of times, and returns R with one row for each time. If the result
        has columns, each column is integrated separately.
    tolerance
        The relative error to aim for.

    Returns
    -------
    numpy.ndarray
        The MTTF, for each column. It is infinite if R does not fall to zero, and NaN if R is so irregular that the
        estimated error exceeds 1,000 times `tolerance`.

    Examples
    --------
    Two units in parallel each have a failure rate of 1:

    >>> round(float(mean_life(lambda t: 2 * np.exp(-t) - np.exp(-2 * t))), 9)
    1.5
    """
    at_edges = reliability(_EDGES)
    shape = at_edges.shape[1:]
    at_edges = at_edges.reshape(len(_EDGES), -1)
    widths = np.diff(_EDGES)[:, None]
    lower, upper = widths * at_edges[1:], widths * at_edges[:-1]
    total = _EDGES[0] * at_edges[0]
    scale = total + lower.sum(axis=0)
    infinite = _EDGES[-1] * at_edges[-1] > 1e-9 * scale
    scale = np.where(infinite, np.inf, np.maximum(scale, np.finfo(float).tiny))

    unresolved = ((upper - lower) / scale).max(axis=1) > tolerance / 10
    total = total + (lower + upper)[~unresolved].sum(axis=0) / 2
    starts, spans = np.log(_EDGES[:-1])[unresolved], np.diff(np.log(_EDGES))[unresolved]
    points = 17 if tolerance < 1e-5 else 9
    (nodes, weights), (_, coarse_weights) = _clenshaw_curtis(points), _clenshaw_curtis(points // 2 + 1)
    panels = 0
    while len(starts):
        times = np.exp(starts[:, None] + spans[:, None] * nodes)
        heights = reliability(times.ravel()).reshape(*times.shape, -1) * (times * spans[:, None])[..., None]
        areas = (heights * weights[:, None]).sum(axis=1)
        errors = np.abs(areas - (heights[:, ::2] * coarse_weights[:, None]).sum(axis=1))
        errors /= np.maximum(scale, total + areas.sum(axis=0))
        panels += len(starts)
        unresolved = errors.max(axis=1) > tolerance
        if panels + 2 * unresolved.sum() > _MAX_PANELS:
            total = np.where(errors.sum(axis=0) > 1000 * tolerance, np.nan, total)
            unresolved[:] = False
        total = total + areas[~unresolved].sum(axis=0)
        spans = np.repeat(spans[unresolved] / 2, 2)
        starts = np.repeat(starts[unresolved], 2) + spans * np.tile([0, 1], unresolved.sum())
    return np.where(infinite, np.inf, total).reshape(shape)[()]


def harmonic_mean_life(mtbfs: ArrayLike) -> float:
    """Approximate the mean time to failure (MTTF) of parallel units with constant failure rates, as Nikulin does.

    The approximation is Hₙ / mean(λ), where Hₙ = 1 + 1/2 + … + 1/n and λ = 1/MTBF. It is exact only if all n units
    have the same rate. For the exact value, integrate the system's reliability with `mean_life`.

    Parameters
    ----------
    mtbfs
        Each unit's mean time between failures (MTBF).

    Returns
    -------
    float
        The approximate MTTF with no repair, in the unit of `mtbfs`.

    References
    ----------
    V. S. Nikulin, "Adaptation of the Rosenblatt–Parzen method for the experimental assessment of a computing system's
    reliability" (in Russian).

    Examples
    --------
    >>> harmonic_mean_life([100, 100])
    150.0
    """
    lives = np.asarray(mtbfs, float)
    if lives.ndim != 1 or not len(lives) or not (lives > 0).all():
        raise ValueError("`mtbfs` is not a list of positive numbers.\nGive one MTBF above 0 for each unit.")
    return float((1 / np.arange(1, len(lives) + 1)).sum() / (1 / lives).mean())
