"""Finds the columns of a table's raw rows by name, and says how messages refer to them."""

import re
from collections.abc import Callable
from functools import cached_property
from typing import Any

from ...database import identifier, literal
from ...errors import InputError
from ..reader import TEXT, Note, Reading, Rows
from . import names
from .query import Query
from .raw import CODE_PAGE, FORM, IS_LIST, MAX_TEXT


class Columns:
    def __init__(self, reading: Reading[Any], rows: Rows) -> None:
        self.reading = reading
        self.query = Query(reading.database, rows)
        self.labels: dict[str, str] = {}
        """For each SQL expression, the column name by which messages refer to it."""
        self._stored = reading.database.sql(f"FROM {rows.view}").columns
        self.columns = [name for name in self._stored if not name.startswith("__")]

    @cached_property
    def form(self) -> str:
        found = self.query.all(f"SELECT {FORM} FROM {self.query.rows.view} LIMIT 1") if FORM in self._stored else []
        return str(found[0][0]) if found else ""

    def key(self, name: str) -> str:
        return f"sources.{self.reading.name}.{name}"

    def has(self, name: str) -> bool:
        return any(names.key(column) == names.key(name) for column in self.columns)

    def text(self, name: str, key: str | None = None) -> str:
        """SQL for a column, whatever its letter case. `key` is the source's key that names it."""
        found = [column for column in self.columns if names.key(column) == names.key(name)]
        if not found and not self.is_left_out(name):
            raise self.missing(f'"{name}"', key)
        if self.has(names.repeat(name, 2)) and self._differ(found[0], names.repeat(found[0], 2)):
            remedy = f'Rename one of them, or use "{names.repeat(name, 2)}" if the second is meant.'
            raise InputError(self.query.shown, f'two columns are called "{name}".', remedy)
        sql = ", ".join(map(identifier, found)) or f"CASE WHEN false THEN {literal(name)} END"
        sql = f"coalesce({sql})" if len(found) > 1 else sql
        self.labels[sql] = found[0] if found else name
        return sql

    def _differ(self, first: str, second: str) -> bool:
        (second,) = (column for column in self.columns if names.key(column) == names.key(second))
        test = f"{identifier(first)} IS DISTINCT FROM {identifier(second)}"
        return bool(self.query.all(f"SELECT 1 FROM {self.query.rows.view} WHERE {test} LIMIT 1"))

    def is_left_out(self, name: str) -> bool:
        """Whether the rows are JSON, which may omit an empty field, and the source's other files have this one."""
        return names.key(name) in self.query.rows.hints.get("fields", ()) and self.form == "json"

    def was_list(self, value: str) -> str:
        """SQL for whether a column's cell was a list, whose items are now joined by commas."""
        mark = IS_LIST + self.labels.get(value, "")
        return f"{identifier(mark)} IS NOT NULL" if mark in self._stored else "false"

    def missing(self, what: str, key: str | None) -> InputError:
        remedy = f"Set {self.key(key)} to the one that is meant." if key else "Export the file with that column."
        if names.is_dropped(what.strip('"'), self.reading.source.drop):
            remedy = f"Take it out of {self.key('drop')}: a dropped column cannot be used."
        cause = f"there is no column {what}. The columns are {names.listed(self.columns) or 'none'}."
        return InputError(self.query.shown, cause, remedy)

    def label(self, sql: str) -> str:
        return f'"{self.labels[sql]}"' if sql in self.labels else "the value"

    def _row_text(self) -> str:
        """Rows stored before a column was put in `drop` still hold it."""
        drop = self.reading.source.drop
        shown = [name for name in self.columns if not names.is_dropped(name, drop)]
        cells = ", ".join(f"coalesce({identifier(name)}::VARCHAR, '')" for name in shown) or "''"
        joined = (
            f"left(concat_ws({literal(self.form if re.fullmatch('[;|,]', self.form) else ',')}, {cells}), {MAX_TEXT})"
        )
        return f"coalesce({TEXT}, {joined})" if TEXT in self._stored and shown == self.columns else joined

    def _guessed_encodings(self, rows: Callable[..., str]) -> list[Note]:
        notes = []
        if CODE_PAGE in self._stored:
            guessed = self.query.all(f"SELECT 1 FROM {self.query.rows.view} WHERE {CODE_PAGE} IS NOT NULL LIMIT 1")
            text = f"concat({', '.join([*map(identifier, self.columns), literal(''.join(self.columns))])})"
            for page, count in guessed and self.query.all(
                f"""SELECT {CODE_PAGE}, count(*) FROM {rows()} WHERE {CODE_PAGE} IS NOT NULL
                    GROUP BY 1 HAVING bool_or(strlen({text}) > length({text})) ORDER BY 1"""
            ):
                message = f"Text that is not UTF-8 was read as {page}. If names look wrong, set {self.key('encoding')}."
                notes.append(Note("guessed_encoding", message, count, "info"))
        return notes
