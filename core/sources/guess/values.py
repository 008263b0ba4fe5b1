"""Reads a sample of cells as numbers, durations or times, well enough to compare columns. NaN is an unread cell."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...project.ages import UNIT_OF_WORD
from ...project.fields import HOURS_IN
from ..table import time_formats

Floats = NDArray[np.float64]

NUMBER = re.compile(r"[-+$€£]?[\d.,' \u00a0\u202f]*\d\.?([eE][-+]?\d+)?")
CLOCK = re.compile(r"(?:1899-12-3[01][ T])?(\d+):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s?(?:([AaPp])\.?[Mm]\.?)?")
_PART = re.compile(r"(\d[\d.,]*) ?([a-z]+),? ?")
_ZONE = re.compile(r" (?![AP]M)[A-Z]{3,5}(?= \d{4}$|$)")
_DIGITS = str.maketrans("012345678", "9" * 9)


def numbers(texts: Sequence[str], has_decimal_comma: bool = False) -> Floats:
    cells = [re.sub(r"[$€£' \u00a0\u202f]", "", text) for text in texts]
    has_decimal_comma &= all(re.fullmatch(r"[^.]*(\.\d{3})*(,\d+)?", cell) for cell in cells)
    has_decimal_comma |= any(re.search(r",(\d\d?|\d{4,})$", cell) for cell in cells)
    cells = [cell.replace(".", "").replace(",", ".") if has_decimal_comma else cell.replace(",", "") for cell in cells]
    found = np.asarray(pd.to_numeric(pd.Series(cells, dtype=object), errors="coerce"), float)
    return np.where(np.isfinite(found), found, np.nan)


def names_in(cell: str | None) -> str | None:
    """A JSON list of objects as the names that the reader takes from it; any other cell as it is.

    >>> names_in('[{"name": "Web", "state": "up"}, {"id": "db"}]')
    'Web, db'
    """
    if cell is None or not cell.startswith(('[{"', "[]")):
        return cell
    try:
        return ", ".join(item.get("name") or item.get("title") or item["id"] for item in json.loads(cell)) or None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return cell


def spelled_hours(text: str) -> float:
    """The hours in a time of day, or in a duration that includes its units.

    >>> [spelled_hours(text) for text in ("1:30 PM", "2h 15m", "PT90M", "1 days 02:00:00", "5 km")]
    [13.5, 2.25, 1.5, 26.0, nan]
    """
    if clock := CLOCK.fullmatch(text):
        hour = int(clock[1][:9]) if not clock[4] else int(clock[1][:9]) % 12 + 12 * (clock[4] in "Pp")
        return hour + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
    rest = re.sub(r"^p(\d.*?)?t|^p(?=\d)", r"\1", text.lower())
    hours, position = 0.0, 0
    while part := _PART.match(rest, position):
        unit = "min" if part[2] == "m" else UNIT_OF_WORD.get(part[2])
        if unit is None or not re.fullmatch(r"\d+([.,]\d+)?", part[1]):
            return np.nan
        hours, position = hours + float(part[1].replace(",", ".")) * HOURS_IN[unit], part.end()
    if not position or (rest[position:] and not CLOCK.fullmatch(rest[position:])):
        return np.nan
    return hours + (spelled_hours(rest[position:]) if rest[position:] else 0)


@lru_cache(maxsize=10_000)
def _formats(shape: str) -> tuple[list[time_formats.Format], list[int]]:
    tidy, rewrites = time_formats.rewritten(shape)
    return time_formats.formats(_ZONE.sub("", tidy), {"Z": 0}), rewrites


def is_date(text: str) -> bool:
    if text.isdigit():
        return bool(re.fullmatch(r"(19[89]|20[0-4])\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d{4}|\d{6})?", text))
    return len(text) < 80 and bool(_formats(text.translate(_DIGITS))[0])


def dates(texts: Sequence[str], order: time_formats.Order) -> Floats:
    """Hours since 1970, for dates written with the given order of day and month."""
    by_shape = defaultdict(list)
    for position, text in enumerate(texts):
        by_shape[text.translate(_DIGITS)[:80]].append(position)
    hours = np.full(len(texts), np.nan)
    for shape, positions in by_shape.items():
        formats, rewrites = _formats(shape)
        pattern = next((found.pattern for found in formats if found.order in (None, order)), None)
        if pattern is None:
            continue
        cells = [texts[position] for position in positions]
        for old, new in (time_formats.REWRITES[number] for number in rewrites):
            cells = [re.sub(old, new, cell) for cell in cells]
        read = pd.to_datetime([_ZONE.sub("", cell) for cell in cells], format=pattern, errors="coerce", utc=True)
        hours[positions] = np.asarray((read - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(hours=1), float)
    return np.where(np.abs(hours) < 150 * HOURS_IN["y"], hours, np.nan)


def share(holds: NDArray[np.bool_]) -> float:
    return float(holds.mean()) if len(holds) else 0.0


def mostly(holds: Iterable[object]) -> bool:
    found = list(map(bool, holds))
    return 2 * sum(found) >= len(found)


def median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan
