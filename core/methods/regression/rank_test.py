"""The log-rank test."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from ..arrays import Floats
from ..lifetime.arrays import ratio
from ..lifetime.spells import checked_columns
from .covariates import collinear, weighted_products
from .cox import label_codes
from .partial_likelihood import RiskSets

MAX_LEVELS = 1000


@dataclass(frozen=True, eq=False)
class LogRank:
    """The result of `log_rank`.

    Attributes
    ----------
    levels
        The distinct levels, sorted.
    observed, expected
        The failures at each level, and the number expected if all levels had one hazard rate.
    statistic
        The chi-square statistic.
    p_value
        Its p-value, or NaN if no two levels were ever at risk together at a failure.
    """

    levels: np.ndarray
    observed: Floats
    expected: Floats
    statistic: float
    p_value: float


def log_rank(
    duration: ArrayLike,
    failed: ArrayLike,
    level: ArrayLike,
    *,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
) -> LogRank:
    """Test whether units at different levels of an attribute have the same hazard rate, by the log-rank test.

    The test assumes independent spells, and can miss a difference if the hazards cross.

    Parameters
    ----------
    duration
        The unit's age at the end of each spell.
    failed
        True where the spell ended in a failure, and false where it is right-censored.
    level
        A label for each spell, such as its batch. There may be up to 1,000 different ones.
    count
        The number of units that each row stands for. The default is 1.
    entry
        The age at which each unit came under observation (left truncation).

    Returns
    -------
    LogRank
        The observed and expected failures, the statistic and its p-value.

    Examples
    --------
    >>> test = log_rank([3, 5, 6, 8, 9, 12, 14, 15], [1, 1, 1, 1, 1, 1, 0, 1], list("aabaabbb"))
    >>> test.observed, test.expected.round(2), round(test.p_value, 3)
    (array([4., 3.]), array([1.91, 5.09]), 0.051)
    """
    times, ended, extras = checked_columns(duration, failed, count, entry, None)
    levels, codes = label_codes("level", level, len(times))
    if len(levels) > MAX_LEVELS:
        raise ValueError(f"`level` has {len(levels):,} different values. Pool them into at most {MAX_LEVELS:,}.")
    sets = RiskSets(times, ended, extras.get("count"), extras.get("entry"))
    codes, failures = codes[sets.order], sets.failures
    observed = np.bincount(codes[sets.failed], sets.count[sets.failed], len(levels)).astype(np.float64)
    at_risk = sets.at_risk(sets.count)
    shares = np.empty((len(levels), len(at_risk)))
    for code in range(len(levels)):
        shares[code] = sets.at_risk(sets.count * (codes == code)) / at_risk
    expected, weight = shares @ failures, ratio(failures * (at_risk - failures), at_risk - 1, 0.0)
    variance = np.diag(shares @ weight) - weighted_products(shares, weight)
    free, _ = collinear(variance)
    excess = (observed - expected)[free]
    statistic = float(excess @ np.linalg.solve(variance[np.ix_(free, free)], excess))
    return LogRank(
        levels, observed, expected, statistic, float(chdtrc(free.sum(), statistic)) if free.any() else np.nan
    )
