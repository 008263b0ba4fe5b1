"""Chooses the range, scale and tick labels of each kind of axis."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .. import formatting
from ..ages import HOURS, AgeUnit

Values = Iterable[float | None]

_LOG_TIME_TICKS_H = (1 / 3600, 1 / 360, 1 / 60, 1 / 6, 1, 6, 24, 240, 2400, 8760, 26280, 87600, 876000)
_WEIBULL_TICKS = (1e-5, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 0.632, 0.9, 0.999)


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: Callable[[int], Mapping[float, str]]
    """Gives the label at each tick, for roughly the number of ticks that fit."""
    name: str | None = None
    """Drawn only for a horizontal axis. The chart's title names the unit of a vertical one."""
    transform: Callable[[float], float] = float
    """Maps values to a scale on which equal differences have equal lengths, such as the logarithm."""
    show: Callable[[float], str] = formatting.number
    """Gives the text of a value in a readout."""

    def fraction(self, value: float) -> float:
        """How far along the axis the value lies: 0 at `low`, and 1 at `high`."""
        start, length = self._extent
        return (self.transform(value) - start) / length

    def fractions(self, values: Iterable[float]) -> NDArray[np.float64]:
        start, length = self._extent
        return (np.fromiter(map(self.transform, values), np.float64) - start) / length

    @cached_property
    def _extent(self) -> tuple[float, float]:
        return self.transform(self.low), self.transform(self.high) - self.transform(self.low)


def finite(values: Values) -> list[float]:
    return [value for value in values if value is not None and math.isfinite(value)]


def _round_step(span: float, max_ticks: int) -> float:
    """The smallest step of 1, 2 or 5 times a power of ten that divides the span into at most `max_ticks` parts."""
    power = 10.0 ** math.floor(math.log10(span / max_ticks))
    return next(power * factor for factor in (1, 2, 5, 10) if span / (power * factor) <= max_ticks + 1e-9)


def _multiples(low: float, high: float, step: float) -> list[float]:
    return [index * step for index in range(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1)]


def _label(value: float, step: float) -> str:
    if not 1e-7 <= step < 1e6:
        return formatting.number(value, digits=6)
    return f"{value:,.{max(0, -math.floor(math.log10(step) + 1e-9))}f}"


def linear(
    values: Values, name: str | None = None, *, zero: bool = True, whole: bool = False, tight: bool = False
) -> Axis:
    """A linear axis. `whole` labels only integers. `tight` ends it at the data, not at the next round number."""
    data = finite(values) or [0.0]
    low, high = min([*data, 0.0] if zero else data), max(data)
    if high - low <= max(1e-9 * abs(high), 1e-300):
        low, high = (low * 0.9, high * 1.1) if high > 1e-300 else (0.0, 1.0)
    min_step = 1 if whole else 0
    if not tight:
        step = max(_round_step(high - low, 5), min_step)
        low, high = math.floor(low / step + 1e-9) * step, math.ceil(high / step - 1e-9) * step

    def ticks(max_ticks: int) -> dict[float, str]:
        gap = max(_round_step(high - low, max_ticks), min_step) if tight else step
        return {value: _label(value, gap) for value in _multiples(low, high, gap)}

    return Axis(low, high, ticks, name)


def shares(values: Values, name: str | None = None, *, top: bool = False) -> Axis:
    """An axis of fractions, labelled as percentages. It starts at 0 %, or with `top` it ends at 100 %."""
    data = finite(values)
    extent = max([1 - value if top else value for value in data], default=0) or 0.01
    step = _round_step(max(extent, 1e-8), 5)
    extent = min(1.0, max(1, math.ceil(extent / step - 1e-9)) * step)
    positions = [1 - value if top else value for value in _multiples(0, extent, step)]
    labels = {tick: f"{_label(100 * tick, 1 if tick in (0, 1) else 100 * step)}%" for tick in positions}
    return Axis(1 - extent if top else 0, 1 if top else extent, lambda _: labels, name, show=formatting.percent)


def nines() -> Axis:
    """An axis of fractions up to 99.99 %, on which 90 %, 99 % and 99.9 % are equally spaced."""
    labels = {0: "0%", 0.9: "90%", 0.99: "99%", 0.999: "99.9%", 0.9999: "99.99%"}
    return Axis(0, 0.9999, lambda _: labels, None, lambda share: -math.log(max(1 - share, 1e-5)), formatting.percent)


def times(longest_h: float, name: str, unit: AgeUnit = HOURS) -> Axis:
    longest_h = longest_h or 1.0
    size, unit_name = unit.axis_scale(longest_h)
    inner = linear([longest_h / size], tight=True)
    return Axis(
        0,
        longest_h,
        lambda max_ticks: {value * size: label for value, label in inner.ticks(max_ticks).items()},
        f"{name}, {unit_name}",
        show=unit.age,
    )


def _log(value: float) -> float:
    return math.log(max(value, 1e-300))


def _with_spaced_ticks(
    labels: Mapping[float, str], low: float, high: float, transform: Callable[[float], float]
) -> Axis:
    """An axis that drops any label too close to the one before it."""

    def ticks(max_ticks: int) -> dict[float, str]:
        kept: dict[float, str] = {}
        gap, last = (transform(high) - transform(low)) / (max_ticks + 1), -math.inf
        for value in sorted(labels):
            if low <= value <= high and transform(value) - last >= gap:
                kept[value], last = labels[value], transform(value)
        return kept

    return Axis(low, high, ticks, None, transform)


def logarithmic(values: Values, *, as_shares: bool = False, decades: int = 6) -> Axis:
    data = [value for value in finite(values) if value > 1e-290] or [1.0]
    top = math.ceil(math.log10(max(data)) - 1e-9)
    bottom = min(top - 1, max(top - decades, math.floor(math.log10(min(data)))))
    show = (lambda value: formatting.percent(value).replace(formatting.SPACE, "")) if as_shares else formatting.number
    labels = {10.0**power: show(10.0**power) for power in range(top, bottom - 1, -math.ceil((top - bottom) / 6))}
    return Axis(10.0**bottom, 10.0**top, lambda _: labels, None, _log, show)


def log_times(values: Values, name: str, unit: AgeUnit = HOURS) -> Axis:
    data = [value for value in finite(values) if value > 0] or [1.0]
    low, high = min(data) / 1.3, max(data) * 1.3
    if not unit.is_time:
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
        factors = (1,) if high > 300 * low else (1, 2, 5) if high > 5 * low else (1, 1.5, 2, 3, 5, 7)
        ticks = [factor * 10.0**power for power in powers for factor in factors]
        size, unit_name = unit.axis_scale(high)
        axis = _with_spaced_ticks({tick: formatting.number(tick / size) for tick in ticks}, low, high, _log)
        return Axis(low, high, axis.ticks, f"{name}, {unit_name}", _log, unit.age)
    positions = [tick for tick in _LOG_TIME_TICKS_H if low <= tick <= high]
    if len(positions) < 3:
        size, _ = formatting.unit_for(high)
        positions = [size * factor * 10.0**power for power in range(-3, 6) for factor in (1, 1.5, 2, 3, 5, 7)]
    axis = _with_spaced_ticks({tick: formatting.duration(tick) for tick in positions}, low, high, _log)
    return Axis(low, high, axis.ticks, name, _log, unit.age)


def weibull_paper(failed: Values) -> Axis:
    """The vertical axis of a Weibull probability plot: against log time, a Weibull distribution is a straight line."""
    data = finite(failed)
    low = max([share for share in _WEIBULL_TICKS if share < min(data)], default=min(data) / 2)
    high = min([share for share in _WEIBULL_TICKS if share > max(data)], default=(1 + max(data)) / 2)
    labels = {share: f"{100 * share:g}%" for share in _WEIBULL_TICKS}
    return _with_spaced_ticks(labels, low, high, lambda share: _log(-math.log1p(-min(share, 1 - 1e-16))))


def day_number(local: datetime) -> float:
    """Convert a local time to its position on a `dates` axis, in days."""
    return local.toordinal() + (local.hour + (local.minute + local.second / 60) / 60) / 24


def dates(low: float, high: float) -> Axis:
    """A calendar axis between two values of `day_number`."""
    if high - low < 1 / 24:
        low, high = low - 0.5, high + 0.5
    span, first, last = high - low, date.fromordinal(int(low)), date.fromordinal(int(high))

    def ticks(max_ticks: int) -> dict[float, str]:
        if span < 2:
            hours = next((step for step in (0.25, 0.5, 1, 2, 3, 6) if 24 * span / step <= max_ticks), 12)
            minutes = {tick: round(tick % 1 * 1440) % 1440 for tick in _multiples(low, high, hours / 24)}
            return {tick: f"{at // 60:02}:{at % 60:02}" if at else _day(tick) for tick, at in minutes.items()}
        if span < 70:
            days = next((step for step in (1, 2, 7) if span / step <= max_ticks), 14)
            return {tick + 1: _day(tick + 1) for tick in _multiples(low - 1, high - 1, days)}
        months = next((step for step in (1, 2, 3, 6, 12) if span / 30.4 / step <= max_ticks), None)
        months = months or 12 * math.ceil(_round_step(span / 365, max_ticks))
        starts = _multiples(12 * first.year + first.month - 1, 12 * last.year + last.month - 1, months)
        positions = [date(int(start) // 12, int(start) % 12 + 1, 1) for start in starts]
        positions = [tick for tick in positions if tick.toordinal() >= low]
        return {
            tick.toordinal(): f"{tick:%Y}" if months >= 12 else f"{tick:%b %Y}" if with_year else f"{tick:%b}"
            for tick in positions
            for with_year in [tick.month == 1 or tick == positions[0]]
        }

    return Axis(low, high, ticks, show=lambda day: date.fromordinal(int(day)).isoformat())


def _day(number: float) -> str:
    day = date.fromordinal(int(number + 1e-6))
    return f"{day.day} {day:%b}"


def lanes(names: list[str]) -> Axis:
    """A categorical axis with one row for each name, the first on top. Row i is centred on −i."""
    return Axis(0.5 - len(names), 0.5, lambda _: {-float(index): name for index, name in enumerate(names)})
