"""Fits one regression to some attributes, and judges how sure each hazard ratio is."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.special import betainc, expit, ndtr, ndtri, stdtr, stdtrit

from ...methods.arrays import Floats
from ...methods.regression import CoxFit, fit_accelerated, fit_cox, log_rank
from ...methods.regression.changes import change_with_age
from ..named_rows import Row
from .terms import Levels, Measure, Term

_MAX_REFITS, _WORTH_REFITTING = 6, 0.01
"""The ratios before and after a change take two more fits. Only this many changes, with such a p-value, get them."""
_MAX_LOG_RATIO = 300.0


class Model:
    def __init__(self, terms: Sequence[Term], confidence: float) -> None:
        self.terms, self.sample, self._tail = terms, terms[0].sample, (1 - confidence) / 2
        self._rows = np.flatnonzero(np.all([term.informative for term in terms], axis=0))
        self._x = np.hstack([term.covariates(self._rows) for term in terms])
        self.is_robust = not self.sample.has_intervals and bool(self.sample.unit_failures.max() > 1)
        self._cox = None if self.sample.has_intervals else self._fit_cox(0.0, np.inf)
        self.coefficients, self._variance = self._fit_weibull() if self._cox is None else _estimates(self._cox)
        self._refits = 0

    @property
    def method(self) -> str:
        return "Weibull" if self._cox is None else "Cox, robust" if self.is_robust else "Cox"

    def _fit_cox(self, after: float, until: float) -> CoxFit:
        start, stop = (each[self._rows] for each in self.sample.at_risk)
        kept = slice(None) if (after, until) == (0, np.inf) else ((stop > after) | (after == 0)) & (start <= until)
        rows, start, stop = self._rows[kept], start[kept], stop[kept]
        return fit_cox(
            np.minimum(stop, until),
            self.sample.failed[rows] & (stop <= until),
            self._x[kept],
            count=self.sample.count[rows],
            entry=np.maximum(start, after),
            cluster=self.sample.unit[rows] if self.is_robust else None,
            cluster_count=self.sample.count[rows],
        )

    def _fit_weibull(self) -> tuple[Floats, Floats]:
        """A Weibull regression has proportional hazards too, with the logarithms of the ratios at −b/σ."""
        sample, rows = self.sample, self._rows
        columns = {"count": sample.count[rows], "entry": sample.entry[rows], "lower": sample.lower[rows]}
        fit = fit_accelerated(sample.duration[rows], sample.failed[rows], self._x, "weibull", **columns)
        b, covariance = fit.coefficients, fit.covariance
        variance = np.diag(covariance)[1:-1] - 2 * b * covariance[1:-1, -1] + b**2 * covariance[-1, -1]
        return -b / fit.sigma, variance / fit.sigma**2

    def index(self, term: Term, column: int) -> int:
        before = self.terms[: self.terms.index(term)]
        return sum(len(each.columns) for each in before) + term.columns.index(column)

    @cached_property
    def _failures(self) -> float:
        return float(self.sample.count @ self.sample.failed)

    @cached_property
    def _assets(self) -> float:
        return float(self.sample.units[self._rows].sum())

    def _small_sample(self, term: Term, column: int) -> tuple[float, float]:
        """The degrees of freedom of a robust variance, and the factor that corrects its bias with few assets."""
        if not self.is_robust:
            return np.inf, 1.0
        spare = self._assets - len(self.coefficients) - 1
        sizes = np.array([spare + 1]) if isinstance(term, Measure) else term.units[[column, term.reference]]
        if sizes.min() < 2 or spare < 1:
            return np.nan, np.nan
        welch = (1 / sizes).sum() ** 2 / (1 / (sizes**2 * (sizes - 1))).sum()
        return min(welch, spare), max(self._assets / spare, sizes.min() / (sizes.min() - 1))

    def _ratio(self, name: str, b: float, variance: float, freedom: float) -> Row:
        margin = -(stdtrit(freedom, self._tail) if self.is_robust else ndtri(self._tail)) * np.sqrt(variance)
        logs = np.array([b, b - margin, b + margin])
        values = np.exp(np.where(np.abs(logs) < _MAX_LOG_RATIO, logs, np.nan)).tolist()
        return dict(zip((name, f"{name}_lo", f"{name}_hi"), values, strict=True))

    def _cautious_variance(self, index: int) -> float:
        """For a verdict. Wald's variance is low in a large model, and a robust one is if it rests on few assets."""
        floor = self._cox.dispersion * self._cox.model_covariance[index, index] if self._cox else 0.0
        return float(max(self._variance[index], floor) * (1 + 2 * len(self.coefficients) / self._failures))

    def estimate(self, term: Term, column: int) -> Row:
        """The columns of `effects` for a coefficient that the data determine."""
        index, (freedom, factor) = self.index(term, column), self._small_sample(term, column)
        b, variance = self.coefficients[index], factor * self._variance[index]
        scores = -abs(b) / np.sqrt([variance, factor * self._cautious_variance(index)])
        p_value, cautious = 2 * (stdtr(freedom, scores) if self.is_robust else ndtr(scores))
        if isinstance(term, Levels):
            failures, others = term.failures[[column, term.reference]]
            cautious = max(cautious, _exact_p(failures, others, expit(np.log(failures / others) - b)))
        row = self._ratio("hazard_ratio", b, variance, freedom)
        row |= {"p_value": p_value, "cautious_p": cautious, "is_higher": bool(b > 0)}
        if self._cox is None or np.isnan(freedom):
            return row
        change = change_with_age(self._cox, index)
        row |= {"change_p": change.p_value, "changes_at_h": change.age, "crosses": change.crosses}
        if change.p_value <= _WORTH_REFITTING and self._refits < _MAX_REFITS:
            self._refits += 1
            for name, ages in ("early_ratio", (0.0, change.age)), ("late_ratio", (change.age, np.inf)):
                coefficients, variances = _estimates(self._fit_cox(*ages))
                row |= self._ratio(name, coefficients[index], factor * variances[index], freedom)
        return row

    def ranked(self, term: Levels, level: int) -> Row:
        """With no ratio, the log-rank test can still tell whether a level differs from the reference."""
        if self.method != "Cox":
            return {}
        sample, rows = self.sample, np.flatnonzero(np.isin(term.codes, [level, term.reference]))
        start, stop = (each[rows] for each in sample.at_risk)
        test = log_rank(stop, sample.failed[rows], term.codes[rows] != level, count=sample.count[rows], entry=start)
        exact = _exact_p(test.observed[0], test.observed[1], test.expected[0] / test.expected.sum())
        return {"cautious_p": max(test.p_value, exact), "is_higher": bool(test.observed[0] > test.expected[0])}


def _estimates(fit: CoxFit) -> tuple[Floats, Floats]:
    """With few assets a robust variance can come out near zero, so it is never taken below the plain one."""
    return fit.coefficients, np.maximum(np.diag(fit.covariance), np.diag(fit.model_covariance))


def _exact_p(failures: float, others: float, share: float) -> float:
    """The binomial test that a level has this share of the failures. With few of them, Wald's test is too ready."""
    share = min(max(share, 0.0), 1.0)
    at_least = betainc(failures, others + 1, share) if failures else 1.0
    return min(1.0, 2 * float(min(at_least, betainc(others, failures + 1, 1 - share))))
