"""Lower bounds on reliability from pass/fail trials, with and without a prior."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from .beta import Split, quantile, tails
from .checks import check_counts, check_probability, check_share

Compatibility = Literal["worse", "compatible", "better"]

# 1 - 0.8 is not 0.2 in binary: without this slack, evidence that is exactly enough would fall short.
_ROUNDING = 1 + 1e-12


@dataclass(frozen=True)
class IntervalPrior:
    """Earlier evidence that reliability is at least `lower`, held with the given `confidence`.

    Its density is flat on each side of `lower`. Unless it comes from the `same_units` as the trials, the trials
    are tested against `estimate` (or else `lower`) at the two-sided level `significance`.
    """

    lower: float
    confidence: float
    _: KW_ONLY
    estimate: float | None = None
    same_units: bool = False
    significance: float = 0.1

    def __post_init__(self) -> None:
        check_share("prior's lower bound", self.lower)
        check_share("prior's confidence", self.confidence)
        if self.estimate is not None:
            check_probability("prior's point estimate", self.estimate)
        if not 0.05 <= self.significance <= 0.2:
            raise ValueError(f"The significance is {self.significance}. Give a level from 0.05 to 0.2.")


def lower_bound(trials: int, failures: int, *, confidence: float, prior: IntervalPrior | None = None) -> float:
    """Reliability that the trials demonstrate at the given confidence.

    With N trials and m failures, the classical bound is the 1 − confidence quantile of Beta(N − m, m + 1). With a
    prior it is that quantile of the prior's density times P^(N−m) (1 − P)^m. The prior is taken as given here:
    `demonstrate` tests it against the trials first.

    >>> round(lower_bound(10, 0, confidence=0.8), 4)
    0.8513
    >>> round(lower_bound(10, 0, confidence=0.8, prior=IntervalPrior(0.87, 0.8)), 4)
    0.9128
    """
    return _bound(trials, failures, confidence, prior).low


def failure_bound(trials: int, failures: int, *, confidence: float, prior: IntervalPrior | None = None) -> float:
    """Upper bound on the chance that a trial fails: 1 − `lower_bound`, with all its digits.

    >>> f"{failure_bound(10**9, 0, confidence=0.9):.9e}"
    '2.302585090e-09'
    """
    return _bound(trials, failures, confidence, prior).high


def compatibility(trials: int, failures: int, prior: IntervalPrior) -> Compatibility:
    """How the trials compare with the prior, by the exact binomial test with half the significance on each side.

    >>> compatibility(10, 4, IntervalPrior(0.87, 0.8))
    'worse'
    """
    check_counts(trials, failures)
    expected = prior.lower if prior.estimate is None else prior.estimate
    passes = trials - failures
    if failures and tails(passes + 1, failures, expected).high <= prior.significance / 2:
        return "worse"
    if passes and tails(passes, failures + 1, expected).low <= prior.significance / 2:
        return "better"
    return "compatible"


def prior_from_parts(
    parts: Sequence[tuple[int, int]], *, confidence: float, same_units: bool = False, significance: float = 0.1
) -> IntervalPrior:
    """A prior for a series of parts, from each part's (trials, failures), by Lindstrom and Madden's method.

    With R the product of the pass rates and n the fewest trials, it is the classical bound for n trials and
    n(1 − R) failures.

    >>> round(prior_from_parts([(20, 0), (30, 1), (100, 4)], confidence=0.8).lower, 6)
    0.830898
    """
    check_share("prior's confidence", confidence)
    if len(parts) == 0:
        raise ValueError("There are no parts to build a prior from. Give each part's trials and failures.")
    for number, (trials, failures) in enumerate(parts, start=1):
        check_counts(trials, failures)
        if trials == failures:
            raise ValueError(f"Part {number} has passed no trial, so it supports no prior. Test it, or use no prior.")
    fewest = min(trials for trials, _ in parts)
    log_estimate = math.fsum(math.log1p(-failures / trials) for trials, failures in parts)
    estimate = math.exp(log_estimate)
    bound = quantile(fewest * estimate, 1 - fewest * math.expm1(log_estimate), Split(1 - confidence, confidence))
    return IntervalPrior(bound.low, confidence, estimate=estimate, same_units=same_units, significance=significance)


def supports(trials: int, failures: int, reliability: float, confidence: float, prior: IntervalPrior | None) -> bool:
    """Whether `lower_bound` reaches a reliability. Tails are compared, as they resolve one trial in a billion."""
    if reliability <= 0:
        return True
    if prior is None:
        doubt = tails(trials - failures, failures + 1, reliability).low if trials > failures else 1.0
        return doubt <= (1 - confidence) * _ROUNDING
    a, b = trials - failures + 1, failures + 1
    density, at_step, total = _posterior(a, b, prior)
    here = tails(a, b, reliability)
    if reliability <= prior.lower:
        doubt = density.low * here.low
    else:
        between = here.low - at_step.low if here.low < 0.5 else at_step.high - here.high
        doubt = density.low * at_step.low + density.high * between
    return doubt <= (1 - confidence) * total * _ROUNDING


def _posterior(a: float, b: float, prior: IntervalPrior) -> tuple[Split, Split, float]:
    """The prior's density on each side of its step, the likelihood's mass there, and the sum of their products.

    The sum is at least the smaller density, so a mass that underflows is one that does not matter.
    """
    density = Split((1 - prior.confidence) / prior.lower, prior.confidence / (1 - prior.lower))
    at_step = tails(a, b, prior.lower)
    return density, at_step, density.low * at_step.low + density.high * at_step.high


def _bound(trials: int, failures: int, confidence: float, prior: IntervalPrior | None) -> Split:
    check_counts(trials, failures)
    check_share("confidence", confidence)
    if prior is None:
        if trials == failures:
            return Split(0.0, 1.0)
        return quantile(trials - failures, failures + 1, Split(1 - confidence, confidence))
    a, b = trials - failures + 1, failures + 1
    density, at_step, total = _posterior(a, b, prior)
    below, above = (1 - confidence) * total, confidence * total
    if below <= density.low * at_step.low:
        mass = Split(below / density.low, at_step.high + (above - density.high * at_step.high) / density.low)
    else:
        mass = Split(at_step.low + (below - density.low * at_step.low) / density.high, above / density.high)
    return quantile(a, b, mass)
