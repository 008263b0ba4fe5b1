"""Accelerated failure time regression: log T = b₀ + x·b + σε.

As in the fits without covariates, a time is standardised as z = y/σ − (b₀ + x·b)/σ, with y = log t. That is linear in
the parameters (b₀/σ, b/σ, 1/σ), and without left truncation the log-likelihood is concave in them.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from ..arrays import Flags, Floats
from ..lifetime.arrays import tail_probability
from ..lifetime.fits import MIN_FAILURES
from ..lifetime.likelihood import standard_hazard
from ..lifetime.spells import checked_columns
from .covariates import checked_covariates, collinear, standardised, weighted_products
from .newton import Surface, maximise

Law = Literal["weibull", "lognormal"]

ZERO_CELSIUS = 273.15
_KELVIN_PER_EV = 11604.518


def arrhenius(celsius: ArrayLike) -> Floats:
    """Transform temperatures into the covariate of the Arrhenius relation, whose coefficient is in electronvolts.

    Parameters
    ----------
    celsius
        Temperatures, in degrees Celsius.

    Returns
    -------
    ndarray
        1/kT, where k is Boltzmann's constant in eV per kelvin.

    Examples
    --------
    >>> arrhenius([25, 125]).round(2)
    array([38.92, 29.15])
    """
    kelvin = np.asarray(celsius, dtype=np.float64) + ZERO_CELSIUS
    if (kelvin <= 0).any():
        raise ValueError("A temperature is at or below absolute zero. Give degrees Celsius.")
    return _KELVIN_PER_EV / kelvin


@dataclass(frozen=True, eq=False)
class AcceleratedFit:
    """An accelerated failure time model, as returned by `fit_accelerated`.

    A value that the data do not determine is NaN, and so is every prediction from such a fit.

    Attributes
    ----------
    law
        The distribution of life at any one stress: `weibull` or `lognormal`.
    intercept, coefficients
        b₀ and b. The Weibull scale, or the lognormal median, is exp(b₀ + x·b).
    sigma
        σ, the spread of log life. The Weibull shape is 1/σ.
    covariance
        The covariance matrix of b₀, b and log σ, in that order: the inverse of the observed information.
    log_likelihood
        The log-likelihood at its maximum.
    """

    law: Law
    intercept: float
    coefficients: Floats
    sigma: float
    covariance: Floats
    log_likelihood: float

    @property
    def standard_error(self) -> Floats:
        """The standard error of each of `coefficients`."""
        return np.sqrt(np.diag(self.covariance)[1:-1])

    def quantile(self, share: ArrayLike, at: ArrayLike, confidence: float = 0.9) -> tuple[Floats, Floats, Floats]:
        """Estimate the age by which a given fraction of the units fails.

        Parameters
        ----------
        share
            Fractions failed, between 0 and 1: 0.1 gives the B10 life.
        at
            One value for each covariate, such as the transformed stresses in use.
        confidence
            Level of the two-sided confidence interval: Wald's, on the scale of log age.

        Returns
        -------
        age, low, high
            The estimate and its limits, each in the shape of `share`.
        """
        shares = np.asarray(share, dtype=np.float64)
        if not ((shares > 0) & (shares < 1)).all():
            raise ValueError("`share` must lie between 0 and 1. Give 0.1 for the B10 life, or 0.5 for the median.")
        offset = self.sigma * (np.log(-np.log1p(-shares)) if self.law == "weibull" else ndtri(shares))
        log_age, margin = self._location(at) + offset, self._margin(at, offset, confidence)
        with np.errstate(over="ignore"):
            return np.exp(log_age), np.exp(log_age - margin), np.exp(log_age + margin)

    def reliability(self, t: ArrayLike, at: ArrayLike, confidence: float = 0.9) -> tuple[Floats, Floats, Floats]:
        """Estimate the probability of surviving beyond age t.

        Parameters
        ----------
        t
            Ages above 0.
        at
            One value for each covariate, such as the transformed stresses in use.
        confidence
            Level of the two-sided confidence interval: Wald's, on the scale of standardised log age.

        Returns
        -------
        reliability, low, high
            The estimate and its limits, each in the shape of `t`.
        """
        ages = np.asarray(t, dtype=np.float64)
        if (ages <= 0).any():
            raise ValueError("A time is zero or negative. Give ages above 0.")
        offset = np.log(ages) - self._location(at)
        margin = self._margin(at, offset, confidence)
        z = np.clip(np.array([offset, offset + margin, offset - margin]) / self.sigma, -300, 300)
        estimate, low, high = np.exp(-standard_hazard(self.law, z)[0])
        return estimate, low, high

    def _location(self, at: ArrayLike) -> float:
        if np.size(at) != len(self.coefficients):
            raise ValueError(f"`at` must have one value for each of the {len(self.coefficients)} covariates.")
        return self.intercept + float(np.ravel(at) @ self.coefficients)

    def _margin(self, at: ArrayLike, offset: Floats, confidence: float) -> Floats:
        """Half the width of the interval for the log age that lies `offset` above the location."""
        x, covariance = np.append(1.0, at), self.covariance
        variance = (
            x @ covariance[:-1, :-1] @ x + 2 * offset * (x @ covariance[:-1, -1]) + offset**2 * covariance[-1, -1]
        )
        return np.asarray(-ndtri(tail_probability(confidence)) * np.sqrt(np.maximum(variance, 0)))


def fit_accelerated(
    duration: ArrayLike,
    failed: ArrayLike,
    covariates: ArrayLike,
    law: Law = "weibull",
    *,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    lower: ArrayLike | None = None,
) -> AcceleratedFit:
    """Fit an accelerated failure time model, log T = b₀ + x·b + σε, by maximum likelihood. It needs three failures.

    Parameters
    ----------
    duration
        The unit's age at the end of each spell.
    failed
        True where the spell ended in a failure, and false where it is right-censored.
    covariates
        One row for each spell, and one column for each covariate. Use `arrhenius(celsius)` for the Arrhenius relation,
        and the logarithm of a stress for the inverse power relation.
    law
        The distribution of life at any one stress: `weibull` or `lognormal`.
    count
        The number of units that each row stands for. The default is 1.
    entry
        The age at which each unit came under observation (left truncation).
    lower
        For an interval-censored failure, the last age at which the unit was known to work. Use 0 for left censoring,
        and NaN for an exact time.

    Returns
    -------
    AcceleratedFit
        The coefficients and σ, with methods for the life and the reliability at any stress.

    Examples
    --------
    >>> hours, celsius = [2100, 3300, 4000, 4000, 260, 410, 480, 700], [85] * 4 + [125] * 4
    >>> fit = fit_accelerated(hours, [1, 1, 0, 0, 1, 1, 1, 1], arrhenius(celsius), "lognormal")
    >>> fit.coefficients.round(2), fit.quantile(0.1, at=arrhenius(55))[0].round(-3)
    (array([0.66]), np.float64(16000.0))
    """
    if law not in ("weibull", "lognormal"):
        raise ValueError(f"There is no distribution {law!r}. Choose from weibull, lognormal.")
    times, ended, extras = checked_columns(duration, failed, count, entry, lower)
    matrix, counts = checked_covariates(covariates, len(times)), extras.get("count", np.ones(len(times)))
    size = matrix.shape[1] + 2
    if counts @ ended < MIN_FAILURES or not (times > 0).any():
        return AcceleratedFit(law, np.nan, np.full(size - 2, np.nan), np.nan, np.full((size, size), np.nan), np.nan)
    rows = np.flatnonzero((counts > 0) & (ended | (times > 0)))
    x, centre, spread = standardised(matrix, rows)
    begins, entries = extras.get("lower", times)[rows], extras.get("entry", np.zeros(len(times)))[rows]
    likelihood = _Likelihood(law, x, times[rows], ended[rows], counts[rows], entries, begins)
    free, related = collinear(x @ x.T)
    peak = maximise(likelihood, likelihood.start(), np.concatenate([[True], free, [True]]))

    known = np.append(peak.determined[1:-1] & ~np.diag(related), peak.determined[-1]) & peak.determined[-1]
    known = np.where(np.append(known.all() and peak.determined[0], known), 1.0, np.nan)
    sigma = 1 / peak.point[-1]
    unscale = np.diag(np.concatenate([[1.0], 1 / spread, [1.0]]))
    unscale[0, 1:-1] = -centre / spread
    jacobian = sigma * np.eye(size)
    jacobian[:, -1] = -(sigma**2) * peak.point
    jacobian = unscale @ jacobian
    estimates = unscale @ (sigma * peak.point) * known
    covariance = jacobian @ peak.covariance @ jacobian.T * np.outer(known, known)
    intercept = float(estimates[0]) + likelihood.log_unit
    return AcceleratedFit(law, intercept, estimates[1:-1], float(sigma * known[-1]), covariance, peak.value)


class _Likelihood:
    """Each age is held as the column (−1, −x, y), whose product with the parameters is z."""

    def __init__(
        self, law: Law, x: Floats, duration: Floats, failed: Flags, count: Floats, entry: Floats, lower: Floats
    ) -> None:
        inexact = failed & ((lower < duration) | (duration == 0))
        # As in `fit_law`, a failure at age zero is left-censored at the shortest positive duration.
        duration = np.maximum(duration, duration[duration > 0].min())
        self._law, self.log_unit = law, float(np.average(np.log(duration), weights=count))

        def columns(ages: Floats, rows: Flags) -> Floats:
            result = np.empty((len(x) + 2, rows.sum()))
            result[0], result[-1] = -1.0, np.log(ages[rows]) - self.log_unit
            np.negative(x if rows.all() else x[:, rows], out=result[1:-1])
            return result

        self._ends, self._count = columns(duration, ~inexact), count[~inexact]
        self._exact = self._count * failed[~inexact]
        self._constant = -float(self._exact @ (self._ends[-1] + self.log_unit))
        self._entries, self._entered = columns(entry, entry > 0), count[entry > 0]
        self._upper, self._between = columns(duration, inexact), count[inexact]
        self._lower, self._has_lower = columns(np.where(lower > 0, lower, duration), inexact), lower[inexact] > 0

    def start(self) -> Floats:
        """No effects, and a σ wide enough that no age is far out in a tail."""
        y, count = np.append(self._ends[-1], self._upper[-1]), np.append(self._count, self._between)
        point = np.zeros(len(self._ends))
        point[-1] = 1 / max(np.sqrt(np.average(y**2, weights=count)), np.abs(y).max() / 20, 0.1)
        point[0] = np.log(count @ np.exp(point[-1] * y) / (self._exact.sum() + self._between.sum()))
        return point if self._law == "weibull" else np.append(np.zeros(len(point) - 1), point[-1])

    def __call__(self, point: Floats) -> Surface:
        z, exact = point @ self._ends, self._exact
        value, slope, bend = standard_hazard(self._law, z)
        if self._law == "weibull":
            expected = self._count * value
            terms, slope, bend = exact * z - expected, exact - expected, expected
        else:
            censored = self._count - exact
            terms = -exact * (z**2 + np.log(2 * np.pi)) / 2 - censored * value
            slope, bend = -exact * z - censored * slope, exact + censored * bend
        failures = exact.sum()
        total = terms.sum() + failures * np.log(point[-1]) + self._constant
        gradient, information = self._ends @ slope, weighted_products(self._ends, bend)
        gradient[-1] += failures / point[-1]
        information[-1, -1] += failures / point[-1] ** 2

        value, slope, bend = (self._entered * each for each in standard_hazard(self._law, point @ self._entries))
        between = self._intervals(point)
        return (
            float(total + value.sum() + between[0]),
            gradient + self._entries @ slope + between[1],
            information - weighted_products(self._entries, bend) + between[2],
        )

    def _intervals(self, point: Floats) -> Surface:
        """log(R(lower) − R(upper)) = −H(lower) + log(1 − exp(−gap)), where gap = H(upper) − H(lower)."""
        upper = standard_hazard(self._law, np.minimum(point @ self._upper, 300))
        lower = [each * self._has_lower for each in standard_hazard(self._law, np.minimum(point @ self._lower, 300))]
        count, gap = self._between, upper[0] - lower[0]
        odds = 1 / np.expm1(gap)
        gap_slope = self._upper * upper[1] - self._lower * lower[1]
        return (
            float(count @ (np.log(-np.expm1(-gap)) - lower[0])),
            gap_slope @ (count * odds) - self._lower @ (count * lower[1]),
            weighted_products(gap_slope, count * odds * (1 + odds))
            - weighted_products(self._upper, count * odds * upper[2])
            + weighted_products(self._lower, count * (1 + odds) * lower[2]),
        )
