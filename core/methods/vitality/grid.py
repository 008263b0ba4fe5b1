"""How one stage's lost capacity is added up: on a lattice, exact or rounded, or by listing every sum."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..dependence.joint import Mixture
from .sums import DIRECT_TERMS, Law, binomial, common_step, lattice_sum, likely_counts, listed_sum, merged, trimmed

MOST_NUMBERS = 12_000_000
MOST_PRODUCTS = 1_500_000_000
_ROUNDED_PRODUCTS = 150_000_000
_FEWEST_CELLS, _MOST_ROUNDED_CELLS, _MOST_CELLS = 1 << 11, 1 << 17, 1 << 20


class TooLargeError(Exception):
    """The exact method would take too long."""


@dataclass(frozen=True)
class Part:
    """Kinds of a stage that are independent of its others."""

    counts: Ints
    capacity: Floats
    cases: Mixture

    @property
    def case_by_case(self) -> bool:
        """Among many units each case has a narrow range of its own, and is cheaper alone."""
        return len(self.cases.weights) > 1 and len(self.counts) <= 8 and bool(self.counts.max() > 256)

    @cached_property
    def ranges(self) -> tuple[Ints, Ints]:
        """The fewest and most units lost, each of shape (cases, kinds)."""
        fewest, most = likely_counts(self.counts, self.cases.down.min(axis=2), self.cases.down.max(axis=2))
        return np.where(self.counts == 1, 0, fewest), np.where(self.counts == 1, 1, most)

    @property
    def sizes(self) -> Ints:
        return np.asarray(self.ranges[1].max(axis=0) - self.ranges[0].min(axis=0) + 1)


class Grid:
    """The cheapest exact way that fits the limits, or else the finest lattice that does."""

    def __init__(
        self, parts: Sequence[Part], capacities: Floats, given: Floats, columns: int, stages: int, effort: float
    ) -> None:
        """`given` holds the amounts that shared units may have lost, and `effort` scales the work allowed."""
        self.error = self.relative_error = 0.0
        span, sums = float(np.ptp(given)), float(len(given))
        passes, widest, listed = min(sums, DIRECT_TERMS) * columns, columns, columns
        for part in parts:
            span += float(part.capacity @ (part.sizes - 1))
            sums *= math.exp(min(np.log(part.sizes).sum(), 40.0))
            listed = max(listed, part.cases.weights.size)
            if part.case_by_case:
                sizes = part.ranges[1] - part.ranges[0] + 1
                passes += (sizes / part.sizes).max(axis=1).sum() * DIRECT_TERMS * (len(part.counts) - 0.8) * columns
                largest = sizes.max() * columns
            else:
                passes += np.minimum(part.sizes, DIRECT_TERMS).sum() * part.cases.weights.size
                widest = max(widest, part.cases.weights.size)
                largest = part.sizes.max() * part.cases.weights.size
            if largest > 2 * MOST_NUMBERS:
                raise TooLargeError
        room = min(MOST_NUMBERS / max(widest, columns * stages / 3), _MOST_CELLS)
        self.step = common_step(capacities.tolist())
        """0 where sums are listed."""
        cells = span / self.step + 1 if self.step else math.inf
        self._exact = cells <= min(room, effort * MOST_PRODUCTS / passes)
        if sums <= min(room, MOST_NUMBERS / listed) and (2 * sums < cells or not self._exact):
            self.step, cells, passes = 0.0, sums, 10.0 * listed
        elif not self._exact:
            self._exact = cells <= min(room, _FEWEST_CELLS)
            cells = min(cells, room, _MOST_ROUNDED_CELLS, max(effort * _ROUNDED_PRODUCTS / passes, _FEWEST_CELLS))
            if (cells < _FEWEST_CELLS and not self._exact) or cells * passes > MOST_PRODUCTS:
                raise TooLargeError
            self.step = self.step if self._exact else span / cells
        self.products = cells * passes

    def add(self, laws: Sequence[Law]) -> Law:
        return lattice_sum(laws) if self.step else listed_sum(laws)

    def place(self, law: Law, each: float) -> Law:
        """From units lost to capacity lost, in steps; any rounding adds to the error."""
        if not self.step:
            return Law(law.values * each, law.chances)
        cells = np.rint(law.values * (each / self.step))
        if self._exact:
            return Law(cells, law.chances)
        moved = np.abs(cells * self.step - law.values * each)
        self.error += float(moved.max())
        self.relative_error = max(self.relative_error, float((moved / np.maximum(law.values * each, 1e-300)).max()))
        return merged(Law(cells, law.chances))

    def law_of(self, part: Part) -> Law:
        weights = part.cases.weights
        if part.case_by_case and self.step:
            return self._case_by_case(part)
        values, chances = self._independent(part, part.cases.down.transpose(1, 0, 2).reshape(len(part.counts), -1))
        if len(weights) > 1:
            chances = np.einsum("vcp,cp->vp", chances.reshape(len(values), *weights.shape), weights)
        return Law(values, chances)

    def _independent(self, part: Part, down: Floats) -> Law:
        kinds = zip(part.counts.tolist(), part.capacity.tolist(), down, strict=True)
        return self.add([self.place(binomial(units, chance), each) for units, each, chance in kinds])

    def _case_by_case(self, part: Part) -> Law:
        fewest, most = (np.rint(counts * (part.capacity / self.step)).sum(axis=1) for counts in part.ranges)
        values = np.arange(fewest.min(), most.max() + 1)
        chances, before, worst = np.zeros((len(values), part.cases.weights.shape[1])), self.error, self.error
        for weight, down in zip(part.cases.weights, part.cases.down, strict=True):
            self.error = before
            law = self._independent(part, down)
            chances[(law.values - values[0]).astype(np.int64)] += law.chances * weight
            worst = max(worst, self.error)
        self.error = worst
        return trimmed(Law(values, chances))
