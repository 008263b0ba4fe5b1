"""A source's `where`, as SQL."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ...database import literal
from ...errors import UsageError
from ...project.filters import Condition
from ..reader import Reading
from . import names


def condition(reading: Reading[Any], columns: Mapping[str, str]) -> str:
    """True for the rows to keep, and never null. `columns` has the SQL for each name that `where` may use."""
    known = {names.key(name): sql for name, sql in columns.items()}
    parts = []
    for name, wanted in (reading.source.where or {}).items():
        if names.key(name) not in known:
            remedy = f"Use one of {names.listed(columns)}."
            raise UsageError(f"sources.{reading.name}.where", f'there is no column "{name}".', remedy)
        parts.append(meets(known[names.key(name)], wanted))
    return " AND ".join(parts) or "true"


def meets(column: str, wanted: Condition, number: Callable[[str], str] = "TRY_CAST({} AS DOUBLE)".format) -> str:
    text = f"lower(coalesce(CAST({column} AS VARCHAR), ''))"
    parts = []
    if wanted.is_:
        parts.append(_is_among(text, wanted.is_))
    if wanted.not_:
        parts.append(f"NOT {_is_among(text, wanted.not_)}")
    if wanted.min is not None or wanted.max is not None:
        low, high = -1e308 if wanted.min is None else wanted.min, 1e308 if wanted.max is None else wanted.max
        parts.append(f"coalesce({number(column)} BETWEEN {low:.17e} AND {high:.17e}, false)")
    return f"({' AND '.join(parts)})"


def _is_among(text: str, values: Sequence[str]) -> str:
    plain = [f"lower({literal(value.strip())})" for value in values if not re.search(r"[*?]", value)]
    tests = [f"{text} IN ({', '.join(plain)})"] if plain else []
    for value in values:
        if re.search(r"[*?]", value):
            pattern = "".join({"*": ".*", "?": "."}.get(c, f"\\x{{{ord(c):x}}}") for c in value.strip())
            tests.append(f"regexp_full_match({text}, {literal(pattern)}, 'is')")
    return f"({' OR '.join(tests)})"
