"""Between MTBF and the outcome of a trial of fixed length, assuming a constant failure rate."""

import math

from .checks import check_probability


def trial_reliability(mtbf: float, *, trial_length: float) -> float:
    """Chance of passing one trial: exp(−length/MTBF). Both times are in the same unit.

    >>> round(trial_reliability(1000, trial_length=24), 6)
    0.976286
    """
    _check_time("MTBF", mtbf)
    _check_time("trial's length", trial_length)
    return math.exp(-trial_length / mtbf)


def mtbf_from_failure(failure_probability: float, *, trial_length: float) -> float:
    """The MTBF at which a trial fails with this probability. A `failure_bound` gives a lower bound on MTBF.

    >>> round(mtbf_from_failure(0.01, trial_length=24))
    2388
    """
    check_probability("failure probability", failure_probability)
    _check_time("trial's length", trial_length)
    if failure_probability == 1:
        return 0.0
    return -trial_length / math.log1p(-failure_probability) if failure_probability else math.inf


def _check_time(name: str, value: float) -> None:
    if not 0 < value < math.inf:
        raise ValueError(f"The {name} is {value}. Give a time above 0.")
