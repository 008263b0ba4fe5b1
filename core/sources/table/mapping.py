"""Maps a table's columns to the standard columns (roles) of its kind, and parses their values."""

from collections.abc import Callable, Mapping, Sequence

import pyarrow as pa

from ...database import identifier, literal
from ...errors import InputError, OutlastError
from ...project.fields import HOURS_IN
from ..reader import BATCH, Note, Outcome, Reading, Rows, Write
from . import durations, numbers, words
from .conversion import Conversion
from .file_names import FromFile
from .model import Table
from .names import listed, shortened
from .query import is_empty, texts

MAX_COUNT = 10**15
MAX_HOURS = 1e12
_DATED_ROLES = ("time", "start", "end", "failed_at")
_TIME_ROLES = (*_DATED_ROLES, "since", "until")
_SHEETS_END_OF_DAY = "86400.0 s"
"""A workbook stores the time 24:00 as this duration."""
_CLOCK_ALONE = _SHEETS_END_OF_DAY + r"|\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([AaPp]\.?[Mm]\.?)?(Z| ?[+-]\d\d:?\d\d)?"


class Mapped(Conversion):
    def __init__(self, reading: Reading[Table], rows: Rows) -> None:
        super().__init__(reading, rows)
        self.source = reading.source
        self._named_asset: str | FromFile | None = getattr(self.source, "asset", None)

    def is_mapped(self, role: str) -> bool:
        return role in self.source.columns

    def knows(self, role: str) -> bool:
        """Whether the role is mapped, or a column that no other role takes has its name."""
        if self.is_mapped(role) or (role == "asset" and self._named_asset is not None):
            return True
        others = {name.lower() for names in self.source.columns.values() for name in names}
        is_free = role not in others or role in ("group", "cause", "problem", "asset", "item")
        return is_free and (self.has(role) or self.is_left_out(role))

    def _parts(self, role: str) -> list[str]:
        return [self.text(name, f"columns.{role}") for name in self.source.columns.get(role, (role,))]

    def _joined(self, parts: Sequence[str], sql: str) -> str:
        name = self.query.step(f"CASE WHEN coalesce({', '.join(parts)}) IS NOT NULL THEN {sql} END")
        self.labels[name] = " and ".join(self.labels[part] for part in parts)
        return name

    def file_assets(self) -> dict[int, str]:
        """Each batch's asset, if the source takes it from the file's name."""
        named, assets = self._named_asset, {}
        if isinstance(named, FromFile):
            for batch, shown in self.query.rows.files.items():
                if (asset := named.asset_of(shown)) is None:
                    remedy = f"Correct {self.key('asset.from_file')}, or leave the file out of `path`."
                    raise InputError(shown, f'"{named.from_file}" finds no asset in the file\'s name.', remedy)
                assets[batch] = asset
        return assets

    def _configured_asset(self) -> str:
        if isinstance(self._named_asset, str):
            sql = literal(self._named_asset)
        else:
            assets = self.file_assets()
            sql = self.query.step(f"[{texts(assets.values())}][list_position({list(assets)}, {BATCH})]")
        self.labels[sql] = "asset"
        return sql

    def column(self, role: str) -> str:
        if role == "asset" and self._named_asset is not None:
            return self._configured_asset()
        parts = self._parts(role)
        if len(parts) == 1:
            return parts[0]
        cells = ", ".join(f"coalesce({part}, '')" for part in parts)
        return self._joined(parts, f"concat_ws('/', {cells})")

    def optional(self, role: str) -> str | None:
        return self.column(role) if self.knows(role) else None

    def name(self, role: str, *, required: bool = True) -> str:
        """SQL for a column of names. Adds a warning if some look misspelt or rounded."""
        value = self.required(self.column(role)) if required else self.column(role)
        if role != "asset" or not isinstance(self._named_asset, str):
            self.compare_spellings(value)
        return value

    def reject_totals(self, name: str | None) -> None:
        """Reject a row such as "Total", which would count the other rows twice."""
        cells = {*filter(None, [name]), *map(identifier, self.columns[:1])} - {
            literal(getattr(self.source, key, "")) for key in ("item", "asset")
        }
        tests = [f"lower(rtrim({cell}, ':')) IN ({texts(words.TOTALS)})" for cell in sorted(cells)]
        self.reject(" OR ".join(tests) or "false", "the row is a total of other rows")

    def time_parts(self, role: str) -> list[str]:
        """The columns of a time: one, or a date and a time of day. A time of day alone is paired with `date`."""
        parts = self._parts(role)
        if len(parts) == 1 and role in _DATED_ROLES and self.has("date") and self._is_clock_alone(parts[0]):
            parts.insert(0, self.text("date"))
        return parts

    def time_column(self, role: str) -> str:
        return self.joined_time(self.time_parts(role))

    def joined_time(self, parts: Sequence[str]) -> str:
        if len(parts) == 1:
            return parts[0]
        date = f"regexp_replace({parts[0]}, '[ T]0?0:00(:00(\\.0+)?)?$', '')"
        rest = (
            f"CASE WHEN {part} = '{_SHEETS_END_OF_DAY}' THEN '24:00'"
            f" ELSE regexp_replace({part}, '^(1899-12-3[01]|1900-01-01)[ T]', '') END"
            for part in parts[1:]
        )
        whole = " || ' ' || ".join([date, *rest])
        return self._joined(parts, f"coalesce({whole}, 'incomplete')")

    def time_columns(self) -> list[str]:
        return [self.time_column(role) for role in self.source.ROLES if role in _TIME_ROLES and self.knows(role)]

    def _is_clock_alone(self, value: str) -> bool:
        values = self.query.values([value], first=None if self.query.rows.shared else 100)
        return self.query.any_row(values, f"regexp_full_match(value, '{_CLOCK_ALONE}')", "origin[1]")

    def number(self, value: str, mark: str, *, required: bool = True) -> str:
        number = self.query.step(numbers.number(mark, value))
        if required:
            self.required(value)
        may_be_empty = "" if required else f" AND NOT {is_empty(value)}"
        self.reject(f"NOT coalesce(isfinite({number}), false){may_be_empty}", f"{self.label(value)} is not a number")
        return number

    def whole_number(self, value: str, mark: str, *, required: bool = True) -> str:
        number = self.number(value, mark, required=required)
        unfit = f"{number} NOT BETWEEN 0 AND {MAX_COUNT} OR {number} <> floor({number})"
        self.reject(unfit, f"{self.label(value)} is not a whole number from 0 to 1e15")
        return self.query.step(f"CASE WHEN NOT ({unfit}) THEN TRY_CAST({number} AS BIGINT) END")

    def unit(self, values: Sequence[str], configured: float | None) -> list[float | None]:
        """Hours in each column's unit: the configured one, else the one in its name, else the one in another's name."""
        named = [durations.unit_in_name(self.labels[value]) for value in values]
        if configured is None:
            shared = set(named) - {None}
            return [HOURS_IN.get(unit or (str(*shared) if len(shared) == 1 else "")) for unit in named]
        for value, unit in zip(values, named, strict=True):
            in_months = "months" in durations.words_of(self.labels[value])
            if (unit is not None and HOURS_IN[unit] != configured) or (in_months and not 28 <= configured / 24 <= 31):
                message = f"The column {self.label(value)} is not read in the unit that its name gives."
                self.notes.append(Note("unit", f"{message} Check {self.key('unit')}."))
            elif durations.USAGE_WORDS.intersection(durations.words_of(self.labels[value])):
                message = (
                    f"The column {self.label(value)} counts use, not time. Each unit is taken as {configured:g} h "
                    f"({self.key('unit')}), which affects every time shown for this source, and the horizon."
                )
                self.notes.append(Note("unit", message))
        return [configured] * len(values)

    def hours(self, value: str, mark: str, unit_h: float | None, *, m_is_minutes: bool, empty: str) -> str:
        """SQL for a duration. `empty` is SQL for the rows in which it may be left out."""
        number = self.query.step(numbers.number(mark, value))
        spelled = durations.spelled_hours(value, mark, unit_h, m_is_minutes=m_is_minutes)
        hours = self.query.step(
            f"CASE WHEN {number} IS NOT NULL THEN {number} * {unit_h or 1:.17e}"
            f" WHEN {value} IS NOT NULL THEN {spelled} END"
        )
        self.reject(f"{value} IS NULL AND NOT {empty}", f"{self.label(value)} is empty")
        self.reject(f"{hours} < 0", f"{self.label(value)} is negative")
        self.reject(f"NOT coalesce({hours} <= {MAX_HOURS}, {empty})", f"{self.label(value)} is not a duration")
        if unit_h is None:
            self.stop(f"{number} IS NOT NULL", value, lambda place, found: self._no_unit(place, value, found[0]))
        return self.query.step(f"CASE WHEN {hours} <= {MAX_HOURS} THEN {hours} + 0 END")

    def _no_unit(self, place: str, value: str, example: str) -> OutlastError:
        key = self.key("unit")
        if durations.USAGE_WORDS.intersection(durations.words_of(self.labels[value])):
            remedy = f"Set {key} to what it counts, such as km or cycles."
            if "duration" in self.source.ROLES and "lower" not in self.source.ROLES:
                remedy = "Map a column that gives the duration in time."
            return InputError(place, f"the column {self.label(value)} counts use, not time.", remedy)
        cause = f'"{shortened(example)}" in the column {self.label(value)} has no unit.'
        return InputError(place, cause, f"Set {key} to one of {', '.join(HOURS_IN)}, or to 730h for months.")

    def state(
        self,
        value: str,
        vocabulary: words.Vocabulary,
        *,
        required: bool = True,
        configured: Mapping[str, tuple[str, ...]] | None = None,
    ) -> str:
        """SQL for the state that each word stands for. Rows in the state `ignore` are skipped."""
        if words.has_legend(self.labels[value]):
            vocabulary = {state: usual - words.YES - words.NO for state, usual in vocabulary.items()}
        known = words.with_configured(vocabulary, configured or getattr(self.source, "states", {}))
        meanings = {word: name for name in known for word in known[name]}
        # Unlike CASE, functions are worked out once for each different word.
        word = f"lower({value})"
        state = f"list_extract([{texts(meanings.values())}], list_position([{texts(meanings)}], {word}))"
        if "" in meanings:
            state = f"CASE WHEN {value} IS NULL THEN '{meanings['']}' ELSE {state} END"
        state = self.query.step(state)
        if "ignore" in known:
            self.skip(f"{state} = 'ignore'")
        if required:
            self.reject(f"{state} IS NULL AND {value} IS NULL", f"{self.label(value)} is empty")
        unknown = f"{state} IS NULL AND {value} IS NOT NULL"
        starts = {whole[:length] for whole in meanings for length in range(1, min(len(whole), 60))}
        self.reject_last_row(f"{unknown} AND {word} IN ({texts(sorted(starts))})", "the last row is cut short")
        self.stop(unknown, value, lambda place, found: self._unknown_words(place, value, found))
        return state

    def _unknown_words(self, place: str, value: str, found: Sequence[str]) -> OutlastError:
        first, *others = found
        cause = f'the meaning of "{shortened(first)}" in the column {self.label(value)} is not known'
        cause += f", nor that of {listed(others, 11)}." if others else "."
        states: Sequence[str] = self.source.STATES
        choices = f"{', '.join(states[:-1])} or {states[-1]}"
        return InputError(place, cause, f"List each word in {self.key('states')}, under {choices}.")


def convert_with(
    kind: Callable[[Mapped, Write], Outcome], lists_files: bool, reading: Reading[Table], rows: Rows, write: Write
) -> Outcome:
    """Convert a table. An empty log is normal after rotation, but an empty list of units gets a warning.

    With `lists_files`, an asset that has a file of its own was watched even if the file gives no record.
    """
    table = Mapped(reading, rows)
    if lists_files and (assets := table.file_assets()):
        write("assets", pa.table({"asset": list(assets.values()), "batch": list(assets), "line": [1] * len(assets)}))
    outcome = kind(table, write) if rows.count or table.columns else Outcome(0)
    if rows.count or reading.source.kind not in ("lifetimes", "repairs", "totals", "assets"):
        return outcome
    return Outcome(0, notes=[Note("empty_file", f"{table.query.shown} has no rows. Check that its export worked.")])
