from dataclasses import replace

import numpy as np
import pytest

from benchmarks.lifetime_fleets import FLEETS, history_of, renewals
from benchmarks.lifetime_forecasts import simulated
from benchmarks.outlook.changes import poisson
from outlast.core.methods.lifetime import Spells, estimate_curves
from outlast.core.methods.lifetime.counts import censored_forecast
from outlast.core.methods.lifetime.forecast import forecast
from outlast.core.methods.lifetime.outliers import excess_failures

ALL_UP = np.ones(300, bool)


@pytest.mark.parametrize("fleet", ["relapsing", "wearing out", "unequal units", "small"])
def test_each_backtest_is_the_forecast_that_the_log_until_then_gives(fleet):
    unit, time = FLEETS[fleet](np.random.default_rng(0))
    whole = forecast(history_of(unit, time, 300, 375), ALL_UP, 30, 0.9)
    assert len(whole.origin) == 12
    for index, origin in enumerate(whole.origin[:-1]):
        then = forecast(history_of(unit, time, 300, origin), ALL_UP, 30, 0.9)
        assert then.model[-1] == whole.model[index]
        for metric in "expected", "expected_lo", "expected_hi", "baseline":
            assert getattr(then, metric)[-1] == pytest.approx(getattr(whole, metric)[index], rel=1e-6)
        failed = np.isin(np.arange(300), unit[(time > origin) & (time <= origin + 30)])
        assert whole.actual[index] == failed.sum()
        assert whole.brier[index] == pytest.approx(np.mean((then.probability - failed) ** 2))
        assert whole.baseline[index] == pytest.approx(-300 * np.expm1(-30 * (time <= origin).sum() / (300 * origin)))


@pytest.mark.parametrize("fleet", ["relapsing", "wearing out", "unequal units", "worsening"])
def test_beats_the_constant_rate_where_that_is_wrong(fleet):
    metrics, _ = simulated(fleet, 20)
    assert metrics["Brier"] < metrics["baseline Brier"]
    assert metrics["error"] < metrics["baseline error"]


@pytest.mark.parametrize("fleet", ["steady", "common shocks"])
def test_the_interval_covers_whether_or_not_failures_cluster(fleet):
    metrics, _ = simulated(fleet, 120)
    assert 0.85 <= metrics["coverage"] <= 0.98
    assert metrics["Brier"] < 1.01 * metrics["baseline Brier"]


def test_the_time_unit_does_not_matter():
    days = history_of(*FLEETS["relapsing"](np.random.default_rng(1)), 300, 360)
    seconds = replace(days, start=days.start * 86_400, end=days.end * 86_400, until=days.until * 86_400)
    one, other = forecast(days, ALL_UP, 30, 0.9), forecast(seconds, ALL_UP, 30 * 86_400, 0.9)
    assert other.probability == pytest.approx(one.probability)
    assert other.expected_hi.tolist() == one.expected_hi.tolist()


def test_censored_units_are_forecast_by_their_age_and_the_range_widens_past_the_data():
    random = np.random.default_rng(0)
    life, age = random.weibull(3, 4000), random.uniform(0, 1, 4000)
    spells = Spells(np.minimum(life, age), life <= age)
    widths = []
    for horizon in 0.1, 1.0:
        (expected,), (low,), (high,), _ = censored_forecast(spells, estimate_curves(spells), horizon, 0.9)
        actual = ((life > age) & (life <= age + horizon)).sum()
        assert low <= actual <= high
        assert expected == pytest.approx(actual, rel=0.15)
        widths.append(high - low)
    assert widths[1] > 4 * widths[0]


def test_a_backtest_of_a_long_log_is_the_forecast_of_its_date():
    unit, time = renewals(np.random.default_rng(2), 300, 1500, 0.7, 250)
    whole, then = (forecast(history_of(unit, time, 300, now), ALL_UP, 10, 0.9) for now in (1500, 1380))
    assert whole.origin[0] == pytest.approx(1380)
    assert (whole.expected[0], whole.dispersion[0]) == pytest.approx((then.expected[-1], then.dispersion[-1]), rel=1e-3)


@pytest.mark.parametrize(("before", "after"), [(1, 3), (3, 1)])
def test_the_count_follows_a_step_in_the_rate(before, after):
    unit, time = poisson(np.random.default_rng(3), np.repeat([before, after], [600, 120]))
    made = forecast(history_of(unit, time, 300, 720), ALL_UP, 30, 0.9)
    truth = -300 * np.expm1(-after * 30 / 300)
    assert made.expected_lo[-1] < truth < made.expected_hi[-1]
    assert abs(made.expected[-1] - truth) < abs(made.baseline[-1] - truth) / 2


@pytest.mark.parametrize(("units", "mtbf"), [(8, 700), (8, 300), (300, 2000)])
def test_a_flagged_outlier_is_forecast_from_its_own_rate_until_it_goes_quiet(units, mtbf):
    flagged, quiet, ordinary = [], [], []
    for seed in range(20):
        unit, time = renewals(
            np.random.default_rng(seed), units, 1500, 1.0, mtbf, speed=[mtbf / 90] + [1] * (units - 1)
        )
        history = history_of(unit, time, units, 900)
        if excess_failures(history)[1][0] <= 0.1:
            kept, up = (unit > 0) | (time < 900), np.ones(units, bool)
            probability = forecast(history, up, 30, 0.9).probability
            flagged.append(probability[0])
            ordinary.append(np.median(probability))
            quiet.append(forecast(history_of(unit[kept], time[kept], units, 1500), up, 30, 0.9).probability[0])
    assert len(flagged) >= 8
    assert np.mean(flagged) == pytest.approx(-np.expm1(-30 / 90), rel=0.3)
    assert np.mean(ordinary) == pytest.approx(-np.expm1(-30 / mtbf), rel=0.3)
    assert np.mean(quiet) < max(np.mean(flagged) / 3, np.mean(ordinary))
