"""A system's mean time to failure."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats

_EDGES = 10.0 ** np.concatenate([np.arange(-12, -3, 3), np.arange(-3, 10), np.arange(10, 61, 2)])
_MAX_PANELS = 400


def _clenshaw_curtis(points: int) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1]. The ends are nodes, so no steep drop can hide beside them."""
    angles = np.linspace(np.pi, 0, points)
    degrees = np.arange(points)
    moments = np.zeros(points)
    moments[::2] = 1 / (1 - degrees[::2] ** 2)
    return (1 + np.cos(angles)) / 2, np.linalg.solve(np.cos(np.outer(degrees, angles)), moments)


def mean_life(reliability: Callable[[Floats], Floats], *, tolerance: float = 1e-10) -> Floats:
    """∫R(t) dt, by adaptive quadrature in log t; infinite if R does not fall to zero.

    The function is given times, and returns a row for each. Its columns, if any, are integrated side by side. The
    result is NaN if R is too rough to reach even a thousand times the tolerance.

    >>> round(float(mean_life(lambda t: 2 * np.exp(-t) - np.exp(-2 * t))), 9)
    1.5
    """
    at_edges = reliability(_EDGES)
    shape = at_edges.shape[1:]
    at_edges = at_edges.reshape(len(_EDGES), -1)
    widths = np.diff(_EDGES)[:, None]
    least, most = widths * at_edges[1:], widths * at_edges[:-1]
    total = _EDGES[0] * at_edges[0]
    scale = total + least.sum(axis=0)
    endless = _EDGES[-1] * at_edges[-1] > 1e-9 * scale
    scale = np.where(endless, np.inf, np.maximum(scale, np.finfo(float).tiny))

    doubtful = ((most - least) / scale).max(axis=1) > tolerance / 10
    total = total + (least + most)[~doubtful].sum(axis=0) / 2
    starts, spans = np.log(_EDGES[:-1])[doubtful], np.diff(np.log(_EDGES))[doubtful]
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
        doubtful = errors.max(axis=1) > tolerance
        if panels + 2 * doubtful.sum() > _MAX_PANELS:
            total = np.where(errors.sum(axis=0) > 1000 * tolerance, np.nan, total)
            doubtful[:] = False
        total = total + areas[~doubtful].sum(axis=0)
        spans = np.repeat(spans[doubtful] / 2, 2)
        starts = np.repeat(starts[doubtful], 2) + spans * np.tile([0, 1], doubtful.sum())
    return np.where(endless, np.inf, total).reshape(shape)[()]


def harmonic_mean_life(mtbfs: ArrayLike) -> float:
    """The published approximation for constant-rate units in parallel: Hₙ / mean(λ). It is exact only for like units.

    >>> harmonic_mean_life([100, 100])
    150.0
    """
    lives = np.asarray(mtbfs, float)
    if lives.ndim != 1 or not len(lives) or not (lives > 0).all():
        raise ValueError("the mean lives are not a list of positive numbers.\nGive one for each unit.")
    return float((1 / np.arange(1, len(lives) + 1)).sum() / (1 / lives).mean())
