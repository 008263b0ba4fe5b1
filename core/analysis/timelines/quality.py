"""The rows of the table `quality`, to which any analysis may add its findings about the data."""

import math
from typing import Any

from ...sources.reader import Note

NO_AMOUNT = math.nan
"""The amount of a finding that counts nothing. It is stored as an empty value."""


def finding(subject: str, note: Note) -> dict[str, Any]:
    """One row of the table `quality`."""
    about = {"kind": note.kind, "severity": note.severity, "amount": note.amount, "message": note.message}
    return {"subject": subject, **about, "fails_check": note.severity == "error"}
