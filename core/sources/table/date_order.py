"""Decides from the rows whether dates have the day or the month first."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from ...errors import InputError
from .names import shortened
from .query import Query, first_where
from .time_formats import Format, Order, strptime, year_first

Found = tuple[list[int], str] | None


@dataclass(frozen=True)
class Evidence:
    """The first value that only one order can read, and the first that the two read differently."""

    day: Found
    month: Found
    either: Found
    as_day: datetime | None
    as_month: datetime | None
    year_may_lead: bool

    @property
    def order(self) -> Order | None:
        return None if bool(self.day) == bool(self.month) else "day" if self.day else "month"


def _patterns(formats: Sequence[Format], order: Order) -> list[str]:
    return [found.pattern for found in formats if found.order == order]


def _date(patterns: list[str]) -> str:
    return f"{strptime('value', patterns, days_to_midnight=0)}::DATE"


def evidence(query: Query, values: Sequence[str], formats: Sequence[Format]) -> Evidence:
    day, month = _patterns(formats, "day"), _patterns(formats, "month")
    short = [year_first(pattern) for pattern in day if "%y" in pattern]
    leading = _date(short) if short else "NULL::DATE"
    (found,) = query.all(
        f"""SELECT {first_where("month IS NULL")}, {first_where("day IS NULL")}, {first_where("day <> month")},
                   arg_min(day, origin) FILTER (day <> month), arg_min(month, origin) FILTER (day <> month),
                   count(led) = count(*) AND bool_or(led <> coalesce(day, month)) AND max(led) - min(led) <= least(
                       CASE WHEN count(day) = count(*) THEN max(day) - min(day) END,
                       CASE WHEN count(month) = count(*) THEN max(month) - min(month) END)
            FROM (SELECT *, {_date(day)} AS day, {_date(month)} AS month, {leading} AS led
                  FROM {query.values(values)} WHERE NOT regexp_matches(value, '^\\d{{4}}'))
            WHERE isfinite(coalesce(day, month)) AND year(coalesce(day, month)) > 1000"""
    )
    shown = Evidence(*found)
    query.refuse_to_share(short or (shown.day and shown.month))
    return shown


def settle(source: str, query: Query, values: Sequence[str], formats: Sequence[Format]) -> Order:
    """Decide by these rows, or else by the source's other files. Failing both, dates with dots are day first."""
    found = evidence(query, values, formats)
    day, month = _patterns(formats, "day")[0], _patterns(formats, "month")[0]
    remedy = f'Set sources.{source}.time.format to "{day}" or "{month}"'
    hint = query.rows.hints.get("order")
    query.refuse_to_share(hint not in ("day", "month") or found.order not in (None, hint))
    example = found.either or found.day or found.month
    if found.day and found.month:
        (_, first), (origin, second) = sorted([found.day, found.month])
        cause = f'"{shortened(first)}" and "{shortened(second)}" have the day and the month in different orders.'
        raise InputError(
            query.place(origin), cause, f"Correct the file, or reject one kind: {remedy[0].lower()}{remedy[1:]}."
        )
    if found.year_may_lead and example and hint not in ("day", "month"):
        cause = (
            f'"{shortened(example[1])}" could have its day, its month or its year first, and no other row settles it.'
        )
        raise InputError(query.place(example[0]), cause, f'{remedy} or "{year_first(day)}".')
    if found.order or found.either is None:
        return found.order or "day"
    if hint in ("day", "month"):
        return "day" if hint == "day" else "month"
    if hint is None and all("%d.%m" in pattern.replace(" ", "") for pattern in _patterns(formats, "day")):
        return "day"
    assert found.as_day and found.as_month
    origin, value = found.either
    readings = " or ".join(f"{date.day} {date:%B}" for date in (found.as_day, found.as_month))
    cause = f'"{shortened(value)}" could be {readings}, and no other row settles it.'
    raise InputError(query.place(origin), cause, f"{remedy}.")
