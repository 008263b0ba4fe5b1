"""A group's history as it was known at many origins at once, with a Weibull model of its units' ages.

An origin is a time from which a forecast is made, and its fit uses only the data known then. Times are in horizons.
"""

from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Ints
from .arrays import ratio
from .history import History

_BINS_PER_OCTAVE, _FIRST_OCTAVE, _BINS = 4, -14, 4 * 30
"""Ages are binned geometrically: four bins for each doubling, over 30 doublings from 2^−14 horizons."""

_EDGES = np.append(0, 2.0 ** (_FIRST_OCTAVE + np.arange(_BINS) / _BINS_PER_OCTAVE))
_SHAPES = np.exp(np.arange(-48, 61) / 24)
"""The grid of Weibull shapes that is searched, from 0.14 to 12."""

_CONSTANT = 48
"""The index in `_SHAPES` of shape 1, which is a constant failure rate."""

_INCREMENTS = np.diff(_EDGES[:, None] ** _SHAPES, axis=0)
_LOG_INCREMENTS = np.log(_INCREMENTS)

_LOG_PRIOR = -((np.log(_SHAPES) / 0.6) ** 2) / 2
"""A lognormal prior on the shape, which keeps a few failures from giving an extreme one."""

_STRATUM_SPREAD = 0.3
"""The prior standard deviation of a stratum's log shape about that of both strata together."""

_WEAR_OUT_EVIDENCE = 4.0
"""Units wear out if a shape above 1 has a log-likelihood this much higher than a constant rate's (p about 0.002)."""


class Origins:
    """A history as it was known at each of several ascending times, and the uptime periods then open."""

    def __init__(self, history: History, times: Floats, up_now: Flags) -> None:
        self.history, self.times = history, times
        self.known_from = np.searchsorted(times, history.end - 1e-9)
        opens = np.searchsorted(times, history.start - 1e-9)
        # The last period of a unit that is up now ends at the last origin, and is still open there.
        self.known_from[up_now] = len(times)
        spans = np.maximum(self.known_from - opens, 0)
        self.row = np.repeat(np.arange(len(spans)), spans)
        self.origin = np.arange(len(self.row)) + np.repeat(opens - np.cumsum(spans) + spans, spans)
        self.entry = history.age[self.row]
        self.age = self.entry + np.maximum(times[self.origin] - history.start[self.row], 0)
        self.stratum = history.repaired[self.row].astype(np.intp)
        self._count = history.weights(self.row)

    def total(self, values: Floats | Flags) -> Floats:
        """Sum the values over the open periods, at each origin."""
        weights = values if self._count is None else values * self._count
        return np.bincount(self.origin, weights, len(self.times)).astype(np.float64)

    @cached_property
    def units(self) -> Floats:
        return np.bincount(self.origin, self._count, len(self.times)).astype(np.float64)

    @cached_property
    def tables(self) -> tuple[Floats, Floats]:
        """Failures and mean units at risk, by origin, stratum and bin of age."""
        history, origins = self.history, len(self.times)
        closed, opened = (self.known_from * 2 + history.repaired) * _BINS, (self.origin * 2 + self.stratum) * _BINS

        def tally(cell: Ints, weight: Floats | Ints | None = None) -> Floats:
            counts = np.bincount(cell, weight, (origins + 1) * 2 * _BINS).astype(np.float64)
            return counts.reshape(-1, 2, _BINS)[:-1]

        def reaching(row: Ints, bin: Ints, age: Floats, count: Ints | None) -> Floats:
            ending, ages = tally(row + bin, count), tally(row + bin, age if count is None else age * count)
            beyond = np.cumsum(ending[..., ::-1], axis=2)[..., ::-1] - ending
            return np.asarray(beyond + (ages - ending * _EDGES[:-1]) / np.diff(_EDGES))

        final, late = _bin(history.final_age), np.flatnonzero(history.age)
        at_risk = reaching(closed, final, history.final_age, history.weights())
        at_risk_open = reaching(opened, _bin(self.age), self.age, self._count)
        if len(late):
            at_risk -= reaching(closed[late], _bin(history.age[late]), history.age[late], history.weights(late))
            at_risk_open -= reaching(opened, _bin(self.entry), self.entry, self._count)
        failures = np.cumsum(tally((closed + final)[history.failed]), axis=0)
        at_risk = np.cumsum(at_risk, axis=0) + at_risk_open
        return failures, np.where(at_risk > 1e-7, at_risk, 0.0)

    @cached_property
    def failures(self) -> Floats:
        counts: Floats = self.tables[0].sum(axis=(1, 2))
        return counts

    @cached_property
    def _exposures(self) -> Floats:
        """Σ age^shape, by origin, stratum and shape."""
        return _product(self.tables[1], _INCREMENTS)

    @cached_property
    def exposure(self) -> Floats:
        return np.asarray(self._exposures[:, :, _CONSTANT].sum(axis=1))

    def ageing(self) -> tuple[Floats, Flags]:
        """Return each open period's Weibull hazard over the next horizon, and at which origins the units wear out.

        First spells may have begun at an unknown age, so they are a stratum apart from the spells after a repair.
        Each stratum's shape and rate are shrunk towards those of both together.
        """
        failures, exposures = self.tables[0].sum(axis=2)[..., None], self._exposures
        scores, all_failures = _product(self.tables[0], _LOG_INCREMENTS), self.failures[:, None]
        apart = scores - failures * np.log(np.maximum(exposures, 1e-300))
        together = scores.sum(axis=1) - all_failures * np.log(np.maximum(exposures.sum(axis=1), 1e-300))
        common = np.argmax(together + _LOG_PRIOR, axis=1)
        distance = np.log(_SHAPES / _SHAPES[common, None, None]) / _STRATUM_SPREAD
        index = np.argmax(apart - distance**2 / 2, axis=2)

        own = np.take_along_axis(exposures, index[..., None], axis=2)[..., 0]
        pooled = ratio(np.take_along_axis(exposures.sum(axis=1), index, axis=1), np.maximum(all_failures, 1), 0.0)
        rate = ratio(failures[..., 0] + 1, own + pooled, 0.0)
        cell = self.origin * 2 + self.stratum
        shape = _SHAPES[index].take(cell)
        hazard = rate.take(cell) * ((self.age + 1) ** shape - self.age**shape)
        rising = np.stack([together, apart[:, 1]])[..., _CONSTANT:]
        return hazard, (rising.max(axis=2) - rising[..., 0]).max(axis=0) > _WEAR_OUT_EVIDENCE


def _product(table: Floats, by_bin: Floats) -> Floats:
    return (table.reshape(-1, _BINS) @ by_bin).reshape(len(table), 2, -1)


def _bin(age: Floats) -> Ints:
    position = (np.log2(np.maximum(age, 1e-300)) - _FIRST_OCTAVE) * _BINS_PER_OCTAVE + 1 - 1e-7
    return np.asarray(np.clip(position, 0, _BINS - 1).astype(np.intp))
