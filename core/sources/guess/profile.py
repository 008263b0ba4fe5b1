"""What each column of a table seems to hold."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from ...database import Connection, identifier
from ..reader import REJECT, Rows
from ..table import time_formats, words
from ..table.durations import words_of
from ..table.query import EMPTY_WORDS

SAMPLE_ROWS = 3_000
MAX_PROFILED = 300
_NUMBER = re.compile(r"[-+]?[\d.,' \u00a0\u202f]*\d\.?([eE][-+]?\d+)?")
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?\s?([AaPp]\.?[Mm]\.?)?")
_SPELLED = re.compile(r"P?T?(\d[\d.,]* ?[A-Za-z]+,? ?)+(\d+:\d\d:\d\d)?|\d+:\d\d(:\d\d)?")


@dataclass(frozen=True)
class Column:
    name: str
    values: tuple[str, ...]
    """Those of the first rows that are not empty."""

    @cached_property
    def words(self) -> list[str]:
        return words_of(self.name)

    @cached_property
    def different(self) -> set[str]:
        return {value.lower() for value in self.values}

    @cached_property
    def _some(self) -> list[str]:
        return [value for value in self.values[:: 1 + len(self.values) // 100] if value.lower() not in EMPTY_WORDS]

    def _mostly(self, pattern: re.Pattern[str]) -> bool:
        return sum(bool(pattern.fullmatch(value)) for value in self._some) > 0.7 * len(self._some)

    @cached_property
    def is_date(self) -> bool:
        """Written out, not counted."""
        shapes = [re.sub(r"\d", "9", value) for value in self._some if len(value) < 80 and not value.isdigit()]
        readable = {shape: _is_date(shape) for shape in set(shapes)}
        return sum(readable[shape] for shape in shapes) > 0.7 * len(self._some)

    @cached_property
    def is_number(self) -> bool:
        return self._mostly(_NUMBER) and not self.is_date

    @property
    def is_clock(self) -> bool:
        return self._mostly(_CLOCK)

    @property
    def is_duration(self) -> bool:
        return self.is_number or self._mostly(_SPELLED)

    @property
    def may_be_time(self) -> bool:
        return self.is_date or self.is_number or not self._some

    @property
    def is_flag(self) -> bool:
        return bool(self.different) and self.different <= words.YES | words.NO | {"t", "f"}

    @property
    def is_label(self) -> bool:
        """Text or whole numbers, such as name things."""
        return bool(self.values) and not self.is_date and not (self.is_number and not all(map(str.isdigit, self._some)))

    @property
    def is_unique(self) -> bool:
        return len(set(self.values)) == len(self.values)

    def share_among(self, known: Collection[str]) -> float:
        return sum(value.lower() in known for value in self.values) / max(len(self.values), 1)


def _is_date(shape: str) -> bool:
    unzoned = re.sub(r" (?![AP]M)[A-Z]{3,5}(?= 9999$|$)", "", time_formats.rewritten(shape)[0])
    return bool(time_formats.formats(unzoned, {"Z": 0}))


def profile(database: Connection, rows: Rows) -> list[Column]:
    names = [name for name in database.sql(f"FROM {rows.view}").columns if not name.startswith("__")][:MAX_PROFILED]
    if not names:
        return []
    select = ", ".join(map(identifier, names))
    sample = database.execute(f"SELECT {select} FROM {rows.view} WHERE {REJECT} IS NULL LIMIT {SAMPLE_ROWS}").fetchall()
    return [Column(name, tuple(row[n] for row in sample if row[n] is not None)) for n, name in enumerate(names)]
