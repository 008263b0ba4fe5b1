"""Placeholders: the words that people write where they do not know the asset."""

from .mapping import Mapped
from .query import texts


def is_placeholder(table: Mapped, value: str) -> str:
    words = {"", *(word.strip().lower() for word in getattr(table.source, "placeholders", ()))}
    return f"({value} IS NULL OR list_contains([{texts(sorted(words))}], lower({value})))"


def has_placeholders(table: Mapped, value: str) -> bool:
    """Most tables have none. Looking first is faster than testing each row as it is converted."""
    if getattr(table.source, "asset", None) is not None:
        return False
    # With a WHERE, DuckDB would test every row, and not every name.
    names = f"(SELECT DISTINCT {value} AS name FROM {table.query.table(value)})"
    return bool(table.query.all(f"SELECT bool_or({is_placeholder(table, 'name')}) FROM {names}")[0][0])


def asset_or_none(table: Mapped) -> tuple[str, bool]:
    """SQL for each row's asset, which is null if the row has a placeholder; and whether any row has one."""
    name = table.name("asset", required=False)
    if not has_placeholders(table, name):
        return name, False
    named = table.query.step(f"CASE WHEN NOT {is_placeholder(table, name)} THEN {name} END")
    table.labels[named] = table.labels.get(name, "asset")
    return named, True
