"""A group's failures and uptime in bins of calendar time."""

import numpy as np

from ..arrays import Floats, Ints
from .history import History


def binned(history: History, edges: Floats, ramp: float = 0.0) -> tuple[Floats, Floats]:
    """Return the failures and the uptime between each two edges, which must be ascending.

    With a `ramp`, both are weighted by min(age since a repair / ramp, 1), so a burst of failures of one unit counts
    about once. Their ratio still estimates a constant failure rate without bias.
    """
    length, failed = history.length, history.failed
    first, rising = np.ones(len(length)), np.zeros(len(length))
    if ramp:
        first = np.where(history.repaired, np.minimum(history.age / ramp, 1), 1.0)
        rising = np.minimum((1 - first) * ramp, length)
    slope = 1 / ramp if ramp else 0.0
    last = first + slope * rising
    size, width = len(edges), np.diff(edges, prepend=edges[0])

    # The summed weight is piecewise linear in time. Each period makes it jump or bend in three places.
    area, level, gradient = np.zeros((3, size))
    places = (history.start, first, 1), (history.start + rising, 0.0, -1), (history.end, -last, 0)
    for time, jump, bend in places if ramp else places[::2]:
        edge = _next_edge(edges, time)
        rest = edges.take(edge, mode="clip") - time
        area += np.bincount(edge, history.weighted((jump + bend * slope / 2 * rest) * rest), size + 1)[:size]
        level += np.bincount(edge, history.weighted(jump + bend * slope * rest), size + 1)[:size]
        gradient += bend * np.bincount(edge, history.weights(), size + 1)[:size]
    gradient = slope * (np.cumsum(gradient) - gradient)
    level = np.cumsum(level + gradient * width)
    uptime = area[1:] + (level[:-1] + gradient[1:] * width[1:] / 2) * width[1:]
    failures = np.bincount(edge[failed], last[failed], size + 1)[1:size].astype(np.float64)
    return failures, np.where(uptime > 1e-6 * width[1:], uptime, 0.0)


def _next_edge(edges: Floats, time: Floats) -> Ints:
    """As `np.searchsorted`, but several times faster for many times among evenly spaced edges."""
    if len(time) < len(edges) or len(edges) < 2 or np.ptp(np.diff(edges)) > 1e-6:
        return np.searchsorted(edges, time)
    nearest = np.clip(np.rint((time - edges[0]) / (edges[1] - edges[0])), 0, len(edges) - 1).astype(np.intp)
    return np.asarray(nearest + (time > edges[nearest]))
