"""What the names of a source's files have in common, and whether the rest names an asset."""

import re
from collections.abc import Iterable
from itertools import takewhile

import numpy as np

from . import hints
from .columns import Column
from .values import Floats

_DATE_IN_NAME = re.compile(
    r"(?i)[-_ .]*(?<!\d)((19|20)\d\d([-_.]?(q[1-4]|w?\d\d)){0,2}(?!\d).*"
    r"|(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(uary|ruary|ch|il|e|y|ust|t?ember|ober)?(?![a-z]).*)"
)


def asset_pattern(files: Column, times: Floats) -> str | None:
    """A pattern for the asset's name, if the files cover the same period and their names differ by more than a date."""
    hours = [times[(files.codes == code) & np.isfinite(times)] for code in range(len(files.distinct))]
    spans = sorted((each.min(), each.max()) for each in hours if len(each))
    overlaps = any(later[0] <= earlier[1] for earlier, later in zip(spans, spans[1:], strict=False))  # noqa: RUF007
    pattern = file_pattern(files.distinct)
    is_named = pattern is not None and "asset" in hints.of_name(pattern)
    return pattern if overlaps or is_named else None


def undated(name: str) -> str:
    """A file's name up to the date in it."""
    return _DATE_IN_NAME.sub("", name)


def shared_start(names: Iterable[str]) -> str:
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return "".join(letters[0] for letters in alike)


def file_pattern(names: list[str]) -> str | None:
    r"""A regular expression whose group is the part in which the files' names differ, apart from a date.

    >>> print(file_pattern(["Log_Hill_1.csv", "Log_Hill_2.csv"]), file_pattern(["a-2024-01.csv", "a-2024-02.csv"]))
    Log_(.*)\.csv None
    """
    undated_names = list(map(undated, names))
    if len(set(undated_names)) < 2 or not all(undated_names):
        return None
    start = re.sub(r"[^\W_]+$", "", shared_start(undated_names))
    end = re.sub(r"^[^\W_]+", "", shared_start(name[len(start) :][::-1] for name in undated_names)[::-1])
    if all(name[len(start) : len(name) - len(end)].isdigit() for name in undated_names):
        start = re.sub(r"[^\W_]+[\W_]+$", "", start)
    if undated_names == names:
        return f"{re.escape(start)}(.*){re.escape(end)}"
    pattern = rf"{re.escape(start)}(.+?){re.escape(end)}[-_ .]*(?:19|20)\d\d.*"
    return pattern if all(re.fullmatch(pattern, name) for name in names) else None
