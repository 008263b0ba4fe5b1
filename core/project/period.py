"""The calendar period to which `--period` limits a run."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from ..errors import UsageError
from .fields import in_utc

MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}


@dataclass(frozen=True)
class Period:
    name: str
    start: datetime
    end: datetime


def parse_period(text: str, zone: str, today: date) -> Period:
    """Parse a year, quarter, month or ISO week. `last-month` means the latest complete month, and so on.

    >>> parse_period("last-quarter", "Europe/Berlin", date(2025, 4, 1)).name
    '2025-Q1'
    """
    name = _just_ended(text.strip().lower(), today).upper()
    try:
        first, after = _days(name)
    except ValueError:
        remedy = "Give 2025, 2025-Q1, 2025-03 or 2025-W09, or last-week, last-month, last-quarter or last-year."
        raise UsageError("--period", f'"{text}" is not a period.', remedy) from None
    return Period(name, *(in_utc(datetime.combine(day, time()), zone) for day in (first, after)))


def _just_ended(text: str, today: date) -> str:
    unit = text.removeprefix("last-")
    if text == "last-week":
        return f"{today - timedelta(weeks=1):%G-W%V}"
    if unit == text or unit not in MONTHS_IN:
        return text
    year, month = divmod(today.year * 12 + today.month - 1 - MONTHS_IN[unit], 12)
    return {"month": f"{year}-{month + 1:02d}", "quarter": f"{year}-Q{month // 3 + 1}", "year": str(year)}[unit]


def _days(name: str) -> tuple[date, date]:
    match = re.fullmatch(r"([12]\d{3})(?:-?Q([1-4])|-(\d\d?)|-?W(\d\d?))?", name)
    if match is None:
        raise ValueError(name)
    year, quarter, month, week = (None if part is None else int(part) for part in match.groups())
    assert year is not None
    if week is not None:
        monday = date.fromisocalendar(year, week, 1)
        return monday, monday + timedelta(weeks=1)
    first, months = (month, 1) if month is not None else (quarter * 3 - 2, 3) if quarter else (1, 12)
    return date(year, first, 1), date(year + (first + months - 1) // 12, (first + months - 1) % 12 + 1, 1)
