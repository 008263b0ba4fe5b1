"""The default estimate: a kernel estimate of the hazard, on time scales and bandwidths weighed by cross-validation.

A fitted law's cumulative hazard is a time scale on which, were the law true, failures would come at unit rate. On that
scale the rate is estimated as kernel-weighted failures over kernel-weighted exposure:

    ĥ(t) = h₀(t) · (Σ K·failures + c) / (Σ K·expected failures + c/r)

Here r is the same ratio under a wider kernel, which thus stands in where few units were at risk. Censoring and late
entry are in the exposure, so both boundaries are corrected by construction. A wide kernel gives the law back, and a
narrow one the Nelson–Aalen estimate. Every pair of law and bandwidth is a candidate, and the estimate is their mean,
weighted by leave-one-out likelihood.
"""

from functools import cache

import numpy as np

from ..arrays import Floats, Ints
from .arrays import ratio
from .bins import Bins, bin_spells
from .cumulative_hazard import CumulativeHazard
from .curve import Curves
from .risk import risk_table
from .spells import Spells
from .starts import FLOOR, rough_fit, starts
from .uncertainty import from_ranks

_PRIOR_FAILURES = 0.25
"""The c above."""

_ROUGHNESS_PRICE = 1.5
"""A candidate's prior weight is its degrees of freedom to the minus this, since cross-validation undersmooths."""

_MODERATE = 2
"""The place among the kernels of the one that is a tenth of the range wide."""

_CROWD = 3.0
_STEEPEST_TAIL = 20.0


def bin_counts(failures: Floats) -> Ints:
    return 32 << np.searchsorted([80, 600, 4000], failures, side="right")


def auto_curves(spells: Spells, bin_count: int) -> Curves:
    """The curves of groups that all have failures and exposure, and no interval censoring."""
    table = risk_table(spells, tolerance=1e-9)
    weibull = rough_fit(spells, "weibull")
    # The cube root of a cumulative hazard is close to normal, so one bandwidth suits all of it.
    bins = bin_spells(spells, table, np.maximum(weibull[1] / 3, 0.03), bin_count)
    rises, final_shapes = starts(spells, bins, weibull)
    rise, law_weights, evidence = _smooth(bins, rises)
    final_shape = (law_weights * final_shapes).sum(axis=1)
    estimate = CumulativeHazard.through(
        np.log(bins.end),
        np.cumsum(np.where(bins.atom > 0, bins.atom, rise), axis=1),
        tail_hazard=rise[:, -1] / (bins.end[:, -1] - bins.end[:, -2]),
        tail_shape=np.clip(np.fmin(final_shape, _late_shape(bins, rise)), 1, _STEEPEST_TAIL),
    )
    uncertainty = from_ranks(spells, table, estimate, evidence)
    return Curves(estimate, uncertainty, np.full(spells.groups, "auto"), spells.failures, spells.longest)


def _late_shape(bins: Bins, rise: Floats) -> Floats:
    """The Weibull shape that joins the estimate's mean hazards in the last two quarters of the bins."""
    width = np.diff(bins.end, prepend=0)
    exposure, failures, age = (
        (column * bins.at_risk).reshape(len(rise), 4, -1).sum(axis=2)[:, 2:]
        for column in (width, rise, width * (bins.end - width / 2))
    )
    log_hazard, log_age = (np.log(np.maximum(ratio(column, exposure), FLOOR)) for column in (failures, age))
    return 1 + ratio(np.diff(log_hazard), np.diff(log_age))[:, 0]


def _smooth(bins: Bins, rises: Floats) -> tuple[Floats, Floats, Floats]:
    """The weighted mean of the candidates' rises, each law's weight, and the failures behind each bin's hazard.

    Axes are group, law, bandwidth and bin.
    """
    groups, laws, count = rises.shape
    failures, expected = bins.failures[:, None, None], rises * bins.at_risk[:, None]
    # A product for each group, so that its bits do not depend on the batch.
    sums = np.concatenate([bins.failures[:, None], expected], axis=1) @ _kernels(count)
    sums = sums.reshape(groups, laws + 1, -1, count)
    near, near_expected = sums[:, :1] + _PRIOR_FAILURES, sums[:, 1:] + FLOOR
    # The prior must not swallow a crowd of failures where the law expects next to none, as at a timeout.
    crowded = np.where(near > _CROWD + 1e-6, _CROWD / np.maximum(near - _CROWD, 1e-6), np.inf) * near_expected
    prior = np.full(rises.shape, _PRIOR_FAILURES)
    for width in range(near.shape[2]):
        if width > _MODERATE:
            prior = _PRIOR_FAILURES * near_expected[:, :, width - 2] / near[:, :, width - 2]
        near_expected[:, :, width] += np.minimum(prior, crowded[:, :, width])
    log_left_out = np.log(np.maximum(near - 1, _PRIOR_FAILURES))
    freedom = (failures * (np.log(near) - log_left_out)).sum(axis=3)
    correction = near / near_expected
    score = (
        (failures * (log_left_out - np.log(near_expected)) - expected[:, :, None] * correction).sum(axis=3)
        + (failures * np.log(rises[:, :, None])).sum(axis=3)
        - _ROUGHNESS_PRICE * np.log(np.maximum(freedom, 1))
    )
    weights = np.exp(score - score.max(axis=(1, 2), keepdims=True))
    weights /= weights.sum(axis=(1, 2), keepdims=True)
    rise = ((weights[:, :, None] @ correction)[:, :, 0] * rises).sum(axis=1)

    # A wide kernel's error is mostly bias, which no count shows: credit it with no more than a moderate one's failures.
    credited = np.minimum(near[:, 0], near[:, 0, _MODERATE, None])
    evidence = 1 / (weights.sum(axis=1)[:, None] @ (1 / credited))[:, 0]
    return rise, weights.sum(axis=2), np.maximum(evidence, 0.5)


@cache
def _kernels(count: int) -> Floats:
    """Gaussian kernels of height one, side by side: a flat one, then halving from a fifth of the range to no width."""
    widths = np.concatenate([[5.0 * count], count / 5 / 2.0 ** np.arange(np.log2(count) - 1), [0.2]])
    distance = np.abs(np.arange(count)[:, None] - np.arange(count))
    kernels = np.hstack([np.exp(-np.minimum((distance / width) ** 2 / 2, 100)) for width in widths])
    return np.where(kernels > 1e-30, kernels, 0.0)
