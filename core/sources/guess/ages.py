"""Finds the columns that hold ages, and how two ages in the same unit relate."""

import re
from itertools import permutations

import numpy as np

from ..table import durations
from . import values
from .columns import Column
from .profile import Table

_IS_LIMIT = re.compile(r"(?i)limit|warrant|rated|target|design|expect|interval|nominal|spec|max|plan|remain|mt[bt]f")
_MONTHS = {"jan", "january", "dec", "december"}
_IS_METER = re.compile(r"(?i)odo|meter|reading|smu|hobbs|compteur|stand\b")


def age_columns(table: Table) -> list[Column]:
    """The columns that could be an age, the likeliest first."""
    dated = {column for moment in table.moments if not moment.is_counted for column in moment.columns}

    def score(column: Column) -> float:
        if not column.is_measure or column in dated or column.unit == "ms" or column.is_clock:
            return 0
        if column.suggests("cost", "effort", "stress") or (
            (column.is_flag or column.suggests("id")) and not column.unit
        ):
            return 0
        if re.search(r"(?i)\b(in|per|this) (day|week|month|year)$", column.name):
            return 0
        if (
            "down" in column.name.lower()
            or column.suggests("stop")
            or column.name.lower() in ("year", "month", "week", "day")
        ):
            return 0
        is_age = column.suggests("age") or bool(durations.USAGE_WORDS.intersection(durations.words_of(column.name)))
        is_named = is_age or column.suggests("duration", "time") or column.name.lower() == "t"
        found = 2 * (column.unit is not None or column.is_spelled) + is_named + is_age / 2
        return found and found - 1.5 * column.suggests("entry", "install") - (1 - column.filled)

    found = sorted((column for column in table.columns if score(column) > 0), key=lambda column: -score(column))
    return sorted(
        found, key=lambda column: (not _is_difference(column, found[:6]), bool(_IS_LIMIT.search(column.name)))
    )


def unnamed_ages(table: Table, spread: float = 2) -> list[Column]:
    """Numbers that vary from row to row, by at least this factor, and whose names do not say what they are."""
    dated = {column for moment in table.moments if not moment.is_counted for column in moment.columns}
    found = [c for c in table.columns if c.is_number and c.is_measure and c not in dated and c.filled > 0.9]
    found = [c for c in found if not c.suggests("id", "cost", "effort", "dimension", "asset") and not c.is_flag]
    found = [c for c in found if len(c.distinct) > max(4, table.rows / 4) and c.known.max() > spread * c.known.min()]
    return sorted(found, key=lambda column: ("(" in column.name or "%" in column.name, -column.known.max()))


def _is_difference(column: Column, ages: list[Column]) -> bool:
    """Whether it is the use between two readings of a meter."""
    for first, last in permutations([age for age in ages if age is not column], 2):
        is_equal = np.isclose(last.numbers - first.numbers, column.numbers, rtol=0.01)
        if first.suggests("entry", "install") and is_equal.sum() > max(2, 0.9 * len(column.known)):
            return True
    return False


def other_ages(table: Table, age: Column) -> list[Column]:
    """The other ages in the same unit, which a reading of this one must explain."""
    ages = age_columns(table)
    if _is_difference(age, ages[:6]):
        return []
    found = [c for c in ages if c is not age and c.unit == age.unit and not _IS_LIMIT.search(c.name)]
    return [c for c in found if len(c.distinct) > 2 and values.share(c.numbers == age.numbers) < 0.9]


def _letters(column: Column) -> list[str]:
    return [word for word in durations.words_of(column.name) if word.isalpha() and word not in _MONTHS]


def first_reading(table: Table, last: Column) -> Column | None:
    """The column with the age, or the meter's reading, at which each row's observation began."""
    for column in table.columns:
        is_named = column.suggests("entry") or (column.suggests("install", "reported") and column.unit == last.unit)
        # Two readings may differ only in their dates.
        is_named |= bool(re.search(r"\d{4}", last.name)) and _letters(column) == _letters(last)
        is_amount = column.is_number and column.is_measure and not column.suggests("id") and column is not last
        is_alike = column.unit in (None, last.unit) and not _is_difference(last, age_columns(table)[:6])
        if is_named and is_amount and is_alike and values.share(column.numbers > last.numbers) < 0.05:
            return column
    return None


def is_meter(column: Column) -> bool:
    """Whether it reads the meter of what a part was fitted to, and so is not the part's own age."""
    return column.suggests("install") or bool(_IS_METER.search(column.name))
