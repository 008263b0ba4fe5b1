"""The throughput of a plant that is too tangled for the exact method."""

import numpy as np

from ..arrays import Floats
from ..dependence.joint import JointLoss
from .plant import Plant, Throughput

_DRAWS = 30_000_000
_FEWEST_SAMPLES, _MOST_SAMPLES = 200, 1_000_000
_NUMBERS_PER_CHUNK = 1 << 20
_MOST_VALUES = 2000
_Z_99 = 2.5758293035489


def simulate(plant: Plant, loss: JointLoss, demand: float, rng: np.random.Generator) -> Throughput:
    stages, points, needed = len(plant.capacity), loss.own.shape[1], plant.needed(demand)
    each = len(plant.counts) + stages + sum(len(factor.kinds) for factor in loss.factors)
    samples = int(np.clip(_DRAWS // (each * points), _FEWEST_SAMPLES, _MOST_SAMPLES))
    width = max(1, _NUMBERS_PER_CHUNK // max(len(plant.counts), stages))
    least, meeting, limiting = np.empty((points, samples)), np.zeros((stages, points)), np.zeros((stages, points))
    for point in range(points):
        for first in range(0, samples, width):
            drawn = _stage_throughputs(plant, loss, point, min(width, samples - first), rng)
            least[point, first : first + width] = lowest = drawn.min(axis=0)
            meeting[:, point] += (drawn >= needed).sum(axis=1)
            limiting[:, point] += ((drawn == lowest) / (drawn == lowest).sum(axis=0)).sum(axis=1)
    least.sort(axis=1)
    values = np.unique(least)
    if len(values) > _MOST_VALUES:
        values = values[np.linspace(0, len(values) - 1, _MOST_VALUES).astype(int)]
        values = np.union1d(values, np.clip(needed, values[0], values[-1]))
    p_demand = (least >= needed).mean(axis=1)
    return Throughput(
        "simulated",
        values,
        np.array([1 - np.searchsorted(row, values) / samples for row in least]).T,
        least.mean(axis=1),
        least.std(axis=1),
        p_demand,
        _wilson_error(p_demand, samples),
        0.0,
        meeting / samples,
        limiting / samples,
    )


def _stage_throughputs(plant: Plant, loss: JointLoss, point: int, samples: int, rng: np.random.Generator) -> Floats:
    up = np.repeat(1.0 - loss.own[:, [point]], samples, axis=1)
    for factor in loss.factors:
        case = np.searchsorted(np.cumsum(factor.weights[:-1, point]), rng.random(samples), side="right")
        up[factor.kinds] *= 1.0 - factor.down[case, :, point].T
    return plant.stage_throughputs(rng.binomial(plant.counts[:, None], 1.0 - up))


def _wilson_error(share: Floats, samples: int) -> Floats:
    """The distance to the farther end of Wilson's interval, which is not 0 when nothing was seen."""
    pull = _Z_99**2 / samples
    return np.asarray((pull * np.abs(0.5 - share) + np.sqrt(pull * share * (1 - share) + pull**2 / 4)) / (1 + pull))
