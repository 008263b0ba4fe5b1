"""Fits regimes to the counts down over time."""

from copy import copy
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from .detection import linked_sets
from .log import OutageLog
from .regimes import NEARLY_CERTAIN, PERIODS, Regimes

_MOST_REGIMES = 12
_MOST_SEGMENTS = 8000
_CANDIDATES = 24
_PERIOD_ROUNDS = 8


def fit_regimes(log: OutageLog, kind_of: Ints, linked: NDArray[np.bool_]) -> tuple[Regimes, ...]:
    """Fit one mixture of binomials to each set of linked kinds, by maximum likelihood over time."""
    fits = (_fit(log, kind_of, kinds) for kinds in linked_sets(linked))
    return tuple(fit for fit in fits if fit is not None)


def _fit(log: OutageLog, kind_of: Ints, kinds: Ints) -> Regimes | None:
    outages = np.bincount(kind_of[log.down.unit], minlength=kind_of.max() + 1)[kinds]
    kinds, outages = kinds[outages > 0], outages[outages > 0]
    if not len(kinds):
        return None
    down, seen, time = _states(log, np.where(np.isin(kind_of, kinds), np.searchsorted(kinds, kind_of), -1))
    model = _Likelihood(down, seen, time.sum(axis=0), outages)
    weights, chances = np.ones(1), model.pooled[None]
    best = model.mean_log(weights, chances)
    while len(weights) < _MOST_REGIMES:
        richer = model.improved(*model.with_new_regime(weights, chances))
        score = model.mean_log(*richer)
        # Detection has already justified a second regime; each further one must pay for its parameters.
        if (score - best) * model.independent_looks <= (1 + len(kinds) / 2 if len(weights) > 1 else 1e-6):
            break
        (weights, chances), best = richer, score
    if len(weights) == 1:
        return None
    order = np.argsort(chances @ (seen @ model.share), kind="stable")
    weights, chances = weights[order], chances[order]
    periods = [model.of_period(each).improved(weights, chances, rounds=_PERIOD_ROUNDS) for each in time]
    return Regimes(kinds, weights, chances, *(np.array(fits) for fits in zip(*periods, strict=True)))


def _states(log: OutageLog, row_of: Ints) -> tuple[Floats, Floats, Floats]:
    """The distinct counts down and seen, each (kinds, states), and the time in each, (periods, states)."""
    kinds = int(row_of.max()) + 1
    picked, time = _sample_segments(np.diff(log.edges), log.total_down(row_of >= 0))
    columns = []
    for part, levels in log.counts(row_of, kinds):
        inside = picked[(picked >= part.start) & (picked < part.stop)] - part.start
        columns.append(np.vstack([level[:, inside] for level in levels]))
    counts = np.hstack(columns)
    watched = counts[kinds:].any(axis=0)
    states, state = np.unique(counts[:, watched], axis=1, return_inverse=True)
    time = time[watched]
    elapsed = np.append(0.0, np.cumsum(time))
    cuts = np.linspace(0.0, elapsed[-1], PERIODS + 1)
    by_period = [
        np.bincount(state.ravel(), np.diff(elapsed.clip(since, until)), states.shape[1])
        for since, until in pairwise(cuts)
    ]
    return states[:kinds], states[kinds:], np.array(by_period)


def _sample_segments(lengths: Floats, level: Ints) -> tuple[Ints, Floats]:
    """All segments, or an even sample of each count's, which keeps the time at every count, however rare."""
    if len(lengths) <= _MOST_SEGMENTS:
        return np.arange(len(lengths)), lengths
    order = np.argsort(level.astype(np.min_scalar_type(level.max())), kind="stable")
    time = np.bincount(level, lengths)
    time = time[time > 0]
    picks = np.ceil(_MOST_SEGMENTS * np.sqrt(time) / np.sqrt(time).sum()).astype(np.int64)
    each = np.repeat(time / picks, picks)
    found = np.searchsorted(np.cumsum(lengths[order]), np.cumsum(each) - each / 2)
    picked, pick = np.unique(order[np.minimum(found, len(order) - 1)], return_inverse=True)
    return picked, np.bincount(pick, each).astype(float)


class _Likelihood:
    """The time-weighted likelihood of counts under a mixture of binomials."""

    def __init__(self, down: Floats, seen: Floats, time: Floats, outages: Ints) -> None:
        self.down, self.seen, self.up, self.share = down, seen, seen - down, time / time.sum()
        mean_down = down @ self.share
        self.pooled = (mean_down / np.maximum(seen @ self.share, 1e-300)).clip(1e-15, NEARLY_CERTAIN)
        self.half_outage = 0.5 * np.maximum(mean_down, 1e-15) / outages
        self.independent_looks = float(outages.sum() / max(mean_down.sum(), 1e-15))

    def of_period(self, time: Floats) -> "_Likelihood":
        """The likelihood of one period, given its time in each state."""
        part, met = copy(self), time > 0
        part.down, part.seen, part.up = self.down[:, met], self.seen[:, met], self.up[:, met]
        part.share, part.half_outage = time[met] / time.sum(), self.half_outage * PERIODS
        return part

    def _logs(self, chances: Floats) -> Floats:
        return np.asarray(np.log(chances) @ self.down + np.log1p(-chances) @ self.up)

    def memberships(self, weights: Floats, chances: Floats) -> tuple[Floats, Floats]:
        """The chance of each regime given each state, and each state's log-likelihood."""
        logs = self._logs(chances) + np.log(weights)[:, None]
        top = logs.max(axis=0)
        joint = np.exp(logs - top)
        total = joint.sum(axis=0)
        return joint / total, top + np.log(total)

    def mean_log(self, weights: Floats, chances: Floats) -> float:
        return float(self.memberships(weights, chances)[1] @ self.share)

    def with_new_regime(self, weights: Floats, chances: Floats) -> tuple[Floats, Floats]:
        """Add the regime that helps most, among some modelled on states that the mixture explains badly."""
        logs = self.memberships(weights, chances)[1]
        rates = ((self.down + self.pooled[:, None]) / (self.seen + 1)).clip(1e-15, NEARLY_CERTAIN)
        saturated = (np.log(rates) * self.down + np.log1p(-rates) * self.up).sum(axis=0)
        misfit = np.cumsum(np.sqrt(self.share) * np.maximum(saturated - logs, 1e-9))
        states = np.searchsorted(misfit, (np.arange(_CANDIDATES) + 0.5) / _CANDIDATES * misfit[-1])
        candidates = rates[:, np.unique(states)].T
        ratio = np.exp(np.minimum(self._logs(candidates) - logs, 600.0))
        trials = np.geomspace(1e-7, 0.3, 9)
        gains = np.array([np.log1p(weight * (ratio - 1)) @ self.share for weight in trials])
        trial, best = np.unravel_index(gains.argmax(), gains.shape)
        return np.append(weights * (1 - trials[trial]), trials[trial]), np.vstack([chances, candidates[best]])

    def improved(self, weights: Floats, chances: Floats, *, rounds: int = 100) -> tuple[Floats, Floats]:
        """Expectation-maximisation."""
        previous = -np.inf
        for _ in range(rounds):
            member, logs = self.memberships(weights, chances)
            score = float(logs @ self.share)
            if abs(score - previous) * min(self.independent_looks, 1e6) < 5e-3:
                break
            previous = score
            member *= self.share
            weights = np.maximum(member.sum(axis=1), 1e-300)
            down, seen = member @ self.down.T, member @ self.seen.T
            # A lesser regime in which a kind happened not to fail is no proof that it cannot.
            floor = (down + self.half_outage) / (seen + self.half_outage / self.pooled)
            floor[weights.argmax()] = 0.0
            chances = np.maximum(down / np.maximum(seen, 1e-300), floor).clip(1e-15, NEARLY_CERTAIN)
        return weights, chances
