"""A plant, and the law of its throughput."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints
from ..dependence.joint import JointLoss

_DIGITS = 13


@dataclass(frozen=True)
class Plant:
    """Stages in series. A kind with a capacity in two stages is one set of units that serves both."""

    capacity: Floats
    """Shape (stages, kinds): what one working unit adds to a stage."""
    counts: Ints
    """The number of units of each kind."""

    def __post_init__(self) -> None:
        if self.capacity.ndim != 2 or self.capacity.shape[1:] != self.counts.shape or not self.capacity.size:
            raise ValueError("The capacities do not match the counts. Give a row a stage and a column a kind.")
        if not np.all(np.isfinite(self.capacity) & (self.capacity >= 0)) or np.any(self.counts < 0):
            raise ValueError("A capacity or a count is negative or not finite. Give values from 0 up.")
        if not np.all(self.full > 0):
            raise ValueError(f"Stage {int(self.full.argmin()) + 1} has no capacity. Give it a unit, or leave it out.")

    @classmethod
    def of_stages(cls, stages: Sequence[Sequence[tuple[int, float]]]) -> "Plant":
        """From each stage's (count, capacity) pairs, which become the kinds in the order given."""
        kinds = [(stage, count, capacity) for stage, pairs in enumerate(stages) for count, capacity in pairs]
        if any(count % 1 for _, count, _ in kinds):
            raise ValueError("A count of units is no whole number. Give each pair as (count, capacity).")
        capacity = np.zeros((len(stages), len(kinds)))
        for kind, (stage, _, each) in enumerate(kinds):
            capacity[stage, kind] = each
        return cls(capacity, np.array([count for _, count, _ in kinds], dtype=np.int64))

    @cached_property
    def full(self) -> Floats:
        """Each stage's throughput with every unit working."""
        return np.array([math.fsum(row) for row in self.capacity * self.counts])

    def rounded(self, throughput: ArrayLike) -> Floats:
        """To 13 digits of the plant's capacity, so that three units of 0.1 meet a demand of 0.3."""
        decimals = _DIGITS - math.ceil(math.log10(self.full.min()))
        return np.asarray(np.round(np.asarray(throughput, dtype=float), decimals) + 0.0)

    def needed(self, demand: float) -> float:
        """The least rounded throughput that meets the demand."""
        return max(float(self.rounded(demand)), min(demand, math.ulp(0.0)))

    def stage_throughputs(self, down: Floats | Ints) -> Floats:
        """Shape (stages, states), from the counts down, of shape (kinds, states)."""
        return self.rounded(self.capacity @ (self.counts[:, None] - down))

    def joint_loss(self, loss: JointLoss | ArrayLike) -> JointLoss:
        """The law as given, or that of independent units with these chances: (kinds,) or (kinds, points)."""
        if not isinstance(loss, JointLoss):
            chances = np.asarray(loss, dtype=float)
            loss = JointLoss(chances.reshape(-1, 1) if chances.ndim < 2 else chances)
        if loss.own.ndim > 2:
            raise ValueError("The chances of loss have more than two axes. Give a row a kind, and a column a time.")
        if len(loss.own) != len(self.counts):
            raise ValueError(f"There are {len(loss.own)} chances of loss for {len(self.counts)} kinds. Give one each.")
        if not np.all((loss.own >= 0) & (loss.own <= 1)):
            raise ValueError("A chance of loss is outside 0 to 1. Give shares, not percentages.")
        return loss


@dataclass(frozen=True)
class Throughput:
    """The law of the least of the stages. Any columns of the chances of loss end each array but `values`."""

    method: Literal["exact", "discretised", "simulated"]
    values: Floats
    """The throughputs, rising. Those with a chance below 1e-24 may be missing."""
    at_least: Floats
    """The chance of each of the values or more."""
    mean: Floats
    sd: Floats
    p_demand: Floats
    p_demand_error: Floats
    """A bound; where simulated, one that holds with 99 % confidence."""
    throughput_error: float
    """How far rounding to a lattice may have moved any throughput."""
    stage_p_demand: Floats
    """For each stage, the chance that it could meet the demand by itself."""
    p_bottleneck: Floats | None
    """If asked for, each stage's chance of being the least. Stages that tie share equally."""

    def chance_of(self, values: ArrayLike) -> Floats:
        """The chance of each of these throughputs or more."""
        padded = np.concatenate([self.at_least, np.zeros_like(self.at_least[:1])])
        return np.asarray(padded[np.searchsorted(self.values, np.asarray(values, dtype=float))])
