"""A stated pairwise correlation, as a beta-distributed common factor."""

import math

import numpy as np

from ..arrays import Floats, Ints
from .joint import Factor


def highest_correlation(down: Floats) -> Floats:
    """The largest correlation that every pair can have (Fréchet's bound), for `down` of shape (kinds, points)."""
    below, above = _room(down)
    return below * above


def correlated_factor(kinds: Ints, down: Floats, correlation: float, units: int) -> Factor:
    """Give every pair of units the correlation, or the highest that their chances allow.

    A unit is lost with chance p + S √(p(1 − p)), where S has mean 0, the correlation as its variance, and a beta law
    on the widest range that keeps every chance in [0, 1]. For equal units the count lost is beta-binomial.
    """
    below, above = _room(down)
    shapes = np.stack([below / (below + above), np.minimum(correlation / (below * above), 1 - 1e-14)], axis=1)
    distinct, point = np.unique(shapes, axis=0, return_inverse=True)
    size = _rule_size(units, float(shapes[:, 1].max()))
    rules = np.array([_beta_rule(mean, spread, size) for mean, spread in distinct])[point.ravel()]
    nodes, weights = rules[:, 0].T, rules[:, 1].T
    matter = weights.max(axis=1) > 1e-30
    shift = nodes[matter] * (below + above) - below
    return Factor(kinds, weights[matter], np.clip(down + shift[:, None] * np.sqrt(down * (1.0 - down)), 0.0, 1.0))


def _room(down: Floats) -> tuple[Floats, Floats]:
    """How many standard deviations every chance can fall, and rise. Certain units do not move."""
    uncertain = (down > 0) & (down < 1)
    root_odds = np.sqrt(np.divide(down, 1.0 - down, out=np.ones_like(down), where=uncertain))
    some = uncertain.any(axis=0)
    lowest = np.where(some, root_odds.min(axis=0, where=uncertain, initial=np.inf), 1.0)
    highest = np.where(some, root_odds.max(axis=0, where=uncertain, initial=0.0), 1.0)
    return lowest, 1.0 / highest


def _rule_size(units: int, correlation: float) -> int:
    """Exact for up to 47 units; beyond, enough nodes that neighbouring binomials overlap."""
    return min(units // 2 + 1, 24 + math.ceil(min(12 * units * correlation, 4 * math.sqrt(units))))


def _beta_rule(mean: float, correlation: float, size: int) -> tuple[Floats, Floats]:
    """Gauss's nodes and weights for a beta law, by Golub and Welsch's eigenvalue method."""
    from scipy.linalg import eigh_tridiagonal

    total = (1.0 - correlation) / correlation
    step = np.arange(1.0, size)
    even = step * ((1.0 - mean) * total + (step - 1)) / ((total + (2 * step - 2)) * (total + (2 * step - 1)))
    odd = (mean * total + step) * (total + (step - 1)) / ((total + (2 * step - 1)) * (total + 2 * step))
    odd = np.concatenate([[mean], odd])
    nodes, vectors = eigh_tridiagonal(odd + np.concatenate([[0.0], even]), np.sqrt(odd[:-1] * even))
    weights = vectors[0] ** 2
    return nodes.astype(float), weights / weights.sum()
