"""Test plans, and the risks that come with them."""

from dataclasses import dataclass

from .beta import Split, tails
from .bounds import IntervalPrior
from .checks import MAX_TRIALS, check_counts, check_probability, check_requirement, check_share
from .redundancy import tested_requirement
from .verdict import fewest_trials


@dataclass(frozen=True)
class Plan:
    """Run `trials` trials, and accept on at most `failures` failures.

    `consumer_risk` is the chance of accepting a system that just misses the requirement, if its redundancy is as
    stated; `consumer_risk_no_redundancy` is that chance if it has none. `producer_risk` is the chance of rejecting
    a system whose reliability is `good`.
    """

    trials: int
    failures: int
    consumer_risk: float
    consumer_risk_no_redundancy: float
    good: float
    producer_risk: float


def plan(
    *,
    require: float,
    confidence: float,
    failures: int = 0,
    prior: IntervalPrior | None = None,
    redundancy: float = 0.0,
    good: float | None = None,
) -> Plan:
    """The fewest trials with which `demonstrate` finds the requirement met, despite the given failures.

    `good` defaults to a system that fails a tenth as often as the requirement allows.

    >>> short = plan(require=0.912, confidence=0.8, prior=IntervalPrior(0.87, 0.8))
    >>> short.trials, round(short.consumer_risk, 3)
    (10, 0.398)
    """
    check_requirement(require)
    check_share("confidence", confidence)
    check_counts(MAX_TRIALS, failures)
    good = 1 - (1 - require) / 10 if good is None else good
    if not require < good <= 1:
        raise ValueError(f"A good system's reliability is given as {good}. Give a number above {require}, up to 1.")
    trials = fewest_trials(failures, tested_requirement(require, redundancy), confidence, prior, start=failures)
    if trials is None:
        raise ValueError(
            f"A reliability of {require} cannot be reached within {MAX_TRIALS:,} trials. "
            "Require less, lower the confidence or allow fewer failures."
        )
    # No system is less reliable than its redundancy, so none can miss a requirement below that.
    risk = 0.0 if redundancy >= require else pass_probability(trials, failures, require, redundancy=redundancy)
    return Plan(
        trials=trials,
        failures=failures,
        consumer_risk=risk,
        consumer_risk_no_redundancy=pass_probability(trials, failures, require),
        good=good,
        producer_risk=_fail_or_pass(trials, failures, tested_requirement(good, redundancy)).low,
    )


def pass_probability(trials: int, failures: int, reliability: float, *, redundancy: float = 0.0) -> float:
    """The operating curve: the chance that a system of this reliability has at most `failures` failed trials.

    >>> round(pass_probability(18, 0, 0.912), 3)
    0.191
    """
    check_counts(trials, failures)
    check_probability("reliability", reliability)
    return _fail_or_pass(trials, failures, tested_requirement(reliability, redundancy)).high


def curve_points(require: float, *, points: int = 41) -> list[float]:
    """Reliabilities at which to draw an operating curve: from four times the allowed unreliability to none.

    >>> curve_points(0.99, points=5)
    [0.96, 0.97, 0.98, 0.99, 1.0]
    """
    reach = min(4 * (1 - require), 1.0)
    return sorted({round(1 - reach * step / (points - 1), 15) for step in range(points)})


def _fail_or_pass(trials: int, failures: int, reliability: float) -> Split:
    if failures == trials:
        return Split(0.0, 1.0)
    accepted, rejected = tails(trials - failures, failures + 1, reliability)
    return Split(rejected, accepted)
