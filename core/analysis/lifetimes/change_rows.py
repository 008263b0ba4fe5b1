"""Builds the table `rate_changes`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from ...database import script
from ...methods.lifetime.changes import alarm_threshold, rate_changes
from ...methods.lifetime.forecast import MIN_FAILURES
from ...moments import DAY_US, YEAR_H, to_microseconds
from ...tables.rate_changes import RECENT_DAYS
from ..step import Inputs
from .days import Days


def change_table(inputs: Inputs, names: Sequence[str], days: Mapping[int, Days]) -> pd.DataFrame:
    # False alarms are limited over the whole project, though this task may see only some of its groups.
    tested = inputs.frame(
        "SELECT count(*) AS n FROM every_group WHERE logged_units > 0 AND failures >= ?", MIN_FAILURES
    )
    threshold, news_us = alarm_threshold(int(tested["n"][0])), to_microseconds(inputs.as_of) - RECENT_DAYS * DAY_US
    rows = [{"name": names[group], **row} for group, own in days.items() for row in _rows(own, threshold, news_us)]
    if not rows:
        return pd.DataFrame()
    inputs.database.register("changes", pd.DataFrame(rows))
    try:
        return inputs.frame(script(__package__, "change_causes"))
    finally:
        inputs.database.unregister("changes")


def _rows(days: Days, threshold: float, news_us: int) -> Iterator[dict[str, Any]]:
    if days.daily.failures.sum() < MIN_FAILURES:
        return
    # A gap that has ended is taken as unobserved. One that lasts until now may be a real fall, and is news either way.
    kept = days.outside([gap for gap in days.gaps if gap[1] < len(days.start_us)])
    start_us, daily = days.start_us[kept], days.daily.on(kept)
    changes = rate_changes(daily, threshold)
    for change in changes:
        before, after = slice(change.reference, change.since), slice(change.since, change.until)
        rate_before, uptime_after = daily.rate(before), daily.uptime[after].sum()
        detected_us = start_us[change.detected - 1] + DAY_US
        yield {
            "direction": "rise" if change.rises else "fall",
            "reference_us": start_us[change.reference],
            "since_us": start_us[change.since],
            "detected_us": detected_us,
            "until_us": start_us[change.until - 1] + DAY_US,
            "recent": change is changes[-1] and detected_us >= news_us,
            "afr_before": rate_before * YEAR_H,
            "afr_after": daily.rate(after) * YEAR_H,
            "failures": int(daily.failures[after].sum()),
            "failures_expected": rate_before * uptime_after,
            "uptime_ratio": uptime_after / daily.uptime[before].sum(),
        }
