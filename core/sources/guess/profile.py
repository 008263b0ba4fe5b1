"""What each column of a table holds, judged from a sample of its rows."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...project.fields import HOURS_IN
from ..table import durations, names
from ..table.query import EMPTY_WORDS
from ..table.time_formats import Order
from . import hints, values
from .values import Floats
from .vocabulary import DATE_PARTS

Codes = NDArray[np.intp]

MAX_WORDS = 40
"""A column with more different values than this is not a category."""
_PLACEHOLDERS = {*EMPTY_WORDS, "?", "unknown", "open", "ongoing"}
_TAG = re.compile(r"[^\W\d_]+[\w ]{0,12}?[-_ .#/]?\d[\w./-]*|\d+[-_]?[^\W\d_][\w-]*|\S+\.[a-z]{2,}\S*|\d+(\.\d+){3}\S*")


class Column:
    def __init__(self, name: str, cells: Sequence[str | None]) -> None:
        self.name = name
        self.hints = hints.of_name(name)
        codes, distinct = pd.factorize(np.array(list(map(values.names_in, cells)), object))
        self.codes: Codes = codes
        """For each row, the position of its value in `distinct`, or -1 if it is empty."""
        self.distinct: list[str] = list(distinct)
        self.has_decimal_comma = False
        """Whether the table's other columns show that a point separates thousands."""
        self.rare: list[str] = []
        """A category's values that occur only outside the sample."""

    def __str__(self) -> str:
        return names.listed([self.name])

    def suggests(self, *any_of: str) -> bool:
        return not self.hints.isdisjoint(any_of)

    def by_row(self, of_distinct: Floats) -> Floats:
        return np.append(of_distinct, np.nan)[self.codes]

    def rows_where(self, test: Callable[[str], object]) -> NDArray[np.bool_]:
        return np.array([*(bool(test(value)) for value in self.distinct), False])[self.codes]

    def rows_among(self, words: Sequence[str]) -> NDArray[np.bool_]:
        """Case is ignored, and "" stands for an empty cell."""
        lowered = {word.lower() for word in words}
        return np.array([*(value.lower() in lowered for value in self.distinct), "" in lowered])[self.codes]

    @cached_property
    def _some(self) -> list[str]:
        spread = self.distinct[:: 1 + len(self.distinct) // 100]
        return [value for value in spread if value.lower() not in _PLACEHOLDERS]

    def _mostly(self, test: Callable[[str], object]) -> bool:
        return sum(bool(test(value)) for value in self._some) > 0.7 * len(self._some)

    @property
    def is_empty(self) -> bool:
        return not self._some

    @cached_property
    def is_date(self) -> bool:
        return self._mostly(values.is_date) and not self.is_clock

    @cached_property
    def is_number(self) -> bool:
        return self._mostly(values.NUMBER.fullmatch) and not self.is_date

    @cached_property
    def is_clock(self) -> bool:
        return self._mostly(lambda value: values.CLOCK.fullmatch(value) and values.spelled_hours(value) <= 24)

    @cached_property
    def is_spelled(self) -> bool:
        """Whether it holds durations that include their units, or times of day."""
        return self._mostly(lambda value: len(value) < 80 and np.isfinite(values.spelled_hours(value)))

    @cached_property
    def numbers(self) -> Floats:
        """A spelled duration is in hours."""
        if self.is_spelled:
            return self.by_row(np.array([values.spelled_hours(value[:80]) for value in self.distinct]))
        return self.by_row(values.numbers(self.distinct, self.has_decimal_comma))

    @cached_property
    def known(self) -> Floats:
        return self.numbers[np.isfinite(self.numbers)]

    @cached_property
    def is_amount(self) -> bool:
        """Whether it could be a duration or an age."""
        return (self.is_number or self.is_spelled) and len(self.known) > 0 and values.share(self.known >= 0) >= 0.95

    @cached_property
    def is_whole(self) -> bool:
        return self.is_number and self.is_amount and bool((self.known % 1 == 0).all())

    @cached_property
    def is_measure(self) -> bool:
        """Whether it is an amount that was measured: neither a running number of the rows, nor a calendar year."""
        if not self.is_whole or len(self.known) < 6 or (self.unit and self.unit != "y"):
            return self.is_amount
        is_running = self.variety == 1 and values.share(np.diff(np.sort(self.known)) == 1) > 0.8
        return not is_running and not (self.known.min() >= 1850 and self.known.max() <= 2050)

    @cached_property
    def words(self) -> list[str]:
        """A category's values, the most frequent first; none if it has too many."""
        if len(self.distinct) > MAX_WORDS or self.is_date or self.is_spelled:
            return []
        counted = [self.distinct[code] for code, _ in Counter(self.codes[self.codes >= 0].tolist()).most_common()]
        spellings: dict[str, str] = {}
        for word in (*counted, *self.rare):
            spellings.setdefault(word.lower(), word)
        return list(spellings.values())

    @cached_property
    def is_flag(self) -> bool:
        flags = {hints.as_flag(word) for word in self.words}
        return bool(flags) and None not in flags and (len(flags) == 2 or len(self.words) == 1)

    @cached_property
    def is_label(self) -> bool:
        """Whether it is text or whole numbers, which can name things."""
        return not (self.is_empty or self.is_date or self.is_spelled) and (self.is_whole or not self.is_number)

    @property
    def is_text(self) -> bool:
        return self.is_label and not self.is_number and not self.is_flag

    @cached_property
    def is_prose(self) -> bool:
        return self._mostly(lambda value: value.count(" ") > 2)

    @cached_property
    def is_tag(self) -> bool:
        """Whether the values look like tags or addresses, such as P-101 or shop.example."""
        return self.is_text and not self.is_prose and self._mostly(lambda value: _TAG.fullmatch(value[:100]))

    @property
    def filled(self) -> float:
        return values.share(self.codes >= 0)

    @cached_property
    def variety(self) -> float:
        """The number of different values for each row that has one: 1 if no value repeats."""
        return len(self.distinct) / max(int((self.codes >= 0).sum()), 1)

    @cached_property
    def unit(self) -> str | None:
        """The unit that the name gives."""
        if self.name.lower() == "y":
            return None  # a coordinate
        name = durations.without_false_units(self.name)
        return (
            durations.unit_in_name(name)
            or durations.usage_in_name(name)
            or hints.unit_of_name(name)
            or hints.use_in_name(name)
        )

    def is_constant_within(self, other: "Column") -> bool:
        both = (self.codes >= 0) & (other.codes >= 0)
        pairs = np.unique(other.codes[both] * (len(self.distinct) + 1) + self.codes[both])
        return len(pairs) <= 1.02 * len(np.unique(other.codes[both]))

    def rows_hinting(self, *any_of: str) -> NDArray[np.bool_]:
        return self.rows_where(lambda word: not hints.of_value(word).isdisjoint(any_of))

    def meaning(self, *wanted: str | None) -> list[str]:
        """The words with one of these meanings."""
        return [word for word in self.words if hints.meaning(word) in wanted]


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
        numbers = [value for column in columns if column.is_number for value in column.distinct[:100]]
        commas, points = (any(re.search(rf"\d{mark}\d\d?$", value) for value in numbers) for mark in (",", r"\."))
        self.has_decimal_commas = commas and not points
        for column in columns:
            column.has_decimal_comma = self.has_decimal_commas

    def mentions(self, *any_of: str) -> bool:
        """Whether the name of the file, or of any column, gives one of these hints."""
        return not self.hints.isdisjoint(any_of) or any(column.suggests(*any_of) for column in self.columns)

    @cached_property
    def tells_of_trouble(self) -> bool:
        has_word = any(column.meaning("down", "stop") for column in self.columns if column.is_text)
        return has_word or self.mentions("trouble", "cause", "restored", "stop", "repair", "severity")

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
    for per_second in (1, 1e3, 1e6, 1e9):
        if 6e8 < low / per_second <= high / per_second < 2.5e9 and (is_named or column.name.startswith("column ")):
            return Moment((column,), np.where(column.numbers > 0, column.numbers / per_second / 3600, np.nan))
    if not is_named or column.is_flag or column.suggests("duration"):
        return None
    if 32_000 < low <= high < 55_000 and column.unit is None:
        return Moment((column,), (column.numbers - 25_569) * 24)
    return Moment((column,), column.numbers, is_counted=True)


def in_sequence(ids: Codes, order: Floats) -> tuple[Codes, Codes]:
    """The rows that follow one another within an id, as positions of the earlier and of the later."""
    rows = np.flatnonzero(np.isfinite(order) & (ids >= 0))
    rows = rows[np.lexsort((order[rows], ids[rows]))]
    same = ids[rows[:-1]] == ids[rows[1:]]
    return rows[:-1][same], rows[1:][same]


def steadiness(ids: Codes, times: Floats) -> float:
    """The share of an id's steps that are about the usual step: 1 for a schedule, and 0.3 for random times."""
    earlier, later = in_sequence(ids, times)
    steps = times[later] - times[earlier]
    usual = pd.Series(steps).groupby(ids[later]).transform("median").to_numpy()
    enough = np.bincount(ids[later])[ids[later]] > 2 if len(later) else np.zeros(0, bool)
    usual = np.where(enough, usual, values.median(steps))
    return values.share((steps > usual / 1.5) & (steps < usual * 1.5))
