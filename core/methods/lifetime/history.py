"""The log of a group of repairable units."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class History:
    """Stretches of up time, in order of unit and time. A spell is one stretch, or several if it was paused.

    Units are numbered from 0, and `until` is where each one's observation ends. `age` is the up time since the last
    repair as the stretch begins, and `repaired` tells a spell that followed a repair from a unit's first.
    """

    unit: Ints
    start: Floats
    end: Floats
    age: Floats
    failed: Flags
    repaired: Flags
    until: Floats

    @property
    def units(self) -> int:
        return len(self.until)

    @cached_property
    def length(self) -> Floats:
        return self.end - self.start

    @cached_property
    def final_age(self) -> Floats:
        return self.age + self.length

    @cached_property
    def first_row(self) -> Ints:
        """For each stretch, its unit's first."""
        return np.searchsorted(self.unit, np.arange(self.units))[self.unit]

    def earlier(self, values: Floats, rows: Ints) -> Floats:
        """For each of the rows, the sum of the values over its unit's earlier stretches."""
        before = np.cumsum(values) - values
        return np.maximum(before[rows] - before[self.first_row[rows]], 0)

    def by_unit(self, values: Floats | Flags) -> Floats:
        return np.bincount(self.unit, values, self.units).astype(np.float64)
