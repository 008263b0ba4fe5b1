"""The fixed-bandwidth Rosenblatt–Parzen estimates: `plain`, `published` and `reflected`."""

from typing import Literal

import numpy as np
from scipy.special import ndtr

from ..arrays import Floats
from .cumulative_hazard import TINY, CumulativeHazard
from .curve import Curves
from .product_limit import kaplan_meier
from .risk import risk_table
from .spells import Spells
from .uncertainty import from_ranks

Classical = Literal["plain", "published", "reflected"]

PUBLISHED_REACH = 100.0
"""`published` has no finite mean, so its tail gives way to a constant hazard at this multiple of the longest spell."""

_REACH = 6.0
_SUMMED = 8.5
_AT_ONCE = 48
_MOST_EXACT_POINTS = 500
_MOST_KNOTS = 1200


def classical_curve(spells: Spells, method: Classical) -> Curves:
    """One group's estimate."""
    longest, left_over = float(spells.longest[0]), 0.0
    points, weights = spells.duration[spells.failed], spells.count[spells.failed]
    censored = ~spells.failed & (spells.duration > 0) & (method == "published")
    if method == "reflected":
        steps = kaplan_meier(spells)
        points, weights, left_over = steps.time, -np.diff(steps.reliability, prepend=1.0), steps.reliability[-1]
    bandwidth = _bandwidth(points, weights, float(spells.failures[0]), method) or float(spells.shortest[0]) / 4
    total = 1.0 if method == "reflected" else weights.sum() + spells.count[censored].sum()
    points, weights = _binned(points, weights / total, bandwidth)

    end = longest if left_over > 0 else points[weights > 0][-1] + _REACH * bandwidth
    if censored.any():
        end = PUBLISHED_REACH * end if end > longest else PUBLISHED_REACH * longest
    time = _knots(np.append(points, spells.duration[censored]), bandwidth, end)
    if left_over > 0:  # observation stops here, which is a boundary like zero
        points, weights = np.append(points, 2 * longest - points), np.tile(weights, 2)
    failed, surviving, density = _mixture(time, points, weights, bandwidth, mirrored=method != "plain")
    if left_over > 0:
        failed, density = (column * (1 - left_over) / failed[-1] for column in (failed, density))
        surviving = 1 - failed
    if censored.any():
        gone, gone_density = _censored_term(time, spells.duration[censored], spells.count[censored] / total, bandwidth)
        failed, density = failed + gone, density + gone_density
        surviving = surviving + spells.count[censored].sum() / total - gone

    leaked = float(weights @ ndtr(-points / bandwidth)) if method == "plain" else 0.0
    surviving = np.maximum(surviving, TINY)
    early = np.minimum(failed / (1 - leaked), 0.5)
    cumulative = np.where(early < 0.5, -np.log1p(-early), -np.log(surviving / (1 - leaked)))
    hazard = density / surviving
    estimate = CumulativeHazard.through(
        np.log(time)[None],
        cumulative[None],
        hazard=hazard[None],
        tail_hazard=np.array([max(hazard[-1], cumulative[-1] / end)]),
        at_zero=-np.log1p(-leaked),
    )
    window = 2 * np.sqrt(np.pi) * bandwidth
    evidence = np.maximum(spells.failures[0] * density / (1 - left_over) * window, 0.5)
    uncertainty = from_ranks(spells, risk_table(spells), estimate, evidence[None])
    return Curves(estimate, uncertainty, np.array([method]), spells.failures, spells.longest)


def _bandwidth(points: Floats, weights: Floats, failures: float, method: Classical) -> float:
    """Silverman's rule; the publication has the median where he has the interquartile range."""
    mean = np.average(points, weights=weights)
    deviation = np.sqrt(np.average((points - mean) ** 2, weights=weights) * failures / (failures - 1))
    # Quantiles of the sample in which each point is repeated as its weight says, as `numpy.quantile` takes them.
    reached = np.cumsum(weights) / weights.sum() * failures
    rank = np.array([0.25, 0.5, 0.75]) * (failures - 1)
    below, above = (
        points[np.minimum(np.searchsorted(reached, np.floor(rank) + step), len(points) - 1)]
        for step in (0.5 - 1e-7, 1.5 - 1e-7)
    )
    lower, median, upper = below + (rank % 1) * (above - below)
    robust = (upper - lower if method == "reflected" else median) / 1.34
    deviation, robust = (spread if spread > 1e-9 * mean else 0.0 for spread in (deviation, robust))
    return float(0.9 * (min(deviation, robust) or deviation or points[-1] / 100) * failures**-0.2)


def _binned(points: Floats, weights: Floats, bandwidth: float) -> tuple[Floats, Floats]:
    """Many sorted points as few: the centres of mass of cells a sixteenth of a bandwidth wide."""
    points, weights = points[weights > 0], weights[weights > 0]
    if len(points) <= _MOST_EXACT_POINTS:
        return points, weights
    starts = np.flatnonzero(np.diff(np.floor(points / bandwidth * 16), prepend=-1))
    mass = np.add.reduceat(weights, starts)
    return np.add.reduceat(weights * points, starts) / mass, mass


def _knots(points: Floats, bandwidth: float, end: float) -> Floats:
    """Four to a bandwidth wherever there is mass, and a geometric ladder over the whole range."""
    cells = np.unique(np.floor(points / bandwidth))
    cells = np.unique(cells[:, None] + np.arange(-_REACH, _REACH + 1))
    fine = (cells[cells >= 1, None] + np.arange(4) / 4).ravel()
    if len(fine) > _MOST_KNOTS:
        head = _MOST_KNOTS // 2
        fine = np.append(fine[:head], fine[head :: len(fine) // head])
    start = 1e-4 * min(bandwidth, end)
    ladder = np.geomspace(start, end, int(8 * np.log(end / start)))
    time = np.sort(np.append(fine[fine * bandwidth < end] * bandwidth, ladder))
    return np.asarray(time[np.append(np.diff(time) > 1e-3 * np.minimum(bandwidth, time[:-1]), True)])


def _mixture(
    time: Floats, points: Floats, weights: Floats, bandwidth: float, *, mirrored: bool
) -> tuple[Floats, Floats, Floats]:
    """The mass in (0, t], the mass past t, and the density of a sum of Gaussian kernels."""
    failed, surviving, density = np.zeros((3, len(time)))
    scaled = time / bandwidth
    for start in range(0, len(points), _AT_ONCE):
        centre, weight = points[start : start + _AT_ONCE] / bandwidth, weights[start : start + _AT_ONCE]
        first, last = np.searchsorted(scaled, [centre.min() - _SUMMED, centre.max() + _SUMMED])
        near = slice(first if start else 0, last)  # the first kernels are summed down to zero, for small F's digits
        distance = scaled[near, None] - centre
        smaller = ndtr(-np.abs(distance))
        failed[near] += (np.where(distance < 0, smaller, 1 - smaller) * weight).sum(axis=1)
        surviving[near] += (np.where(distance < 0, 1 - smaller, smaller) * weight).sum(axis=1)
        density[near] += (np.exp(-(distance**2) / 2) * weight).sum(axis=1)
        failed[last:] += weight.sum()
        surviving[: near.start] += weight.sum()
        if not mirrored:
            failed -= (ndtr(-centre) * weight).sum()
        elif not start or centre.min() < _SUMMED:
            near = slice(0, np.searchsorted(scaled, _SUMMED))
            image = -scaled[near, None] - centre
            mass = (ndtr(image) * weight).sum(axis=1)
            failed[near] -= mass
            surviving[near] += mass
            density[near] += (np.exp(-(image**2) / 2) * weight).sum(axis=1)
    return failed, surviving, density / (bandwidth * np.sqrt(2 * np.pi))


def _censored_term(time: Floats, survived: Floats, weights: Floats, bandwidth: float) -> tuple[Floats, Floats]:
    """Mass and density of the survivors, each of which fails at its age over a uniform variable, once smoothed."""
    count, moment = np.append(0, np.cumsum(weights)), np.append(0, np.cumsum(weights * survived))
    offsets = np.linspace(-_REACH, _REACH, 241)
    ages = time[:, None] + bandwidth * offsets
    distance = np.maximum(np.abs(ages), TINY)
    passed = np.searchsorted(survived, distance)
    mass = np.copysign(count[passed] - moment[passed] / distance, ages)
    kernel = np.exp(-(offsets**2) / 2)
    kernel /= kernel.sum()
    return (mass * kernel).sum(axis=1), (mass * kernel * offsets).sum(axis=1) / bandwidth
