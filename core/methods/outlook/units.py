"""The kinds of unit that can be simulated. A kind is a set of interchangeable units."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, each_of
from .record import BLOCK_H, Known
from .repairs import RepairTimes


class Outages(NamedTuple):
    """Simulated outages, in hours from the origin. One unit's outages may still overlap."""

    path: Ints
    unit: Ints
    start: Floats
    end: Floats


NO_OUTAGES = Outages(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0), np.empty(0))


class Replay(NamedTuple):
    """The past blocks that the paths replay, and the time at which each one starts again."""

    path: Ints
    block: Ints
    start: Floats


@dataclass(frozen=True)
class Paths:
    """What all the units share on each simulated path."""

    hours: float
    half_life: Ints
    since_step: Ints
    """The number of blocks since a step in the failure rates, or 0 for none."""
    multiplier: Floats
    """Of the failure rates of the logged units."""
    pace: Floats
    """How much faster than in the log the replayed blocks follow each other."""
    replays: Floats
    """1 for a path that replays past blocks, and 0 for one on which the units fail independently."""
    replay: Replay
    observed_h: Floats
    """For each half-life, the weighted length of the blocks that can be replayed."""

    def __len__(self) -> int:
        return len(self.half_life)


@dataclass(frozen=True)
class Logged:
    """Units that fail as the log of `known` did."""

    count: int
    known: Known
    repairs: RepairTimes
    copies: bool = False
    """Whether these are other units than the log's own, so that their state now is not known."""

    @property
    def outages_per_h(self) -> float:
        return self.count * float(self.known.rates.max())

    def open_outages(self, paths: int, rng: np.random.Generator) -> Outages:
        if self.copies or not len(self.known.open):
            return NO_OUTAGES
        ages = self.known.down_h(self.known.open[: self.count])[0]
        end = self.repairs.sample_remaining(np.tile(ages, paths), rng)
        path, unit = np.divmod(np.arange(len(end)), max(len(ages), 1))
        return Outages(path, unit, np.zeros(len(end)), end)

    def simulate(self, paths: Paths, rng: np.random.Generator) -> list[Outages]:
        known, failures = self.known, len(self.known.failure_times) + 0.5
        multiplier = paths.multiplier * rng.gamma(failures, 1 / failures, len(paths))
        rise = known.rates_on(paths.half_life, paths.since_step) / known.rates[paths.half_life]
        multiplier *= rise
        if self.copies:
            return [self._down_at_random(len(paths), rng), self._independent(paths, multiplier, rng)]
        found = [self.open_outages(len(paths), rng)]
        if len(paths.replay.path):
            # The past blocks may show fewer units than there are now, or more.
            shown = (known.weighted_seen_h / (self.count * paths.observed_h))[paths.half_life]
            # The pace follows the step of all the model's units, and that of these units may differ.
            shown *= paths.pace / (paths.multiplier * rise)
            found.append(self._replayed(paths, shown, rng))
            multiplier *= 1 - paths.replays * np.minimum(shown, 1)
        if known.wear:
            restored = found[0].end.reshape(len(paths), -1)
            return [*found, Outages(*known.wear.simulate(multiplier, restored, self.repairs, paths.hours, rng))]
        return [*found, self._independent(paths, multiplier, rng)]

    def _independent(self, paths: Paths, multiplier: Floats, rng: np.random.Generator) -> Outages:
        path, unit, start = _arrivals(self.count, self.known.rates[paths.half_life] * multiplier, paths.hours, rng)
        return Outages(path, unit, start, start + self.repairs.sample(len(path), rng))

    def _replayed(self, paths: Paths, shown: Floats, rng: np.random.Generator) -> Outages:
        record, replay = self.known.record, paths.replay
        of, rank = each_of(record.failures[replay.block])
        position = record.latest_first[record.first_in_block[replay.block][of] + rank]
        start = (replay.start + BLOCK_H * (replay.block + 1))[of] + record.outages.start[position]
        kept = (start >= 0) & (start < paths.hours)
        if shown.max() > 1 + 1e-6:
            kept &= rng.random(len(of)) * shown[replay.path[of]] < 1
        of, position, start = of[kept], position[kept], start[kept]
        hours, ended = self.known.down_h(position)
        if not ended.all():
            hours[~ended] += self.repairs.sample_remaining(hours[~ended], rng)
        # Each block strikes other units, but a unit that failed twice in it does so again.
        unit = (record.outages.unit[position] + rng.integers(self.count, size=len(replay.path))[of]) % self.count
        return Outages(replay.path[of], unit, start, start + hours)

    def _down_at_random(self, paths: int, rng: np.random.Generator) -> Outages:
        up_h, seen_h = (self.known.weighted(hours)[-1] for hours in (self.known.record.up_h, self.known.record.seen_h))
        path, unit = each_of(rng.binomial(self.count, max(1 - up_h / seen_h, 0.0), paths))
        # A moment falls into an outage in proportion to the outage's length.
        lengths = np.cumsum(self.repairs.hours)
        chosen = self.repairs.hours[np.searchsorted(lengths, rng.random(len(path)) * lengths[-1])]
        return Outages(path, unit, np.zeros(len(path)), chosen * rng.random(len(path)))


@dataclass(frozen=True)
class Configured:
    """Units with constant rates of failure and repair, whose state now is that of the long run."""

    count: int
    unavailability: float
    failure_rate: float
    """Per hour of uptime."""
    mttr_h: float

    @property
    def outages_per_h(self) -> float:
        return self.count * self.failure_rate

    def simulate(self, paths: Paths, rng: np.random.Generator) -> list[Outages]:
        path, unit = each_of(rng.binomial(self.count, self.unavailability, len(paths)))
        later = _arrivals(self.count, np.full(len(paths), self.failure_rate), paths.hours, rng)
        return [
            Outages(path, unit, start, start + self.mttr_h * rng.standard_exponential(len(path)))
            for path, unit, start in ((path, unit, np.zeros(len(path))), later)
        ]


@dataclass(frozen=True)
class Unrepaired:
    """Units that have failed by each of the `times` with a probability, and then stay down."""

    count: int
    times: Floats
    unreliability: Floats

    @property
    def outages_per_h(self) -> float:
        return float(self.count * self.unreliability[-1] / self.times[-1])

    def simulate(self, paths: Paths, rng: np.random.Generator) -> list[Outages]:
        path, unit = each_of(rng.binomial(self.count, self.unreliability[-1], len(paths)))
        start = np.interp(rng.random(len(path)) * self.unreliability[-1], self.unreliability, self.times)
        return [Outages(path, unit, start, np.full(len(path), np.inf))]


Units = Logged | Configured | Unrepaired


def _arrivals(count: int, rates: Floats, hours: float, rng: np.random.Generator) -> tuple[Ints, Ints, Floats]:
    path = np.repeat(np.arange(len(rates)), rng.poisson(count * hours * rates))
    return path, rng.integers(count, size=len(path)), hours * rng.random(len(path))
