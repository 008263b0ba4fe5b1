"""The declaration of a result table."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Column:
    type: str
    meaning: str


@dataclass(frozen=True)
class Table:
    """Rows are stored in the order of `key`, which identifies a row from one run to the next.

    A `detail` table holds what lies behind the figures, such as curves and spells: `outlast diff` counts its rows
    and does not list them.
    """

    name: str
    row: str
    key: tuple[str, ...]
    columns: Mapping[str, Column]
    detail: bool = False


def text(meaning: str) -> Column:
    return Column("VARCHAR", meaning)


def number(meaning: str) -> Column:
    return Column("DOUBLE", meaning)


def count(meaning: str) -> Column:
    return Column("BIGINT", meaning)


def flag(meaning: str) -> Column:
    return Column("BOOLEAN", meaning)


def moment(meaning: str) -> Column:
    return Column("TIMESTAMPTZ", meaning)


def day(meaning: str) -> Column:
    return Column("DATE", meaning)


def bounded(name: str, meaning: str) -> dict[str, Column]:
    """An estimate with its `_lo` and `_hi` bounds."""
    return {name: number(meaning), f"{name}_lo": number("its lower bound"), f"{name}_hi": number("its upper bound")}
