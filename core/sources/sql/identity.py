"""SQL over raw rows for which row of the database a row is, and for what it holds."""

from collections.abc import Sequence

from ...database import identifier
from ..table import names


def column_sql(columns: Sequence[str], wanted: str) -> str:
    """The column, however the queries of different runs have spelt it."""
    found = [identifier(name) for name in columns if names.key(name) == names.key(wanted) and not name.startswith("__")]
    return f"coalesce({', '.join(found)})" if found else "NULL::VARCHAR"


def key_sql(columns: Sequence[str], key: Sequence[str]) -> str:
    """Null if a part of the key is, or if there is no key."""
    return " || chr(31) || ".join(column_sql(columns, name) for name in key) or "NULL::VARCHAR"


def content_sql(columns: Sequence[str], drop: Sequence[str]) -> str:
    """A hash of the row. Rows that were stored before a column was put in `drop` still hold it."""
    compared = [name for name in columns if not name.startswith("__") and not names.is_dropped(name, drop)]
    return f"hash({', '.join(map(identifier, compared))})"
