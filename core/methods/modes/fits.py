"""A Weibull distribution for each failure mode, with the other modes' failures as right-censored."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from ..arrays import Floats, Ints
from ..lifetime.arrays import ratio
from ..lifetime.fits import fit_law
from ..lifetime.spells import Spells, checked_columns
from .incidence import failures_by_mode

_MAX_BATCH_ROWS = 1_000_000
"""Each mode's fit needs all the spells. Modes are fitted together up to this many rows, which bounds the memory."""
_KNOTS = np.log([1e-9, 1e-6, 1e-4, 1e-3, 0.01, 0.05, 0.2, 0.5, 1, 2, 4, 8, 16, 32, 64, 128])
"""An integral of the reliability is split where any mode's cumulative hazard has one of these logarithms."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)

ModeSample = tuple[Floats, dict[str, Floats], list[Ints]]
"""One group's durations and optional columns, and the failed rows of each mode."""


@dataclass(frozen=True, eq=False)
class ModeFits:
    """Independent competing failure modes, as returned by `fit_modes`. Each array has one value for each mode.

    Attributes
    ----------
    modes
        The distinct modes of the failures, sorted.
    failures
        The number of failures.
    shape, shape_lo, shape_hi, scale, scale_lo, scale_hi
        The Weibull shape and scale, with likelihood-ratio confidence limits. They are NaN for a mode that has fewer
        than three failures, or whose likelihood has no maximum. The methods give such a mode its constant `rate`.
    rate
        The failures divided by the total time under observation.
    wear_out_p_value
        The one-sided p-value of the likelihood-ratio test that the shape is 1, against a greater shape.
    """

    modes: np.ndarray
    failures: Floats
    shape: Floats
    shape_lo: Floats
    shape_hi: Floats
    scale: Floats
    scale_lo: Floats
    scale_hi: Floats
    rate: Floats
    wear_out_p_value: Floats

    def cumulative_hazard(self, t: ArrayLike) -> Floats:
        """Evaluate each mode's cumulative hazard.

        Parameters
        ----------
        t
            Ages of 0 or more.

        Returns
        -------
        ndarray
            One row for each mode, and one column for each age.
        """
        with np.errstate(divide="ignore"):
            return self._hazards(np.log(np.atleast_1d(np.asarray(t, dtype=np.float64))))

    def reliability(self, t: ArrayLike) -> Floats:
        """Evaluate the probability of surviving all modes beyond age t: the product of the modes' reliabilities.

        Parameters
        ----------
        t
            Ages of 0 or more.

        Returns
        -------
        ndarray
            One value for each age.
        """
        return np.asarray(np.exp(-self.cumulative_hazard(t).sum(axis=0)))

    def mean_life(self, until: float = np.inf) -> tuple[float, Floats]:
        """Compute the mean life with all modes, and without each. Removing a mode must leave the others unchanged.

        Parameters
        ----------
        until
            Count life only up to this age, such as the greatest age observed (the restricted mean).

        Returns
        -------
        with_all, without_each
            The area under the reliability function, and that area with each mode removed in turn.
        """
        shape, log_scale = self._parameters()
        if len(shape) == 0 or np.isnan(log_scale).any():
            return np.nan, np.full(len(shape), np.nan)
        # Past the second of the modes' last knots, no unit survives even with one mode removed.
        knots = log_scale[:, None] + _KNOTS / shape[:, None]
        first = knots.min(axis=0)
        second = np.sort(knots, axis=0)[min(1, len(shape) - 1)]
        top = min(np.log(until), second[-1], 300.0)
        bottom = min(first[len(_KNOTS) // 2], top) - 25
        edges = np.unique(np.clip(np.concatenate([first, second, np.linspace(bottom, top, 30)]), bottom, top))
        half = np.diff(edges)[:, None] / 2
        log_t = (edges[:-1, None] + half * (1 + _NODES)).ravel()
        weight, hazards = (half * _WEIGHTS).ravel() * np.exp(log_t), np.minimum(self._hazards(log_t), 1e3)
        total = hazards.sum(axis=0)
        without = np.exp(hazards - total) @ weight if len(shape) > 1 else np.array([until])
        return float(np.exp(-total) @ weight), without

    def _parameters(self) -> tuple[Floats, Floats]:
        fitted = np.isfinite(self.shape)
        return np.where(fitted, self.shape, 1.0), np.log(np.where(fitted, self.scale, 1 / self.rate))

    def _hazards(self, log_t: Floats) -> Floats:
        shape, log_scale = self._parameters()
        return np.exp(np.minimum(shape[:, None] * (log_t - log_scale[:, None]), 600))


def fit_modes(
    duration: ArrayLike,
    failed: ArrayLike,
    mode: ArrayLike,
    *,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    confidence: float = 0.9,
) -> ModeFits:
    """Fit a Weibull distribution to each failure mode, taking the other modes' failures as right-censored.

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
    lower
        For an interval-censored failure, the last age at which the unit was known to work, and otherwise NaN. Such a
        failure censors the other modes at the middle of its interval, which is an approximation.
    confidence
        Level of the two-sided confidence intervals, between 0 and 1.

    Returns
    -------
    ModeFits
        Each mode's shape and scale, with methods for the reliability, and for the mean life without each mode.

    Examples
    --------
    >>> hours, mode = [5, 30, 200, 700, 820, 900, 990], ["defect"] * 3 + ["wear"] * 4
    >>> fit_modes(hours, True, mode).shape.round(1)
    array([0.4, 9.5])
    """
    times, ended, extras = checked_columns(duration, failed, count, entry, lower)
    modes, rows = failures_by_mode(mode, ended & (extras.get("count", 1.0) > 0))
    return ModeFits(modes, *fit_samples([(times, extras, rows)], confidence))


def fit_samples(samples: Sequence[ModeSample], confidence: float) -> Floats:
    """The fields of `ModeFits` after `modes`, as rows, for the modes of many groups in turn."""
    results, batch, size = [np.empty((9, 0))], [], 0
    for duration, extras, rows_by_mode in samples:
        ones, lower = np.ones(len(duration)), extras.get("lower", duration)
        for rows in rows_by_mode:
            ages, failed = (duration + lower) / 2, np.zeros(len(duration))
            ages[rows], failed[rows] = duration[rows], 1
            batch.append(np.array([ages, failed, extras.get("count", ones), extras.get("entry", 0 * ones), lower]))
            if (size := size + len(duration)) >= _MAX_BATCH_ROWS:
                results.append(_fit_batch(batch, confidence))
                batch, size = [], 0
    return np.hstack([*results, _fit_batch(batch, confidence)] if batch else results)


def _fit_batch(batch: list[Floats], confidence: float) -> Floats:
    duration, failed, count, entry, lower = np.hstack(batch)
    group = np.repeat(np.arange(len(batch)), [columns.shape[1] for columns in batch])
    spells = Spells(duration, failed, count=count, entry=entry, lower=lower, group=group)
    fit, constant = fit_law(spells), fit_law(spells, "exponential")
    root = np.sign(fit.shape - 1) * np.sqrt(2 * np.maximum(fit.log_likelihood - constant.log_likelihood, 0))
    with np.errstate(over="ignore"):
        weibull = np.array([fit.shape, *fit.shape_bounds(confidence), fit.scale, *fit.scale_bounds(confidence)])
    weibull[:, ~np.isfinite(fit.scale)] = np.nan
    return np.vstack([spells.failures, weibull, ratio(spells.failures, spells.exposure), ndtr(-root)])
