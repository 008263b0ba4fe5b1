"""Names are kept as they are written. These warnings tell of those that may split one thing, or merge several."""

import string

from ..reader import Note
from .names import listed
from .query import Query

MOST_ROWS_COMPARED = 1_000_000
_PLAIN = string.ascii_letters + string.digits + "-"
_WIDE = "".join(chr(ord(letter) + 0xFEE0) for letter in _PLAIN)
_NARROW = f"CASE WHEN strlen(name) = length(name) THEN name ELSE translate(name, '{_WIDE}', '{_PLAIN}') END"
_ROUNDED = r"\d[.,]\d+E\+\d\d"


def doubtful_names(query: Query, value: str, label: str) -> list[Note]:
    found = query.all(
        f"""SELECT list(name ORDER BY name) AS spellings, regexp_full_match(min(name), '{_ROUNDED}') AS rounded
            FROM (SELECT DISTINCT {value} AS name FROM {query.table(value)} WHERE {value} IS NOT NULL)
            GROUP BY regexp_replace(lower({_NARROW}), '\\s+|\\.$', '', 'g')
            HAVING count(*) > 1 OR rounded ORDER BY spellings LIMIT 5"""
    )
    notes = []
    for spellings, rounded in found:
        if rounded:
            message = f"{listed(spellings)} in {label} looks like a long number that a spreadsheet has rounded."
            notes.append(Note("doubtful_name", f"{message} Export the column as text."))
        else:
            message = f"{listed(spellings, 4)} in {label} are counted apart."
            notes.append(Note("doubtful_name", f"{message} If they are one, spell them alike."))
    return notes
