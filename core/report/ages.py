"""Shows a group's ages and failure rate in the group's own unit: hours, or a unit of use such as km."""

import math
from dataclasses import dataclass

from ..moments import YEAR_H
from ..tables.lifetime import Groups
from ..tables.system import Systems
from ..tables.vitality import Vitality
from . import formatting
from .formatting import NEAREST, SPACE, UP, Format, number

_MIN_UNIT_YEARS = 100
"""From this many unit-years, uptime is given in those and not in hours."""
_TIME_UNIT_NAMES = {"s": "second", "min": "minute", "h": "hour", "d": "day", "y": "year"}


@dataclass(frozen=True)
class AgeUnit:
    symbol: str = "h"

    @property
    def is_time(self) -> bool:
        return self.symbol == "h"

    def age(self, value: float, /, *, digits: int = 3, rounding: str = NEAREST) -> str:
        """
        >>> AgeUnit().age(11408).split(), AgeUnit("km").age(11408).split()
        (['1.3', 'y'], ['11,408', 'km'])
        """
        if self.is_time:
            return formatting.duration(value, digits=digits, rounding=rounding)
        return f"{number(value, digits=digits, rounding=rounding)}{SPACE}{self.symbol}"

    def total(self, value: float, /, *, digits: int = 3, rounding: str = NEAREST) -> str:
        """Exposure that is summed over units."""
        return (formatting.hours if self.is_time else self.age)(value, digits=digits, rounding=rounding)

    def exposure(self, value: float) -> str:
        if self.is_time and value >= _MIN_UNIT_YEARS * YEAR_H:
            return f"{number(value / YEAR_H)} unit-years of uptime"
        return f"{self.total(value)} of {'uptime' if self.is_time else 'use'}"

    def axis_scale(self, longest: float) -> tuple[float, str]:
        """The size and the name of the unit in which to label an axis that reaches this age."""
        if self.is_time:
            size, symbol = formatting.unit_for(longest / 2)
            return size, f"{_TIME_UNIT_NAMES[symbol]}s"
        size = 1000.0 ** max(0, math.floor(math.log10(max(longest, 1) / 10) / 3))
        return size, self.symbol if size == 1 else f"×{size:,.0f} {self.symbol}"

    def rate_scale(self, longest: float) -> tuple[float, str]:
        """The size and the name of the amount of use per which to give a rate, for ages up to this one."""
        if self.is_time:
            size, symbol = formatting.unit_for(longest / 2)
            return size, _TIME_UNIT_NAMES[symbol]
        size = 10.0 ** max(1, math.floor(math.log10(max(longest, 1))))
        return size, f"{size:,.0f}{SPACE}{self.symbol}"


HOURS = AgeUnit()


def unit_of(row: Groups | Systems | Vitality) -> AgeUnit:
    return AgeUnit(row.age_unit or "h")


def horizon_of(row: Groups | Systems | Vitality) -> str | None:
    return None if row.horizon_h is None else unit_of(row).age(row.horizon_h)


@dataclass(frozen=True)
class FailureRate:
    """Failures per unit, in a year of uptime (the annualised failure rate) or in a round amount of use."""

    value: float
    low: float
    high: float
    show: Format
    per: str

    @property
    def amount(self) -> str:
        """With no failure, only the upper confidence limit says anything."""
        return self.show(self.value) if self.value else f"≤{SPACE}{self.show(self.high, rounding=UP)}"

    @property
    def interval(self) -> str:
        return formatting.interval(self.low, self.high, self.show) if self.value else ""

    @property
    def in_full(self) -> str:
        return f"{self.amount} {self.per}" + (f" ({self.interval})" if self.interval else "")


def is_tickets(group: Groups) -> bool:
    """Whether most failures name no asset, so that the uptime in which they happened is not known."""
    return 2 * (group.unassigned_failures or 0) > (group.failures or 0)


def failure_rate(group: Groups, like: Groups | None = None) -> FailureRate | None:
    """The group's failure rate. To compare two groups, `like` names the one that sets the scale of both."""
    if is_tickets(group) or group.mtbf_h_lo is None or (group.failures and group.mtbf_h is None):
        return None
    like = like or group
    typical_mtbf = like.mtbf_h or like.mtbf_h_lo
    if (unit := unit_of(group)).is_time:
        if group.afr is None or group.afr_hi is None:
            return None
        if (like.afr or like.afr_hi) < 1:
            return FailureRate(group.afr, group.afr_lo or 0.0, group.afr_hi, _percent, "a year")
        return FailureRate(group.afr, group.afr_lo or 0.0, group.afr_hi, number, "per unit-year")
    size, name = unit.rate_scale(10 * typical_mtbf)
    value, low, high = (size / mtbf if mtbf else 0.0 for mtbf in (group.mtbf_h, group.mtbf_h_hi, group.mtbf_h_lo))
    return FailureRate(value, low, high, number, f"per {name}")


def _percent(value: float, /, *, digits: int = 3, rounding: str = NEAREST) -> str:
    """Unlike a probability, a rate may pass 100 %, and needs no more digits near it."""
    return f"{number(100 * value, digits=digits, rounding=rounding)}{SPACE}%"
