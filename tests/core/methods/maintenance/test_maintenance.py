"""Replacement ages and stocks of spares, against reference values, a peer, direct computation and simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

from outlast.core.methods.lifetime import Spells, fit_law
from outlast.core.methods.maintenance import (
    advise_replacement,
    demand_at_rate,
    demand_by_age,
    demand_of_pool,
    empirical_age,
    forecast_demand,
    optimal_age,
)
from outlast.core.methods.modes import fit_modes
from tests.simulated_decisions import LIVES, judge_replacement, service_by_age, service_with_storms

COSTS = {"planned_cost": 1, "failure_cost": 5}


def close(expected):
    return pytest.approx(expected, rel=1e-4)


def saving_at(age, reliability):
    lived, mean = (integrate.quad(reliability, 0, end)[0] for end in (age, np.inf))
    return 1 - (5 - 4 * reliability(age)) / lived / (5 / mean)


def test_the_optimum_of_a_known_weibull():
    best = optimal_age(2.5, 1000, **COSTS)
    assert [best.age, best.cost_rate, best.saving] == close([493.047, 3.46204e-3, 0.385651])
    none = optimal_age([0.5, 1, 3, 3], 10, planned_cost=[1, 1, 5, 6], failure_cost=5)
    assert np.isinf(none.age).all()
    assert not none.saving.any()


def test_random_optima_match_repyability():
    from repyability import NonRepairable
    from surpyval import Weibull

    for shape, scale, ratio in np.random.default_rng(0).uniform([1.5, 10, 3], [6, 5000, 30], (8, 3)):
        peer = NonRepairable(Weibull.from_params([scale, shape]))
        peer.set_costs_planned_and_unplanned(1, ratio)
        ours = optimal_age(shape, scale, planned_cost=1, failure_cost=ratio)
        assert ours.age == pytest.approx(peer.find_optimal_replacement(), rel=1e-3)


def test_the_shock_absorbers(reference_data):
    rows = pd.read_csv(reference_data / "life/shockabsorber.csv")
    spells = Spells(rows.miles, failed := (rows.event == "Failure").to_numpy())
    fit, empirical = fit_law(spells), empirical_age(spells, **COSTS)
    best = optimal_age(fit.shape, fit.scale, **COSTS)
    assert [*best.age, *best.cost_rate, *best.saving] == close([14071.2, 1.05416e-4, 0.476895])
    assert [*empirical.age, *empirical.cost_rate] == close([20100, 1.00714e-4])
    assert np.isnan(empirical.saving)
    demand = demand_by_age(rows.miles[~failed], 5000, *fit.shape, *fit.scale, renew=False)
    assert [demand.mean, demand.p_enough(8)] == close([6.12396, 0.873754])
    # Eleven failures leave room for a lognormal with σ = 0.8, by which every age loses at this cost ratio.
    assert advise_replacement(rows.miles, failed, **COSTS).refusal == "may not pay"
    assert advise_replacement(rows.miles, failed, planned_cost=1, failure_cost=10).refusal == ""


def test_with_one_plausible_fit_the_advice_is_its_optimum():
    lives = 1000 * np.random.default_rng(1).weibull(2.5, 500)
    fit = fit_law(Spells(lives))
    best, advice = optimal_age(fit.shape, fit.scale, **COSTS), advise_replacement(lives, **COSTS)
    assert advice.age == pytest.approx(best.age, rel=1e-3)
    assert advice.saving == pytest.approx(best.saving, rel=1e-3)
    assert advice.cost_rate == pytest.approx(best.cost_rate, rel=1e-3)


def test_wear_out_does_not_hide_behind_early_failures():
    rng = np.random.default_rng(2)
    lives = np.array([3 * rng.weibull(0.4, 3000), rng.weibull(5, 3000)])
    duration, mode = lives.min(axis=0), lives.argmin(axis=0)
    assert advise_replacement(duration, **COSTS).refusal == "no wear-out"
    advice, fits = advise_replacement(duration, mode=mode, **COSTS), fit_modes(duration, True, mode)
    direct = optimize.minimize_scalar(lambda age: -saving_at(age, lambda t: fits.reliability(t)[0]), bounds=(0.3, 1.3))
    assert [*advice.age, *advice.saving] == pytest.approx([direct.x, -direct.fun], rel=3e-3)


@pytest.mark.parametrize(
    ("duration", "failed", "planned", "reason"),
    [
        ([5, 6, 7, 8], True, 5, "planned cost"),
        ([5, 6, 7, 8], [1, 1, 0, 0], 1, "too few failures"),
        ([5, 6, 7, 8], False, 1, "too few failures"),
        ([7] * 6, True, 1, "too few failures"),
        (stats.weibull_min(2).ppf(np.linspace(0.01, 0.99, 99)), True, 4.5, "small saving"),
        (
            np.minimum(stats.weibull_min(3).ppf(np.arange(0.5, 9000) / 9000), 0.25),
            np.arange(9000) < 140,
            1,
            "beyond the data",
        ),
    ],
)
def test_refusals(duration, failed, planned, reason):
    advice = advise_replacement(duration, failed, planned_cost=planned, failure_cost=5)
    assert advice.refusal.tolist() == [reason]
    assert np.isnan([advice.age, advice.saving, *advice.bounds()[0]]).all()


@pytest.mark.parametrize("censored", [False, True])
@pytest.mark.parametrize("life", list(LIVES)[:6])
def test_the_advice_is_seldom_worse_than_running_to_failure(life, censored):
    for units, samples in ((20, 200), (50, 200), (200, 50)):
        found = judge_replacement(life, units, samples, censored=censored)
        assert found.worse <= 0.1
        if life == "shape 3" and (units > 20 or not censored):
            assert found.kept >= 0.9
        if life == "shapes 0.6 and 4":
            assert found.kept >= 0.7


def test_the_interval_holds_the_true_saving():
    found = judge_replacement("shape 3", 50, 60)
    low, high = found.advice.bounds()[0]
    assert 0.8 <= np.mean((low <= found.saving) & (found.saving <= high)) < 1


@pytest.mark.parametrize(
    ("demand", "stock", "probability"),
    [
        (demand_at_rate(50_000, rate=1e-4), 9, 0.968172),
        (demand_at_rate(50_000, failures=4, exposure=40_000), 12, 0.953958),
        (demand_of_pool(50, 1e-4, 1000), 9, 0.968829),
        (demand_of_pool(50, 1e-4, 1000, repairers=6), 17, 0.951319),
        (demand_by_age(np.arange(50) * 300, 1000, 1, 10_000), 9, 0.968172),
    ],
)
def test_stocks(demand, stock, probability):
    assert (demand.stock(0.95), demand.stock(0.95, fill_rate=True)) == (stock, stock + 1)
    assert demand.p_enough(stock) == close(probability)


def test_planned_replacements_take_spares():
    assert demand_by_age([10, 60, 95, 300], 50, 3, 1e6, replace_at=100).mean == close(3)
    assert forecast_demand([1e9], False, ages=[10, 60, 95, 300], lead_time=50, replace_at=100).stock() == 3


@pytest.mark.parametrize(
    ("fleet", "replace_at"),
    [((1, 20, 1, 0.25), np.inf), ((3, 100, 0.5, 0.2), np.inf), ((3, 30, 3, 1.5), np.inf), ((3, 50, 3, 0.25), 0.6)],
)
def test_the_stock_meets_its_service_level(fleet, replace_at):
    fleets = 75 if fleet[2] < 3 else 25  # Young fleets have few failures, so their stocks vary more.
    assert service_by_age(*fleet, fleets, replace_at=replace_at) == pytest.approx([0.95, 0.95], abs=0.03)


def test_the_stock_allows_for_storms():
    assert service_with_storms(1, 5, 30, 100) == pytest.approx([0.95, 0.95], abs=0.03)
    assert service_with_storms(1, 5, 30, 100, measured=False)[0] < 0.88


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: optimal_age(2, -1, **COSTS), "`scale` is -1"),
        (lambda: advise_replacement([1, 2], mode=["a"], **COSTS), "one value for each"),
        (lambda: demand_at_rate(5), "either `rate`"),
        (lambda: demand_at_rate(5, rate=1).stock(95), "between 0 and 1"),
        (lambda: demand_of_pool(50, 1e-4, 1000, repairers=5), "fail faster"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
