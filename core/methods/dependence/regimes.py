"""Measured dependence: a few regimes, such as calm, a bad month and a power cut, fitted to the counts down."""

from copy import copy
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .detection import linked_sets
from .joint import Factor, Floats, Ints, either
from .log import OutageLog

_MOST_REGIMES = 12
_MOST_SEGMENTS = 8000
_CANDIDATES = 24
_PERIODS = 10
_PERIOD_ROUNDS = 8
_STUDENT_OVER_NORMAL = 1.833 / 1.645
"""How much wider a 90 % interval is for a mean of ten periods."""
_NEARLY_CERTAIN = 1 - 1e-9


@dataclass(frozen=True)
class Regimes:
    """States of the surroundings, in each of which the units of these kinds are down independently."""

    kinds: Ints
    weights: Floats
    """Each regime's share of the time, from the best regime to the worst."""
    down: Floats
    """Shape (regimes, len(kinds)): the chance of being down."""
    period_weights: Floats
    period_down: Floats
    """The same two, fitted again to each tenth of the log, which is their first axis."""

    def for_kinds(self, measured_as: Ints) -> "Regimes":
        """The regimes of other kinds, of which the i-th behaves as the measured kind `measured_as[i]`."""
        kinds = np.flatnonzero(np.isin(measured_as, self.kinds))
        columns = np.searchsorted(self.kinds, measured_as[kinds])
        return replace(self, kinds=kinds, down=self.down[:, columns], period_down=self.period_down[..., columns])

    def factor(self, down: Floats, rng: np.random.Generator | None = None) -> Factor:
        """The regimes, moved so that each kind is down with the given chance in all.

        A regime that takes nearly every unit is a shock, and becomes more or less frequent; a mild one keeps its
        weight, and the hazard within it changes.

        With `rng`, each point weighs the periods of the log anew, and gives some of the worst regime's time to one
        with twice its hazard: a log that held few bad spells has probably not met the worst.
        """
        severity = self.down.mean(axis=1)
        change = np.log1p(-np.minimum(down.mean(axis=0), _NEARLY_CERTAIN)) / np.log1p(-self.weights @ severity)
        tilt = change ** ((severity - severity.min()) / (1 - severity.min()))[:, None]
        weights = self.weights[:, None] * tilt
        weights /= weights.sum(axis=0)
        scaled = _scaled(weights, self.down, down)
        return Factor(self.kinds, *((weights, scaled) if rng is None else self._drawn(weights, scaled, rng)))

    def _drawn(self, weights: Floats, down: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        points = weights.shape[1]
        periods = rng.dirichlet(np.full(_PERIODS, self._concentration()), points)
        held = self.period_weights + 1e-6 * self.weights
        hazard = held[:, :, None] * -np.log1p(-self.period_down)
        more_time = (periods @ held / held.mean(axis=0)).T
        more_hazard = np.einsum("pb,brk->rkp", periods, hazard) / hazard.mean(axis=0)[..., None] / more_time[:, None]
        weights, down = weights * more_time, -np.expm1(np.log1p(-np.minimum(down, _NEARLY_CERTAIN)) * more_hazard)
        # Spells that come at random give a regime's time this much scatter.
        spells = _PERIODS * held[:, -1].mean() ** 2 / max(held[:, -1].var(), 1e-300)
        unseen = weights[-1] * rng.beta(0.5, 0.5 + min(spells, 1e9), points)
        weights = np.vstack([weights[:-1], weights[-1] - unseen, unseen])
        return weights / weights.sum(axis=0), np.concatenate([down, either(down[-1:], down[-1:])])

    def _concentration(self) -> float:
        """Of the Dirichlet weights that spread the mean as Student's law does; less if bad periods run together."""
        level = (self.period_weights * self.period_down.mean(axis=2)).sum(axis=1)
        level = level - level.mean()
        persistence = max(float(level[1:] @ level[:-1]) / max(float(level @ level), 1e-300), 0.0)
        independent = (_PERIODS - 1) / _STUDENT_OVER_NORMAL**2 * (1 - persistence) / (1 + persistence)
        return max(independent - 1, 1.0) / _PERIODS


def _scaled(weights: Floats, fitted: Floats, target: Floats) -> Floats:
    """Newton's method on the log of the mean survival, which is convex, and so is approached from one side."""
    hazard = -np.log1p(-fitted.clip(1e-15, _NEARLY_CERTAIN))[:, :, None]
    weight = weights[:, None]
    goal = np.log1p(-np.where(target < 1, target, 0.0))
    scale = np.zeros_like(target)
    for _ in range(200):
        surviving = weight * np.exp(-hazard * scale)
        up, lost = surviving.sum(axis=0), (weight * -np.expm1(-hazard * scale)).sum(axis=0)
        gap = np.where(lost < 0.5, np.log1p(-np.minimum(lost, 0.5)), np.log(up)) - goal
        if np.all(np.abs(gap) <= 1e-14 * np.abs(goal)):
            break
        scale += gap * up / (surviving * hazard).sum(axis=0)
    return np.where(target < 1, -np.expm1(-hazard * scale), 1.0)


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
    cuts = np.linspace(0.0, elapsed[-1], _PERIODS + 1)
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
        self.pooled = (mean_down / np.maximum(seen @ self.share, 1e-300)).clip(1e-15, _NEARLY_CERTAIN)
        self.half_outage = 0.5 * np.maximum(mean_down, 1e-15) / outages
        self.independent_looks = float(outages.sum() / max(mean_down.sum(), 1e-15))

    def of_period(self, time: Floats) -> "_Likelihood":
        """The likelihood of one period, given its time in each state."""
        part, met = copy(self), time > 0
        part.down, part.seen, part.up = self.down[:, met], self.seen[:, met], self.up[:, met]
        part.share, part.half_outage = time[met] / time.sum(), self.half_outage * _PERIODS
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
        rates = ((self.down + self.pooled[:, None]) / (self.seen + 1)).clip(1e-15, _NEARLY_CERTAIN)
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
            chances = np.maximum(down / np.maximum(seen, 1e-300), floor).clip(1e-15, _NEARLY_CERTAIN)
        return weights, chances
