"""Finds the row of column names, below any title."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ...errors import InputError
from .. import limits
from . import names

Row = tuple[int, list[str]]
"""A row's first line, and its cells."""
_VALUE = re.compile(r"[-+]?[.,]?\d[\d\s.,:/+\-TZe']*( ?[AP]M)?", re.IGNORECASE)
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}|\d{9}")
_TIME = re.compile(
    rf"^\[?({_DATE.pattern})|\d{{4}}.*\d:\d\d:\d\d|\d:\d\d:\d\d.*\d{{4}}|\b\d\d?\b.*\d{{4}},? \d\d?:\d\d"
)


@dataclass(frozen=True)
class Header:
    line: int
    """0 in a table that has none."""
    cells: tuple[str, ...]

    @cached_property
    def names(self) -> list[str]:
        return names.distinct(self.cells)

    @cached_property
    def named(self) -> int:
        """The position of the last column that has a name."""
        return len(_trimmed(self.cells)) or len(self.cells)

    @cached_property
    def first(self) -> int:
        return next((position for position, cell in enumerate(self.cells) if cell.strip()), 0)

    @cached_property
    def spellings(self) -> frozenset[str]:
        """The values in the first named column that may signal a repeated header."""
        cells = [cell.strip() for cell in self.cells if cell.strip()]
        return frozenset(form for cell in cells for form in (cell, cell.lower(), cell.upper(), cell.title()))

    def is_repeated(self, shown: str, row: Row) -> bool:
        line, cells = row
        if len(cells) <= self.first or cells[self.first].strip() not in self.spellings:
            return False
        own, found = ([names.key(cell) for cell in _trimmed(either)] for either in (self.cells, cells))
        if own != found and len(own) > 1 and (set(own) <= set(found) or len(set(own) & set(found) - {""}) > 2):
            cause = f"a second header has other columns than the one on line {self.line}, or another order."
            raise InputError(f"{shown}, line {line}", cause, "Save each table as a file of its own.")
        return own == found


def _trimmed(cells: Sequence[str]) -> Sequence[str]:
    return cells[: max((position for position, cell in enumerate(cells, 1) if cell.strip()), default=0)]


def filled(cells: Sequence[str]) -> int:
    return sum(map(bool, map(str.strip, cells)))


def _values(cells: Sequence[str]) -> int:
    return sum(1 for cell in cells if _VALUE.fullmatch(cell.strip()))


def _is_remark(cells: Sequence[str]) -> bool:
    first = next(cell.strip() for cell in cells if cell.strip())
    return first.endswith(":") or (first.startswith("#") and first != "#")


def usual_width(rows: Sequence[Row]) -> int:
    widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    return max(widths, key=lambda width: (widths[width], width), default=1)


def likeliest(rows: Sequence[Row]) -> Row:
    """The probable header: the fullest row of words above the first full row that has a number or a date."""
    width, usual = usual_width(rows), sorted(filled(cells) for _, cells in rows)[len(rows) // 2]
    above: list[Row] = []
    for row in rows:
        cells = row[1]
        if not _values(cells):
            above.append(row)
        elif filled(cells) >= usual and not _is_remark(cells):
            if max((filled(words) for _, words in above), default=0) >= min(usual, 2):
                break
            return row
    taken = {line for line, _ in rows}
    # In a table of words alone, only an empty line near the top tells a title from the header.
    gap = next((line for line, _ in above[1:4] if line - 1 not in taken), 0)
    return max(
        above or rows,
        key=lambda row: (min(filled(row[1]), width), not _is_remark(row[1]), row[0] == gap and _is_title(above, gap)),
    )


def _is_title(above: Sequence[Row], gap: int) -> bool:
    """Whether the rows before an empty line read as prose, and the row after it as names."""
    before = [cell.strip() for line, cells in above if line < gap for cell in cells if cell.strip()]
    after = next(cells for line, cells in above if line == gap)
    return any(" " in cell for cell in before) and not re.search(r"\d", "".join(after))


def _kinds(cells: Sequence[str]) -> list[str]:
    tests = (("time", _TIME.search), ("value", _VALUE.fullmatch), ("word", str.strip))
    return [next((kind for kind, test in tests if test(cell.strip()[:80])), "") for cell in cells]


def _is_like_rows_below(cells: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether the row is data: it has a time, and a row below has the same kinds of value."""
    own = _kinds(cells)
    if "time" not in own:
        return False
    others = [_kinds(row) for row in below if len(row) == len(cells)]
    if not others:
        return not below
    return any(
        all(mine == theirs or "" in (mine, theirs) for mine, theirs in zip(own, other, strict=True)) and "time" in other
        for other in others
    )


def find(shown: str, rows: Sequence[Row], configured: int | None) -> Header | None:
    """The header among the first rows; None if all are empty."""
    rows = [row for row in rows if filled(row[1])]
    if not rows:
        return None
    if configured == 0:
        line, cells = 0, [""] * usual_width(rows)
    elif configured is not None:
        line, cells = configured, dict(rows).get(configured, [])
        if not cells:
            raise InputError(
                f"{shown}, line {configured}", "no column names are here.", "Correct the source's `header`."
            )
    else:
        line, cells = likeliest(rows)
        if _is_like_rows_below(cells, [below for number, below in rows if number > line]):
            line, cells = 0, [""] * len(cells)
    limits.check_columns(f"{shown}, line {line or 1}", len(cells))
    if (
        line
        and configured is None
        and (2 * _values(cells) >= filled(cells) or any(_DATE.match(cell.strip()) for cell in cells))
    ):
        remedy = 'Add one; or set the source\'s `header` to its line, or to none to use "column 1", "column 2", ….'
        raise InputError(f"{shown}, line {line}", "the table starts with values, not with a row of names.", remedy)
    return Header(line, tuple(cells))
