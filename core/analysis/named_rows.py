"""Helpers for an analysis that handles the entries of one section of the project file, one name at a time."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import pyarrow as pa

from ..errors import UsageError
from ..project.document import Key
from .step import Inputs, Results

Row = dict[str, Any]


def gather_rows(inputs: Inputs, section: str, rows_of: Callable[[str], Iterable[tuple[str, Row]]]) -> Results:
    """Build the result tables from the (table, row) pairs that `rows_of` yields for each name in the section."""
    tables: dict[str, list[Row]] = defaultdict(list)
    for name in getattr(inputs.project, section):
        try:
            for table, row in rows_of(name):
                tables[table].append(row if table == "quality" else {"name": name, **row})
        except ValueError as error:
            raise error_at_key(inputs, (section, name), error) from error
    return {table: pa.Table.from_struct_array(pa.array(rows)) for table, rows in tables.items()}


def error_at_key(inputs: Inputs, key: Key, error: ValueError) -> UsageError:
    """Turn a method's "Cause. Remedy." error into one that points at the project key that supplied its arguments."""
    cause, _, remedy = str(error).partition(". ")
    return inputs.error(key, f"{cause[:1].lower()}{cause[1:]}.", remedy)


def with_limits(name: str, values: Iterable[float] | None) -> Row:
    """The columns of an estimate and its lower and upper limits. One that is not finite is left out."""
    named = [] if values is None else zip((name, f"{name}_lo", f"{name}_hi"), values, strict=True)
    return {column: float(value) for column, value in named if math.isfinite(value)}
