"""Measured dependence: a few regimes, such as calm, a bad month and a power cut."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from .joint import Factor, either

PERIODS = 10
_STUDENT_OVER_NORMAL = 1.833 / 1.645
"""How much wider a 90 % interval is for a mean of ten periods."""
NEARLY_CERTAIN = 1 - 1e-9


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
        change = np.log1p(-np.minimum(down.mean(axis=0), NEARLY_CERTAIN)) / np.log1p(-self.weights @ severity)
        tilt = change ** ((severity - severity.min()) / (1 - severity.min()))[:, None]
        weights = self.weights[:, None] * tilt
        weights /= weights.sum(axis=0)
        scaled = _scaled(weights, self.down, down)
        return Factor(self.kinds, *((weights, scaled) if rng is None else self._drawn(weights, scaled, rng)))

    def _drawn(self, weights: Floats, down: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        points = weights.shape[1]
        periods = rng.dirichlet(np.full(PERIODS, self._concentration()), points)
        held = self.period_weights + 1e-6 * self.weights
        hazard = held[:, :, None] * -np.log1p(-self.period_down)
        more_time = (periods @ held / held.mean(axis=0)).T
        more_hazard = np.einsum("pb,brk->rkp", periods, hazard) / hazard.mean(axis=0)[..., None] / more_time[:, None]
        weights, down = weights * more_time, -np.expm1(np.log1p(-np.minimum(down, NEARLY_CERTAIN)) * more_hazard)
        # Spells that come at random give a regime's time this much scatter.
        spells = PERIODS * held[:, -1].mean() ** 2 / max(held[:, -1].var(), 1e-300)
        unseen = weights[-1] * rng.beta(0.5, 0.5 + min(spells, 1e9), points)
        weights = np.vstack([weights[:-1], weights[-1] - unseen, unseen])
        return weights / weights.sum(axis=0), np.concatenate([down, either(down[-1:], down[-1:])])

    def _concentration(self) -> float:
        """Of the Dirichlet weights that spread the mean as Student's law does; less if bad periods run together."""
        level = (self.period_weights * self.period_down.mean(axis=2)).sum(axis=1)
        level = level - level.mean()
        persistence = max(float(level[1:] @ level[:-1]) / max(float(level @ level), 1e-300), 0.0)
        independent = (PERIODS - 1) / _STUDENT_OVER_NORMAL**2 * (1 - persistence) / (1 + persistence)
        return max(independent - 1, 1.0) / PERIODS


def _scaled(weights: Floats, fitted: Floats, target: Floats) -> Floats:
    """Newton's method on the log of the mean survival, which is convex, and so is approached from one side."""
    hazard = -np.log1p(-fitted.clip(1e-15, NEARLY_CERTAIN))[:, :, None]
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
