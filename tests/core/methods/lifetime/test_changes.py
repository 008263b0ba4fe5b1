from dataclasses import replace

import numpy as np
import pytest

from benchmarks.lifetime_fleets import history_of, renewals
from benchmarks.outlook.changes import STEADY, daily_of, delays, false_alarms, poisson
from outlast.core.methods.lifetime.changes import alarm_threshold, rate_changes
from outlast.core.methods.lifetime.exposure import binned


def changes_in(daily_means, seed=0):
    daily = daily_of(*poisson(np.random.default_rng(seed), daily_means), len(daily_means))
    return rate_changes(daily, alarm_threshold(1))


@pytest.mark.parametrize("ramp", [0, 7])
def test_bins_hold_what_a_fine_grid_adds_up(ramp):
    random = np.random.default_rng(0)
    history = history_of(*renewals(random, 5, 100, 0.7, 12), 5, 100)
    history = replace(history, age=random.choice([0, 3, 9], len(history.age)))
    edges, grid = np.array([10, 11, 14.5, 40, 41, 90]), np.arange(10.001, 90, 0.002)[:, None]

    def weight(age):
        return np.where(history.repaired & (age < ramp), age / max(ramp, 1), 1)

    up = (history.start <= grid) & (grid < history.end)
    uptime = np.histogram(grid[:, 0], edges, weights=(up * weight(history.age + grid - history.start)).sum(axis=1))[0]
    failures = np.histogram(history.end, edges, weights=history.failed * weight(history.final_age))[0]
    np.testing.assert_allclose(binned(history, edges, ramp), [failures, uptime * 0.002], atol=0.01)


@pytest.mark.parametrize("units", [1, 300])
def test_a_doubling_of_30_a_month_is_found_within_30_days_and_dated(units):
    waits, errors = delays(2, 1, 30, units)
    assert np.median(waits) <= 30
    assert np.median(errors) <= 7


@pytest.mark.parametrize("name", STEADY)
def test_a_steady_group_seldom_raises_an_alarm(name):
    assert false_alarms(name, [1], 15, years=2) <= 0.2


def test_a_large_jump_and_its_end_are_one_change_each():
    rise, fall = changes_in(np.repeat([1, 10, 1], [300, 100, 200]))
    assert (rise.rises, fall.rises) == (True, False)
    assert (rise.since, fall.since) == pytest.approx((300, 400), abs=1)
    assert rise.detected <= 307


def test_one_incident_is_no_change():
    assert changes_in(np.repeat([1, 200, 1], [300, 1, 100])) == []


def test_a_change_is_dated_as_it_was_on_the_day_of_its_detection():
    failures = poisson(np.random.default_rng(1), np.repeat([1, 2.5], [300, 200]))
    [later] = rate_changes(daily_of(*failures, 500), 7)
    assert rate_changes(daily_of(*failures, later.detected), 7) == [later._replace(until=later.detected)]
    assert rate_changes(daily_of(*failures, later.detected - 1), 7) == []
