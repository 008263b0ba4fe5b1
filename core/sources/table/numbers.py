"""Numbers with either decimal mark, and with thousands separators."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...database import literal
from ...errors import InputError
from ..reader import Reading
from .names import shortened
from .query import Query, first_where

_SPACES = r" '’\x{a0}\x{202f}\x{2009}"
_OTHER = {".": ",", ",": "."}


def _plain(mark: str) -> str:
    return rf"[-+]?(\d+[{mark}]?\d*|[{mark}]\d+)([eE][-+]?\d{{1,3}})?"


def _grouped(mark: str) -> str:
    groups = rf"[1-9]\d{{0,2}}([{_OTHER[mark]}{_SPACES}]\d{{3}})+"
    indian = r"|[1-9]\d?(,\d\d)+,\d{3}" if mark == "." else ""
    return rf"[-+]?({groups}{indian})([{mark}]\d*)?"


def _is_written_with(mark: str, value: str) -> str:
    return f"regexp_full_match({value}, {literal(f'{_plain(mark)}|{_grouped(mark)}')})"


def number(mark: str, value: str) -> str:
    """SQL for the number that the text gives, or null."""
    bare = f"regexp_replace({value}, {literal(f'[{_OTHER[mark]}{_SPACES}]')}, '', 'g')"
    return (
        f"(CASE WHEN regexp_full_match({value}, {literal(_plain(mark))}) THEN {_cast(mark, value)}"
        f" WHEN regexp_full_match({value}, {literal(_grouped(mark))}) THEN {_cast(mark, bare)} END)"
    )


def _cast(mark: str, value: str) -> str:
    return f"TRY_CAST({value} AS DOUBLE)" if mark == "." else f"TRY_CAST(replace({value}, ',', '.') AS DOUBLE)"


@dataclass(frozen=True)
class Evidence:
    """How many values can be read with one mark only, and the first that can be read with both."""

    points: int
    commas: int
    ambiguous_point: tuple[list[int], str] | None
    ambiguous_comma: tuple[list[int], str] | None

    @property
    def mark(self) -> str | None:
        return None if not self.points and not self.commas else "," if self.commas > self.points else "."


def as_count(value: str, form: str) -> str:
    """SQL that makes a count's thousands separator unambiguous: a count is whole, so 1,234 has no decimal comma."""
    mark = "." if form == ";" else ","
    is_grouped = f"regexp_full_match({value}, '[1-9]\\d{{0,2}}[{mark}]\\d{{3}}') AND NOT ends_with({value}, '000')"
    return f"CASE WHEN {is_grouped} THEN {value} || '{mark}000' ELSE {value} END"


def evidence(query: Query, values: Sequence[str]) -> Evidence:
    (found,) = query.all(
        f"""SELECT count(*) FILTER (point AND NOT comma), count(*) FILTER (comma AND NOT point),
                   {first_where("point AND comma AND contains(value, '.')")},
                   {first_where("point AND comma AND contains(value, ',')")}
            FROM (SELECT *, {_is_written_with(".", "value")} AS point, {_is_written_with(",", "value")} AS comma
                  FROM {query.values(values)} WHERE contains(value, '.') OR contains(value, ','))"""
    )
    shown = Evidence(*found)
    query.refuse_to_share(shown.points and shown.commas)
    return shown


def decimal_mark(reading: Reading[Any], query: Query, values: Sequence[str], form: str) -> str:
    """The configured mark, else the one that the values show, else the one that the source's other files showed."""
    configured = getattr(reading.source, "decimal", None)
    if configured == "." or (configured and len(form) == 1):
        return str(configured)
    found = evidence(query, values)
    hint = query.rows.hints.get("decimal")
    query.refuse_to_share((found.ambiguous_point or found.ambiguous_comma) and found.mark not in (None, hint))
    if configured:  # a number cell is stored with a point, whatever its sheet displayed
        return found.mark or str(configured)
    if len(form) > 1 and found.ambiguous_point and (found.mark or (found.ambiguous_comma and hint)) == ",":
        raise _ambiguous_number(
            reading.name, query, found.ambiguous_point
        )  # beside text with commas, it may be a number cell
    if found.mark:
        return found.mark
    # 1.234 is ambiguous only with delimiters used alongside a decimal comma, or if earlier files had such commas.
    may_group = form in (";", "\t") or (len(form) == 1 and hint not in (None, "."))
    ambiguous = found.ambiguous_comma or (found.ambiguous_point if may_group else None)
    if ambiguous is None:
        return "."
    if hint in _OTHER:
        return str(hint)
    raise _ambiguous_number(reading.name, query, ambiguous)


def _ambiguous_number(source: str, query: Query, ambiguous: tuple[list[int], str]) -> InputError:
    origin, value = ambiguous
    whole, part = value.replace(",", "").replace(".", ""), value.replace(",", ".")
    return InputError(
        query.place(origin),
        f'"{shortened(value)}" could be {whole} or {part.rstrip("0").rstrip(".")}, and no other row settles it.',
        f'Set sources.{source}.decimal to "." or ",".',
    )
