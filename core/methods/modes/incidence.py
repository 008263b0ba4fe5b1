"""The Aalen–Johansen estimate of each failure mode's cumulative incidence."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from ..arrays import Flags, Floats, Ints
from ..lifetime.arrays import ratio, tail_probability
from ..lifetime.risk import RiskTable, risk_table
from ..lifetime.spells import Spells, checked_columns


@dataclass(frozen=True, eq=False)
class Incidence:
    """The cumulative incidence of each failure mode, as returned by `cumulative_incidence`.

    Attributes
    ----------
    modes
        The distinct modes of the failures, sorted.
    time
        The distinct failure times, in rising order.
    reliability
        The Kaplan–Meier estimate of surviving all modes beyond each time.
    """

    modes: np.ndarray
    time: Floats
    reliability: Floats
    _table: RiskTable
    _failures: list[tuple[Ints, Floats]]
    """For each mode, the position in `time` and the count of each of its failed rows."""
    _longest: float

    @cached_property
    def _step(self) -> Floats:
        """The incidence that one failure adds at each time."""
        return np.asarray(np.append(1.0, self.reliability[:-1])[: len(self.time)] / self._table.at_risk)

    def _counts(self, mode: int) -> Floats:
        return np.asarray(np.bincount(*self._failures[mode], len(self.time)), np.float64)

    @cached_property
    def incidence(self) -> Floats:
        """The probability of having failed by each mode (a row) by each time (a column)."""
        result = np.empty((len(self.modes), len(self.time)))
        for mode, row in enumerate(result):
            np.cumsum(self._counts(mode) * self._step, out=row)
        return result

    def at(self, t: ArrayLike, confidence: float = 0.9) -> tuple[Floats, Floats, Floats]:
        """Evaluate each mode's cumulative incidence and its confidence interval at any ages.

        Parameters
        ----------
        t
            Ages of 0 or more.
        confidence
            Level of the two-sided pointwise interval: the delta method's variance, on the log(−log) scale.

        Returns
        -------
        incidence, low, high
            Arrays with one row for each mode, and one column for each age. Beyond the longest spell they are NaN,
            unless every unit has failed. Where the estimate is 0 or 1, the limit on its other side is NaN.
        """
        ages, table = np.atleast_1d(np.asarray(t, dtype=np.float64)), self._table
        passed = np.searchsorted(self.time, ages, side="right")
        greenwood = ratio(table.failures, table.at_risk * (table.at_risk - table.failures), 0.0)

        def until(values: Floats) -> Floats:
            return np.append(0.0, np.cumsum(values))[passed]

        estimate, variance = np.empty((2, len(self.modes), len(ages)))
        for mode in range(len(self.modes)):
            counts = self._counts(mode)
            steps = counts * self._step
            running, now, mixed = np.cumsum(steps), until(steps), steps / table.at_risk
            own = steps * self._step * (1 - counts / table.at_risk)
            estimate[mode] = np.minimum(now, 1.0)
            variance[mode] = now**2 * until(greenwood) - 2 * now * until(greenwood * running + mixed)
            variance[mode] += until(greenwood * running**2 + 2 * mixed * running + own)
        unseen = np.isnan(ages) | (ages > self._longest) & (np.append(1.0, self.reliability)[passed] > 0)
        estimate[:, unseen] = np.nan
        with np.errstate(all="ignore"):
            error = np.sqrt(np.maximum(variance, 0)) / (estimate * np.log(estimate))
            power = np.exp(ndtri(tail_probability(confidence)) * error)
            low, high = estimate**power, estimate ** (1 / power)
        return estimate, np.where(estimate == 0, 0.0, np.where(estimate > 1 - 1e-12, np.nan, low)), high


def cumulative_incidence(
    duration: ArrayLike,
    failed: ArrayLike,
    mode: ArrayLike,
    *,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
) -> Incidence:
    """Estimate the probability of failing by each mode by each age, by the Aalen–Johansen method.

    The modes' incidences add up to 1 − R, where R is the Kaplan–Meier estimate. They need not be independent.

    Parameters
    ----------
    duration
        The unit's age at the end of each spell.
    failed
        True where the spell ended in a failure, and false where it is right-censored.
    mode
        A label for each spell: the mode of its failure. It is ignored for a right-censored spell.
    count
        The number of units that each row stands for. The default is 1.
    entry
        The age at which each unit came under observation (left truncation).

    Returns
    -------
    Incidence
        Each mode's incidence at each failure time. Call `at(t)` for other times, and for confidence intervals.

    Examples
    --------
    >>> result = cumulative_incidence([2, 3, 4, 5], [True, False, True, True], ["leak", "", "wear", "leak"])
    >>> result.modes.tolist(), result.incidence[:, -1]
    (['leak', 'wear'], array([0.625, 0.375]))
    """
    times, ended, extras = checked_columns(duration, failed, count, entry, None)
    spells = Spells(times, ended, count=extras.get("count"), entry=extras.get("entry"))
    table, counts = risk_table(spells), extras.get("count", np.ones(len(times)))
    modes, rows_by_mode = failures_by_mode(mode, ended & (counts > 0))
    failures = []
    for rows in rows_by_mode:
        rows = rows[np.argsort(times[rows], kind="stable" if spells.weighted else None)]
        failures.append((np.searchsorted(table.time, times[rows]), counts[rows]))
    reliability = np.cumprod(1 - table.failures / table.at_risk, dtype=np.float64)
    return Incidence(modes, table.time, reliability, table, failures, float(spells.longest[0]))


def failures_by_mode(mode: ArrayLike, failed: Flags) -> tuple[np.ndarray, list[Ints]]:
    """Return the distinct modes of the failures, sorted, and the rows of each."""
    labels, rows = np.asarray(mode), np.flatnonzero(failed)
    if labels.shape != failed.shape:
        raise ValueError(f"`mode` must have one value for each of the {len(failed)} spells; got shape {labels.shape}.")
    labels = labels[rows]
    if (labels != labels).any() or (labels.dtype == object and None in labels):
        raise ValueError('A failure has no `mode`. Give such failures a mode of their own, such as "unknown".')
    modes = np.unique(labels)
    return modes, [rows[labels == each] for each in modes]
