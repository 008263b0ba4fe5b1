"""Notices a log of polls that is being read as a log of events."""

from collections.abc import Iterator

from ...database import Connection, script
from ...sources.reader import Note
from ...store.catalog import RecordFile
from ...store.draft import Draft
from ...store.records import records_sql
from .windows import Scope

_MIN_REPEATS = 6
_ROWS_SAMPLED, _ASSETS_SAMPLED = 50_000, 500
"""Only the newest files of records are examined, up to this many rows of this many assets."""
_REPEATS = "SELECT source, sum(repeated_starts + unmatched_ends) FROM sightings GROUP BY source"


def poll_findings(database: Connection, draft: Draft, scope: Scope) -> Iterator[tuple[str, Note]]:
    logs = [log for log in scope.logs if log.settings.kind == "events"]
    repeats = dict(database.execute(_REPEATS).fetchall()) if logs else {}
    for log in logs:
        files, repeated = log.stored.files_of("events"), repeats.get(log.name) or 0
        if repeated < max(_MIN_REPEATS, sum(file.rows for file in files) / 4):
            continue
        rows = records_sql(draft, "events", [*_newest(files), *log.stored.files_of("withdrawn")])
        assets = f"SELECT DISTINCT asset {rows} ORDER BY hash(asset), asset"
        sampled = f"{rows} WHERE asset IN ({assets} LIMIT {_ASSETS_SAMPLED}) LIMIT {_ROWS_SAMPLED}"
        database.execute(f"CREATE OR REPLACE TEMP TABLE sampled AS {sampled}")
        if database.execute(script(__package__, "polls")).fetchall()[0][0]:
            message = (
                "The rows look like polls: they come at a regular interval, and most repeat the state before. Read as "
                "events, an asset counts as up before its first row, and keeps its state however long nobody checks. "
                f"Set sources.{log.name}.kind to checks."
            )
            yield log.name, Note("polls_as_events", message, repeated)


def _newest(files: list[RecordFile]) -> Iterator[RecordFile]:
    rows = 0
    for file in sorted(files, key=lambda file: (file.bucket, -max(file.batches))):
        yield file
        if (rows := rows + file.rows) >= _ROWS_SAMPLED:
            return
