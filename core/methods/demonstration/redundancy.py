"""Functional redundancy: k is the chance that a system still works when one of its conditions is broken."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .checks import check_counts, check_probability


@dataclass(frozen=True)
class FaultInjection:
    """Runs made with a condition broken on purpose, and in how many of them the system failed."""

    runs: int
    failures: int

    def __post_init__(self) -> None:
        check_counts(self.runs, self.failures)


def tested_requirement(require: float, redundancy: float) -> float:
    """What trials must show of a condition, so that it meets `require` with its redundancy: (R − k)/(1 − k).

    >>> round(tested_requirement(0.99, 0.8), 6), tested_requirement(0.99, 0.995)
    (0.95, 0.0)
    """
    check_probability("redundancy", redundancy)
    return 0.0 if redundancy >= require else (require - redundancy) / (1 - redundancy)


def effective_reliability(reliability: float, redundancy: float) -> float:
    """Chance that a condition holds or the system outlasts its breach: 1 − (1 − k)(1 − R).

    >>> round(effective_reliability(0.95, 0.8), 6)
    0.99
    """
    check_probability("redundancy", redundancy)
    return reliability + redundancy * (1 - reliability)


def simulate_faults(works: Callable[[np.random.Generator], bool], *, runs: int, seed: int) -> FaultInjection:
    """Call a model of the system with the condition broken `runs` times. It answers whether the system worked.

    >>> simulate_faults(lambda random: random.normal(10, 1) > 8, runs=1000, seed=1).runs
    1000
    """
    check_counts(runs, 0)
    random = np.random.default_rng(seed)
    failures = 0
    for _ in range(runs):
        outcome: object = works(random)
        if not isinstance(outcome, bool | np.bool_):
            raise ValueError(f"The simulation returned {outcome!r}. Return True if the system worked, else False.")
        failures += not outcome
    return FaultInjection(runs, failures)
