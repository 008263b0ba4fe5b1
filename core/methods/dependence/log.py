"""The outages of many units on one time axis, and a sweep-line count of the units down."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints

_CELLS_PER_CHUNK = 1 << 21
"""The largest array (kinds × segments) that is counted at once, which limits memory."""


@dataclass(frozen=True)
class Spans:
    """Time intervals, ordered by unit and then by start. One unit's spans do not overlap."""

    unit: Ints
    start: Floats
    end: Floats

    def __len__(self) -> int:
        return len(self.unit)

    def where(self, keep: NDArray[np.bool_]) -> "Spans":
        return Spans(self.unit[keep], self.start[keep], self.end[keep])

    def within(self, since: float | Floats, until: float | Floats) -> "Spans":
        """The parts that lie between two times, given for all spans or for each."""
        cut = Spans(self.unit, np.maximum(self.start, since), np.minimum(self.end, until))
        return cut.where(cut.end > cut.start)

    def joined(self) -> "Spans":
        """Merge each unit's spans that touch or overlap. A unit's end times must not decrease."""
        if not len(self):
            return self
        first = np.append(True, (self.unit[1:] != self.unit[:-1]) | (self.start[1:] > self.end[:-1]))
        return Spans(self.unit[first], self.start[first], self.end[np.append(first[1:], True)])


@dataclass(frozen=True)
class OutageLog:
    """When each unit was observed (`seen`: known to be up or down), and when within that time it was `down`.

    The starts and ends divide time into *segments*, within which nothing changes.
    """

    units: int
    down: Spans
    seen: Spans
    count: Ints | None = None
    """How many units each one stands for, if not 1. One that stands for several is never down."""

    def within(self, since: float, until: float) -> "OutageLog":
        return replace(self, down=self.down.within(since, until), seen=self.seen.within(since, until))

    def with_shorter_outages(self, share: Floats) -> "OutageLog":
        """Shorten each unit's outages to the fraction `share` of their duration."""
        down = self.down
        cut = (down.end - down.start) * (1.0 - share[down.unit])
        return replace(self, down=Spans(down.unit, down.start, down.end - cut))

    def looking_ahead(self, failed: Ints, at: Floats, horizon: float) -> "OutageLog":
        """Build the log in which a unit counts as down while its next failure is less than `horizon` away."""
        first, last = np.full(self.units, np.inf), np.full(self.units, -np.inf)
        np.minimum.at(first, self.seen.unit, self.seen.start)
        np.maximum.at(last, self.seen.unit, self.seen.end - horizon)
        about_to_fail = Spans(failed, at - horizon, at).joined()
        seen = Spans(np.arange(self.units), first, last).where(last > first)
        return replace(self, down=about_to_fail.within(first[about_to_fail.unit], last[about_to_fail.unit]), seen=seen)

    @cached_property
    def time_by_unit(self) -> tuple[Floats, Floats]:
        """Each unit's downtime, and its time under observation."""
        down, seen = (np.bincount(part.unit, part.end - part.start, self.units) for part in (self.down, self.seen))
        return down.astype(float), seen.astype(float) * (1.0 if self.count is None else self.count)

    @cached_property
    def _sweep(self) -> tuple[Floats, Ints, Ints]:
        """The distinct times, the order that sorts `_times`, and each sorted change's index in the distinct times."""
        order = np.argsort(self._times)
        times = self._times[order]
        new = np.append(True, times[1:] > times[:-1])[: len(times)]
        return times[new], order, np.cumsum(new) - 1

    @cached_property
    def _times(self) -> Floats:
        return np.concatenate([self.down.start, self.down.end, self.seen.start, self.seen.end])

    @cached_property
    def _changes(self) -> tuple[Ints, Floats, Floats]:
        """In time order: the unit that changes, and the steps in the counts down and seen."""
        order = self._sweep[1]
        sizes = [len(self.down), len(self.down), len(self.seen), len(self.seen)]
        unit = np.concatenate([self.down.unit, self.down.unit, self.seen.unit, self.seen.unit])[order]
        change = np.repeat(np.arange(4, dtype=np.int8), sizes)[order]
        down, seen = np.array([1.0, -1.0, 0.0, 0.0])[change], np.array([0.0, 0.0, 1.0, -1.0])[change]
        return unit, down, seen if self.count is None else seen * self.count[unit]

    @property
    def edges(self) -> Floats:
        """The times between the segments, with the first start and the last end."""
        return self._sweep[0]

    def counts(self, kind_of: Ints, kinds: int, *seen_values: Floats) -> Iterator[tuple[slice, list[Floats]]]:
        """Yield, in chunks of segments, the numbers of units down and observed, each of shape (kinds, segments).

        A unit of kind −1 is left out. Each of `seen_values` adds a further array: its sum over the observed units.
        """
        edges, _, edge = self._sweep
        unit, down_step, seen_step = self._changes
        row = np.where(kind_of < 0, kinds, kind_of)[unit]
        steps = [down_step, seen_step, *(seen_step * values[unit] for values in seen_values)]
        carried = np.zeros((len(steps), kinds))
        width = max(1, _CELLS_PER_CHUNK // (kinds + 1))
        for first in range(0, len(edges) - 1, width):
            size = min(width, len(edges) - 1 - first)
            part = slice(*np.searchsorted(edge, [first, first + size]))
            cell = row[part] * size + (edge[part] - first)
            levels = []
            for step, carry in zip(steps, carried, strict=True):
                level = np.bincount(cell, step[part], (kinds + 1) * size).astype(float, copy=False)
                level = level.reshape(-1, size)[:kinds]
                level[:, 0] += carry
                np.cumsum(level, axis=1, out=level)
                carry[:] = level[:, -1]
                levels.append(level)
            yield slice(first, first + size), levels

    def total_down(self, members: NDArray[np.bool_]) -> Ints:
        """How many of these units are down in each segment."""
        unit, down_step, _ = self._changes
        steps = np.bincount(self._sweep[2], down_step * members[unit], len(self.edges))
        return np.cumsum(steps[:-1]).astype(np.int64)
