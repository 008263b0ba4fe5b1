"""Detect rises and falls in a group's failure rate, from its daily failures and uptime.

The test is a CUSUM for a doubled or a halved rate, in the form that conditions on the total number of failures. So it
needs no known baseline.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from ..arrays import Flags, Floats, Ints
from .arrays import ratio
from .exposure import binned
from .history import History

_BURST_DAYS, _BURST_SHARE = 30.0, 0.1
"""A failure is part of a burst if it follows the unit's repair within this many days and this share of the MTBF."""

_WINDOWS = 7 * np.array([1, 2, 3, 4, 5, 6, 8, 10, 13, 17, 22, 28, 36, 52])[:, None]
"""The numbers of last days that are compared with the days before. Whole weeks, so that weekends are no change."""

_REFERENCE_DAYS, _MIN_REFERENCE_DAYS = 365, 14
_SETTLING_DAYS = 30
"""The new rate is measured for this long after a change is detected, since the days that raised it overstate it."""

_PRIOR_DISPERSION, _PRIOR_DAYS = 2.0, 28
"""Failures are taken to cluster this much, with the weight of this many days, until the log shows otherwise."""

_CLUSTER_ALLOWANCE = 1.5
"""Overdispersion counts this many times, since clusters give longer tails than their variance suggests."""

_EVIDENCE_FOR_ONE_GROUP = 3.5
"""The log-likelihood ratio that a steady group reaches at most about twice a year. Set by simulation."""

_MIN_GROUPS = 20
"""A smaller project is tested as strictly as one of this many groups, so that its alarms are seldom false."""


class Daily(NamedTuple):
    """A group's failures and uptime on each observed day, as they are and with bursts weighted down."""

    failures: Floats
    uptime: Floats
    weighted_failures: Floats
    weighted_uptime: Floats

    @staticmethod
    def of(history: History, midnights: Floats, day: float) -> "Daily":
        mtbf = history.uptime / max(history.failed.sum(), 1)
        burst = min(_BURST_DAYS * day, _BURST_SHARE * mtbf)
        return Daily(*binned(history, midnights), *binned(history, midnights, burst))

    def on(self, days: Flags) -> "Daily":
        return Daily(*(column[days] for column in self))

    def rate(self, days: slice) -> float:
        return float(self.failures[days].sum() / self.uptime[days].sum())


class Change(NamedTuple):
    """The rate in the days `since:until` differs from that in `reference:since`, as `detected` days first showed."""

    rises: bool
    reference: int
    since: int
    detected: int
    until: int


def alarm_threshold(groups: int) -> float:
    """The evidence at which so many steady groups together raise at most about two false alarms a year."""
    return _EVIDENCE_FOR_ONE_GROUP + float(np.log(max(groups, _MIN_GROUPS)))


def rate_changes(daily: Daily, threshold: float) -> list[Change]:
    """Find the changes in order. Each is judged against the days since the one before."""
    changes, days = list(_alarms(daily, threshold)), len(daily.failures)
    settled = []
    for change, end in zip(changes, [*(later.since for later in changes[1:]), days], strict=False):
        until = min(change.detected + _SETTLING_DAYS, end)
        before, after = daily.rate(slice(change.reference, change.since)), daily.rate(slice(change.since, until))
        settled.append(change._replace(until=until) if (after > before) == change.rises else change)
    return settled


def _alarms(daily: Daily, threshold: float) -> Iterator[Change]:
    start, earliest, prior = 0, 0, _PRIOR_DISPERSION
    while len(daily.failures) - start > _MIN_REFERENCE_DAYS and daily.failures[start:].sum() > threshold:
        failures, uptime, weighted, exposure = (column[start:] for column in daily)
        counts = _capped(weighted, exposure)
        dispersion = _dispersion(counts, exposure, prior)
        end = np.arange(1, len(counts) + 1)
        first_split = max(earliest - start, _MIN_REFERENCE_DAYS)
        split = np.maximum(end - _WINDOWS, 0)
        reference = np.maximum(split - _REFERENCE_DAYS, 0)
        (x, x_before), (e, e_before), (raw, raw_before), (up, up_before) = (
            (_between(column, split, end), _between(column, reference, split))
            for column in (counts, exposure, failures, uptime)
        )
        # Given their total, the failures fall in the window in proportion to its uptime, unless the rate has changed.
        factor = np.where(raw * up_before > raw_before * up, 2.0, 0.5)
        evidence = x * np.log(factor) - (x + x_before) * np.log1p((factor - 1) * ratio(e, e + e_before, 0.0))
        evidence *= split >= first_split
        needed = threshold * (1 + _CLUSTER_ALLOWANCE * (dispersion - 1))
        if not len(alarms := np.flatnonzero(evidence.max(axis=0) > needed)):
            return
        day = int(alarms[0])
        window = evidence[:, day].argmax()
        rises, first = bool(factor[window, day] > 1), int(reference[window, day])
        since = _onset(counts, exposure, first, np.arange(max(first_split, first + 1), day + 1), rises)
        yield Change(rises, start + max(since - _REFERENCE_DAYS, 0), start + since, start + day + 1, start + day + 1)
        start, earliest, prior = start + since, start + day + 1, max(dispersion[day], _PRIOR_DISPERSION)


def _between(values: Floats, first: Ints, end: Ints) -> Floats:
    total = np.append(0.0, np.cumsum(values))
    return np.asarray(total[end] - total[first])


def _trailing(values: Floats, days: int) -> Floats:
    end = np.arange(1, len(values) + 1)
    return _between(values, np.maximum(end - days, 0), end)


def _capped(counts: Floats, exposure: Floats) -> Floats:
    """Limit each day's count to what a doubled rate could give, so that one incident is no change."""
    mean = exposure * ratio(_trailing(counts, _REFERENCE_DAYS), _trailing(exposure, _REFERENCE_DAYS), 0.0)
    return np.asarray(np.minimum(counts, 2 * mean + 3 * np.sqrt(mean) + 1))


def _dispersion(counts: Floats, exposure: Floats, prior: float) -> Floats:
    """The counts' variance over their mean, from the differences of adjacent weeks, which a change barely moves."""
    x, e = _trailing(counts, 7), _trailing(exposure, 7)
    squares, totals = np.zeros((2, len(counts)))
    share = ratio(e[13:], e[13:] + e[6:-7], 0.0)
    pair = x[13:] + x[6:-7]
    squares[13:], totals[13:] = (x[13:] - share * pair) ** 2, share * (1 - share) * pair
    days = np.clip(np.arange(len(counts)) - 12, 0, _REFERENCE_DAYS)
    measured = ratio(_trailing(squares, _REFERENCE_DAYS), _trailing(totals, _REFERENCE_DAYS), 1.0)
    return np.asarray(np.maximum((days * measured + _PRIOR_DAYS * prior) / (days + _PRIOR_DAYS), 1))


def _onset(counts: Floats, exposure: Floats, first: int, splits: Ints, rises: bool) -> int:
    """The most likely first day of the new rate. The days end with the last of the `splits`."""
    bounds = (np.array([first]), splits), (splits, splits[-1:] + 1)
    old, new = (_between(counts, *span) for span in bounds)
    old_rate, new_rate = (ratio(_between(counts, *span), _between(exposure, *span), 0.0) for span in bounds)
    likelihood = xlogy(old, old_rate) + xlogy(new, new_rate)
    return int(splits[np.where((new_rate > old_rate) == rises, likelihood, -np.inf).argmax()])
