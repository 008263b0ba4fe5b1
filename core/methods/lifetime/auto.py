"""The default method, `auto`: a kernel estimate of the hazard rate, averaged over models by cross-validation.

Each of four fitted base distributions gives a hazard h₀(t). A kernel then corrects it by the local ratio of observed
failures to those that the base distribution expects:

    ĥ(t) = h₀(t) · (Σ K·failures + c) / (Σ K·expected failures + c/r)

Here r is the same ratio under a wider kernel, so the estimate falls back on r where few units were at risk. The
expected failures account for censoring and left truncation, so there is no boundary bias to correct. A wide kernel
returns the base distribution, and a narrow one the Nelson–Aalen estimate. Every pair of base distribution and bandwidth
is a candidate, and the estimate is their mean, weighted by leave-one-out likelihood.

The tuning constants were chosen by simulation, on the distributions in `benchmarks/lifetime_distributions.py`.
"""

from functools import cache

import numpy as np

from ..arrays import Floats, Ints
from .arrays import ratio
from .bins import Bins, bin_spells
from .cumulative_hazard import CumulativeHazard
from .curves import Curves
from .risk import risk_table
from .rounding import rounding_of, through_inspections
from .spells import Spells
from .starts import FLOOR, base_hazards, rough_fit
from .uncertainty import from_ranks

_PRIOR_FAILURES = 0.25
"""The c in the formula: pseudo-failures that shrink the local ratio towards that of a wider kernel."""

_ROUGHNESS_PENALTY = 1.5
"""A candidate's prior weight is (degrees of freedom)^−penalty, because cross-validation alone undersmooths."""

_MODERATE_KERNEL = 2
"""The index in `_kernels` of the kernel whose bandwidth is a tenth of the range."""

_SPIKE_FAILURES = 3.0
"""Above this many failures under a kernel, the prior is weakened so that it cannot flatten a real spike."""

_MAX_TAIL_SHAPE = 20.0
"""The largest Weibull shape with which the hazard is extrapolated beyond the data."""


def bin_counts(failures: Floats) -> Ints:
    """Choose each group's number of age bins, from 32 to 256, by its number of failures."""
    return 32 << np.searchsorted([80, 600, 4000], failures, side="right")


def auto_curves(spells: Spells, bin_count: int) -> Curves:
    """Estimate the curves of groups that all have failures and exposure, and no interval censoring."""
    table = risk_table(spells, tolerance=1e-9)
    rounding = rounding_of(spells, table)
    weibull = rough_fit(spells, "weibull")
    # The cube root of a cumulative hazard is close to normal, so one bandwidth suits all of it.
    bins = bin_spells(spells, table, rounding, np.maximum(weibull[1] / 3, 0.03), bin_count)
    increments, final_shapes = base_hazards(spells, bins, weibull)
    increment, base_weights, effective_failures = _smooth(bins, increments)
    final_shape = (base_weights * final_shapes).sum(axis=1)
    with_atoms = through_inspections(np.where(bins.atom > 0, bins.atom, increment), bins.end, table, rounding)
    estimate = CumulativeHazard.through(
        np.log(bins.end),
        np.cumsum(with_atoms, axis=1),
        tail_hazard=increment[:, -1] / (bins.end[:, -1] - bins.end[:, -2]),
        tail_shape=np.clip(np.fmin(final_shape, _late_shape(bins, increment)), 1, _MAX_TAIL_SHAPE),
    )
    uncertainty = from_ranks(spells, table, estimate, effective_failures, rounding)
    return Curves(estimate, uncertainty, np.full(spells.groups, "auto"), spells.failures, spells.longest)


def _late_shape(bins: Bins, increment: Floats) -> Floats:
    """Estimate the hazard's final trend: the Weibull shape through its means in the last two quarters of the bins."""
    width = np.diff(bins.end, prepend=0)
    exposure, failures, age = (
        (column * bins.at_risk).reshape(len(increment), 4, -1).sum(axis=2)[:, 2:]
        for column in (width, increment, width * (bins.end - width / 2))
    )
    log_hazard, log_age = (np.log(np.maximum(ratio(column, exposure), FLOOR)) for column in (failures, age))
    return 1 + ratio(np.diff(log_hazard), np.diff(log_age))[:, 0]


def _smooth(bins: Bins, increments: Floats) -> tuple[Floats, Floats, Floats]:
    """Average the candidates by their cross-validation weights.

    Returns the increment of the cumulative hazard in each bin, the weight of each base distribution, and the effective
    number of failures behind each bin's hazard. Array axes are group, base distribution, bandwidth and bin.
    """
    groups, bases, count = increments.shape
    failures, expected = bins.failures[:, None, None], increments * bins.at_risk[:, None]
    # One matrix product for each group, so that its rounding does not depend on the rest of the batch.
    sums = np.concatenate([bins.failures[:, None], expected], axis=1) @ _kernels(count)
    sums = sums.reshape(groups, bases + 1, -1, count)
    near, near_expected = sums[:, :1] + _PRIOR_FAILURES, sums[:, 1:] + FLOOR
    # Weaken the prior where many failures fall and the base distribution expects almost none, as at a timeout.
    max_prior = (
        np.where(near > _SPIKE_FAILURES + 1e-6, _SPIKE_FAILURES / np.maximum(near - _SPIKE_FAILURES, 1e-6), np.inf)
        * near_expected
    )
    prior = np.full(increments.shape, _PRIOR_FAILURES)
    for width in range(near.shape[2]):
        if width > _MODERATE_KERNEL:
            prior = _PRIOR_FAILURES * near_expected[:, :, width - 2] / near[:, :, width - 2]
        near_expected[:, :, width] += np.minimum(prior, max_prior[:, :, width])
    log_left_out = np.log(np.maximum(near - 1, _PRIOR_FAILURES))
    degrees_of_freedom = (failures * (np.log(near) - log_left_out)).sum(axis=3)
    correction = near / near_expected
    score = (
        (failures * (log_left_out - np.log(near_expected)) - expected[:, :, None] * correction).sum(axis=3)
        + (failures * np.log(increments[:, :, None])).sum(axis=3)
        - _ROUGHNESS_PENALTY * np.log(np.maximum(degrees_of_freedom, 1))
    )
    weights = np.exp(score - score.max(axis=(1, 2), keepdims=True))
    weights /= weights.sum(axis=(1, 2), keepdims=True)
    increment = ((weights[:, :, None] @ correction)[:, :, 0] * increments).sum(axis=1)

    # A wide kernel's error is mostly bias, which its failure count does not reflect. So cap that count at the moderate
    # kernel's.
    credited = np.minimum(near[:, 0], near[:, 0, _MODERATE_KERNEL, None])
    effective_failures = 1 / (weights.sum(axis=1)[:, None] @ (1 / credited))[:, 0]
    return increment, weights.sum(axis=2), np.maximum(effective_failures, 0.5)


@cache
def _kernels(count: int) -> Floats:
    """Build Gaussian kernels of height one, side by side: a flat one, then halving from a fifth of the range down."""
    widths = np.concatenate([[5.0 * count], count / 5 / 2.0 ** np.arange(np.log2(count) - 1), [0.2]])
    distance = np.abs(np.arange(count)[:, None] - np.arange(count))
    kernels = np.hstack([np.exp(-np.minimum((distance / width) ** 2 / 2, 100)) for width in widths])
    return np.where(kernels > 1e-30, kernels, 0.0)
