"""Simulated samples whose true costs and demands are known, to judge the advice on replacement and spares."""

from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.integrate import cumulative_trapezoid

from outlast.core.methods.maintenance import advise_replacement, demand_at_rate, forecast_demand
from outlast.core.methods.maintenance.renewals import dispersion_of

LIVES = {
    "shape 1": [stats.weibull_min(1)],
    "shape 1.5": [stats.weibull_min(1.5)],
    "shape 3": [stats.weibull_min(3)],
    "lognormal": [stats.lognorm(0.8)],
    "shapes 1 and 1": [stats.weibull_min(1), stats.weibull_min(1, scale=2)],
    "shapes 0.6 and 4": [stats.weibull_min(0.6, scale=6), stats.weibull_min(4)],
    "two lognormals": [stats.lognorm(0.8), stats.lognorm(0.8, scale=1.5)],
}
AGES = np.append(0, np.geomspace(1e-6, 200, 6000))


class Judged(NamedTuple):
    advised: float
    worse: float
    """The fraction of samples in which the advice costs over 1 % more than running to failure."""
    kept: float
    best: float
    advice: object
    saving: np.ndarray


def judge_replacement(life, units, samples, *, censored=False, seed=0):
    """A failure costs 5 planned replacements. With `censored`, about a third of the units are, at uniform ages."""
    rng, modes = np.random.default_rng([seed, units]), LIVES[life]
    reliability = np.prod([mode.sf(AGES) for mode in modes], axis=0)
    lived = cumulative_trapezoid(reliability, AGES)
    savings = 1 - (5 - 4 * reliability[1:]) / lived / (5 / lived[-1])
    lives = np.array([mode.rvs(samples * units, random_state=rng) for mode in modes])
    ends = rng.uniform(0, 3 * lived[-1], samples * units) if censored else np.inf
    advice = advise_replacement(
        np.minimum(lives.min(axis=0), ends),
        lives.min(axis=0) <= ends,
        planned_cost=1,
        failure_cost=5,
        mode=lives.argmin(axis=0) if len(modes) > 1 else None,
        group=np.repeat(np.arange(samples), units),
    )
    saving = np.nan_to_num(np.interp(advice.age, AGES[1:], savings))
    kept = saving.mean() / savings.max() if savings.max() > 0.01 else np.nan
    return Judged(np.mean(advice.refusal == ""), np.mean(saving < -0.01), kept, savings.max(), advice, saving)


def _service(demand, outcomes, level):
    """Whether the stock lasts; and the same with the last spare held so often that the level is promised exactly."""
    stock = demand.stock(level)
    below, at = demand.p_enough(stock - 1), demand.p_enough(stock)
    without, with_last = np.mean(outcomes < stock), np.mean(outcomes <= stock)
    return with_last, without + (with_last - without) * (level - below) / (at - below)


def service_by_age(shape, units, years, lead_time, fleets, *, replace_at=np.inf, level=0.95, seed=0):
    """Fleets that started new, with a Weibull scale of one year. Each has 100 futures."""
    rng, found = np.random.default_rng(seed), []
    for _ in range(fleets):
        lives = rng.weibull(shape, (units, 40))
        ends = np.cumsum(np.minimum(lives, replace_at), axis=1)
        starts = np.hstack([np.zeros((units, 1)), ends[:, :-1]])
        seen, spells = starts < years, np.minimum(ends, years) - starts
        ages = spells[seen & (ends >= years)]
        failed = (ends < years) & (lives < replace_at)
        demand = forecast_demand(spells[seen], failed[seen], ages=ages, lead_time=lead_time, replace_at=replace_at)
        clock = np.minimum((ages**shape + rng.exponential(size=(100, units))) ** (1 / shape), replace_at) - ages
        outcomes = np.zeros(100)
        while (clock <= lead_time).any():
            outcomes += (clock <= lead_time).sum(axis=1)
            clock += np.minimum(rng.weibull(shape, clock.shape), replace_at)
        found.append(_service(demand, outcomes, level))
    return np.mean(found, axis=0)


def service_with_storms(storms, size, periods, fleets, *, measured=True, level=0.95, seed=0):
    """In a lead time there are 3 single failures, and that many storms, each of which fails about `size` units."""
    rng, found = np.random.default_rng(seed), []
    for _ in range(fleets):
        counts = rng.poisson(3 + size * rng.poisson(storms, periods + 200))
        dispersion = dispersion_of(counts[:periods], np.ones(periods)) if measured else 1
        demand = demand_at_rate(1, failures=counts[:periods].sum(), exposure=periods, dispersion=dispersion)
        found.append(_service(demand, counts[periods:], level))
    return np.mean(found, axis=0)
