"""Brings a source's raw rows up to date with its query.

To the store, the query's result is one file. New rows are appended to it, and so are edited rows if there is a key to
say which rows they replace. Any other change overwrites it, which makes the result a newer export. Only a whole read
can do that: if the rows read by cursor do not account for the whole result, everything is read.
"""

from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ...database import identifier, parquet, script
from ...errors import UnreachableError
from ...plain_text import counted
from ...sources.reader import LINE, Note, Reading
from ...sources.sql.identity import column_sql, content_sql, key_sql
from ...sources.sql.model import Sql
from ...sources.sql.reading import Mark, Read, read_query
from ...store.catalog import Batch, StoredSource, Version
from ...store.results import copy_to
from ..job import Job
from .source import BoundSource, digest

QUERY = "sql:"
"""The `pattern` of the versions that a query gave."""
_MIN_ROWS_FOR_A_BREAK = 3
"""Fewer rows than this may well all be edited in one day."""


@dataclass(frozen=True)
class QueryRequest:
    stored: StoredSource

    def __str__(self) -> str:
        return self.stored.name


Queried = StoredSource | str
"""The source with tonight's rows, or why the database could not be read."""


class _Stamp(BaseModel):
    """What the last read found. It is kept as the `stamp` of the newest version."""

    mark: Mark
    total: int
    gone: int
    """How many of the version's rows the query no longer gives."""


@dataclass(frozen=True)
class _Difference:
    """How the rows read differ from the stored ones, in numbers of rows."""

    unchanged: int = 0
    unchanged_with_cursor: int = 0
    inserted: int = 0
    edited: int = 0
    lacking: int = 0
    """Known only after a whole read."""


def query_rows(job: Job, request: QueryRequest) -> Queried:
    source, stored = BoundSource(job, request.stored.name), request.stored.model_copy(deep=True)
    with source.reading() as reading:
        try:
            _Update(source, reading, stored).run()
        except UnreachableError as error:
            return str(error)
    return stored


class _Update:
    def __init__(self, source: BoundSource, reading: Reading[Any], stored: StoredSource) -> None:
        self._source, self._reading, self._stored = source, reading, stored
        self._sql: Sql = reading.source.sql
        self._keeps_all = source.settings.mode == "append"
        asked = self._sql.model_dump(include={"query", "cursor", "key"})
        self._extraction = digest([asked, source.extraction, self._keeps_all])
        newest = max(stored.versions, key=lambda version: version.precedence, default=None)
        self._version = newest if newest and newest.pattern == QUERY else None
        self._last = _Stamp.model_validate_json(self._version.stamp) if self._version else None
        self._is_same_query = self._version is not None and self._version.extraction == self._extraction

    def run(self) -> None:
        last = self._last if self._is_same_query else None
        read, difference = self._read(last.mark if last else None)
        gone = difference.lacking
        if last and not read.is_whole:
            missing = last.total + difference.inserted - read.total
            gone = last.gone + missing
            if reason := self._why_read_all(difference, missing):
                self._stored.notes.append(Note("read_all", f"All rows were read again, because {reason}", 1, "info"))
                read, difference = self._read(None)
                gone = difference.lacking
        if self._version is None or self._is_new_export(read, difference):
            version, gone = self._overwrite(read, difference), 0
        else:
            version = self._version
            self._append(version, difference)
        version.file, version.extraction = read.file.shown, self._extraction
        version.sha256 = version.content_sha256 = Path(version.batches[-1].raw).stem
        version.stamp = _Stamp(mark=read.mark, total=read.total, gone=gone).model_dump_json()
        for other in self._stored.versions:
            other.missing_since = None if other is version else other.missing_since or self._source.job.started
        if self._source.snapshot:
            self._stored.versions = [version]
        if gone:
            message = (
                "Some stored rows are no longer in the database. With `mode: append` they are taken as pruned, and "
                f"still count, even if they were deleted{'' if self._sql.key else ' or edited'} to correct them."
            )
            self._stored.notes.append(Note("rows_gone", message, gone, "info"))

    def _read(self, start: Mark | None) -> tuple[Read, _Difference]:
        """Leaves the view `rows_read`, and the table `added` with the lines that are not stored."""
        database, draft = self._reading.database, self._source.job.draft
        read = read_query(self._reading, draft.project, self._reading.scratch / "read.parquet", start=start)
        if self._version is None:
            return read, _Difference(inserted=read.rows)
        stored = parquet([draft.find(batch.raw) for batch in self._version.batches], by_name=True)
        database.execute(f"""
            CREATE OR REPLACE VIEW rows_read AS FROM {parquet([read.file.path])};
            CREATE OR REPLACE VIEW both_sides AS
            SELECT *, true AS __is_read FROM rows_read UNION ALL BY NAME SELECT *, false AS __is_read FROM {stored}
        """)
        columns = database.sql("FROM both_sides").columns
        key, cursor = key_sql(columns, self._sql.key), column_sql(columns, self._sql.cursor or "__none")
        # A stored row can only be among those read by cursor if it has the same key, or else the same cursor value.
        link = "''" if read.is_whole else key if self._sql.key else f"coalesce({cursor}, '')"
        database.execute(f"""
            CREATE OR REPLACE VIEW compared AS
            SELECT __is_read AS is_read, {identifier(LINE)} AS line, {key} AS key, {cursor} IS NOT NULL AS has_cursor,
                {link} AS link, {content_sql(columns, self._source.settings.drop)} AS content
            FROM both_sides
        """)
        return read, _Difference(*database.execute(script(__package__, "query_difference")).fetchall()[0])

    def _why_read_all(self, difference: _Difference, missing: int) -> str | None:
        if not difference.unchanged_with_cursor:
            return "the newest stored rows are all changed or gone, as they are after a backup is restored."
        if missing < 0:
            return (
                "rows have appeared with old `cursor` values. If long transactions or imports often do that, raise "
                "`sql.overlap`."
            )
        if missing == 0 or self._keeps_all:
            return None
        rows, remedy = counted(missing, "row"), "If it prunes old rows, set `mode: append`."
        if self._sql.key:
            return f"the database has lost {rows}. {remedy}"
        return f"the database has lost or changed {rows}. {remedy} If rows are edited, set `sql.key`."

    def _is_new_export(self, read: Read, difference: _Difference) -> bool:
        assert self._version is not None
        if not read.is_whole:
            return False
        if not self._version.batches[-1].rows:
            return read.rows > 0 or not self._is_same_query
        if self._is_other_database(read, difference):
            return True
        if self._keeps_all:
            return difference.lacking > 0 and not (self._is_same_query and difference.unchanged)
        return difference.lacking > 0 or (self._source.snapshot and difference.edited > 0)

    def _is_other_database(self, read: Read, difference: _Difference) -> bool:
        """A database that has only moved still has some of the stored rows."""
        return self._last is not None and self._last.mark.database != read.mark.database and not difference.unchanged

    def _overwrite(self, read: Read, difference: _Difference) -> Version:
        old, batch = self._version, self._batch(read.file.path, read.rows, 0)
        lineage = batch.id
        if old and not old.batches[-1].rows:
            self._stored.versions.remove(old)
            lineage = old.lineage
        elif old and self._is_other_database(read, difference):
            message = (
                "The URL names another database, which has none of the stored rows. Its rows are taken to continue "
                "theirs, with keys of its own. If it is another log, give the source a new name."
            )
            self._stored.notes.append(Note("other_database", message))
        elif old:
            lineage = old.lineage
            self._warn_of_break(difference)
        version = Version(file=read.file.shown, pattern=QUERY, lineage=lineage, sha256="", batches=[batch])
        self._stored.versions.append(version)
        return version

    def _warn_of_break(self, difference: _Difference) -> None:
        is_broken = difference.lacking >= _MIN_ROWS_FOR_A_BREAK and not difference.unchanged and not difference.edited
        if is_broken and self._is_same_query and not self._source.snapshot and self._stored.last_read:
            message = (
                f"The query gives none of the rows that it gave on {self._stored.last_read:%Y-%m-%d}. If the database "
                "prunes its rows, some that came since may never have been read. Run more often than it prunes."
            )
            self._stored.notes.append(Note("no_overlap", message, difference.lacking))

    def _append(self, version: Version, difference: _Difference) -> None:
        if rows := difference.inserted + difference.edited:
            database, path = self._reading.database, self._reading.scratch / "added.parquet"
            line, last_line = identifier(LINE), version.batches[-1].last_line
            added = database.sql(f"FROM rows_read WHERE {line} IN (SELECT line FROM added)")
            numbered = f"* REPLACE ({last_line} + row_number() OVER (ORDER BY {line}) AS {line})"
            copy_to(database, added, numbered, path, then=f"ORDER BY {line}")
            version.batches.append(self._batch(path, rows, last_line))

    def _batch(self, path: Path, rows: int, after_line: int) -> Batch:
        job, stored = self._source.job, self._stored
        stored.next_batch += 1
        raw, times = job.draft.keep(path, "raw"), {"read": job.started, "modified": datetime.now(UTC)}
        return Batch(id=stored.next_batch - 1, raw=raw, rows=rows, last_line=after_line + rows, **times)
