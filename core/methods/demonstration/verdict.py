"""Whether trials meet a requirement, and how many more it takes."""

from dataclasses import dataclass

from ..search import first_holding
from .bounds import Compatibility, IntervalPrior, compatibility, failure_bound, lower_bound, supports
from .checks import MAX_TRIALS, check_counts, check_requirement, check_share
from .redundancy import effective_reliability, tested_requirement


@dataclass(frozen=True)
class Demonstration:
    """What the trials of one item show.

    `lower_classical` rests on the trials alone, and `lower_bound` adds the prior and the redundancy.
    `failure_bound` is 1 − `lower_bound` with all its digits. `compatibility` is None where no test applies.
    `trials_needed` counts further failure-free trials; it is None if the total would pass 10¹².
    """

    lower_bound: float
    failure_bound: float
    lower_classical: float
    compatibility: Compatibility | None
    prior_used: bool
    met: bool
    trials_needed: int | None


def demonstrate(
    trials: int,
    failures: int,
    *,
    require: float,
    confidence: float,
    prior: IntervalPrior | None = None,
    redundancy: float = 0.0,
) -> Demonstration:
    """Judge trials against a requirement. A prior counts from the first trial on, unless the trials contradict it.

    The prior speaks of what is tested, before any credit for redundancy.

    >>> shown = demonstrate(9, 0, require=0.912, confidence=0.8, prior=IntervalPrior(0.87, 0.8))
    >>> round(shown.lower_bound, 4), shown.met, shown.trials_needed
    (0.9104, False, 1)
    """
    check_counts(trials, failures)
    check_requirement(require)
    check_share("confidence", confidence)
    used = usable_prior(trials, failures, prior)
    tested = lower_bound(trials, failures, confidence=confidence, prior=used)
    total = fewest_trials(failures, tested_requirement(require, redundancy), confidence, prior, start=trials)
    return Demonstration(
        lower_bound=effective_reliability(tested, redundancy),
        failure_bound=(1 - redundancy) * failure_bound(trials, failures, confidence=confidence, prior=used),
        lower_classical=lower_bound(trials, failures, confidence=confidence),
        compatibility=compatibility(trials, failures, prior) if prior and trials and not prior.same_units else None,
        prior_used=used is not None,
        met=total == trials,
        trials_needed=None if total is None else int(total - trials),
    )


def usable_prior(trials: int, failures: int, prior: IntervalPrior | None) -> IntervalPrior | None:
    """The prior, unless the trials are worse than it allows. With no trial, a misspelt item would pass on it alone."""
    if prior is None or not trials:
        return None
    return prior if prior.same_units or compatibility(trials, failures, prior) != "worse" else None


def fewest_trials(
    failures: int, reliability: float, confidence: float, prior: IntervalPrior | None, *, start: int
) -> int | None:
    """The least total of trials, from `start` on, that shows a reliability despite the failures."""
    classical = first_holding(
        lambda trials: supports(trials, failures, reliability, confidence, None), start, MAX_TRIALS
    )
    if prior is None:
        return classical
    # Passes can win a dropped prior back, so there are two stretches, and the bound rises within each.
    trusted = first_holding(lambda trials: usable_prior(trials, failures, prior) is not None, start, MAX_TRIALS)
    if trusted is None or (classical is not None and classical < trusted):
        return classical
    return first_holding(lambda trials: supports(trials, failures, reliability, confidence, prior), trusted, MAX_TRIALS)
