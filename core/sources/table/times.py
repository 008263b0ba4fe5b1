"""Columns of times. Their formats are learnt from the first rows, and from the rest only if some stay unread."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from ...database import literal
from ...errors import InputError
from ...moments import HOUR_US, to_microseconds
from ...project.fields import in_utc
from ..reader import Reading
from . import date_order, numbers, zones
from .model import EXCEL, TimeKeys
from .names import shortened
from .query import Query, first_where
from .time_formats import REWRITES, Format, Order, formats, order_of, rewritten, strptime

SAMPLE_ROWS = 2_000
"""The formats are first learned from this many rows."""
MAX_SHAPES = 3_000
"""Only this many of the most common shapes (see `time_formats`) are examined."""
MAX_FORMATS = 40
"""No more formats are learned after this many, since a row may be tried against each of them."""
YEARS = (1900, 2200)
"""A time outside these years is rejected."""
MAX_OVERNIGHT_H = 12
"""The longest outage assumed to cross midnight. A longer one may be a typo, or a clock without AM and PM."""
_EPOCH_SECONDS = (3e8, 4.2e9)
"""1979 to 2103. In this range, seconds, milli-, micro- and nanoseconds cannot be mistaken for each other."""
_EXCEL_DAYS = (29_221, 62_094)
"""1980 to 2070."""
_NUMBER = re.compile(r"[-+]?[9.,' \u00a0\u202f]*9[.,]?([eE][-+]?9+)?")


_RANGE = " AND ".join(str(to_microseconds(datetime(year, 1, 1, tzinfo=UTC))) for year in YEARS)


class Times:
    """Reads several columns alike. `instants` has SQL for each, in microseconds, and null where it is unread."""

    def __init__(
        self, reading: Reading[Any], query: Query, values: Sequence[str], form: str, *, share_a_date: bool = False
    ) -> None:
        """With `share_a_date`, the columns are a start and an end, and the end may be on the day after."""
        self._reading, self._query, self._values, self._form = reading, query, values, form
        self._keys: TimeKeys = getattr(reading.source, "time", TimeKeys())
        self._rewrites: set[int] = set()
        self._formats: list[Format] = []
        self.order: Order | None = order_of(self._keys.format or "")
        self.has_numbers = False
        self.is_excel = self._keys.format == EXCEL
        self._mark: str | None = None
        self._texts = [query.step(value) for value in values]
        self._numbers = [query.step("NULL::DOUBLE") for _ in values]
        self._locals = [query.step("NULL::TIMESTAMP") for _ in values]
        self._absolutes = [query.step("NULL::BIGINT") for _ in values]
        self.instants: list[str] = []
        self.doubts: list[str] = []
        self.is_overnight = "false"
        for local, absolute in zip(self._locals, self._absolutes, strict=True):
            if share_a_date and self.instants:
                local, absolute = self._after_midnight(local, absolute)
            found = zones.instant(query, local, reading.timezone)
            chosen = found.first
            if self.instants and found.is_ambiguous:  # an end in the repeated hour cannot come before its start
                chosen = f"CASE WHEN {found.first} < {self.instants[0]} THEN {found.last} ELSE {found.first} END"
            any_year = query.step(f"coalesce({chosen}, {absolute})")
            self.instants.append(query.step(f"CASE WHEN {any_year} BETWEEN {_RANGE} THEN {any_year} END"))
            self.doubts += [found.is_ambiguous] if found.is_ambiguous else []

    def _after_midnight(self, local: str, absolute: str) -> tuple[str, str]:
        """Moves an end by a day of the calendar, which a change of the clocks makes longer or shorter than 24 hours."""
        step, day_us = self._query.step, 24 * HOUR_US
        early = f"coalesce(epoch_us({self._locals[0]}) - epoch_us({local}), {self._absolutes[0]} - {absolute})"
        self.is_overnight = step(f"{early} BETWEEN {day_us - MAX_OVERNIGHT_H * HOUR_US} AND {day_us}")
        days = f"coalesce({self.is_overnight}, false)::INT"
        return step(f"{local} + to_days({days})"), step(f"{absolute} + {days} * {day_us}")

    @property
    def guessed_excel(self) -> bool:
        return self.is_excel and self._keys.format is None

    @property
    def has_day_number(self) -> str:
        """SQL for whether a row holds one of Excel's day numbers."""
        return " OR ".join(f"{number} BETWEEN {_EXCEL_DAYS[0]} AND {_EXCEL_DAYS[1]}" for number in self._numbers)

    def learn_from_first_rows(self) -> None:
        self._learn(self._query.values(self._values, first=SAMPLE_ROWS), SAMPLE_ROWS)

    def learn_from_unread_rows(self) -> bool:
        """Learn formats from the rows that could not be read, and return whether anything new was learned."""
        if self._query.rows.count <= SAMPLE_ROWS:
            return False
        pairs = zip(self._values, self.instants, strict=True)
        unread = [f"CASE WHEN {read} IS NULL THEN {value} END" for value, read in pairs]
        return self._learn(self._query.values(unread), None)

    def shown_order(self) -> Order | None:
        """The order of day and month that these rows prove, as a hint for the source's other files."""
        self._add_formats(self._query.values(self._values, first=SAMPLE_ROWS))
        if not any(found.order for found in self._formats):
            return None
        self._add_other_formats()
        found = date_order.evidence(self._query, self._texts, self._formats)
        return None if found.year_may_lead else found.order

    def _learn(self, values: str, first: int | None) -> bool:
        before = (len(self._formats), len(self._rewrites), self.has_numbers, self.is_excel, self._mark)
        numeric = self._add_formats(values)
        if self.order is None and self._keys.format in (None, EXCEL) and any(f.order for f in self._formats):
            numeric += self._add_other_formats()
            self.order = date_order.settle(self._reading.name, self._query, self._texts, self._formats)
        if numeric and self._keys.format in (None, EXCEL):
            self.has_numbers = True
            if self._mark is None and (self._keys.unit or any(shape.strip("9") for shape in numeric)):
                self._mark = numbers.decimal_mark(self._reading, self._query, self._values, self._form)
        self._define()
        if numeric and self._keys.unit is None and self._keys.format is None and not self.is_excel:
            self._settle_numbers(first)
        return before != (len(self._formats), len(self._rewrites), self.has_numbers, self.is_excel, self._mark)

    def _add_formats(self, values: str) -> list[str]:
        """Gives the shapes that are numbers."""
        shapes = self._query.all(
            f"""SELECT translate(value, '012345678', '999999999') AS shape FROM {values} WHERE strlen(value) < 80
                GROUP BY shape ORDER BY count(*) DESC, shape LIMIT {MAX_SHAPES}"""
        )
        known, numeric = zones.abbreviations(self._reading.timezone), []
        for (shape,) in shapes:
            tidy, used = rewritten(shape)
            found = [] if self._keys.unit and shape.isdigit() else formats(tidy, known)
            if found and len(self._formats) < MAX_FORMATS:
                self._formats += [new for new in found if new not in self._formats]
                self._rewrites.update(used)
            if _NUMBER.fullmatch(shape) and (not found or shape.isdigit()):
                numeric.append(shape)
        for plain, text in zip(self._values, self._texts, strict=True):
            value = plain
            for position in sorted(self._rewrites):
                value = f"regexp_replace({value}, {', '.join(map(literal, REWRITES[position]))}, 'g')"
            # strptime also takes the words epoch and infinity, which have no digit.
            self._query.step(
                f"CASE WHEN strlen({plain}) > 9 OR regexp_matches({plain}, '[0-9]') THEN {value} END", text
            )
        return numeric

    def _add_other_formats(self) -> list[str]:
        """Any row may settle the order of day and month, whatever its format."""
        if self._query.rows.count <= SAMPLE_ROWS:
            return []
        patterns = [found.pattern for found in self._formats if found.order]
        pairs = zip(self._values, self._texts, strict=True)
        others = [f"CASE WHEN {strptime(text, patterns)} IS NULL THEN {value} END" for value, text in pairs]
        return self._add_formats(self._query.values(others))

    def usable(self) -> list[Format]:
        """The formats to try. With a configured format, those that order the date differently are left out."""
        usable = [found for found in self._formats if found.order in (None, self.order)]
        if self._keys.format in (None, EXCEL):
            return usable
        configured = str(self._keys.format)
        if re.search(r"%[yY].*%d.*%m|%y.*%[mbB].*%d|%[dm]%[dm]%[yY]", configured):
            usable = []
        named = re.search(r"(Z|UTC|GMT)$", configured) and "%z" not in configured
        return [
            Format(configured, None, 0 if named else None),
            *(found for found in usable if found.pattern != configured),
        ]

    def _define(self) -> None:
        usable = self.usable()
        steps = zip(self._values, self._texts, self._numbers, self._locals, self._absolutes, strict=True)
        for value, text, number, local, absolute in steps:
            local_patterns = [found.pattern for found in usable if found.is_local]
            locals_ = [strptime(text, local_patterns)] if local_patterns else []
            absolutes = []
            for offset in dict.fromkeys(found.offset_s for found in usable if not found.is_local):
                patterns = [found.pattern for found in usable if not found.is_local and found.offset_s == offset]
                absolutes.append(f"epoch_us({strptime(text, patterns)}) - {(offset or 0) * 1_000_000}")
            if self.has_numbers:
                read = numbers.number(self._mark, value) if self._mark else f"TRY_CAST({value} AS DOUBLE)"
                if self._keys.unit is None:  # 1.71E+09 is what a spreadsheet leaves of an epoch time
                    read = f"CASE WHEN NOT contains({value}, 'E') OR strlen({value}) > 14 THEN {read} END"
                self._query.step(read, number)
                absolutes.append(self._counted(number))
            if self.is_excel:
                low, high = (61, 110_000) if self._keys.format else _EXCEL_DAYS
                seconds = f"round(({number} - 25569) * 86400)::BIGINT"
                locals_.append(
                    f"CASE WHEN {number} BETWEEN {low} AND {high} THEN make_timestamp({seconds} * 1000000) END"
                )
            self._query.step(f"coalesce({', '.join([*locals_, 'NULL::TIMESTAMP'])})", local)
            self._query.step(f"coalesce({', '.join([*absolutes, 'NULL::BIGINT'])})", absolute)

    def _counted(self, number: str) -> str:
        """SQL for a number of units from the origin; with no configured unit, its size tells the unit."""
        if self._keys.unit is None:
            low, high = _EPOCH_SECONDS
            cases = (
                f"WHEN {number} BETWEEN {low * 1000**power:e} AND {high * 1000**power:e}"
                f" THEN round({number} * {1e6 / 1000**power:e})::BIGINT"
                for power in range(4)
            )
            return f"CASE {' '.join(cases)} END"
        origin = to_microseconds(in_utc(self._keys.origin, self._reading.timezone)) if self._keys.origin else 0
        elapsed = f"{number} * {round(self._keys.unit * HOUR_US, 6):.17e}"
        return f"CASE WHEN abs({elapsed}) < 1e18 THEN {origin} + round({elapsed})::BIGINT END"

    def _settle_numbers(self, first: int | None) -> None:
        """Treat numbers that are not Unix times as Excel's day numbers if 90 % fit. Otherwise they need a unit."""
        self._refuse_hours_as_digits()
        steps = zip(self._values, self._numbers, self.instants, strict=True)
        unread = [f"CASE WHEN {read} IS NULL AND isfinite({number}) THEN {value} END" for value, number, read in steps]
        if not self._query.all(f"SELECT 1 FROM {self._query.values(unread, first=first)} LIMIT 1"):
            return
        days = f"{numbers.number(self._mark or '.', 'value')} BETWEEN {_EXCEL_DAYS[0]} AND {_EXCEL_DAYS[1]}"
        ((count, as_days, example, total),) = self._query.all(
            f"""SELECT count(*), count(*) FILTER ({days}), {first_where("true")},
                       (SELECT count(*) FROM {self._query.values(self._values)})
                FROM {self._query.values(unread)}"""
        )
        if as_days >= 0.9 * count:
            self.is_excel = True
            self._define()
        elif 2 * count > total:
            raise InputError(
                self._query.place(example[0]),
                f'the time "{shortened(example[1])}" is a number, and nothing says what it counts or from when.',
                f"Set sources.{self._reading.name}.time, as in {{unit: d, origin: 2025-01-01}} for days since then.",
            )

    def _refuse_hours_as_digits(self) -> None:
        as_hour = "regexp_full_match(value, '(19[89]|20[0-9])\\d{7}') AND try_strptime(value, '%Y%m%d%H') IS NOT NULL"
        values = self._query.values(self._values, first=SAMPLE_ROWS)
        ((all_fit, example),) = self._query.all(f"SELECT bool_and({as_hour}), {first_where(as_hour)} FROM {values}")
        self._query.refuse_to_share(example)
        if all_fit:
            cause = f'"{example[1]}" could be a date and an hour, or seconds since 1970.'
            remedy = f'Set sources.{self._reading.name}.time.format to "%Y%m%d%H", or its `time.unit` to s.'
            raise InputError(self._query.place(example[0]), cause, remedy)
