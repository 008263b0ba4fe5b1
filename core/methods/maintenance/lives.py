"""Each group's life as a product of its failure modes' fitted distributions, with the uncertainty of the fits.

A mode's age t is standardised as z = b·y − a, with y = log(t / the group's longest spell).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv, log_ndtr, ndtri

from ..arrays import Flags, Floats, Ints
from ..lifetime.fits import MIN_FAILURES, find_peak
from ..lifetime.likelihood import Family, Likelihood, Surface
from ..lifetime.spells import Spells, checked_columns

MIN_MODE_FAILURES, MAX_MODES = 5, 8
"""Rarer modes, and those beyond this many, are pooled. A few failures that lie close by chance look like a cliff."""


@dataclass(frozen=True, eq=False)
class Modes:
    """The same spells as whole groups, and once for each failure mode with the other modes' failures censored."""

    pooled: Spells
    separate: Spells
    group: Ints
    """The group of each mode, in increasing order. Every group has at least one mode."""

    @staticmethod
    def of(
        duration: ArrayLike,
        failed: ArrayLike,
        mode: ArrayLike | None,
        count: ArrayLike | None,
        entry: ArrayLike | None,
        lower: ArrayLike | None,
        group: ArrayLike | None = None,
    ) -> "Modes":
        pooled = Spells(duration, failed, count=count, entry=entry, lower=lower, group=group)
        if mode is None:
            return Modes(pooled, pooled, np.arange(pooled.groups))
        times, ended, extras = checked_columns(duration, failed, count, entry, lower)
        if (labels := np.asarray(mode)).shape != times.shape:
            raise ValueError(f"`mode` must have one value for each of the {len(times)} spells; got {labels.shape}.")
        groups = np.zeros(len(times), np.intp) if group is None else np.asarray(group)
        members = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
        weight, parts, owners = extras.get("count", np.ones(len(times))) * ended, [], []
        for number, rows in enumerate(members):
            codes = _mode_codes(labels[rows], weight[rows])
            for code in np.unique(codes[codes >= 0]) if (codes >= 0).any() else [0]:
                parts.append((rows, codes == code))
                owners.append(number)
        rows, is_own = (np.concatenate(each) for each in zip(*parts, strict=True))
        ages = np.where(is_own, times[rows], (times + extras.get("lower", times))[rows] / 2)
        numbers = np.repeat(np.arange(len(parts)), [len(part) for part, _ in parts])
        columns = {name: column[rows] for name, column in extras.items()}
        return Modes(pooled, Spells(ages, is_own, **columns, group=numbers, groups=len(parts)), np.array(owners))

    @cached_property
    def offset(self) -> Floats:
        """Converts a group's y to its mode's, whose longest spell may be the middle of an interval."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.nan_to_num(np.log(self.pooled.longest[self.group] / self.separate.longest))


def _mode_codes(labels: np.ndarray, failures: Floats) -> Ints:
    """Number the common modes from 0, and give the rest one number together. A spell with no failure gets −1."""
    codes, failed = np.full(len(labels), -1), failures > 0
    named = labels[failed].astype(str) if labels.dtype == object else labels[failed]
    _, position = np.unique(named, return_inverse=True)
    totals = np.bincount(position, failures[failed])
    rank = np.argsort(np.argsort(-totals, kind="stable"))
    codes[failed] = np.where((totals >= MIN_MODE_FAILURES) & (rank < MAX_MODES), rank, MAX_MODES)[position]
    return codes


def peak_of(spells: Spells, family: Family, wanted: Flags | bool = True) -> tuple[Likelihood, Floats]:
    """The likelihood, and at its maximum a, b and the fields of `Surface`, as rows. NaN where there is no fit."""
    likelihood = Likelihood.of(spells, family)
    enough = spells.failures > 0 if family == "exponential" else spells.failures >= MIN_FAILURES
    return likelihood, find_peak(likelihood, enough & (spells.exposure > 0) & wanted)


def weibull_or_constant(spells: Spells) -> tuple[Floats, Floats]:
    """Each group's Weibull peak, or with none its constant rate's; and the signed root of the test of shape 1."""
    weibull, constant = peak_of(spells, "weibull")[1], peak_of(spells, "exponential")[1]
    root = np.sign(weibull[1] - 1) * np.sqrt(2 * np.maximum(weibull[2] - constant[2], 0))
    constant[-1] = -np.inf  # The shape of a constant rate is certain.
    return np.where(np.isfinite(weibull[0]), weibull, constant), root


@dataclass(frozen=True, eq=False)
class Lives:
    """A fitted distribution for each mode."""

    modes: Modes
    peak: Floats
    is_lognormal: Flags

    def cumulative_hazard(self, y: Floats) -> Floats:
        """Each group's cumulative hazard. `y` has one row for all groups, or one for each."""
        rows = np.broadcast_to(y, (self.modes.pooled.groups, y.shape[-1]))[self.modes.group]
        z = self.peak[1, :, None] * (rows + self.modes.offset[:, None]) - self.peak[0, :, None]
        hazards = np.exp(np.minimum(z, 50))
        hazards[self.is_lognormal] = -log_ndtr(-z[self.is_lognormal])
        return np.add.reduceat(hazards, np.flatnonzero(np.diff(self.modes.group, prepend=-1)))

    def sampled_hazard(self, group: int, y: Floats, samples: int) -> Floats:
        """A group's cumulative hazard under plausible parameters, of shape (samples, *y.shape).

        The samples are a fixed Latin hypercube. The log shape is normal, and given it a Weibull's rate is gamma.
        """
        rng, total = np.random.default_rng(0), np.zeros((samples, y.size))
        for mode in np.flatnonzero(self.modes.group == group):
            (a, b), at = self.peak[:2, mode], Surface(*self.peak[2:, mode])
            first, second = ((rng.permutation(samples) + 0.5) / samples for _ in range(2))
            shape = b * np.exp(np.clip(ndtri(first) / (b * np.sqrt(at.ab**2 / at.aa - at.bb)), -3, 3))
            z = shape[:, None] * (y.ravel() + self.modes.offset[mode]) - (a - at.ab / at.aa * (shape - b))[:, None]
            if self.is_lognormal[mode]:
                total -= log_ndtr(ndtri(second)[:, None] / np.sqrt(-at.aa) - z)
            else:
                total += np.exp(np.minimum(z, 50)) * (gammaincinv(-at.aa, second) / -at.aa)[:, None]
        return total.reshape(samples, *y.shape)
