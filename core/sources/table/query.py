"""A query over raw rows, built from named steps so that each value is worked out once."""

import re
from collections.abc import Iterable
from typing import Any

from ...database import Connection, literal
from ..reader import BATCH, LINE, CannotShare, Rows

ORIGIN = f"[{BATCH}, {LINE}]"
"""SQL for where a row is from; the least one is the first row."""
EMPTY_WORDS = ("na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "nil", "-", "--", "–", "—", "\\n")
_STEP = re.compile(r"__v\d+")


def texts(values: Iterable[str]) -> str:
    return ", ".join(map(literal, values))


def is_empty(value: str, words: Iterable[str] = EMPTY_WORDS) -> str:
    """For times and numbers only: an asset may well be called NA."""
    return f"({value} IS NULL OR lower({value}) IN ({texts(words)}))"


class Query:
    def __init__(self, database: Connection, rows: Rows) -> None:
        self.database = database
        self.rows = rows
        self._steps: dict[str, str] = {}

    def step(self, sql: str, name: str | None = None) -> str:
        """Names the value, or gives a name a new value. It may use earlier steps."""
        name = name or f"__v{len(self._steps)}"
        self._steps[name] = sql
        return name

    def table(self, *needed: str, first: int | None = None) -> str:
        """SQL for the rows, or the first so many, with the steps that the given SQL uses."""
        used = set(_STEP.findall(" ".join(needed)))
        for name, sql in reversed(self._steps.items()):
            if name in used:
                used.update(_STEP.findall(sql))
        depth: dict[str, int] = {}
        for name, sql in self._steps.items():
            if name in used:
                depth[name] = 1 + max((depth.get(other, 0) for other in _STEP.findall(sql)), default=0)
        table = self.rows.view if first is None else f"(FROM {self.rows.view} LIMIT {first})"
        for level in sorted(set(depth.values())):
            steps = ", ".join(f"{self._steps[name]} AS {name}" for name in depth if depth[name] == level)
            table = f"(SELECT *, {steps} FROM {table})"
        return table

    def values(self, columns: Iterable[str], *, first: int | None = None) -> str:
        """SQL for the columns one below the other, as `value` with its `origin`."""
        parts = (f"SELECT {sql} AS value, {ORIGIN} AS origin FROM {self.table(sql, first=first)}" for sql in columns)
        return f"(FROM ({' UNION ALL '.join(parts)}) WHERE value IS NOT NULL)"

    def all(self, sql: str) -> list[tuple[Any, ...]]:
        return self.database.execute(sql).fetchall()

    def any_row(self, rows: str, condition: str, batch: str = BATCH) -> bool:
        """Whether a row meets the condition. Batches that share a conversion must all give the same answer."""
        if not self.rows.shared:
            return bool(self.all(f"SELECT 1 FROM {rows} WHERE {condition} LIMIT 1"))
        answers = self.all(f"SELECT {batch}, bool_or({condition}) FROM {rows} GROUP BY 1")
        meeting = [batch for batch, meets in answers if meets]
        self.refuse_to_share(0 < len(meeting) < len(answers), meeting)
        return bool(meeting)

    def refuse_to_share(self, might_differ: object, batches: Iterable[int] = ()) -> None:
        """Call this before deciding from all the rows what a single batch might decide otherwise."""
        if self.rows.shared and might_differ:
            raise CannotShare(batches)

    def place(self, origin: list[int]) -> str:
        return f"{self.rows.files[origin[0]]}, line {origin[1]}"

    @property
    def shown(self) -> str:
        """The file's name, for an error that is not about a particular row."""
        return next(iter(self.rows.files.values()), "the source")


def first_where(condition: str) -> str:
    """An aggregate over `Query.values`: the origin and value of the first that meets the condition, or null."""
    return f"min((origin, value)) FILTER ({condition})"
