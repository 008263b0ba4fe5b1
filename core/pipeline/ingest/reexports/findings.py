"""The warnings of a comparison: spans in which two files differ and both count, and assets that were renamed."""

from collections.abc import Iterator, Mapping

from ....database import Connection, has_rows
from ....moments import from_microseconds
from ....sources.reader import Note
from ....store.catalog import StoredSource

MAX_NAMED = 5
"""How many pairs of files, or renamed assets, get a warning of their own. The rest share one."""
_UNCLEAR = """
SELECT older, newer, count(*), min(start_us), max(coalesce(end_us, start_us)), min((start_us, line, subject))
FROM verdicts WHERE verdict = 'unclear' GROUP BY ALL ORDER BY newer DESC, older DESC
"""
_RENAMED = """
SELECT subject, min(new_name) FROM renames JOIN (
    SELECT DISTINCT subject FROM all_facts ANTI JOIN withdrawn USING (batch, line)
    WHERE subject IN (SELECT subject FROM renames)
) USING (subject)
WHERE (older, newer, subject) IN (SELECT (older, newer, subject) FROM verdicts WHERE verdict = 'renamed')
GROUP BY subject ORDER BY subject
"""
_REMEDY = (
    "They still count. If the files are parts of one log, set `mode: append`; if the newer one corrects the older, "
    "set `mode: replace`."
)


def _shown(microseconds: int) -> str:
    return f"{from_microseconds(microseconds):%Y-%m-%d %H:%M}"


def unclear(database: Connection, stored: StoredSource) -> Iterator[Note]:
    files, found = stored.files_by_batch(), database.execute(_UNCLEAR).fetchall()
    for older, newer, count, first, last, (_, line, subject) in found[:MAX_NAMED]:
        other = "an earlier version of it" if files[older] == files[newer] else files[older]
        whose = f' ("{subject}")' if subject else ""
        message = (
            f"From {_shown(first)} to {_shown(last)} UTC, {files[newer]} lacks records that {other} has, starting "
            f"with that one's line {line}{whose}."
        )
        yield Note("unclear_overlap", f"{message} {_REMEDY}", count)
    if rest := found[MAX_NAMED:]:
        first, last = min(row[3] for row in rest), max(row[4] for row in rest)
        message = f"From {_shown(first)} to {_shown(last)} UTC, more files lack records that other files have."
        yield Note("unclear_overlap", f"{message} {_REMEDY}", sum(row[2] for row in rest))


def renamed(database: Connection, present_names: Mapping[str, str]) -> Iterator[Note]:
    """Warn of the renamed assets that keep records under the old name, unless the project file joins the names."""
    names = database.execute(_RENAMED).fetchall() if has_rows(database, "renames") else []
    if found := [(old, new) for old, new in names if old not in present_names]:
        examples = ", ".join(f'"{old}" as "{new}"' for old, new in found[:MAX_NAMED])
        message = (
            f"A newer export has the same records under other names: {examples}. Records outside its span keep the "
            "old name, and count as those of another asset. Give each asset's earlier names under `corrections`."
        )
        yield Note("renamed", message, len(found))
