"""The delay and the false alarms of `rate_changes`, on simulated logs with a known truth."""

import numpy as np

from outlast.core.methods.lifetime.changes import Daily, alarm_threshold, rate_changes

from ..lifetime_distributions import generator
from ..lifetime_fleets import history_of, renewals, with_shocks

UNITS, YEAR = 300, 365


def poisson(random, daily_means):
    day = np.repeat(np.arange(len(daily_means)), random.poisson(daily_means))
    return random.integers(UNITS, size=len(day)), day + random.random(len(day))


STEADY = {
    "3 failures a month": lambda random, days: poisson(random, np.full(days, 0.1)),
    "30 a month": lambda random, days: poisson(random, np.full(days, 1.0)),
    "300 a month": lambda random, days: poisson(random, np.full(days, 10.0)),
    "weekdays only": lambda random, days: poisson(random, 7.0 * (np.arange(days) % 7 < 5)),
    "relapsing": lambda random, days: renewals(random, UNITS, days, 0.5, 250, warm_up=3000),
    "common shocks": lambda random, days: with_shocks(random, UNITS, days, 400, days / 20, 0.04),
}


def daily_of(unit, time, days, units=UNITS):
    return Daily.of(history_of(unit % units, time, units, days), np.arange(days + 1.0), day=1)


def false_alarms(name, projects, logs, years=3):
    """The alarms a year in projects of so many steady groups, estimated from `logs` such groups."""
    found = np.zeros(len(projects))
    for number in range(logs):
        daily = daily_of(*STEADY[name](generator("steady", name, number), years * YEAR), years * YEAR)
        if rate_changes(daily, alarm_threshold(min(projects))):
            found += [len(rate_changes(daily, alarm_threshold(groups))) for groups in projects]
    return found / (logs * years) * projects


def delays(factor, groups, logs, units=UNITS):
    """The days until a step in a rate of 30 a month, after a steady year, is detected, and the errors in its date."""
    waits, errors = np.full(logs, np.inf), []
    for number in range(logs):
        daily = daily_of(*poisson(generator("step", number), np.repeat([1.0, factor], YEAR)), 2 * YEAR, units)
        changes = rate_changes(daily, alarm_threshold(groups))
        if found := [change for change in changes if change.detected > YEAR and change.rises == (factor > 1)]:
            waits[number] = found[0].detected - YEAR
            errors.append(abs(found[0].since - YEAR))
    return waits, errors


def main(logs=500):
    for name in STEADY:
        alone, many = false_alarms(name, [1, 200], logs)
        print(f"steady, {name}: {alone:.2f} false alarms a year in one group, {many:.1f} in 200 groups", flush=True)
    for factor, units in (2, UNITS), (2, 1), (4, UNITS), (0.5, UNITS):
        for groups in 1, 200:
            waits, errors = delays(factor, groups, logs // 4, units)
            median, late = np.quantile(waits, [0.5, 0.9], method="higher")
            print(
                f"30 failures a month in {units} units, times {factor}, among {groups} groups: half detected within "
                f"{median:.0f} days and 90 % within {late:.0f}; median error in the date {np.median(errors):.0f} days",
                flush=True,
            )
