"""Advises an age of preventive replacement only if every distribution that fits the data says that it pays."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from ..arrays import Flags, Floats
from ..lifetime.arrays import tail_probability
from ..lifetime.newton import profile_bound
from .checks import positive
from .lives import Lives, Modes, peak_of, weibull_or_constant

MIN_SIGNED_ROOT = 2.1
"""Wear-out needs this signed root of twice the log likelihood ratio. It holds false advice to 3 % in small samples."""
MIN_SAVING = 0.05
_PLAUSIBLE = 2.0
"""A distribution fits the data if its log-likelihood is within this of the best."""
_WIDE_TAIL = 0.035
"""The cautious lognormal has σ at this one-sided limit. At 0.05, 8 % of lognormal samples get bad advice."""
_STEP = 0.02
_GRID = np.concatenate(
    [np.arange(-20, -8, 0.25), np.arange(-400, 1) * _STEP, np.cumsum(_STEP * 1.03 ** np.arange(110))]
)
"""Logarithms of the age, as a fraction of the longest spell. Those above 0 serve only the mean life."""
_OBSERVED = int(np.searchsorted(_GRID, _STEP / 2))
_SAMPLES = 400


@dataclass(frozen=True, eq=False)
class Replacement:
    """The advice for each group, as returned by `advise_replacement`. The numbers are NaN where there is none.

    Attributes
    ----------
    refusal
        Empty if an age is advised. Otherwise the reason: `planned cost` (not below a failure's), `too few failures`,
        `no wear-out`, `small saving`, `may not pay` (a distribution that fits says so) or `beyond the data`.
    age
        The age at which to replace a unit that has not failed.
    saving, worst_saving
        The fraction saved of the cost of running to failure: by the main fit, and by the least favourable one.
    cost_rate
        The long-run cost per unit of age, with replacement at `age`.
    failures_avoided
        The fraction of the failures that the replacements prevent.
    """

    refusal: np.ndarray
    age: Floats
    saving: Floats
    worst_saving: Floats
    cost_rate: Floats
    failures_avoided: Floats
    _fits: tuple[Lives, ...]
    _cost_ratio: Floats

    def bounds(self, confidence: float = 0.9) -> tuple[Floats, Floats]:
        """Compute confidence intervals at the advised age. They cover both the Weibull and the lognormal, if both fit.

        Parameters
        ----------
        confidence
            Level of the two-sided confidence intervals, between 0 and 1.

        Returns
        -------
        saving, failures_avoided
            For each, a row of lower limits and a row of upper limits, with a column for each group.
        """
        tail, limits = tail_probability(confidence), np.full((2, 2, len(self.age)), np.nan)
        for group in np.flatnonzero(self.refusal == "").tolist():
            y = np.log(self.age[group] / self._fits[0].modes.pooled.longest[group])
            found = [np.array([[self.saving[group], self.failures_avoided[group]]])]
            for fit in self._fits:
                hazard = fit.sampled_hazard(group, np.append(_GRID, y), _SAMPLES)
                outcome = _outcome(hazard[:, :-1], np.full(_SAMPLES, y), hazard[:, -1], self._cost_ratio[group])
                found.append(np.quantile(outcome[:2], [tail, 1 - tail], axis=1))
            limits[:, :, group] = np.transpose([np.vstack(found).min(axis=0), np.vstack(found).max(axis=0)])
        return limits[0], limits[1]


def advise_replacement(
    duration: ArrayLike,
    failed: ArrayLike = True,
    *,
    planned_cost: ArrayLike,
    failure_cost: ArrayLike,
    mode: ArrayLike | None = None,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    group: ArrayLike | None = None,
) -> Replacement:
    """Find the age of preventive replacement that the life data support, or the reason why there is none.

    The age has the best worst-case saving over the Weibull and lognormal distributions that fit the data. It is advised
    only if the data show wear-out, it lies within the ages observed, no such fit makes it a loss, and it saves 5 %.

    Parameters
    ----------
    duration
        The unit's age at the end of each spell. Every spell must start with a unit that is as good as new.
    failed
        True where the spell ended in a failure, and false where it is right-censored.
    planned_cost, failure_cost
        The whole cost of a planned replacement, and of a replacement after a failure: one value, or one for each group.
    mode
        A label for each spell: the mode of its failure. If given, the reliability is the product of the modes'.
    count, entry, lower, group
        As for `Spells`: each row's number of units, left truncation, interval censoring, and group number.

    Returns
    -------
    Replacement
        Each group's age and saving, or its reason for refusal.

    Examples
    --------
    >>> hours = [410, 620, 700, 780, 850, 900, 960, 1010, 1100, 1240]
    >>> advice = advise_replacement(hours, planned_cost=1, failure_cost=5)
    >>> advice.age.round(-1), advice.saving.round(2)
    (array([420.]), array([0.54]))
    >>> advise_replacement([20, 150, 400, 900, 2600], planned_cost=1, failure_cost=5).refusal.tolist()
    ['no wear-out']
    """
    modes = Modes.of(duration, failed, mode, count, entry, lower, group)
    planned, failure = positive("planned_cost", planned_cost), positive("failure_cost", failure_cost, or_zero=True)
    groups, longest = modes.pooled.groups, modes.pooled.longest
    cost_ratio = np.broadcast_to(failure / planned, groups)
    weibull, root = weibull_or_constant(modes.separate)
    has_fit, wears_out = _wear_out(modes, root)
    fits = _plausible_fits(modes, weibull, (wears_out & (cost_ratio > 1))[modes.group])
    with np.errstate(all="ignore"):
        hazards = [fit.cumulative_hazard(_GRID) for fit in fits]
        curves = np.array([_savings(hazard, cost_ratio) for hazard in hazards])
        y, is_at_end = _maximin(curves[..., :_OBSERVED])
        outcomes = np.array(
            [
                _outcome(hazard, y, fit.cumulative_hazard(y[:, None])[:, 0], cost_ratio)
                for fit, hazard in zip(fits, hazards, strict=True)
            ]
        )
        (saving, avoided, cost), worst = outcomes[0], outcomes[:, 0].min(axis=0)
        values = np.array([longest * np.exp(y), saving, worst, cost * planned / longest, avoided])
    is_refused = is_at_end | ~((worst >= 0) & (saving >= MIN_SAVING))
    reasons = {
        "planned cost": cost_ratio <= 1,
        "too few failures": ~has_fit,
        "no wear-out": ~wears_out,
        "small saving": curves[0].max(axis=1) < MIN_SAVING,
        "beyond the data": is_refused & ((curves[0].argmax(axis=1) >= _OBSERVED - 1) | (worst >= MIN_SAVING)),
        "may not pay": is_refused,
    }
    refusal = np.select(list(reasons.values()), list(reasons), "")
    age, saving, worst, cost_rate, avoided = np.where(refusal == "", values, np.nan)
    distinct = fits[: 1 + bool((fits[0].is_lognormal != fits[1].is_lognormal).any())]
    return Replacement(refusal, age, saving, worst, cost_rate, avoided, tuple(distinct), cost_ratio)


def _wear_out(modes: Modes, root: Floats) -> tuple[Flags, Flags]:
    """Whether each group has a fit, and whether it or one of its modes wears out, allowing for the modes' number."""
    whole = root if modes.separate is modes.pooled else weibull_or_constant(modes.pooled)[1]
    tested = np.bincount(modes.group, np.isfinite(root))
    is_clear = root > -ndtri(ndtr(-MIN_SIGNED_ROOT) / np.maximum(tested, 1))[modes.group]
    return tested > 0, (whole > MIN_SIGNED_ROOT) | (np.bincount(modes.group, is_clear) > 0)


def _plausible_fits(modes: Modes, weibull: Floats, wanted: Flags) -> list[Lives]:
    """Each mode's Weibull, its lognormal, and that at σ's upper limit. One that does not fit is replaced."""
    if not wanted.any():
        return [Lives(modes, weibull, wanted)] * 2
    likelihood, lognormal = peak_of(modes.separate, "lognormal", wanted & np.isfinite(weibull[-1]))
    lead = lognormal[2] - weibull[2]
    must, may = lead > _PLAUSIBLE, lead >= -_PLAUSIBLE
    wide, rows = lognormal.copy(), np.flatnonzero(may)
    if len(rows):
        likelihood = likelihood.select(rows)
        b = np.exp(profile_bound(likelihood, lognormal[:, rows], "b", float(ndtri(_WIDE_TAIL))))
        b = np.where(np.isfinite(b), b, lognormal[1, rows] / 10)
        a = lognormal[0, rows] - lognormal[6, rows] / lognormal[5, rows] * (b - lognormal[1, rows])
        for _ in range(4):
            at = likelihood(a, b)
            a = a + np.clip(at.a / np.abs(at.aa), -1, 1)
        wide[:2, rows] = a, b
    usual = Lives(modes, np.where(may, lognormal, weibull), may)
    return [
        Lives(modes, np.where(must, lognormal, weibull), must),
        usual,
        replace(usual, peak=np.where(may, wide, weibull)),
    ]


def _lived(hazard: Floats) -> Floats:
    """The integral of the reliability up to each age of the grid."""
    area = np.exp(_GRID - hazard)
    return np.cumsum(np.hstack([area[:, :1], (area[:, 1:] + area[:, :-1]) * np.diff(_GRID) / 2]), axis=1)


def _savings(hazard: Floats, cost_ratio: Floats) -> Floats:
    lived, ratio = _lived(hazard), cost_ratio[:, None]
    saving = 1 - (1 - (1 - 1 / ratio) * np.exp(-hazard)) * lived[:, -1:] / lived
    return np.asarray(saving)


def _maximin(curves: Floats) -> tuple[Floats, Flags]:
    """The log age whose lowest saving is highest, refined by a parabola; and whether it is the oldest observed."""
    best = curves.min(axis=0).argmax(axis=1)
    middle, steps = np.clip(best, 1, _OBSERVED - 2), np.linspace(-1, 1, 201)
    left, centre, right = (curves[:, np.arange(len(best)), middle + side, None] for side in (-1, 0, 1))
    fine = centre + steps * (right - left) / 2 + steps**2 * ((right + left) / 2 - centre)
    return _GRID[middle] + _STEP * steps[fine.min(axis=0).argmax(axis=1)], best == _OBSERVED - 1


def _outcome(hazard: Floats, y: Floats, hazard_at_y: Floats, cost_ratio: Floats) -> Floats:
    """At log ages y: the saving, the fraction of failures avoided, and the cost rate in planned costs."""
    lived, rows, before = _lived(hazard), np.arange(len(y)), np.searchsorted(_GRID, y) - 1
    last_step = (np.exp(_GRID[before] - hazard[rows, before]) + np.exp(y - hazard_at_y)) * (y - _GRID[before]) / 2
    cycle, failed, mean = lived[rows, before] + last_step, -np.expm1(-hazard_at_y), lived[:, -1]
    cost = (1 + (cost_ratio - 1) * failed) / cycle
    return np.array([1 - cost * mean / cost_ratio, 1 - failed * mean / cycle, cost])
