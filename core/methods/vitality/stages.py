"""Stages made independent of each other, by conditioning on all that they share."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..dependence.joint import JointLoss, Mixture
from .grid import MOST_NUMBERS, MOST_PRODUCTS, Grid, Part, TooLargeError
from .plant import Plant
from .sums import NEGLIGIBLE, Law, binomial, likely_counts, merged

_MOST_CASES = 4096
_MOST_MERGED = 1e-5
"""The weight of merged cases past which a simulation is the more accurate."""


@dataclass(frozen=True)
class StageLaw:
    """One stage's throughput in each column."""

    values: Floats
    at_least: Floats
    """Shape (values + 1, columns); the last row is 0."""
    throughput_error: float
    relative_error: float
    """The most that rounding changed any lost capacity, as a share of it."""
    full: float
    merged_weight: float

    def error_near(self, value: float) -> float:
        """How far rounding may have moved a throughput across this value."""
        if self.relative_error >= 1:
            return self.throughput_error
        return min(self.throughput_error, self.relative_error * max(self.full - value, 0.0))

    def chance_of(self, values: Floats | float) -> Floats:
        return np.asarray(self.at_least[np.searchsorted(self.values, values)])


class Conditioned:
    """Cases of the factors and units that several stages share. A *column* is one case at one point."""

    def __init__(self, plant: Plant, loss: JointLoss, effort: float = 1.0) -> None:
        self.plant, self.points, self._effort = plant, loss.own.shape[1], effort
        self.products = 0.0
        """A count of the work done so far."""
        serves = plant.capacity > 0
        spans = [serves[:, factor.kinds].any(axis=1).sum() > 1 for factor in loss.factors]
        self._inner = tuple(factor for factor, shared in zip(loss.factors, spans, strict=True) if not shared)
        outer = tuple(factor for factor, shared in zip(loss.factors, spans, strict=True) if shared)
        cases = _cases(JointLoss(loss.own, outer))
        self.weights, self.merged_weight = cases.weights, cases.error
        """Shape (cases, points)."""
        self._shared = np.flatnonzero(serves.sum(axis=0) > 1)
        case, self._shared_lost = self._condition_on_shared_units(cases)
        self._down = cases.down[case].transpose(1, 0, 2).reshape(len(plant.counts), -1)

    def average(self, columns: Floats) -> Floats:
        """Over the cases: from (…, columns) to (…, points)."""
        return np.asarray((columns.reshape(*columns.shape[:-1], *self.weights.shape) * self.weights).sum(axis=-2))

    def stage(self, stage: int, counts: Ints | None = None) -> StageLaw:
        """The stage's law, perhaps with other counts of the kinds that it does not share."""
        counts = self.plant.counts if counts is None else counts
        capacity = self.plant.capacity[stage]
        own = (capacity > 0) & (counts > 0)
        own[self._shared] = False
        mixed = self._independent_parts(np.flatnonzero(own))
        parts = [Part(counts[kinds], capacity[kinds], cases) for kinds, cases in mixed]
        given, case = np.unique(capacity[self._shared] @ self._shared_lost, return_inverse=True)
        sizes = capacity[(capacity > 0) & (counts > 0)]
        grid = Grid(parts, sizes, given, self.weights.size, len(self.plant.capacity), self._effort)
        self.products += grid.products
        if self.products > 4 * MOST_PRODUCTS or len(given) * self.weights.size > MOST_NUMBERS:
            raise TooLargeError
        laws = [grid.law_of(part) for part in parts]
        if capacity[self._shared].any():
            certain = np.arange(len(given))[:, None] == np.repeat(case, self.points)
            laws.append(grid.place(Law(given, certain.astype(float)), 1.0))
        lost = grid.add(laws)
        possible = np.flatnonzero(lost.chances.any(axis=1))[::-1]
        full = math.fsum(capacity * counts)
        left = np.maximum(full - lost.values[possible] * (grid.step or 1.0), 0.0)
        values, chances = merged(Law(self.plant.rounded(left), lost.chances[possible]))
        at_least = np.zeros((len(values) + 1, chances.shape[1]))
        np.cumsum(chances[::-1], axis=0, out=at_least[-2::-1])
        at_least /= at_least[0].copy()
        return StageLaw(
            values,
            at_least,
            grid.error,
            grid.relative_error,
            float(self.plant.rounded(full)),
            sum(part.cases.error for part in parts),
        )

    def _condition_on_shared_units(self, cases: Mixture) -> tuple[Ints, Floats]:
        """Split each case by how many shared units are lost. Gives each new case's old one, and those numbers."""
        case, lost = np.arange(len(self.weights)), np.zeros((0, len(self.weights)))
        for kind in self._shared:
            down = cases.down[case, kind]
            fewest, most = likely_counts(self.plant.counts[[kind]], down.min(), down.max())
            if (most - fewest + 1).item() * down.size > MOST_NUMBERS:
                raise TooLargeError
            law = binomial(int(self.plant.counts[kind]), down.ravel())
            weights = law.chances.reshape(-1, *down.shape) * self.weights
            number, old = np.nonzero(weights.max(axis=2) > NEGLIGIBLE)
            self.weights, case = weights[number, old], case[old]
            lost = np.vstack([lost[:, old], law.values[number]])
            if len(case) > 4 * _MOST_CASES or self.weights.size * len(self.plant.counts) > MOST_NUMBERS:
                raise TooLargeError
        return case, lost

    def _independent_parts(self, kinds: Ints) -> list[tuple[Ints, Mixture]]:
        """The kinds that no factor touches, and each set that factors tie together, with its cases."""
        label = np.full(len(self.plant.counts), -1)
        for index, factor in enumerate(self._inner):
            met = label[factor.kinds]
            label[np.isin(label, met[met >= 0])] = label[factor.kinds] = index
        parts, repeats = [], len(self.weights)
        for part in np.unique(label[kinds]):
            members = kinds[label[kinds] == part]
            loss = JointLoss(self._down, self._inner).of_kinds(members)
            if sum(factor.down.size for factor in loss.factors) * repeats > MOST_NUMBERS:
                raise TooLargeError
            factors = replace(loss, own=loss.own[:, : self.points]).repeated(repeats).factors
            parts.append((members, _cases(JointLoss(loss.own, factors))))
        return parts


def _cases(loss: JointLoss) -> Mixture:
    cases = loss.mixture(max(2, min(_MOST_CASES, MOST_NUMBERS // loss.own.size)))
    if cases.error > _MOST_MERGED:
        raise TooLargeError
    return cases
