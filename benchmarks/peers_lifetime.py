"""Times Weibull fits, Kaplan–Meier and kernel densities against SurPyval, statsmodels and KDEpy.

Both sides start from the same unsorted arrays, and must give the same answer. Each time is the lowest CPU time of a few
repetitions.
"""

import sys
import warnings

import numpy as np
from KDEpy import FFTKDE
from statsmodels.duration.survfunc import SurvfuncRight
from surpyval import Weibull

from outlast.core.methods.lifetime import Spells, fit_law, kaplan_meier, kernel_density

from .timing import compare


def censored(groups, size):
    random = np.random.default_rng(groups)
    life, censoring_time = 1000 * random.weibull(1.5, (groups, size)), random.exponential(2300, (groups, size))
    return np.minimum(life, censoring_time), life <= censoring_time


def as_spells(duration, failed):
    group = np.repeat(np.arange(len(duration)), duration.shape[1]) if len(duration) > 1 else None
    return Spells(duration.ravel(), failed.ravel(), group=group)


def weibull(work, duration, failed, peer_repeats):
    def ours():
        fit = fit_law(as_spells(duration, failed))
        return np.column_stack([fit.scale, fit.shape])

    def peer():
        return [Weibull.fit(x=x, c=1 - ended).params for x, ended in zip(duration, failed, strict=True)]

    compare(f"{work}, against SurPyval", ours, peer, {"rtol": 1e-3}, peer_repeats)


def product_limit(work, duration, failed):
    def ours():
        return kaplan_meier(as_spells(duration, failed))

    def peer():
        return [SurvfuncRight(x, ended) for x, ended in zip(duration, failed, strict=True)]

    # statsmodels gives only Greenwood's standard error, so derive the confidence limit from it and compare that.
    steps, fits = ours(), peer()
    reliability, error = (
        np.concatenate([getattr(fit, name) for fit in fits]) for name in ("surv_prob", "surv_prob_se")
    )
    alive = reliability > 1e-12
    factor = np.exp(-1.6448536269514722 * error[alive] / (reliability[alive] * np.log(reliability[alive])))
    np.testing.assert_allclose(steps.reliability_lo[alive], reliability[alive] ** factor, atol=1e-9)
    answers = lambda: ours().reliability, lambda: np.concatenate([fit.surv_prob for fit in peer()])
    compare(f"{work}, against statsmodels", *answers, {"atol": 1e-9})


def density():
    random = np.random.default_rng(0)
    points, weights = random.weibull(1.5, 1_000_000), random.random(1_000_000)
    grid, bandwidth = np.linspace(-0.5, points.max() + 0.5, 1024), 0.05
    compare(
        "weighted kernel density, 1e6 points, against KDEpy",
        lambda: kernel_density(points, grid, bandwidth=bandwidth, weights=weights),
        lambda: FFTKDE(bw=bandwidth).fit(points, weights).evaluate(grid),
        {"atol": 1e-3},
    )


def main(groups=2000):
    warnings.simplefilter("ignore")
    many, large = censored(groups, 50), censored(1, 1_000_000)
    weibull(f"Weibull fits, {groups:,} groups of 50", *many, peer_repeats=1)
    weibull("Weibull fit, 1e6 censored rows", *large, peer_repeats=3)
    product_limit("Kaplan–Meier with confidence intervals, 1e6 rows", *large)
    product_limit("Kaplan–Meier with confidence intervals, 2,000 groups of 50", *censored(2000, 50))
    density()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
