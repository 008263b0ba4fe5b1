"""Checks and scales covariates, and finds those that cannot be told apart."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats, Ints

_COLLINEAR = 1e-9
"""Covariates are collinear if their correlation matrix has an eigenvalue below this."""
_BLOCK = 8192
"""Rows are multiplied in blocks of this many, which stay in the processor's cache."""


def checked_covariates(covariates: ArrayLike, size: int) -> Floats:
    """Return a matrix with one row for each spell."""
    matrix = np.asarray(covariates, dtype=np.float64)
    if matrix.ndim not in (1, 2) or len(matrix) != size:
        raise ValueError(f"`covariates` must have one row for each of the {size} spells; got shape {matrix.shape}.")
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if not np.isfinite(matrix).all():
        row = int(np.argmin(np.isfinite(matrix).all(axis=1)))
        raise ValueError(f"`covariates` has a missing or infinite value in row {row}. Fill it in, or drop the row.")
    return matrix


def standardised(matrix: Floats, rows: Ints) -> tuple[Floats, Floats, Floats]:
    """Return these rows, transposed, with each covariate centred and divided by its range; and the centres and ranges.

    Without this, a covariate such as 1/kelvin is nearly collinear with the intercept, and an optimiser stops early.
    """
    x = np.empty((matrix.shape[1], len(rows)))
    for start in range(0, len(rows), _BLOCK):
        x[:, start : start + _BLOCK] = matrix[rows[start : start + _BLOCK]].T
    if not len(rows):
        return x, np.zeros(len(x)), np.ones(len(x))
    spread = np.ptp(x, axis=1)
    centre, spread = np.where(spread > 0, x.mean(axis=1), x[:, 0]), np.where(spread > 0, spread, 1.0)
    x -= centre[:, None]
    x /= spread[:, None]
    return x, centre, spread


def weighted_products(left: Floats, weight: Floats, right: Floats | None = None) -> Floats:
    """Σ weight × left × rightᵀ over the columns. By default, `right` is `left`."""
    right = left if right is None else right
    total = np.zeros((len(left), len(right)))
    for start in range(0, len(weight), _BLOCK):
        block = slice(start, start + _BLOCK)
        total += (left[:, block] * weight[block]) @ right[:, block].T
    return total


def collinear(information: Floats) -> tuple[Flags, Flags]:
    """Return which covariates to fit, and a matrix that is true for each pair in a linear relation.

    A covariate in such a relation has no coefficient of its own, and is true on the diagonal. Enough of them are still
    fitted that the others are adjusted for all.
    """
    varies = np.diag(information) > _COLLINEAR
    size = np.sqrt(np.where(varies, np.diag(information), np.inf))
    values, vectors = np.linalg.eigh(information / np.outer(size, size))
    null = vectors[:, values < _COLLINEAR]
    related, fitted = np.abs(null @ null.T) > _COLLINEAR, np.ones(len(values), np.bool_)
    for _ in range(null.shape[1]):
        dropped = int(np.argmax((null**2).sum(axis=1)))
        direction = null[dropped] / np.linalg.norm(null[dropped])
        null, fitted[dropped] = null - np.outer(null @ direction, direction), False
    return fitted, related
