"""The simulation against Markov chains and closed forms, and the count of spares against enumeration."""

import numpy as np
import pytest
from scipy.linalg import expm

from outlast.core.methods.outlook.paths import choose_paths, is_clustered
from outlast.core.methods.outlook.record import BLOCK_H, PastOutages, Record, Tally
from outlast.core.methods.outlook.repairs import RepairTimes
from outlast.core.methods.outlook.scores import p_shortfall
from outlast.core.methods.outlook.simulation import simulate_shortfall
from outlast.core.methods.outlook.spares import plant_spares, structure_spares
from outlast.core.methods.outlook.steps import sample_steps
from outlast.core.methods.outlook.units import Configured, Logged
from outlast.core.methods.outlook.wear import Wear
from outlast.core.methods.vitality.plant import Plant
from tests.random_structures import Enumeration, random_structure


def alternating(rng, units, span, life, mttr):
    """(unit, start, end) of units that are new at −span, and alternate between `life()` and an exponential repair."""
    found = []
    for unit in range(units):
        end = -span
        while (start := end + life()) < 0:
            found.append((unit, start, end := start + rng.exponential(mttr)))
    unit, start, end = np.transpose(found)
    return unit.astype(int), start, end


def logged(units, span, unit, start, end, origin=0):
    known_end, since = np.minimum(end, 0), np.full(units, -span)
    ended, failure = end <= 0, np.ones(len(end), bool)
    outages = PastOutages(unit, start, np.where(ended, end, np.inf), known_end - start, ended, failure)
    tallies = Tally(since, np.zeros(units)), Tally(start, known_end)
    known = Record(outages, since, np.full(units, np.inf), *tallies, int(span / BLOCK_H) + 1).at(origin)
    return Logged(units, known, known.repairs)


def chain(units, mtbf, mttr, spares, start, hours):
    """The probability of a shortfall and its mean hours, from a distribution of the number of units down."""
    down = np.arange(units + 1)
    rates = np.diag((units - down[:-1]) / mtbf, 1) + np.diag(down[1:] / mttr, -1)
    rates -= np.diag(rates.sum(axis=1))
    lasts = start[: spares + 1] @ expm(rates[: spares + 1, : spares + 1] * hours).sum(axis=1)
    counting = np.block([[rates, (down > spares)[:, None]], [np.zeros(units + 2)]])
    return 1 - lasts, start @ expm(counting * hours)[:-1, -1]


def test_configured_units_match_a_markov_chain_even_when_often_down():
    samples = simulate_shortfall(
        [Configured(2, 0.25, 1 / 300, 100)], lambda down: down[0] < 2, 200, 40_000, np.random.default_rng(0)
    )
    p, mean = chain(2, 300, 100, 1, np.array([9, 6, 1]) / 16, 200)
    assert (np.mean(samples > 0), samples.mean()) == pytest.approx((p, mean), rel=0.03)


@pytest.mark.parametrize("replay", [False, True])
def test_a_steady_fleet_matches_a_markov_chain_from_its_open_outages(replay):
    rng, found, exact = np.random.default_rng(1), [], []
    for _ in range(12):
        unit, start, end = alternating(rng, 30, 20_000, lambda: rng.exponential(1000), 50)
        kind = logged(30, 20_000, unit, start, end)
        samples = simulate_shortfall([kind], lambda down: down[0] <= 3, 240, 1000, rng, replay=replay)
        found.append((np.mean(samples > 0), samples.mean()))
        exact.append(chain(30, 1000, 50, 3, np.eye(31)[np.sum(end > 0)], 240))
    assert np.mean(found, axis=0) == pytest.approx(np.mean(exact, axis=0), rel=0.2)
    assert np.corrcoef(np.array(found)[:, 0], np.array(exact)[:, 0])[0, 1] > 0.7


def test_a_forecast_from_an_earlier_origin_uses_nothing_after_it():
    rng, shift = np.random.default_rng(2), 40 * BLOCK_H
    unit, start, end = alternating(rng, 20, 9000, lambda: rng.exponential(600), 200)
    before = start <= -shift
    backtest = logged(20, 9000, unit, start, end, origin=40)
    then = logged(20, 9000 - shift, unit[before], start[before] + shift, end[before] + shift)
    assert len(then.known.open) > 2
    one, other = (simulate_shortfall([kind], None, 720, 300, np.random.default_rng(3)) for kind in (backtest, then))
    assert one == pytest.approx(other, abs=1e-3)


def stepping(rng, before, after, cluster):
    """500 units with brief outages, whose failures per 1,000 hours changed 60 days ago."""
    spans = (-17_000, -1440, before / cluster), (-1440, 0, after / cluster)
    times = [rng.uniform(start, end, rng.poisson(rate * (end - start) / 1000)) for start, end, rate in spans]
    start = np.concatenate(times).repeat(cluster)
    unit = rng.integers(500, size=len(start))
    order = np.lexsort((start, unit))
    return logged(500, 17_000, unit[order], start[order], start[order] + 1e-3)


@pytest.mark.parametrize("cluster", [1, 3])
@pytest.mark.parametrize(("before", "after"), [(40, 40), (40, 160), (160, 40)])
def test_after_a_lasting_step_each_kind_fails_at_its_own_new_rate(before, after, cluster):
    rng, found = np.random.default_rng(8), []
    for _ in range(20):
        kinds = stepping(rng, before, after, cluster), stepping(rng, 20, 20, 1)
        paths = choose_paths([kind.known for kind in kinds], 1000, 100, rng, replay=True)
        found.append([sum(len(part.path) for part in kind.simulate(paths, rng)) / 100 for kind in kinds])
    assert np.mean(found, axis=0) == pytest.approx([after, 20], rel=0.15)


@pytest.mark.parametrize("hours_ago", [10, 200, 500])
@pytest.mark.parametrize("size", [30, 300])
def test_one_incident_is_no_step(size, hours_ago):
    rng = np.random.default_rng(9)
    failures = rng.poisson(3, 200)
    failures[int(hours_ago / BLOCK_H)] += size
    since_step = sample_steps(failures, np.full(200, failures.mean()), np.zeros(7), 1000, rng)
    assert np.mean((since_step > 0) & (since_step < 20)) < 0.3


def test_worn_units_fail_by_their_ages():
    rng, ages = np.random.default_rng(4), np.array([0.0, 500.0, 1500.0])
    repairs = RepairTimes.fit(np.ones(5), np.ones(5, bool))
    path, unit, *_ = Wear(3, 1000, ages).simulate(np.ones(20_000), np.empty((20_000, 0)), repairs, 200, rng)
    failing = [len(set(path[unit == number])) / 20_000 for number in range(3)]
    assert failing == pytest.approx(1 - np.exp((ages / 1000) ** 3 - ((ages + 200) / 1000) ** 3), abs=0.01)
    worn = logged(40, 9000, *alternating(rng, 40, 9000, lambda: 4000 * rng.weibull(3), 10)).known.wear
    assert (worn.shape, worn.scale) == pytest.approx((3, 4000), rel=0.2)
    assert logged(400, 900, *alternating(rng, 400, 900, lambda: rng.exponential(4000), 10)).known.wear is None


@pytest.mark.parametrize("rounding", [1e-6, 1])
def test_the_remaining_time_of_a_censored_exponential_does_not_depend_on_age(rounding):
    rng = np.random.default_rng(5)
    repair, watched = rng.exponential(40, 20_000), rng.uniform(0, 300, 20_000)
    hours, ended = np.round(np.minimum(repair, watched) / rounding) * rounding, repair < watched
    order = np.lexsort((~ended, hours))
    fit, ages = RepairTimes.fit(hours[order], ended[order]), np.array([0.0, 10.5, 80.5])
    assert fit.remaining_quantile(ages, 0.5) == pytest.approx(40 * np.log(2), rel=0.07)
    assert fit.p_ends(ages, 40) == pytest.approx(1 - np.exp(-1), abs=0.025)


def test_only_shocks_count_as_clusters_however_times_are_rounded():
    rng = np.random.default_rng(6)
    logs = [rng.uniform(0, 20_000, 300) for _ in range(50)]
    for step in (1 / 3600, 1, 24):
        assert sum(is_clustered(np.round(times / step) * step) for times in logs) <= 2
        assert all(is_clustered(np.round(np.append(times, times[:25].repeat(4)) / step) * step) for times in logs)


def test_the_model_resolves_only_what_the_samples_cannot():
    never, often = np.zeros(1000), np.arange(1000) % 2
    assert p_shortfall(never, 1e-9) == 1e-9
    assert p_shortfall(never, 0.5) == pytest.approx(1 / 1001)
    assert 0.48 < p_shortfall(often, 1e-9) < 0.5


def test_spares_match_enumeration_with_shared_units_and_networks():
    rng, compared = np.random.default_rng(7), 0
    for _ in range(80):
        structure, test = random_structure(rng, 7)
        every, down = Enumeration(test, 7), rng.random(7) < 0.15
        if test(~down):
            failed = ~every.states[~every.works]
            fewest = (failed[failed[:, down].all(axis=1)].sum(axis=1) - down.sum()).min()
            assert structure_spares(structure, np.arange(7), down.astype(int)) == fewest - 1
            compared += fewest > 1
    assert compared > 10


def test_a_plant_loses_its_largest_units_first():
    plant = Plant.of_stages([[(2, 0.5), (5, 0.1)], [(9, 0.1)]])
    assert plant_spares(plant, 0.3, np.array([0, 0, 0])) == 4
    assert plant_spares(plant, 0.3, np.array([0, 3, 0])) == 1
    assert plant_spares(plant, 0.3, np.array([0, 0, 6])) == 0
