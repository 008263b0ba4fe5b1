"""The log of some interchangeable units, and what was known from it at an origin.

Times are hours relative to now, so none is positive. The past is divided into blocks, numbered backwards from 0. The
origin `o` is the end of block `o`, so the origin 0 is now.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from .repairs import RepairTimes
from .wear import Wear, may_wear_out

BLOCK_H = 72.0
"""Outages that began within one block are replayed together, which keeps their dependence."""
HALF_LIVES_H = 24 * np.array([7, 15, 30, 60, 120, 240, np.inf])
"""Each simulated path discounts the past with one of these."""


@lru_cache(maxsize=32)
def block_weights(blocks: int) -> Floats:
    """The weight of each block before an origin, of shape (half-lives, blocks)."""
    return np.asarray(0.5 ** (BLOCK_H * np.arange(blocks) / HALF_LIVES_H[:, None]))


class _Moments:
    def __init__(self, times: Floats, count: Ints | None) -> None:
        weights = np.ones(len(times), np.int64) if count is None else count[np.argsort(times)]
        self._times = np.sort(times)
        self._counts, self._sums = (np.append(0, np.cumsum(each)) for each in (weights, self._times * weights))

    def before(self, times: Floats) -> tuple[Ints, Floats]:
        """The number and the sum of the moments before each time."""
        passed = np.searchsorted(self._times, times)
        return self._counts[passed], self._sums[passed]


class Tally:
    """The summed length of some spans of time, which may overlap. Each is counted `count` times, or else once."""

    def __init__(self, start: Floats, end: Floats, count: Ints | None = None) -> None:
        self._sides = _Moments(start, count), _Moments(end, count)

    def before(self, times: Floats) -> Floats:
        (begun, starts), (ended, ends) = (side.before(times) for side in self._sides)
        return np.asarray((begun - ended) * times - starts + ends)

    def between(self, since: Floats, until: Floats) -> Floats:
        # Rounded, so that the error of the subtraction cannot pass for a shortfall.
        return np.maximum(self.before(until) - self.before(since), 0.0).round(5)


class PastOutages(NamedTuple):
    """In order of unit, and then of time."""

    unit: Ints
    start: Floats
    end: Floats
    """Infinite for an outage that is open now."""
    down_h: Floats
    """The downtime, or as much of it as is known."""
    ended: NDArray[np.bool_]
    """Whether `down_h` is the whole downtime."""
    failure: NDArray[np.bool_]
    """Whether the outage's start was observed."""


class Record:
    def __init__(
        self, outages: PastOutages, since: Floats, until: Floats, seen: Tally, down: Tally, blocks: int
    ) -> None:
        """`since` and `until` are each unit's time in service. `until` is infinite for one in service now."""
        self.outages, self.since, self.until, self.seen, self.down = outages, since, until, seen, down
        edges: Floats = -BLOCK_H * np.arange(blocks + 1.0)
        self.seen_h: Floats = seen.between(edges[1:], edges[:-1])
        self.up_h: Floats = np.maximum(self.seen_h - down.between(edges[1:], edges[:-1]), 0.0)
        failures = np.flatnonzero(outages.failure)
        self.latest_first = failures[np.argsort(-outages.start[failures], kind="stable")]
        """The failures' positions in `outages`."""
        self.failures = np.bincount((-outages.start[failures] / BLOCK_H).astype(np.int64), minlength=blocks)
        self.first_in_block = np.append(0, np.cumsum(self.failures))
        """Where each block starts in `latest_first`."""
        self._known: dict[int, Known] = {}

    def at(self, origin: int) -> "Known":
        if origin not in self._known:
            self._known[origin] = Known(self, origin)
        return self._known[origin]

    @cached_property
    def shortest_first(self) -> Ints:
        return np.lexsort((~self.outages.ended, self.outages.down_h))

    @cached_property
    def uptime_before(self) -> Floats:
        """For each outage, the time since the unit's last outage ended, or since its service began."""
        unit, start, end = self.outages[:3]
        follows = np.diff(unit, prepend=-1) == 0
        return np.maximum(start - np.where(follows, np.roll(end, 1), self.since[unit]), 0.0)


@dataclass(frozen=True)
class Known:
    """What a record showed at an origin. Nothing here depends on later data."""

    record: Record
    origin: int

    @property
    def time(self) -> float:
        return -BLOCK_H * self.origin

    @cached_property
    def in_service(self) -> NDArray[np.bool_]:
        return (self.record.since <= self.time) & (self.record.until > self.time)

    @cached_property
    def open(self) -> Ints:
        """The positions of the outages that were open."""
        outages = self.record.outages
        return np.flatnonzero((outages.start <= self.time) & (outages.end > self.time))

    def down_h(self, positions: Ints) -> tuple[Floats, NDArray[np.bool_]]:
        """These outages' downtime so far, and whether that was all of it."""
        outages = self.record.outages
        is_over, down_h = outages.end[positions] <= self.time, outages.down_h[positions]
        so_far = np.where(is_over, down_h, np.minimum(down_h, self.time - outages.start[positions]))
        return so_far, is_over & outages.ended[positions]

    @cached_property
    def durations(self) -> tuple[Floats, NDArray[np.bool_]]:
        """`down_h` for every outage so far, in increasing order. One whose start was missed is right-censored."""
        outages, order = self.record.outages, self.record.shortest_first
        begun = order[outages.start[order] <= self.time]
        hours, ended = self.down_h(begun)
        order = np.argsort(hours, kind="stable")
        return hours[order], (ended & outages.failure[begun])[order]

    @cached_property
    def repairs(self) -> RepairTimes | None:
        return RepairTimes.fit(*self.durations)

    @cached_property
    def failure_times(self) -> Floats:
        """Latest first."""
        record = self.record
        return record.outages.start[record.latest_first[record.first_in_block[self.origin] :]]

    @cached_property
    def rates(self) -> Floats:
        """Failures per hour of uptime, for each half-life.

        The undiscounted rate has the Jeffreys prior. The others are shrunk towards it, with the weight of one failure.
        """
        up_h = self.weighted(self.record.up_h)
        overall = (len(self.failure_times) + 0.5) / max(up_h[-1], 1.0)
        return np.asarray((self.weighted(self.record.failures) + 1) / (up_h + 1 / overall))

    def rates_on(self, half_life: Ints, since_step: Ints) -> Floats:
        """Each path's failure rate: that of the blocks since its step, if it has one, or else its half-life's."""
        return np.where(since_step > 0, self._rates_since[since_step - 1], self.rates[half_life])

    @cached_property
    def _rates_since(self) -> Floats:
        failures, up_h = (np.cumsum(each[self.origin :]) for each in (self.record.failures, self.record.up_h))
        return np.asarray((failures + 1) / (up_h + 1 / self.rates[-1]))

    @cached_property
    def weighted_seen_h(self) -> Floats:
        return self.weighted(self.record.seen_h)

    def weighted(self, by_block: Floats | Ints) -> Floats:
        return block_weights(len(by_block))[:, : len(by_block) - self.origin] @ by_block[self.origin :]

    @cached_property
    def wear(self) -> Wear | None:
        record, outages = self.record, self.record.outages
        failed_at = record.uptime_before[record.latest_first[record.first_in_block[self.origin] :]]
        if not may_wear_out(failed_at):
            return None
        begun, renewed = outages.start <= self.time, record.since.copy()
        np.maximum.at(renewed, outages.unit[begun], outages.end[begun])
        ages = np.minimum(record.until, self.time) - renewed
        wear = Wear.fit(failed_at, ages[ages > 0], ages[self.in_service & (ages >= 0)])
        # With several failures in each block, the ages say nothing about a whole horizon.
        return wear if wear and wear.scale > BLOCK_H else None
