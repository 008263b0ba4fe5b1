"""The joint law of lost units.

Units come in *kinds*, whose members are interchangeable. Every array ends in an axis of *points*: the times or
draws that are computed side by side.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints


def either(first: Floats, second: Floats) -> Floats:
    """Chance of at least one of two independent losses, keeping the digits of small ones."""
    return first + second * (1.0 - first)


@dataclass(frozen=True)
class Factor:
    """One source of joint loss. In each of its cases, it takes each unit of its kinds independently."""

    kinds: Ints
    weights: Floats
    """Shape (cases, points); each column adds up to 1."""
    down: Floats
    """Shape (cases, len(kinds), points)."""

    @classmethod
    def shock(cls, kinds: Ints, probability: float | Floats, *, loss: float = 1.0) -> "Factor":
        """An event that strikes with the given probability, and then takes each unit with probability `loss`."""
        strikes = np.atleast_1d(np.asarray(probability, dtype=float))
        if not (np.all((strikes >= 0) & (strikes <= 1)) and 0 <= loss <= 1):
            raise ValueError("A shock's probability and loss must lie between 0 and 1. Give shares, not percentages.")
        down = np.zeros((2, len(kinds), len(strikes)))
        down[1] = loss
        return cls(np.asarray(kinds), np.stack([1.0 - strikes, strikes]), down)

    def mean(self) -> Floats:
        """Chance that this factor takes a unit of each of its kinds, shape (len(kinds), points)."""
        return np.asarray((self.weights[:, None] * self.down).sum(axis=0))


@dataclass(frozen=True)
class Mixture:
    """Weighted cases, within each of which all units are independent."""

    weights: Floats
    """Shape (cases, points)."""
    down: Floats
    """Shape (cases, kinds, points)."""
    error: float = 0.0
    """A bound on the error of any probability, where light cases had to be merged."""


@dataclass(frozen=True)
class JointLoss:
    """A unit is lost by itself, or to any of the factors, which are independent of each other."""

    own: Floats
    """Shape (kinds, points)."""
    factors: tuple[Factor, ...] = ()

    def marginal(self) -> Floats:
        """Chance that a unit of each kind is lost, shape (kinds, points)."""
        down = self.own.copy()
        for factor in self.factors:
            down[factor.kinds] = either(down[factor.kinds], factor.mean())
        return down

    def together_with(self, other: "JointLoss") -> "JointLoss":
        """A unit is lost if either of two independent laws takes it."""
        return JointLoss(either(self.own, other.own), self.factors + other.factors)

    def repeated(self, times: int) -> "JointLoss":
        """With all its points again, that many times over."""
        factors = (Factor(f.kinds, np.tile(f.weights, times), np.tile(f.down, times)) for f in self.factors)
        return JointLoss(np.tile(self.own, times), tuple(factors))

    def of_kinds(self, kinds: Ints) -> "JointLoss":
        """The law of other kinds, of which the i-th has further units like those of `kinds[i]`."""
        factors = []
        for factor in self.factors:
            position = np.full(len(self.own), -1)
            position[factor.kinds] = np.arange(len(factor.kinds))
            if len(taken := np.flatnonzero(position[kinds] >= 0)):
                factors.append(Factor(taken, factor.weights, factor.down[:, position[kinds[taken]]]))
        return JointLoss(self.own[kinds], tuple(factors))

    def pair_covariance(self) -> Floats:
        """Covariance of the losses of two different units, by their kinds: shape (kinds, kinds, points)."""
        kinds, points = self.own.shape
        log_ratio = np.zeros((kinds, kinds, points))
        for factor in self.factors:
            mean = factor.mean()
            relative = np.divide(factor.down - mean, 1.0 - mean, out=np.zeros_like(factor.down), where=mean < 1)
            excess = np.einsum("cp,cip,cjp->ijp", factor.weights, relative, relative)
            log_ratio[np.ix_(factor.kinds, factor.kinds)] += np.log1p(np.maximum(excess, np.nextafter(-1.0, 0.0)))
        up = 1.0 - self.marginal()
        return np.asarray(up[:, None] * up[None, :] * np.expm1(log_ratio))

    def mixture(self, limit: int = 512) -> Mixture:
        """Multiply the factors out. Past `limit` cases the lightest are merged, which keeps every marginal.

        >>> shock = Factor.shock(np.array([0]), 0.1)
        >>> cases = JointLoss(np.array([[0.2]]), (shock,)).mixture()
        >>> cases.weights.ravel().tolist(), cases.down.ravel().tolist()
        ([0.9, 0.1], [0.2, 1.0])
        """
        weights, down = np.ones((1, self.own.shape[1])), self.own[None]
        inexact = np.zeros(1, dtype=bool)
        for factor in self.factors:
            product = (weights[:, None] * factor.weights[None]).reshape(-1, weights.shape[1])
            order = np.argsort(-product.max(axis=1), kind="stable")
            kept = np.sort(order[: limit - 1]) if len(order) > limit else np.arange(len(order))
            before, case = np.divmod(kept, len(factor.weights))
            combined = down[before]
            combined[:, factor.kinds] = either(combined[:, factor.kinds], factor.down[case])
            if len(kept) == len(order):
                weights, down, inexact = product, combined, inexact[before]
                continue
            light = product.copy()
            light[kept] = 0.0
            rest, rest_down = _merged(light.reshape(len(weights), len(factor.weights), -1), down, factor)
            weights, down = np.vstack([product[kept], rest]), np.concatenate([combined, rest_down[None]])
            inexact = np.append(inexact[before], True)
        return Mixture(weights, down, float(weights[inexact].sum(axis=0).max(initial=0.0)))


def _merged(weights: Floats, down: Floats, factor: Factor) -> tuple[Floats, Floats]:
    """One case with the total weight and mean loss of the products (case of `down`, case of `factor`)."""
    total = weights.sum(axis=(0, 1))
    lost = np.einsum("ap,akp->kp", weights.sum(axis=1), down)
    taken = np.einsum("abp,bkp->akp", weights, factor.down)
    lost[factor.kinds] += (taken * (1.0 - down[:, factor.kinds])).sum(axis=0)
    return total, np.clip(np.divide(lost, total, out=np.zeros_like(lost), where=total > 0), 0.0, 1.0)
