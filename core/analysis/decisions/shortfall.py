"""Replays the times in which a model was down, with some of its units' outages removed or shortened."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import betaln, gammaln

from ...database import script
from ...methods.arrays import Flags, Floats, Ints, rows_of
from ...methods.dependence.log import OutageLog, Spans
from ...moments import HOUR_US
from ..step import Inputs
from ..units.history import DOWN, EXCLUDED, History
from ..units.observed import Works
from .gains import PERIODS, Gain
from .outages import Outages

_CORRELATION_RANGE = (1e-7, 0.999)


@dataclass(frozen=True)
class Stretches:
    """The intervals in which assets were down, in order of asset and time. Planned time may split an outage in two."""

    asset: Ints
    start: Ints
    end: Ints
    outage: Ints
    """The row in `Outages`."""
    halfway: Ints
    """The time at which the outage was half over."""

    @staticmethod
    def read(inputs: Inputs, outages: Outages) -> "Stretches":
        columns = inputs.database.execute(script(__package__, "stretches")).fetchnumpy()
        asset, start, end = (np.asarray(columns[name], np.int64) for name in ("asset", "start", "end"))
        count = len(outages.asset)
        order = np.lexsort((np.append(outages.start, start), np.append(outages.asset, asset)))
        is_stretch = order >= count
        outage = order[np.maximum.accumulate(np.where(is_stretch, 0, np.arange(len(order))))][is_stretch]
        outage = np.minimum(outage, count - 1)
        last = outages.start.copy()
        np.maximum.at(last, outage, end)
        return Stretches(asset, start, end, outage, (outages.start + (last - outages.start) // 2)[outage])


class Shortfall:
    """A model's downtime, on a clock that runs only while the model is down. A remedy cannot matter at other times."""

    def __init__(self, history: History, stretches: Stretches, assets: list[Ints], works: Works) -> None:
        """`assets` has the logged assets of each kind of unit."""
        self._edges, self._works, self._kinds = history.edges, works, len(assets)
        lengths, is_down = np.diff(history.edges), history.states == DOWN
        self._elapsed = np.append(0, np.cumsum(lengths * is_down))
        self._is_down = np.append(is_down, False)
        self.span = int(history.edges[0]), int(history.edges[-1])
        self.hours, self._observed_h = self._elapsed[-1] / HOUR_US, lengths[history.states != EXCLUDED].sum() / HOUR_US
        self._times = np.linspace(*self.span, PERIODS + 1).astype(np.int64)
        self._periods = self._clock(self._times)

        rows, owner = rows_of(stretches.asset, np.concatenate(assets))
        kind = np.repeat(np.arange(len(assets)), [len(each) for each in assets])[owner]
        self._all = kind, stretches.start[rows], stretches.end[rows]
        start, end = self._clock(stretches.start[rows]), self._clock(stretches.end[rows])
        kept = end > start
        self.kind, self._start, self._end, rows = kind[kept], start[kept], end[kept], rows[kept]
        self._halfway = np.clip(self._clock(stretches.halfway[rows]), self._start, self._end)
        self.outage, self.overlap = stretches.outage[rows], self._end - self._start

    def without(self, removed: Flags) -> Gain:
        return self._if_ended(np.where(removed, self._start, self._end))

    def with_halved(self, halved: Flags) -> Gain:
        return self._if_ended(np.where(halved, self._halfway, self._end))

    def with_added(self, kind: int, count: int, units: int, unavailability: float) -> Gain:
        """Add units that can stand in for any of this kind's. They tend to be down when those are, as the log shows.

        The number of them that are down is beta-binomial, given how many of the present units are.
        """
        strength, usual = (
            1 / self._correlation(kind, units, unavailability) - 1,
            np.clip(unavailability, 1e-9, 1 - 1e-9),
        )
        amounts = []
        for down, times, hours in self._states(self._end):
            failed = np.minimum(down[kind], units)
            alpha, beta, works = strength * usual + failed, strength * (1 - usual) + units - failed, 0 * hours
            for up in range(1, count + 1):
                ways = gammaln(count + 1) - gammaln(up + 1) - gammaln(count - up + 1)
                down[kind] = np.maximum(failed - up, 0)
                works += np.exp(ways + betaln(alpha + count - up, beta + up) - betaln(alpha, beta)) * self._works(down)
            amounts.append((times, works * hours))
        return self._gain(amounts)

    def _correlation(self, kind: int, units: int, unavailability: float) -> float:
        """The correlation of being down between two units of the kind."""
        start, end = (times[self._all[0] == kind] for times in self._all[1:])
        order = np.argsort(times := np.append(start, end), kind="stable")
        down, lengths = np.cumsum(np.repeat([1.0, -1.0], len(start))[order])[:-1], np.diff(times[order])
        if units < 2 or not 0 < unavailability < 1 or not len(start):
            return _CORRELATION_RANGE[0]
        other_is_down = (down * (down - 1) * lengths).sum() / (down * lengths).sum() / (units - 1)
        return float(np.clip((other_is_down - unavailability) / (1 - unavailability), *_CORRELATION_RANGE))

    def _clock(self, times: Ints) -> Floats:
        times = np.clip(times, *self.span)
        segment = np.searchsorted(self._edges, times, side="right") - 1
        return np.asarray(self._elapsed[segment] + (times - self._edges[segment]) * self._is_down[segment], np.float64)

    def _if_ended(self, end: Floats) -> Gain:
        return self._gain([(times, hours * self._works(down)) for down, times, hours in self._states(end)])

    def _states(self, end: Floats) -> Iterator[tuple[Ints, Ints, Floats]]:
        """In chunks of segments: each kind's units that are down, a time in the segment's period, and its hours."""
        periods = Spans(np.full(PERIODS, self._kinds), self._periods[:-1], self._periods[1:])
        log = OutageLog(self._kinds + 1, Spans(self.kind, self._start, end).where(end > self._start), periods)
        for part, (down, _) in log.counts(np.append(np.arange(self._kinds), -1), self._kinds):
            period = np.searchsorted(self._periods, log.edges[:-1][part], side="right") - 1
            middle = self._times[period] + np.diff(self._times)[period] // 2
            yield down.astype(np.int64), middle, np.diff(log.edges[part.start : part.stop + 1]) / HOUR_US

    def _gain(self, amounts: list[tuple[Ints, Floats]]) -> Gain:
        times, hours = (np.concatenate(each) for each in zip(*amounts, strict=True))
        return Gain.of(times, hours, *self.span, self._observed_h)
