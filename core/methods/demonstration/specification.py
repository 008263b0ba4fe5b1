"""A system's requirement, demonstrated through the conditions of its specification."""

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field

from .bounds import IntervalPrior, lower_bound
from .checks import check_counts, check_probability, check_requirement, check_share
from .redundancy import FaultInjection
from .verdict import Demonstration, demonstrate, usable_prior


@dataclass(frozen=True)
class Structure:
    """A system as a source of redundancy, for conditions that are named after its units.

    `reliability` gives the system's reliability from its units', taking a unit that is left out as failed.
    `spares` holds the (trials, failures) of units that have been tested but are no condition.
    """

    reliability: Callable[[Mapping[str, float]], float]
    _: KW_ONLY
    spares: Mapping[str, tuple[int, int]] = field(default_factory=dict)


@dataclass(frozen=True)
class Condition:
    """One condition's trials. Its `weight` is its share of the system's allowed unreliability and risk."""

    trials: int
    failures: int
    _: KW_ONLY
    redundancy: float | FaultInjection | Structure = 0.0
    prior: IntervalPrior | None = None
    weight: float = 1.0

    def __post_init__(self) -> None:
        check_counts(self.trials, self.failures)
        if not isinstance(self.redundancy, FaultInjection | Structure):
            check_probability("redundancy", self.redundancy)
        if not 0 < self.weight < math.inf:
            raise ValueError(f"A condition's weight is {self.weight}. Give a number above 0.")


@dataclass(frozen=True)
class ConditionResult:
    """A condition's share of the requirement, and what it shows.

    Its risk is 1 − `confidence`. Where the redundancy is itself a bound, that takes half, and the condition's own
    trials are judged at `trial_confidence`.
    """

    require: float
    confidence: float
    trial_confidence: float
    redundancy: float
    shown: Demonstration


@dataclass(frozen=True)
class SpecificationResult:
    """The product of the conditions' bounds. It can meet the requirement while a condition misses its share.

    `lower_classical` is that product with no prior and no redundancy.
    """

    lower_bound: float
    failure_bound: float
    lower_classical: float
    met: bool
    conditions: Mapping[str, ConditionResult]


def demonstrate_specification(
    conditions: Mapping[str, Condition], *, require: float, confidence: float
) -> SpecificationResult:
    """Judge a system by its conditions. With N equal weights each gets require^(1/N) and 1/N of the risk.

    The bound holds if every failure of the system breaks at least one condition, and the conditions are
    independent or positively related.

    >>> conditions = {"voltage": Condition(150, 0, redundancy=0.8), "timing": Condition(600, 0)}
    >>> whole = demonstrate_specification(conditions, require=0.99, confidence=0.9)
    >>> round(whole.lower_bound, 4), whole.met
    (0.9911, True)
    """
    check_requirement(require)
    check_share("confidence", confidence)
    if not conditions:
        raise ValueError("The specification has no conditions. Give at least one.")
    total_weight = math.fsum(condition.weight for condition in conditions.values())
    shares = {name: condition.weight / total_weight for name, condition in conditions.items()}
    levels = {name: _confidence_for(share, confidence) for name, share in shares.items()}
    trial_levels = {
        name: _confidence_for(0.5 if _estimated(condition) else 1, levels[name])
        for name, condition in conditions.items()
    }
    # These bounds take no credit for redundancy, so two spares cannot excuse each other from testing.
    tested = {
        name: lower_bound(
            each.trials,
            each.failures,
            confidence=trial_levels[name],
            prior=usable_prior(each.trials, each.failures, each.prior),
        )
        for name, each in conditions.items()
    }
    results = {}
    for name, each in conditions.items():
        allocated, level = require ** shares[name], trial_levels[name]
        redundancy = _redundancy(name, each.redundancy, level, tested)
        shown = demonstrate(
            each.trials, each.failures, require=allocated, confidence=level, prior=each.prior, redundancy=redundancy
        )
        results[name] = ConditionResult(allocated, levels[name], level, redundancy, shown)
    bound, failure = 1.0, 0.0
    for _, result in sorted(results.items()):
        bound, failure = bound * result.shown.lower_bound, failure + bound * result.shown.failure_bound
    met = failure <= 1 - require or all(result.shown.met for result in results.values())
    classical = math.prod(
        lower_bound(each.trials, each.failures, confidence=levels[name]) for name, each in sorted(conditions.items())
    )
    return SpecificationResult(bound, min(failure, 1.0), classical, met, results)


def _confidence_for(share: float, confidence: float) -> float:
    """The confidence that spends a share of the risk."""
    return confidence if share == 1 else 1 - share * (1 - confidence)


def _estimated(condition: Condition) -> bool:
    """Whether the redundancy rests on evidence whose risk no other condition has paid for."""
    source = condition.redundancy
    return isinstance(source, FaultInjection) or (isinstance(source, Structure) and bool(source.spares))


def _redundancy(
    name: str, source: float | FaultInjection | Structure, confidence: float, tested: Mapping[str, float]
) -> float:
    if isinstance(source, FaultInjection):
        return lower_bound(source.runs, source.failures, confidence=confidence)
    if isinstance(source, Structure):
        level = _confidence_for(1 / max(len(source.spares), 1), confidence)
        spares = {unit: lower_bound(*counts, confidence=level) for unit, counts in source.spares.items()}
        return min(source.reliability({**spares, **tested, name: 0.0}), 1.0)
    return source
