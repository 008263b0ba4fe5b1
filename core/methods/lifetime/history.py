"""The failure history of a group of repairable units."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class History:
    """Periods of uptime, ordered by unit and then time.

    A spell is one period, or several if planned or unknown time interrupted it. Units are numbered from 0, and `until`
    is the time at which each unit's observation ends. `age` is the uptime since the last repair when the period begins.
    `repaired` is true if the spell followed a repair, and false for a unit's first spell. A unit that never failed
    may stand for `count` units with the same history.
    """

    unit: Ints
    start: Floats
    end: Floats
    age: Floats
    failed: Flags
    repaired: Flags
    until: Floats
    count: Ints | None = None

    @property
    def units(self) -> int:
        return len(self.until)

    @cached_property
    def unit_counts(self) -> Ints:
        return np.ones(self.units, np.int64) if self.count is None else self.count

    def weights(self, rows: Ints | Flags | slice = slice(None)) -> Ints | None:
        """The number of units that each of these periods stands for, or None if that is always 1."""
        return None if self.count is None else self.count[self.unit[rows]]

    def weighted(self, values: Floats, rows: Ints | slice = slice(None)) -> Floats:
        return values if self.count is None else values * self.count[self.unit[rows]]

    @cached_property
    def uptime(self) -> float:
        return float(self.weighted(self.length).sum())

    @cached_property
    def length(self) -> Floats:
        return self.end - self.start

    @cached_property
    def final_age(self) -> Floats:
        return self.age + self.length

    @cached_property
    def first_row(self) -> Ints:
        """For each period, the row of its unit's first period."""
        return np.searchsorted(self.unit, np.arange(self.units))[self.unit]

    def earlier(self, values: Floats, rows: Ints) -> Floats:
        """For each of the rows, sum the values over its unit's earlier periods."""
        before = np.cumsum(values) - values
        return np.maximum(before[rows] - before[self.first_row[rows]], 0)

    def by_unit(self, values: Floats | Flags) -> Floats:
        return np.bincount(self.unit, values, self.units).astype(np.float64)
