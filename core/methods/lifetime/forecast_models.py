"""Candidate models of each unit's chance of failing within a horizon, fitted at many origins at once.

Times are in horizons. Whatever is computed for an origin uses only what was known at it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Ints
from .arrays import ratio
from .history import History

_BINS_AN_OCTAVE, _FIRST_OCTAVE, _BINS = 4, -14, 4 * 30
_EDGES = np.append(0, 2.0 ** (_FIRST_OCTAVE + np.arange(_BINS) / _BINS_AN_OCTAVE))
_SHAPES = np.exp(np.arange(-48, 61) / 24)
_CONSTANT = 48
_RISES = np.diff(_EDGES[:, None] ** _SHAPES, axis=0)
_LOG_RISES = np.log(_RISES)

_LOG_PRIOR = -((np.log(_SHAPES) / 0.6) ** 2) / 2
"""A lognormal prior on the shape, which keeps a few failures from giving a wild one."""

_PRIOR_FAILURES = 0.5
_RECENT_HORIZONS = 3
_RECENT_PRIOR = 3.0
_BEYOND_DOUBT = 5.0


@dataclass(frozen=True, eq=False)
class Weibulls:
    """H = rate × age^shape, at each origin, for first spells (column 0) and for those after a repair."""

    shape_index: Ints
    rate: Floats


class Origins:
    """A history as it was known at each of some rising times, and the stretches that were open at each."""

    def __init__(self, history: History, times: Floats, up_now: Flags) -> None:
        self.history, self.times = history, times
        self.known_from = np.searchsorted(times, history.end - 1e-9)
        opens = np.searchsorted(times, history.start - 1e-9)
        # The last stretch of a unit that is up now ends at the last origin, and is still open there.
        self.known_from[up_now] = len(times)
        spans = np.maximum(self.known_from - opens, 0)
        self.row = np.repeat(np.arange(len(spans)), spans)
        self.origin = np.arange(len(self.row)) + np.repeat(opens - np.cumsum(spans) + spans, spans)
        self.entry = history.age[self.row]
        self.age = self.entry + np.maximum(times[self.origin] - history.start[self.row], 0)
        self.stratum = history.repaired[self.row].astype(np.intp)

    def total(self, values: Floats | Flags) -> Floats:
        """The sum over the open stretches, at each origin."""
        return np.bincount(self.origin, values, len(self.times)).astype(np.float64)

    @cached_property
    def tables(self) -> tuple[Floats, Floats]:
        """Failures and mean units at risk, by origin, stratum and bin of age."""
        history, origins = self.history, len(self.times)
        closed, opened = (self.known_from * 2 + history.repaired) * _BINS, (self.origin * 2 + self.stratum) * _BINS

        def tally(cell: Ints, weight: Floats | None = None) -> Floats:
            counts = np.bincount(cell, weight, (origins + 1) * 2 * _BINS).astype(np.float64)
            return counts.reshape(-1, 2, _BINS)[:-1]

        def reaching(row: Ints, bin: Ints, age: Floats) -> Floats:
            ending = tally(row + bin)
            beyond = np.cumsum(ending[..., ::-1], axis=2)[..., ::-1] - ending
            return np.asarray(beyond + (tally(row + bin, age) - ending * _EDGES[:-1]) / np.diff(_EDGES))

        final, late = _bin(history.final_age), np.flatnonzero(history.age)
        at_risk = reaching(closed, final, history.final_age)
        at_risk_open = reaching(opened, _bin(self.age), self.age)
        if len(late):
            at_risk -= reaching(closed[late], _bin(history.age[late]), history.age[late])
            at_risk_open -= reaching(opened, _bin(self.entry), self.entry)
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
        return _product(self.tables[1], _RISES)

    @cached_property
    def _scores(self) -> Floats:
        return _product(self.tables[0], _LOG_RISES)

    @cached_property
    def exposure(self) -> Floats:
        return np.asarray(self._exposures[:, :, _CONSTANT].sum(axis=1))

    def fit(self, *, split: bool, ageing: tuple[bool, bool]) -> Weibulls:
        """One law or one for each stratum, each with a free shape or a constant rate."""
        failures, exposures, scores = self.tables[0].sum(axis=2), self._exposures, self._scores
        if not split:
            failures, exposures, scores = (
                np.repeat(column.sum(axis=1, keepdims=True), 2, axis=1) for column in (failures, exposures, scores)
            )
        # Half a failure at the group's constant rate keeps a thin stratum near the group.
        pooled = ratio(np.maximum(self.failures, _PRIOR_FAILURES), self.exposure)[:, None]
        index = np.full(failures.shape, _CONSTANT)
        free = np.array(ageing) & (failures >= 3)
        profile = scores[free] - failures[free][:, None] * np.log(np.maximum(exposures[free], 1e-300))
        index[free] = np.argmax(profile + _LOG_PRIOR, axis=1)
        exposure = np.take_along_axis(exposures, index[..., None], axis=2)[..., 0]
        prior = _PRIOR_FAILURES * (failures < 3)
        return Weibulls(index, ratio(failures + prior, exposure + prior / pooled))

    def ahead(self, law: Weibulls) -> Floats:
        """The hazard that each open stretch meets in the coming horizon."""
        cell = self.origin * 2 + self.stratum
        shape = _SHAPES[law.shape_index].take(cell)
        if (law.shape_index == _CONSTANT).all():
            return np.asarray(law.rate.take(cell))
        return np.asarray(law.rate.take(cell) * ((self.age + 1) ** shape - self.age**shape))

    def own_record(self, law: Weibulls) -> tuple[Floats, Flags]:
        """Each unit's multiple of the law's hazard: its failures over those due, shrunk by a gamma prior.

        The prior's variance is what the units' counts show beyond chance, so like units all get one. The second
        result tells at which origins that excess is beyond doubt.
        """
        history = self.history
        due = np.zeros(len(self.row))
        for stratum in (0, 1):
            rows = np.flatnonzero(history.repaired == stratum)
            for index in np.unique(law.shape_index[:, stratum]):
                shape, pairs = _SHAPES[index], np.flatnonzero(law.shape_index[self.origin, stratum] == index)
                met = np.zeros(len(history.unit))
                met[rows] = history.final_age[rows] ** shape - history.age[rows] ** shape
                met[self.known_from > self.origin[pairs].max(initial=0)] = 0
                so_far = (self.age[pairs] ** shape - self.entry[pairs] ** shape) * (self.stratum[pairs] == stratum)
                due[pairs] += law.rate[self.origin[pairs], stratum] * (history.earlier(met, self.row[pairs]) + so_far)
        seen = self._own_failures
        excess, squares = self.total((seen - due) ** 2 - seen), self.total(due**2)
        variance = np.maximum(ratio(excess, squares, 0.0), 0)[self.origin]
        unequal = excess > _BEYOND_DOUBT * np.sqrt(2 * squares + self.total(due))
        return (1 + variance * seen) / (1 + variance * due), unequal

    @cached_property
    def _own_failures(self) -> Floats:
        return self.history.earlier(self.history.failed.astype(np.float64), self.row)

    def recent_level(self, law: Weibulls) -> Floats:
        """The group's failures in the last few horizons over those due, for each open stretch."""
        before = np.maximum(np.arange(len(self.times)) - _RECENT_HORIZONS, 0)
        lately = self._exposures - self._exposures[before]
        due = (law.rate * np.take_along_axis(lately, law.shape_index[..., None], axis=2)[..., 0]).sum(axis=1)
        level: Floats = (self.failures - self.failures[before] + _RECENT_PRIOR) / (np.maximum(due, 0) + _RECENT_PRIOR)
        return np.asarray(level[self.origin])


def _product(table: Floats, by_bin: Floats) -> Floats:
    return (table.reshape(-1, _BINS) @ by_bin).reshape(len(table), 2, -1)


def _bin(age: Floats) -> Ints:
    position = (np.log2(np.maximum(age, 1e-300)) - _FIRST_OCTAVE) * _BINS_AN_OCTAVE + 1 - 1e-7
    return np.asarray(np.clip(position, 0, _BINS - 1).astype(np.intp))
