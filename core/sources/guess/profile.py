"""A sample of a table's rows, and the times that its columns give."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...project.fields import HOURS_IN
from ..table import durations
from ..table.time_formats import Order
from . import hints, values
from .columns import Column
from .values import Floats
from .vocabulary import DATE_PARTS

_PERIODS = (["week"], ["month"], ["quarter"], ["period"])


@dataclass(frozen=True, eq=False)
class Moment:
    """A time in each row: one column, or a date and a time of day."""

    columns: tuple[Column, ...]
    hours: Floats
    is_counted: bool = False
    """Whether it is a plain number, whose unit and origin are unknown."""
    pattern: str | None = None
    """The format of a date whose parts have columns of their own."""

    def __str__(self) -> str:
        return " with ".join(map(str, self.columns))

    def suggests(self, *any_of: str) -> bool:
        return any(column.suggests(*any_of) for column in self.columns)

    @property
    def filled(self) -> float:
        return values.share(np.isfinite(self.hours))

    @property
    def has_clock(self) -> bool:
        return self.is_counted or bool((self.hours[np.isfinite(self.hours)] % 24 != 0).any())


class Table:
    def __init__(self, columns: Sequence[Column], files: Column, title: str) -> None:
        self.columns = list(columns)
        self.files = files
        """The name of each row's file."""
        self.title = title
        self.hints = hints.of_name(title)
        self.rows = len(files.codes)
        self.is_whole = True
        """Whether the sample has every row."""
        numbers = [value for column in columns if column.is_number for value in column.distinct[:100]]
        commas, points = (any(re.search(rf"\d{mark}\d\d?$", value) for value in numbers) for mark in (",", r"\."))
        self.has_decimal_commas = commas and not points
        for column in columns:
            column.has_decimal_comma = self.has_decimal_commas

    def named(self, names: str | Sequence[str]) -> tuple[Column, ...]:
        by_name = {column.name: column for column in self.columns}
        return tuple(by_name[name] for name in ([names] if isinstance(names, str) else names))

    def mentions(self, *any_of: str) -> bool:
        """Whether the name of the file, or of any column, gives one of these hints."""
        return not self.hints.isdisjoint(any_of) or any(column.suggests(*any_of) for column in self.columns)

    @cached_property
    def tells_of_trouble(self) -> bool:
        has_word = any(column.meaning("down", "stop") for column in self.columns if column.is_text)
        return has_word or self.mentions("trouble", "cause", "restored", "stop", "repair", "severity")

    @cached_property
    def is_by_period(self) -> bool:
        """Whether the rows are those of a few weeks, months or years, with no finer time."""
        named = [c for c in self.columns if c.is_period or durations.words_of(c.name)[-1:] in _PERIODS]
        is_finer = any(
            not moment.is_counted and len(np.unique(moment.hours)) > self.rows / 2 for moment in self.moments
        )
        return any(len(c.distinct) > 1 and not c.suggests("install", "model") for c in named) and not is_finer

    @cached_property
    def is_of_faults(self) -> bool:
        """Whether its name, or that of a column that every row fills, calls the rows faults and not merely stops."""
        filled = [c for c in self.columns if c.filled > 0.95 and not c.is_flag and not (c.is_number and c.variety < 1)]
        return any(map(hints.names_a_fault, [self.title, *(column.name for column in filled)]))

    @cached_property
    def _dates(self) -> dict[Order, dict[Column, Floats]]:
        dated = [column for column in self.columns if column.is_date]
        orders: tuple[Order, ...] = ("day", "month")
        return {order: {c: c.by_row(values.dates(c.distinct, order)) for c in dated} for order in orders}

    @cached_property
    def order(self) -> Order | None:
        """The order of day and month, if any column proves it."""
        day, month = (sum(int(np.isfinite(h).sum()) for h in read.values()) for read in self._dates.values())
        return None if day == month else "day" if day > month else "month"

    @property
    def shorter_order(self) -> Order | None:
        """The order of day and month with which the dates of each row lie much closer together."""
        day, month = (np.nansum(np.ptp(list(read.values()), axis=0)) if read else 0 for read in self._dates.values())
        return "day" if 5 * day < month else "month" if 5 * month < day else None

    @cached_property
    def moments(self) -> list[Moment]:
        def spread(read: dict[Column, Floats]) -> float:
            return sum(float(np.ptp(h[np.isfinite(h)])) for h in read.values() if np.isfinite(h).any())

        dates = self._dates[self.order] if self.order else min(self._dates.values(), key=spread)
        found = [Moment((column,), hours) for column, hours in dates.items() if np.isfinite(hours).any()]
        if not found and (in_parts := _date_in_parts(self.columns)):
            return [in_parts]
        if not found and len(years := list(filter(None, map(_year, self.columns)))) > 1:
            return years
        numeric = list(filter(None, map(_numeric_moment, self.columns)))
        found += [m for m in numeric if not (m.is_counted and found and m.columns[0].unit not in (None, *HOURS_IN))]
        days = [moment for moment in found if not moment.has_clock]
        paired = [self._with_date(column, days) for column in self.columns if days and _is_time_of_day(column)]
        found = [moment for moment in found if all(moment.columns[0] is not pair.columns[0] for pair in paired)]
        return sorted([*found, *paired], key=lambda moment: self.columns.index(moment.columns[-1]))

    def _with_date(self, clock: Column, days: list[Moment]) -> Moment:
        """The date whose name agrees with the clock's, or else the nearest before it."""

        def fit(day: Moment) -> tuple[int, bool, int]:
            distance = self.columns.index(clock) - self.columns.index(day.columns[0])
            return len(clock.hints & day.columns[0].hints - {"time"}), distance > 0, -abs(distance)

        day = max(days, key=fit)
        return Moment((day.columns[0], clock), day.hours + clock.numbers)


def _year(column: Column) -> Moment | None:
    """A register may give only the years in which a unit was installed and failed."""
    if not column.is_whole or not column.suggests("install", "trouble", "removal") or column.suggests("count"):
        return None
    if column.known.min() < 1850 or column.known.max() > 2050:
        return None
    return Moment((column,), column.by_row(values.dates([f"{y}-01-01" for y in column.distinct], "day")), pattern="%Y")


def _date_in_parts(columns: list[Column]) -> Moment | None:
    """A year, a month and a day in columns of their own, with any hour and minute."""
    parts: dict[str, Column] = {}
    for part, spellings in DATE_PARTS.items():
        named = [c for c in columns if c.is_whole and not spellings.isdisjoint(durations.words_of(c.name))]
        if not named or (part in ("hour", "minute") and len(durations.words_of(named[0].name)) > 1):
            break
        parts[part] = named[0]
    if len(set(parts.values())) < 3:
        return None
    times = pd.to_datetime(pd.DataFrame({part: column.numbers for part, column in parts.items()}), errors="coerce")
    hours = np.asarray((times - pd.Timestamp(0)) / pd.Timedelta(hours=1), float)
    pattern = " ".join(("%Y", "%m", "%d", "%H", "%M")[: len(parts)])
    return Moment(tuple(parts.values()), hours, pattern=pattern) if values.share(np.isfinite(hours)) > 0.9 else None


def _is_time_of_day(column: Column) -> bool:
    is_length = column.suggests("duration", "effort") and not column.suggests("start", "end")
    is_length |= column.suggests("trouble", "stop", "repair") and column.unit is not None
    return column.is_clock and not is_length and not re.search(r"(?i)total|hours|h+:mm\)", column.name)


def _numeric_moment(column: Column) -> Moment | None:
    """Numbers are times only if their name allows it; their size then tells Unix times from Excel's days."""
    is_named = column.suggests("time", "start", "end", "reported", "restored", "closed")
    if not column.is_number or not column.is_amount or column.suggests("id", "cost", "count", "effort", "age"):
        return None
    low, high = np.quantile(column.known[column.known > 0], [0.05, 0.95]) if column.known.any() else (0, 0)
    is_unnamed = column.name.startswith("column ") or (not column.hints and low * 1.0001 < high < low * 1.3)
    for per_second in (1, 1e3, 1e6, 1e9):
        if 6e8 < low / per_second <= high / per_second < 2.5e9 and (is_named or is_unnamed):
            return Moment((column,), np.where(column.numbers > 0, column.numbers / per_second / 3600, np.nan))
    if not is_named or column.is_flag or column.suggests("duration"):
        return None
    if 32_000 < low <= high < 55_000 and column.unit is None:
        return Moment((column,), (column.numbers - 25_569) * 24)
    return Moment((column,), column.numbers, is_counted=True)
