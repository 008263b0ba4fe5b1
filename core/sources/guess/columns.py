"""What each column of a table holds, judged from a sample of its rows."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..table import durations, names
from ..table.query import EMPTY_WORDS
from . import hints, values
from .values import Floats

Codes = NDArray[np.intp]
Rows = NDArray[np.bool_]

MAX_WORDS = 40
"""A column with more different values than this is not a category."""
_PLACEHOLDERS = {*EMPTY_WORDS, "?", "unknown", "open", "ongoing"}
_TAG = re.compile(r"[^\W\d_]+[\w ]{0,12}?[-_ .#/]?\d[\w./-]*|\d+[-_]?[^\W\d_][\w-]*|\S+\.[a-z]{2,}\S*|\d+(\.\d+){3}\S*")
_ADDRESS = re.compile(r"(?!\d+(\.\d{3}){3}$)\d+(\.\d+){3}")
_PERIOD = re.compile(
    r"(?i)(19|20)\d\d[-/ ]?(q[1-4]|[-/w]\d\d)|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[- ]\d{2,4}"
)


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

    def is_plainly(self, hint: str) -> bool:
        """Whether the name gives the hint and says nothing else, as "Machine no." does, unlike "Machine type"."""
        others = (hints.of_name(word) for word in durations.words_of(self.name) if len(word) > 1)
        return hint in self.hints and all(not each.isdisjoint({hint, "id", "name"}) for each in others)

    def by_row(self, of_distinct: Floats) -> Floats:
        return np.append(of_distinct, np.nan)[self.codes]

    def rows_where(self, test: Callable[[str], object]) -> Rows:
        return np.array([*(bool(test(value)) for value in self.distinct), False])[self.codes]

    def rows_among(self, words: Sequence[str]) -> Rows:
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
        return self._mostly(values.NUMBER.fullmatch) and not self.is_date and not self._mostly(_ADDRESS.fullmatch)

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
        is_running |= self.variety == 1 and len(self.known) > 12 and self.known.max() < 1.1 * self.known.min()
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
        is_time = self.is_date or self.is_spelled or self.is_period
        return not (self.is_empty or is_time) and (self.is_whole or not self.is_number)

    @property
    def is_text(self) -> bool:
        return self.is_label and not self.is_number and not self.is_flag

    @cached_property
    def is_prose(self) -> bool:
        return self._mostly(lambda value: value.count(" ") > 2)

    @cached_property
    def is_description(self) -> bool:
        """Whether it describes each row in words, and does not just spell out a code."""
        is_short = 0 < len(self.words) <= 6 and sum(word.count(" ") for word in self.words) <= 0.7 * len(self.words)
        return (self.suggests("text") and not is_short) or (self.is_plainly("name") and not self.is_tag)

    @cached_property
    def tag_share(self) -> float:
        """The share of the values that look like tags or addresses, such as P-101 or shop.example."""
        if not self.is_text or self.is_prose:
            return 0
        return sum(bool(_TAG.fullmatch(value[:100])) for value in self._some) / len(self._some)

    @property
    def is_tag(self) -> bool:
        return self.tag_share > 0.7

    @cached_property
    def is_period(self) -> bool:
        """Whether it holds months or quarters, such as 2024-03."""
        return self._mostly(_PERIOD.fullmatch)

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
        name = re.sub(
            r"(?<=[A-Za-z]{4})(HRS|HOURS|MINS|hrs|hours|mins)$", r" \1", durations.without_false_units(self.name)
        )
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

    def is_same_as(self, other: "Column") -> bool:
        return self.is_constant_within(other) and other.is_constant_within(self)

    def crosses(self, other: "Column") -> bool:
        """Whether most rows of each value share their value of the other column with rows of another value."""
        both = (self.codes >= 0) & (other.codes >= 0)
        is_shared = pd.Series(self.codes[both]).groupby(other.codes[both]).transform("nunique") > 1
        return values.share(both) > 0.9 and bool((is_shared.groupby(self.codes[both]).mean() > 0.5).all())

    def count_of(self, word: str) -> int:
        return int(self.rows_among([word]).sum())

    def rows_hinting(self, *any_of: str) -> Rows:
        return self.rows_where(lambda word: not hints.of_value(word).isdisjoint(any_of))

    def meaning(self, *wanted: str | None) -> list[str]:
        """The words with one of these meanings."""
        return [word for word in self.words if hints.meaning(word) in wanted]
