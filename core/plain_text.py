"""Users' text in messages, kept from acting in a terminal or a spreadsheet."""

import re
from collections.abc import Iterable

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
FORMULA_START = r"^(\s*[=+\-@]|[\t\r])"


def for_terminal(text: str) -> str:
    return _CONTROL.sub("\ufffd", text)


def for_spreadsheet(text: str) -> str:
    """The text, behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if re.match(FORMULA_START, text) else text


def some(names: Iterable[str], most: int = 5) -> str:
    """The first few distinct names.

    >>> some("abacd", 2)
    'a, b and 2 more'
    """
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:most]) + (f" and {len(distinct) - most:,} more" if len(distinct) > most else "")


def counted(amount: float, noun: str, plural: str | None = None) -> str:
    return f"{amount:,.0f} {noun if amount == 1 else plural or noun + 's'}"
