"""Turns what a remedy would have saved in a log into a yearly gain, with a confidence interval."""

from dataclasses import dataclass
from math import comb

import numpy as np
from scipy.special import gammaincinv

from ...methods.arrays import Floats, Ints
from ...moments import HOUR_US, YEAR_H
from ..named_rows import Row

PERIODS = 20
"""The log is divided into this many periods, which count as independent. So failures that cluster count as one."""
MIN_SHARE = 0.01
"""An action is listed if it removes this fraction of the downtime, or with none known, of the failures."""
_CEASED_P, _SHORT_LOG_YEARS = 0.01, 0.25


@dataclass(frozen=True)
class Gain:
    """The amount saved in each period of a log, and the years that the log covers."""

    amounts: Floats
    events: int
    years: float

    @staticmethod
    def of(times: Ints, amounts: Floats, since: int, until: int, hours: float | None = None) -> "Gain":
        """Times are in microseconds. `hours` is the time observed, if that is not all of the log."""
        period = np.clip((times - since) / (until - since) * PERIODS, 0, PERIODS - 1).astype(np.intp)
        years = ((until - since) / HOUR_US if hours is None else hours) / YEAR_H
        return Gain(np.bincount(period, amounts, PERIODS).astype(np.float64), int(np.count_nonzero(amounts)), years)

    @property
    def total(self) -> float:
        return float(self.amounts.sum())

    def yearly(self, confidence: float) -> Floats:
        """The gain in a year, and its limits: those of a Poisson count of equal events that would vary as much."""
        if not self.total > 0:
            return np.zeros(3)
        events = 1 / max(PERIODS * float(self.amounts.var(ddof=1)) / self.total**2, 1 / self.events)
        limits = gammaincinv([events, events + 1], [(1 - confidence) / 2, (1 + confidence) / 2]) / events
        return np.asarray(np.append(1.0, limits) * self.total / self.years)

    @property
    def has_ceased(self) -> bool:
        """Whether the periods with a gain all lie so early that chance hardly explains it."""
        used = np.flatnonzero(self.amounts)
        return len(used) > 0 and comb(int(used[-1]) + 1, len(used)) < _CEASED_P * comb(PERIODS, len(used))

    def caveats(self) -> Row:
        notes = {
            "Nothing of it lies in the last part of the log, so it may already be solved.": self.has_ceased,
            "It rests on a single episode, which may not recur.": np.count_nonzero(self.amounts) == 1,
            f"It is scaled up from only {self.years * 365:.3g} d of records.": self.years < _SHORT_LOG_YEARS,
        }
        return {"has_ceased": self.has_ceased, "note": " ".join(note for note in notes if notes[note]) or None}


def removal(cause: str) -> str:
    return f"Remove the cause “{cause}”"


def faster_repair(name: str) -> str:
    return f"Halve the repair time of “{name}”"
