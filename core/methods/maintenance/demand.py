"""The distribution of the number of spares that are needed in a lead time."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, betaincc, gammaincc, logsumexp

from ..arrays import Floats
from .checks import positive


@dataclass(frozen=True, eq=False)
class Demand:
    """The demand for spares within a lead time, as returned by `forecast_demand` and the `demand` functions.

    Attributes
    ----------
    mean
        The mean demand, at the estimated or given parameters.
    """

    mean: float
    _at_most: Callable[[int], float]

    def p_enough(self, stock: int) -> float:
        """Compute the probability that a stock lasts the lead time.

        Parameters
        ----------
        stock
            The number of spares in hand.

        Returns
        -------
        float
            The probability that the demand is at most `stock`.
        """
        return min(float(self._at_most(stock)), 1.0) if stock >= 0 else 0.0

    def stock(self, service_level: float = 0.95, *, fill_rate: bool = False) -> int:
        """Find the smallest stock that meets a service level.

        Parameters
        ----------
        service_level
            The required probability that the stock lasts the lead time, between 0 and 1.
        fill_rate
            Take the level instead as the fraction of demands that are met at once, when demands come singly and each
            is reordered at once. That takes one spare more.

        Returns
        -------
        int
            The number of spares.
        """
        if not 0 < service_level < 1:
            raise ValueError(f"`service_level` is {service_level:g}. Give a fraction between 0 and 1, such as 0.95.")
        most = 1
        while self.p_enough(most) < service_level and most < 2**60:
            most *= 2
        return bisect_left(range(most), service_level, key=self.p_enough) + fill_rate


def with_moments(mean: ArrayLike, variance: ArrayLike) -> Callable[[int], float]:
    """The CDF of an equal mixture of counts, each binomial, Poisson or negative binomial as its variance requires."""
    means = np.maximum(np.atleast_1d(mean), 1e-300)
    spread = np.maximum(np.atleast_1d(variance) / means, 1e-12)
    wide, narrow = spread > 1 + 1e-6, spread < 1 - 1e-6
    size = means / np.maximum(np.abs(spread - 1), 1e-6)
    trials = np.maximum(np.round(size[narrow]), np.ceil(means[narrow] * (1 - 1e-12)))

    def at_most(stock: int) -> float:
        each = gammaincc(stock + 1, means)
        each[wide] = betainc(size[wide], stock + 1, 1 / spread[wide])
        short = betaincc(stock + 1, np.maximum(trials - stock, 1), np.minimum(means[narrow] / trials, 1))
        each[narrow] = np.where(stock < trials, short, 1)
        return float(each.mean())

    return at_most


def demand_at_rate(
    use: float,
    *,
    rate: float | None = None,
    failures: float | None = None,
    exposure: float | None = None,
    dispersion: float = 1.0,
) -> Demand:
    """Forecast the demand for spares of units that fail at a constant rate.

    A known rate gives a Poisson demand. A rate that is estimated from failures gives a negative binomial one, by the
    Jeffreys prior, so even a record with no failure needs spares.

    Parameters
    ----------
    use
        The lead time multiplied by the number of units in service.
    rate
        The known failure rate of one unit. Give this, or else `failures` and `exposure`.
    failures, exposure
        The number of failures observed, and the uptime in which they happened.
    dispersion
        For failures that cluster, the variance of their number in a lead time divided by its mean.

    Returns
    -------
    Demand
        The distribution, with methods for the stock that is needed.

    Examples
    --------
    >>> demand_at_rate(50 * 1000, rate=1e-4).stock(0.95)
    9
    >>> demand_at_rate(50 * 1000, failures=4, exposure=40_000).stock(0.95)
    12
    """
    positive("use", use, or_zero=True)
    positive("dispersion", dispersion)
    if rate is not None and failures is None and exposure is None:
        mean = use * float(positive("rate", rate, or_zero=True))
        return Demand(mean, with_moments(mean, mean * dispersion))
    if rate is not None or failures is None or exposure is None:
        raise ValueError("The failure rate is not determined. Give either `rate`, or both `failures` and `exposure`.")
    share = use / float(positive("exposure", exposure))
    mean = share * (float(positive("failures", failures, or_zero=True)) + dispersion / 2)
    return Demand(share * failures, with_moments(mean, mean * dispersion * (1 + share)))


def demand_of_pool(units: int, rate: float, repair_time: float, *, repairers: int | None = None) -> Demand:
    """Compute the long-run number of units away for repair, in a pool whose failed units return as spares.

    Lives and repair times are exponential, and a place that waits for a spare cannot fail.

    Parameters
    ----------
    units
        The number of places that need a working unit.
    rate
        The failure rate of one working unit.
    repair_time
        The mean time that a repair takes once it has begun.
    repairers
        The number of repairs that can go on at once. By default there is no limit.

    Returns
    -------
    Demand
        Its `p_enough` is the fraction of time that no place is empty. Its `mean` ignores waiting for a repairer.

    Examples
    --------
    >>> demand_of_pool(50, 1e-4, 1000).stock(0.95), demand_of_pool(50, 1e-4, 1000, repairers=6).stock(0.95)
    (9, 17)
    """
    load = float(positive("rate", rate) * positive("repair_time", repair_time))
    positive("units", units)
    if repairers is not None and units * load >= float(positive("repairers", repairers)):
        raise ValueError(f"The units fail faster than {repairers} repairers can work. Give over {units * load:g}.")

    def at_most(stock: int) -> float:
        away = np.arange(units + stock)
        working, repairing = np.minimum(units, units + stock - away), np.minimum(away + 1, repairers or np.inf)
        weights: Floats = np.append(0.0, np.cumsum(np.log(working * load / repairing)))
        return float(np.exp(logsumexp(weights[: stock + 1]) - logsumexp(weights)))

    return Demand(units * load, at_most)
