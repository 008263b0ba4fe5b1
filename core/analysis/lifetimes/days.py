"""Divides a group's log into days, for the changes in its failure rate and the gaps in its record."""

from dataclasses import dataclass

import numpy as np

from ...methods.arrays import Flags, Ints
from ...methods.lifetime.changes import Daily
from ...methods.lifetime.gaps import long_gaps
from ...moments import DAY_US, HOUR_US
from .logs import Log

_HALF_MICROSECOND_H = 0.5 / HOUR_US


@dataclass(frozen=True, eq=False)
class Days:
    """The whole days, in UTC, on which a group had some uptime. `gaps` holds positions among them, longest first."""

    start_us: Ints
    daily: Daily
    gaps: list[tuple[int, int]]

    @staticmethod
    def of(log: Log) -> "Days":
        first_us = log.until_us + round(log.history.start.min() * HOUR_US)
        midnights = np.arange(first_us // DAY_US, log.until_us // DAY_US + 1) * DAY_US
        # A failure at midnight belongs to the day that begins then.
        edges = (midnights - log.until_us) / HOUR_US - _HALF_MICROSECOND_H
        daily = Daily.of(log.history, edges, day=24)
        observed = daily.uptime > 0
        daily = daily.on(observed)
        return Days(midnights[:-1][observed], daily, long_gaps(np.flatnonzero(daily.failures), len(daily.failures)))

    def outside(self, gaps: list[tuple[int, int]]) -> Flags:
        kept = np.ones(len(self.start_us), np.bool_)
        for first, end in gaps:
            kept[first:end] = False
        return kept
