"""The published moments method: stages taken as normal, and folded in one at a time by Clark's formulas."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from ..arrays import Floats
from ..dependence.joint import JointLoss
from .plant import Plant


@dataclass(frozen=True)
class Moments:
    """The stages' moments are exact; those of their least are approximate. Arrays are shaped as in `Throughput`."""

    stage_mean: Floats
    stage_covariance: Floats
    mean: Floats
    sd: Floats

    @property
    def stage_sd(self) -> Floats:
        """Each stage's standard deviation."""
        return np.asarray(np.sqrt(np.maximum(np.diagonal(self.stage_covariance).T, 0.0)))

    def p_demand(self, demand: float) -> Floats:
        """The chance of at least the demand, under a normal law with these moments."""
        return np.asarray(ndtr(_standardised(self.mean - demand, self.sd)))


def clark_moments(plant: Plant, loss: JointLoss | ArrayLike) -> Moments:
    """With θ² = V₁ + V₂ − 2C and α = (M₂ − M₁)/θ, the least of two has the mean M₁Φ(α) + M₂Φ(−α) − θφ(α).

    Its covariance with a third stage is C₁₃Φ(α) + C₂₃Φ(−α). The result depends a little on the stages' order.
    """
    joint = plant.joint_loss(loss)
    down, pairs, installed = joint.marginal(), joint.pair_covariance(), plant.capacity * plant.counts
    stage_mean = installed @ (1.0 - down)
    alone = down * (1.0 - down) - np.diagonal(pairs).T
    covariance = np.einsum("si,ti,ip->stp", installed, plant.capacity, alone)
    covariance += np.einsum("sjp,tj->stp", np.tensordot(installed, pairs, 1), installed)

    mean, variance, with_least = stage_mean[0], covariance[0, 0], covariance[0]
    for stage in range(1, len(stage_mean)):
        gap, other = stage_mean[stage] - mean, covariance[stage, stage]
        theta = np.sqrt(np.maximum(variance + other - 2 * with_least[stage], 0.0))
        alpha = _standardised(gap, theta)
        first, second, dip = ndtr(alpha), ndtr(-alpha), theta * np.exp(-(alpha**2) / 2) / np.sqrt(2 * np.pi)
        mean = mean * first + stage_mean[stage] * second - dip
        # Clark's E[min²] − M², arranged so that large means do not cancel.
        variance = variance * first + other * second + gap**2 * first * second + gap * dip * (second - first) - dip**2
        with_least = with_least * first + covariance[stage] * second
    return Moments(stage_mean, covariance, mean, np.sqrt(np.maximum(variance, 0.0)))


def _standardised(gap: Floats, spread: Floats) -> Floats:
    """Where there is no spread, the gap's sign decides."""
    return np.asarray(np.divide(gap, spread, out=np.where(gap >= 0, 40.0, -40.0), where=spread > 0).clip(-40, 40))
