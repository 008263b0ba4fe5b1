"""Units that wear out: a Weibull time between failures, and each unit's age now."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from .repairs import RepairTimes

_SHAPES = np.append(1.0, np.geomspace(1.2, 10, 25))
_MIN_FAILURES = 8
_MAX_VARIATION = 0.85
"""Times between failures whose coefficient of variation is above this show no wear-out, and are not fitted."""
_MIN_LOG_LIKELIHOOD_RATIO = 4.0
"""The evidence needed against a constant rate. It is a one-sided test at about 0.2 %."""


def may_wear_out(failed_at: Floats) -> bool:
    return len(failed_at) >= _MIN_FAILURES and bool(failed_at.std() < _MAX_VARIATION * failed_at.mean())


@dataclass(frozen=True)
class Wear:
    shape: float
    scale: float
    ages: Floats
    """The ages of the units that are up."""

    @classmethod
    def fit(cls, failed_at: Floats, censored_at: Floats, ages: Floats) -> "Wear | None":
        """The maximum-likelihood fit on a grid of shapes, or None if a constant rate fits about as well."""
        every, counts = np.unique(np.concatenate([failed_at, censored_at]), return_counts=True)
        longest, failures = every[-1], len(failed_at)
        exposure = np.array([counts @ (every / longest) ** shape for shape in _SHAPES])
        log_ages = np.log(np.maximum(failed_at / longest, 1e-6)).sum()
        likelihood = failures * np.log(_SHAPES / exposure) + _SHAPES * log_ages
        best = int(likelihood.argmax())
        if likelihood[best] - likelihood[0] < _MIN_LOG_LIKELIHOOD_RATIO:
            return None
        return cls(_SHAPES[best], longest * (exposure[best] / failures) ** (1 / _SHAPES[best]), ages)

    def simulate(
        self, multiplier: Floats, restored: Floats, repairs: RepairTimes, hours: float, rng: np.random.Generator
    ) -> tuple[Ints, Ints, Floats, Floats]:
        """The path, unit, start and end of each outage. Each path has a `multiplier` of the hazard.

        The units that are down come first, and are as new at the times `restored`, of shape (paths, units down).
        """
        paths, down = restored.shape
        path, unit, start = self._first_failures(multiplier, hours, rng)
        found = [(path, unit + down, start, start + repairs.sample(len(start), rng))]
        path = np.concatenate([path, np.repeat(np.arange(paths), down)])
        unit = np.concatenate([unit + down, np.tile(np.arange(down), paths)])
        end = np.concatenate([found[0][3], restored.ravel()])
        while len(path):
            hazard = rng.standard_exponential(len(path)) / np.maximum(multiplier[path], 1e-100)
            start = end + self.scale * hazard ** (1 / self.shape)
            inside = start < hours
            path, unit, start = path[inside], unit[inside], start[inside]
            end = start + repairs.sample(len(start), rng)
            found.append((path, unit, start, end))
        all_paths, units, starts, ends = zip(*found, strict=True)
        return np.concatenate(all_paths), np.concatenate(units), np.concatenate(starts), np.concatenate(ends)

    def _first_failures(self, multiplier: Floats, hours: float, rng: np.random.Generator) -> tuple[Ints, Ints, Floats]:
        """Only the units that fail are sampled, since a group may have a million that do not."""
        so_far = (self.ages / self.scale) ** self.shape
        coming = np.minimum(((self.ages + hours) / self.scale) ** self.shape - so_far, 10.0)
        edges = np.append(0.0, np.cumsum(coming))
        path = np.repeat(np.arange(len(multiplier)), rng.poisson(multiplier * edges[-1]))
        point = np.sort(path + rng.random(len(path))) % 1 * edges[-1]
        unit = np.searchsorted(edges[:-1], point, side="right") - 1
        first = np.flatnonzero(np.diff(path * len(edges) + unit, prepend=-1))
        path, unit, point = path[first], unit[first], point[first]
        age = self.scale * (so_far[unit] + point - edges[unit]) ** (1 / self.shape)
        return path, unit, np.maximum(age - self.ages[unit], 0.0)
