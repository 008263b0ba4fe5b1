"""A weighted kernel density at a bandwidth that the caller fixes."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats

_REACH = 8.0
_CELLS_A_BANDWIDTH = 32
_MOST_CELLS = 4_000_000
_AT_ONCE = 32_768


def kernel_density(
    points: ArrayLike, at: ArrayLike, *, bandwidth: float, weights: ArrayLike | None = None, reflect: bool = False
) -> Floats:
    """Σ w K((t − x)/h) / (h Σ w) with a Gaussian K, mirrored at zero if `reflect` is set.

    The points are binned, so the cost is linear, and the error is about 1e-4 of the highest density.

    >>> kernel_density([1.0, 3.0], at=[1.0, 2.0], bandwidth=1.0).round(3)
    array([0.226, 0.242])
    """
    centres, times = np.ravel(np.asarray(points, np.float64)), np.asarray(at, np.float64)
    masses = np.broadcast_to(np.asarray(1.0 if weights is None else weights, np.float64), centres.shape)
    if not (len(centres) and np.isfinite(centres.sum()) and masses.min() >= 0 and 0 < (total := masses.sum()) < np.inf):
        raise ValueError(
            "The points or weights are missing, negative or not finite. Give finite ones, with some weight."
        )
    if not 0 < bandwidth < np.inf:
        raise ValueError(f"The bandwidth is {bandwidth}. Give a positive one, in the unit of the points.")
    wanted = np.stack([times, -times] if reflect else [times])
    step, margin = bandwidth / _CELLS_A_BANDWIDTH, int(_REACH * _CELLS_A_BANDWIDTH)
    start = wanted.min(initial=np.inf) - (margin + 1) * step
    cells = (wanted.max(initial=-np.inf) - start) / step + margin + 2
    if not cells < _MOST_CELLS:
        raise ValueError("The times span over 125,000 bandwidths, or are not finite. Ask for a narrower range.")
    offsets = np.arange(-margin, margin + 1) / _CELLS_A_BANDWIDTH
    kernel = np.exp(-(offsets**2) / 2) / (np.sqrt(2 * np.pi) * bandwidth * total)
    smooth = np.convolve(_binned(centres, masses, start, step, int(cells)), kernel, mode="same")
    density: Floats = np.interp((wanted - start) / step, np.arange(len(smooth)), smooth).sum(axis=0)
    return np.where(times < 0, 0.0, density) if reflect else density


def _binned(points: Floats, weights: Floats, start: float, step: float, cells: int) -> Floats:
    """Each weight is shared by its two nearest cells. Points out of reach pile up harmlessly in the end ones."""
    whole, onward = np.zeros((2, cells + 1))
    at_once = max(_AT_ONCE, cells)
    for first in range(0, len(points), at_once):
        position = points[first : first + at_once] - start
        position *= 1 / step
        cell = np.clip(position, 0, cells, out=position).astype(np.intp)
        position -= cell
        position *= weights[first : first + at_once]
        whole += np.bincount(cell, weights[first : first + at_once], cells + 1)
        onward += np.bincount(cell, position, cells + 1)
    whole -= onward
    whole[1:] += onward[:-1]
    return whole
