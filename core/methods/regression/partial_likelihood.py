"""Cox's partial likelihood, with left truncation and Efron's correction for ties.

The spells are sorted by falling duration, with failures last in a tie. So the sum over the units at risk at a failure
time is a running sum down to that time's last row, less the same sum over the units that enter at or after it.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..lifetime.arrays import Segments
from .covariates import weighted_products
from .newton import Surface

_MAX_EFRON_TERMS = 2000
"""A tie that a `count` makes larger than this is summed at this many evenly spaced points."""


class RiskSets:
    """Who is at risk at each distinct failure time: a spell with entry < t <= duration. The latest time comes first."""

    def __init__(self, duration: Floats, failed: Flags, count: Floats | None, entry: Floats | None) -> None:
        kept = np.arange(len(duration)) if count is None else np.flatnonzero(count)
        keys = duration[kept].view(np.uint64) << np.uint64(1) | ~failed[kept]
        self.order: Ints = kept[np.argsort(keys, kind="stable")[::-1]]
        duration, failed = duration[self.order], failed[self.order]
        self.count = np.ones(len(duration)) if count is None else count[self.order]
        self.failed = np.flatnonzero(failed)
        starts = np.flatnonzero(np.diff(duration[self.failed], prepend=np.inf))
        self.ties = Segments(np.append(starts, len(self.failed)))
        self._last_row = self.failed[self.ties.edges[1:] - 1]
        self.time = duration[self._last_row]
        self.failures = self.ties.sum(self.count[self.failed])
        self._missed = np.searchsorted(self._last_row, np.arange(len(duration)))
        self._late = self._waiting = self._reached = np.arange(0)
        if entry is not None:
            # As in the Kaplan–Meier estimate, a unit that fails as it enters is at risk at that instant.
            ages = entry[self.order]
            late = np.flatnonzero(ages)
            ages = np.where(failed & (ages == duration), np.nextafter(ages, 0), ages)
            self._late = late[np.argsort(-ages[late], kind="stable")]
            self._waiting = np.searchsorted(-ages[self._late], -self.time, side="right")
            self._reached = np.searchsorted(-self.time, -ages[self._late])

    def at_risk(self, values: Floats) -> Floats:
        """Sum the spells' values over each risk set."""
        total: Floats = np.cumsum(values)[self._last_row]
        if len(self._late):
            total -= np.append(0.0, np.cumsum(values[self._late]))[self._waiting]
        return total

    def failing(self, values: Floats) -> Floats:
        """Sum the spells' values over the failures at each time."""
        return values[self.failed] if len(self.failed) == len(self.time) else self.ties.sum(values[self.failed])

    def while_at_risk(self, values: Floats) -> Floats:
        """For each spell, sum the values of the failure times at which it is at risk."""
        until = np.append(np.cumsum(values[::-1])[::-1], 0.0)
        total: Floats = until[self._missed]
        total[self._late] -= until[self._reached]
        return total


@dataclass(frozen=True, eq=False)
class _Terms:
    """Efron's terms. Of d tied failures, the j-th has the denominator φ = risk − f × tied, where f = j / d."""

    weight: Floats
    log_denominators: float
    first: list[Floats]
    """For each time, Σ 1/φ and Σ f/φ."""
    second: list[Floats]
    """For each time, Σ 1/φ², Σ f/φ² and Σ f²/φ²."""


class PartialLikelihood:
    def __init__(self, sets: RiskSets, x: Floats) -> None:
        """`x` has one row for each covariate, and its columns are in the order of `sets`."""
        self.sets, self.x = sets, x
        self._observed = np.zeros(len(sets.count))
        self._observed[sets.failed] = sets.count[sets.failed]
        sizes = np.minimum(np.ceil(sets.failures), np.maximum(sets.ties.sizes, _MAX_EFRON_TERMS)).astype(np.intp)
        self._tied = np.flatnonzero(sizes > 1)
        self._terms = Segments.of_sizes(sizes)
        time = self._terms.group
        position = np.arange(len(time)) - self._terms.edges[time]
        self._fraction = np.maximum((position + 0.5) / sizes[time] - 0.5 / sets.failures[time], 0.0)
        self._share = (sets.failures / sizes)[time]

    def _efron(self, linear: Floats) -> _Terms:
        sets, terms, fraction, top = self.sets, self._terms, self._fraction, linear.max()
        weight = sets.count * np.exp(linear - top)
        tied = sets.failing(weight)
        denominator = np.maximum(sets.at_risk(weight), tied)
        if len(self._tied):
            denominator = denominator[terms.group] - fraction * tied[terms.group]
        once = self._share / denominator
        twice = once / denominator
        sums = [once, once * fraction, twice, twice * fraction, twice * fraction**2]
        sums = [terms.sum(each) for each in sums] if len(self._tied) else sums
        return _Terms(weight, float(self._share @ (np.log(denominator) + top)), sums[:2], sums[2:])

    def _exposed(self, whole: Floats, dropped: Floats) -> Floats:
        """Sum `whole` over each spell's time at risk, less `dropped` at the time of its own failure."""
        total = self.sets.while_at_risk(whole)
        if len(self._tied):
            total[self.sets.failed] -= dropped[self.sets.ties.group]
        return total

    def __call__(self, coefficients: Floats) -> Surface:
        linear = coefficients @ self.x
        terms = self._efron(linear)
        expected = terms.weight * self._exposed(*terms.first)
        at_risk, failing = np.empty((len(self.x), len(self.sets.time))), np.empty((len(self.x), len(self._tied)))
        for index, covariate in enumerate(self.x):
            weighted = covariate * terms.weight
            at_risk[index] = self.sets.at_risk(weighted)
            if len(self._tied):
                failing[index] = self.sets.failing(weighted)[self._tied]
        mixed = weighted_products(at_risk[:, self._tied], terms.second[1][self._tied], failing)
        information = weighted_products(self.x, expected) - weighted_products(at_risk, terms.second[0])
        information += mixed + mixed.T - weighted_products(failing, terms.second[2][self._tied])
        value = float(self._observed @ linear) - terms.log_denominators
        return value, self.x @ (self._observed - expected), information

    def dispersion(self, coefficients: Floats, cluster: Ints, alike: Floats) -> float:
        """The variance of the clusters' failure counts about the fit, as a multiple of a Poisson process's."""
        terms = self._efron(coefficients @ self.x)
        excess = np.bincount(cluster, self._observed - terms.weight * self._exposed(*terms.first))
        return float(excess @ (excess / alike) / self._observed.sum())

    def score_residuals(self, coefficients: Floats, cluster: Ints) -> Floats:
        """Each cluster's contribution to the gradient, with one row for each covariate."""
        sets, terms = self.sets, self._efron(coefficients @ self.x)
        martingale = self._observed - terms.weight * self._exposed(*terms.first)
        (a, b), (c, d, e), sums = terms.first, terms.second, []
        for covariate in self.x:
            at_risk, failing = sets.at_risk(covariate * terms.weight), sets.failing(covariate * terms.weight)
            residual = covariate * martingale
            residual += terms.weight * self._exposed(at_risk * c - failing * d, at_risk * d - failing * e)
            mean = (at_risk * a - failing * b) / sets.failures
            residual[sets.failed] -= sets.count[sets.failed] * mean[sets.ties.group]
            sums.append(np.bincount(cluster, residual))
        return np.array(sums, np.float64)

    def score_process(self, coefficients: Floats, index: int) -> tuple[Floats, Floats]:
        """One covariate's gradient and information from the failures up to each time, the earliest time first."""
        sets, terms, covariate = self.sets, self._efron(coefficients @ self.x), self.x[index]
        (a, b), (c, d, e), weighted = terms.first, terms.second, covariate * terms.weight
        at_risk, failing = sets.at_risk(weighted), sets.failing(weighted)
        score = sets.failing(covariate * sets.count) - (at_risk * a - failing * b)
        squares = sets.at_risk(covariate * weighted) * a - sets.failing(covariate * weighted) * b
        variance = squares - (at_risk**2 * c - 2 * at_risk * failing * d + failing**2 * e)
        return np.cumsum(score[::-1]), np.cumsum(np.maximum(variance[::-1], 0.0))
