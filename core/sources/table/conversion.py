"""Converts raw rows to records in one pass. Only if some rows were not kept does a second pass find out why."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from typing import Any

from ...database import identifier, literal
from ...errors import OutlastError
from ...project.filters import Where
from ..reader import BATCH, LINE, REJECT, Note, Outcome, Reading, Rows, Write
from . import numbers, where
from .attributes import attribute_records
from .columns import Columns
from .query import EMPTY_WORDS, ORIGIN, is_empty
from .suspicious_names import MAX_ROWS_COMPARED, suspicious_names
from .times import YEARS, Times

_NO_END = (*EMPTY_WORDS, "open", "ongoing", "unknown", "never", "infinity")
_UTC = re.compile(r"(?i)(?<![a-z])(utc|gmt)(?![a-z]| ?[-+]\d)")
_ORIGIN_COLUMNS = f"{BATCH} AS batch, {LINE} AS line"
ErrorFactory = Callable[[str, Sequence[str]], OutlastError]
"""Makes the error from the place of the first row, and the first few values."""


class _Action(IntEnum):
    """What happens to a row that meets a check's condition. Checks are applied in this order."""

    UNSPLIT = 0
    SKIP = 1
    REJECT = 2
    REJECT_LAST_ROW = 3
    STOP = 4


@dataclass(frozen=True)
class _Check:
    action: _Action
    condition: str
    detail: str = "NULL"
    """SQL for a reject's reason, or for the value that stops the run."""
    make_error: ErrorFactory | None = None


def _overnight(place: str, count: int) -> Note:
    message = f"From {place}: a row has one date, and ends at an earlier time of day than it starts."
    return Note("overnight", f"{message} It is read as ending on the next day.", count, "info")


class Conversion(Columns):
    """Collects, as SQL over the raw rows, what each field is and which rows are not to be kept."""

    def __init__(self, reading: Reading[Any], rows: Rows) -> None:
        super().__init__(reading, rows)
        self.notes: list[Note] = []
        self._checks: list[_Check] = []
        self._counted: list[tuple[str, Callable[[str, int], Note]]] = []
        self._times: list[Times] = []
        self._names: list[str] = []
        self._where = dict(reading.source.where or {})
        if REJECT in self._stored:
            self._checks.append(_Check(_Action.UNSPLIT, f"{REJECT} IS NOT NULL", REJECT))

    def skip(self, condition: str) -> None:
        self._checks.append(_Check(_Action.SKIP, condition))

    def reject(self, condition: str, reason: str) -> None:
        self._checks.append(_Check(_Action.REJECT, condition, literal(reason)))

    def reject_last_row(self, condition: str, reason: str) -> None:
        """Reject a file's last row, which may be half written, instead of letting it `stop` the run."""
        last = f"{ORIGIN} IN (SELECT [{BATCH}, max({LINE})] FROM {self.query.rows.view} GROUP BY {BATCH})"
        self._checks.append(_Check(_Action.REJECT_LAST_ROW, f"{condition} AND {last}", literal(reason)))

    def stop(self, condition: str, value: str, make_error: ErrorFactory) -> None:
        """Ends the run at a row that meets the condition, unless the row is skipped or rejected anyway."""
        self._checks.append(_Check(_Action.STOP, condition, value, make_error))

    def count(self, condition: str, note: Callable[[str, int], Note]) -> None:
        """Makes a note, from the first place and the number of kept rows that meet the condition. Costs a pass."""
        self._counted.append((condition, note))

    def compare_spellings(self, value: str) -> None:
        """Makes a note if some names in the kept rows look misspelt or rounded."""
        if self.query.rows.count <= MAX_ROWS_COMPARED:
            self._names.append(value)

    def kept_rows(self, *needed: str) -> str:
        """SQL for the rows that are neither filtered out nor rejected, so far. Notes must come from these alone."""
        self._apply_where()
        return f"(FROM {self._with_verdicts(*needed)} WHERE __verdict IS NULL)"

    def wanted_rows(self, *needed: str) -> str:
        """SQL for the rows that are not filtered out, so far. It is cheaper than `kept_rows`."""
        self._apply_where()
        skipped = " OR ".join(f"({check.condition})" for check in self._checks if check.action == _Action.SKIP)
        rows = self.query.table(skipped, *needed)
        return f"(FROM {rows} WHERE ({skipped}) IS NOT TRUE)" if skipped else rows

    def required(self, value: str) -> str:
        self.reject(f"{value} IS NULL", f"{self.label(value)} is empty")
        return value

    def decimal_mark(self, *values: str) -> str:
        return numbers.decimal_mark(self.reading, self.query, values, self.form)

    def times(self, *values: str, required: int = 1, share_a_date: bool = False) -> list[str]:
        """SQL for each column's times. The first `required` columns may not be empty."""
        times = Times(self.reading, self.query, values, self.form, share_a_date=share_a_date)
        times.learn_from_first_rows()
        self._times.append(times)
        for position, (value, instant) in enumerate(zip(values, times.instants, strict=True)):
            unread = f"{instant} IS NULL"
            if position < required:
                self.required(value)
            else:
                unread += f" AND NOT {is_empty(value, _NO_END)} AND NOT regexp_matches({value}, '^(000[01]|9999)-')"
            hint = f"correct it, or set {self.key('time.format')} or {self.key('timezone')}"
            self.reject(unread, f"{self.label(value)} is not a time between {YEARS[0]} and {YEARS[1]}: {hint}")
        if times.doubts and any(found.is_local for found in times.usable()):
            self.notes += [self._named_utc(value) for value in values if _UTC.search(self.labels.get(value, ""))]
        if times.doubts:
            self.count(" OR ".join(times.doubts), self._clock_change)
        if share_a_date:
            self.count(times.is_overnight, _overnight)
        return [f"make_timestamptz({instant})" for instant in times.instants]

    def _named_utc(self, value: str) -> Note:
        message = f"Despite its name, the column {self.label(value)} is read as local time in {self.reading.timezone}."
        return Note("timezone", f"{message} If it is UTC, set {self.key('timezone')} to that.")

    def _clock_change(self, place: str, count: int) -> Note:
        message = (
            f"From {place}: a local time occurs twice or never in {self.reading.timezone}, where the clocks change. "
            "The UTC offset from before the change is used, so it may be an hour out. Log offsets to avoid this."
        )
        return Note("clock_change", message, count)

    def write(self, write: Write, kind: str, fields: Mapping[str, str | None]) -> Outcome:
        """Stores the kept rows as records, and the rejects."""
        self._apply_where()
        self._checks.sort(key=lambda check: check.action)
        selected = ", ".join(
            [*(f"{sql} AS {identifier(name)}" for name, sql in fields.items() if sql), _ORIGIN_COLUMNS]
        )
        sql = self.reading.database.sql
        kept = write(kind, sql(f"SELECT {selected} FROM {self._with_verdicts(selected)} WHERE __verdict IS NULL"))
        filtered, by_batch = 0, {}
        if kept != self.query.rows.count and self.query.rows.shared:
            by_batch = self._filtered_by_batch()
            filtered = sum(by_batch.values())
        elif kept != self.query.rows.count:
            before, verdicts = self._with_verdicts(), self._verdicts()
            if any(self._checks[n].action > _Action.SKIP for n in verdicts) and self._learn_more_times():
                unread = f"({BATCH}, {LINE}) IN (SELECT ({BATCH}, {LINE}) FROM {before} WHERE __verdict IS NOT NULL)"
                late = f"SELECT {selected} FROM {self._with_verdicts(selected)} WHERE __verdict IS NULL AND {unread}"
                kept += write(kind, sql(late))
                verdicts = self._verdicts()
            filtered = self._account_for(verdicts, write)
        if kept and getattr(self.reading.source, "attributes", None) not in (None, ()):
            left_out = [check.condition for check in self._checks if check.action <= _Action.SKIP]
            write("attributes", sql(attribute_records(self, fields, left_out, of_lives=kind == "lifetimes")))
        rows = self.query.table if kept == self.query.rows.count else self.kept_rows
        for value in self._names:
            self.notes += suspicious_names(self.query, rows(value), value, self.label(value))
        notes = [*self.notes, *self._counted_notes(), *self._guesses(rows)]
        notes = notes if filtered < self.query.rows.count or not filtered else []
        return Outcome(kept, filtered, notes, filtered_by_batch=by_batch)

    def _filtered_by_batch(self) -> dict[int, int]:
        """A batch with a rejected row cannot share a conversion: alone, it might learn to read that row."""
        skips = [n for n, check in enumerate(self._checks) if check.action == _Action.SKIP]
        found = self.query.all(
            f"""SELECT {BATCH}, count(*), bool_and(list_contains({skips}, __verdict))
                FROM {self._with_verdicts()} WHERE __verdict IS NOT NULL GROUP BY 1"""
        )
        rejecting = [batch for batch, _, only_skips in found if not only_skips]
        self.query.refuse_to_share(rejecting, rejecting)
        return {batch: count for batch, count, _ in found}

    def _learn_more_times(self) -> bool:
        learned = [times.learn_from_unread_rows() for times in self._times]
        return any(learned)

    def _apply_where(self) -> None:
        tests, self._where = self._tests(self._where, "where"), {}
        for test in tests:
            self.skip(f"NOT {test.sql}")
        readable = f"WHERE {REJECT} IS NULL" if REJECT in self._stored else ""
        where.count_removed(self.reading, tests, f"(FROM {self.query.rows.view} {readable})")

    def conditions(self, wanted_by_name: Where, key: str) -> list[str]:
        """SQL for the condition on each column in a key that is written like `where`."""
        return [test.sql for test in self._tests(wanted_by_name, key)]

    def _tests(self, wanted_by_name: Where, key: str) -> list[where.Test]:
        tests = []
        for name, wanted in wanted_by_name.items():
            mapped = getattr(self.reading.source, "columns", {}).get(name) if not self.has(name) else None
            parts = [self.text(part, key) for part in mapped or [name]]
            column = parts[0] if len(parts) == 1 else f"concat_ws('/', {', '.join(parts)})"
            mark = "." if wanted.min is None and wanted.max is None else self.decimal_mark(column)
            tests.append(where.Test(name, column, wanted, self.was_list(column), partial(numbers.number, mark)))
        return tests

    def _with_verdicts(self, *needed: str, exact: bool = False) -> str:
        """SQL for the rows with `__verdict`: the number of the first check that holds, or null for a row to keep."""
        checks = [(n, c) for n, c in enumerate(self._checks) if exact or c.action != _Action.REJECT_LAST_ROW]
        cases = " ".join(f"WHEN {check.condition} THEN {n}" for n, check in checks)
        # error() keeps DuckDB from moving a filter on the verdict below the steps, and so working them out twice.
        verdict = f"CASE WHEN {LINE} IS NULL THEN error('a raw row has no line') {cases} END"
        return f"(SELECT *, {verdict} AS __verdict FROM {self.query.table(cases, *needed)})"

    def _verdicts(self) -> dict[int, int]:
        judged = self._with_verdicts(exact=True)
        return dict(self.query.all(f"SELECT __verdict, count(*) FROM {judged} WHERE __verdict IS NOT NULL GROUP BY 1"))

    def _account_for(self, verdicts: Mapping[int, int], write: Write) -> int:
        """Raise the first error, or else write the rejected rows. Return the number of rows skipped."""
        met = {number: self._checks[number] for number in sorted(verdicts)}
        for number, check in met.items():
            if check.make_error is not None:
                rows = self._with_verdicts(check.detail, exact=True)
                found = self.query.all(
                    f"""SELECT min({ORIGIN}) AS origin, {check.detail} FROM {rows}
                        WHERE __verdict = {number} GROUP BY 2 ORDER BY origin LIMIT 12"""
                )
                raise check.make_error(self.query.place(found[0][0]), [value for _, value in found])
        rejects = {number: check for number, check in met.items() if check.action != _Action.SKIP}
        if rejects:
            reason = f"CASE __verdict {' '.join(f'WHEN {n} THEN {check.detail}' for n, check in rejects.items())} END"
            query = f"""SELECT {reason} AS reason, {self._row_text()} AS text, {_ORIGIN_COLUMNS}
                        FROM {self._with_verdicts(exact=True)} WHERE __verdict IN ({", ".join(map(str, rejects))})"""
            write("rejects", self.reading.database.sql(query))
        return sum(count for number, count in verdicts.items() if number not in rejects)

    def _counted_notes(self) -> list[Note]:
        if not self._counted:
            return []
        totals = ", ".join(f"(min({ORIGIN}) FILTER ({test}), count(*) FILTER ({test}))" for test, _ in self._counted)
        (found,) = self.query.all(f"SELECT {totals} FROM {self._with_verdicts(totals)} WHERE __verdict IS NULL")
        pairs = zip(self._counted, found, strict=True)
        return [note(self.query.place(origin), count) for (_, note), (origin, count) in pairs if count]

    def _guesses(self, rows: Callable[..., str]) -> list[Note]:
        notes = self._guessed_encodings(rows)
        as_days = " OR ".join(times.has_day_number for times in self._times if times.guessed_excel)
        if as_days and (count := self.query.all(f"SELECT count(*) FROM {rows(as_days)} WHERE {as_days}")[0][0]):
            message = f"Times were read as Excel's day numbers. To confirm it, set {self.key('time.format')} to excel."
            notes.append(Note("guessed_times", message, count))
        return notes
