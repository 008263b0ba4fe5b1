"""Warns of an old and a new export of life data that both count. These rows have no span in which one could win."""

from collections.abc import Iterator

from ....database import Connection, script
from ....plain_text import some
from ....sources.reader import Note
from ....store.catalog import StoredSource, Version
from ....store.draft import Draft
from ....store.records import records_sql
from .findings import MAX_NAMED

LIFE_KINDS = ("lifetimes", "repairs", "totals")
_FACTS = {
    "lifetimes": """SELECT batch, line, 'unnamed' AS kind, '' AS asset, duration_h AS age_h, failed AS is_failure,
        hash(group_name, duration_h, upper_h, start_time, end_time, failed, count) AS identity
        {} WHERE asset IS NULL""",
    "repairs": """SELECT batch, line, event AS kind, asset, age_h, event = 'repair' AS is_failure,
        hash(asset, age_h, event, time) AS identity {}""",
}
"""A life with an asset is left out, because the newest file's row for that asset replaces the others."""
_REPEATED_TOTALS = """
SELECT list(DISTINCT version ORDER BY version), count(*) FROM ({}) JOIN pieces USING (batch)
SEMI JOIN in_force USING (version) GROUP BY group_name HAVING count(DISTINCT version) > 1
"""


def in_force(stored: StoredSource) -> list[Version]:
    """The versions that were not overwritten."""
    versions = sorted(stored.versions, key=lambda version: version.precedence)
    return list({version.lineage: version for version in versions}.values())


def counted_twice(database: Connection, draft: Draft, stored: StoredSource, mode: str | None) -> Iterator[Note]:
    """Needs the table `pieces`."""
    files = {version.precedence: version.file for version in in_force(stored)}
    database.execute(f"CREATE TEMP TABLE in_force AS SELECT unnest({list(files)}) AS version")
    records = records_sql(draft, stored.kind, stored.records)
    remedy = (
        f"If one file corrects another, delete the older one{' and remove `mode`' * (mode == 'replace')}. If they are "
        "parts of the data, join them in one file, or set `mode: append` and never overwrite one."
    )
    if stored.kind == "totals":
        if found := database.execute(_REPEATED_TOTALS.format(records)).fetchall():
            names = some(sorted({files[version] for versions, _ in found for version in versions}), MAX_NAMED)
            message = f"Several files have totals of the same group, which are added up: {names}."
            yield Note("unclear_overlap", f"{message} {remedy}", sum(count for _, count in found))
        return
    database.execute(f"CREATE VIEW life_facts AS {_FACTS[stored.kind].format(records)}")
    found = database.execute(script(__package__, "life_data")).fetchall()
    for older, newer, count, line in found[:MAX_NAMED]:
        effect = (
            f"but lacks others that still count, starting with that one's line {line}"
            if stored.kind == "repairs"
            else "and lives with no asset count once in each file"
        )
        yield Note("unclear_overlap", f"{files[newer]} repeats rows of {files[older]}, {effect}. {remedy}", count)
    if rest := found[MAX_NAMED:]:
        message = f"Newer files also repeat rows of {some([files[row[0]] for row in rest], MAX_NAMED)}."
        yield Note("unclear_overlap", f"{message} {remedy}", sum(row[2] for row in rest))
