"""Cox's proportional hazards regression."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from ..arrays import Floats, Ints
from ..lifetime.arrays import tail_probability
from ..lifetime.spells import checked_columns
from .covariates import checked_covariates, collinear, standardised
from .newton import maximise
from .partial_likelihood import PartialLikelihood, RiskSets


@dataclass(frozen=True, eq=False)
class CoxFit:
    """A proportional hazards model, as returned by `fit_cox`.

    Each array has one value for each covariate. It is NaN if the data do not determine the coefficient: the covariate
    is constant, or collinear with others, or the likelihood rises without limit, as for a level with no failure.

    Attributes
    ----------
    coefficients
        The logarithm of the hazard ratio, for an increase of 1 in the covariate.
    covariance
        The covariance matrix of the coefficients. With `cluster`, it is the robust (sandwich) estimate.
    model_covariance
        The covariance matrix if all spells are independent: the inverse of the observed information.
    log_likelihood
        The log partial likelihood at its maximum.
    dispersion
        With `cluster`, the variance of the clusters' failure counts about the fit, over a Poisson process's. Else 1.
    """

    coefficients: Floats
    covariance: Floats
    model_covariance: Floats
    log_likelihood: float
    _likelihood: PartialLikelihood
    _point: Floats
    dispersion: float = 1.0

    @property
    def standard_error(self) -> Floats:
        """The standard error of each coefficient, from `covariance`."""
        return np.sqrt(np.diag(self.covariance))

    @property
    def hazard_ratio(self) -> Floats:
        """The factor by which an increase of 1 in each covariate multiplies the hazard rate."""
        return np.exp(self.coefficients)

    @property
    def p_value(self) -> Floats:
        """The two-sided p-value of Wald's test that each hazard ratio is 1."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(2 * ndtr(-np.abs(self.coefficients) / self.standard_error))

    def hazard_ratio_bounds(self, confidence: float = 0.9) -> tuple[Floats, Floats]:
        """Compute Wald's confidence interval for each hazard ratio.

        Parameters
        ----------
        confidence
            Level of the two-sided confidence interval, between 0 and 1.

        Returns
        -------
        low, high
            The limits for each covariate.
        """
        margin = -ndtri(tail_probability(confidence)) * self.standard_error
        with np.errstate(over="ignore"):
            return np.exp(self.coefficients - margin), np.exp(self.coefficients + margin)


def fit_cox(
    duration: ArrayLike,
    failed: ArrayLike,
    covariates: ArrayLike,
    *,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    cluster: ArrayLike | None = None,
    cluster_count: ArrayLike = 1,
) -> CoxFit:
    """Estimate hazard ratios by Cox regression, h(t) = h₀(t) exp(x·b), with Efron's correction for ties.

    For units that fail repeatedly (the Andersen–Gill model), give a row for each spell of uptime, with its start as
    `entry`, its end as `duration`, and its unit as `cluster`.

    Parameters
    ----------
    duration
        The unit's age at the end of each spell.
    failed
        True where the spell ended in a failure, and false where it is right-censored.
    covariates
        One row for each spell, and one column for each covariate. Give a category as a column of 0 and 1 for each
        level except the reference level.
    count
        The number of units that each row stands for. The default is 1.
    entry
        The age at which each unit came under observation (left truncation). It is at risk while entry < t ≤ duration.
    cluster
        A label for each spell, shared by spells that are not independent. It makes the standard errors robust. They
        are too small if there are few clusters.
    cluster_count
        For each spell, the number of like clusters that its label stands for. `count` must include them all.

    Returns
    -------
    CoxFit
        The coefficients and hazard ratios, with their standard errors, p-values and confidence intervals.

    Examples
    --------
    >>> fit = fit_cox([3, 5, 6, 8, 9, 12, 14, 15], [1, 1, 1, 1, 1, 1, 0, 1], [1, 1, 0, 1, 1, 0, 0, 0])
    >>> fit.hazard_ratio.round(2), fit.p_value.round(2)
    (array([6.85]), array([0.09]))
    """
    times, ended, extras = checked_columns(duration, failed, count, entry, None)
    matrix = checked_covariates(covariates, len(times))
    sets = RiskSets(times, ended, extras.get("count"), extras.get("entry"))
    labels = None if cluster is None else label_codes("cluster", cluster, len(times))[1][sets.order]
    x, _, spread = standardised(matrix, sets.order)
    likelihood, start = PartialLikelihood(sets, x), np.zeros(len(x))
    if not len(sets.time) or not len(x):
        unknown = np.full((len(x), len(x)), np.nan)
        return CoxFit(start * np.nan, unknown, unknown, np.nan, likelihood, start)
    first = likelihood(start)
    free, related = collinear(first[2])
    peak = maximise(likelihood, start, free, first)
    robust, dispersion = peak.covariance, 1.0
    if labels is not None and peak.determined.any():
        with np.errstate(all="ignore"):
            alike = np.ones(labels.max() + 1)
            np.maximum.at(alike, labels, np.broadcast_to(np.asarray(cluster_count, np.float64), len(times))[sets.order])
            influence = peak.covariance @ likelihood.score_residuals(peak.point, labels) / np.sqrt(alike)
            robust, dispersion = influence @ influence.T, likelihood.dispersion(peak.point, labels, alike)
    per_unit = np.where(peak.determined & ~np.diag(related), 1 / spread, np.nan)
    squared = np.outer(per_unit, per_unit)
    return CoxFit(
        peak.point * per_unit,
        robust * squared,
        peak.covariance * squared,
        peak.value,
        likelihood,
        peak.point,
        dispersion,
    )


def label_codes(name: str, labels: ArrayLike, size: int) -> tuple[np.ndarray, Ints]:
    """Return the distinct labels, sorted, and the position of each spell's label among them."""
    given = np.asarray(labels)
    if given.shape != (size,):
        raise ValueError(f"`{name}` must have one value for each of the {size} spells; got shape {given.shape}.")
    return np.unique(given, return_inverse=True)
