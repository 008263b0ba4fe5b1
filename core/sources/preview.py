"""Reads files as a run would, in a temporary folder and with no store: for `outlast check` and `outlast init`."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyarrow as pa

from ..database import Relation, connect, identifier, literal, parquet
from ..project.sources import Source
from .formats import readers
from .limits import TOLERATED_REJECTS
from .reader import BATCH, File, Note, Reading, Rows
from .records import ORIGIN, RECORDS

MEMORY_LIMIT = 1_000_000_000
"""The bytes that DuckDB may use for a preview: the same as the default of `engine.memory_limit`."""


@dataclass
class Preview:
    """A source's raw rows and, after `convert`, its records. Valid only inside `previewing`."""

    reading: Reading[Any]
    files: dict[int, str] = field(default_factory=dict)
    batches: list[Rows] = field(default_factory=list)
    hints: Mapping[str, Any] = field(default_factory=dict)
    kept: int = 0
    filtered: int = 0
    notes: list[Note] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    """The number of records of each kind, including rejected rows."""
    _written: dict[str, list[Path]] = field(default_factory=dict)
    _numbers: Iterator[int] = field(default_factory=count)

    @property
    def rows(self) -> int:
        return sum(rows.count for rows in self.batches)

    @property
    def has_too_many_rejects(self) -> bool:
        return self.counts.get("rejects", 0) > max(TOLERATED_REJECTS, self.reading.source.max_rejects * self.rows)

    def extract(self, file: File) -> None:
        path = self._new_path()
        readers()[self.reading.source.kind].extract(self.reading, file, path)
        self.add(file, path)

    def fetch_first(self, now: datetime) -> None:
        """Fetch from the source's server until a reply contains rows."""
        fetch = readers()[self.reading.source.kind].fetch
        for reply in fetch(self.reading, None, now, self.reading.scratch) if fetch else ():
            self.add(reply, reply.path)
            if self.rows:
                return

    def add(self, file: File, path: Path) -> None:
        batch = len(self.batches) + 1
        view = f"raw_{batch}"
        self.reading.database.execute(f"CREATE VIEW {view} AS SELECT *, {batch} AS {BATCH} FROM {parquet([path])}")
        ((rows,),) = self.reading.database.execute(f"SELECT count(*) FROM {view}").fetchall()
        self.files[batch] = file.shown
        self.batches.append(Rows(view, rows, {batch: file.shown}))

    def convert(self, source: Source | None = None) -> None:
        """Convert the raw rows to records. Can be repeated with other keys, if those do not affect extraction."""
        reading = self.reading if source is None else replace(self.reading, source=source)
        reader = readers()[reading.source.kind]
        self.kept, self.filtered, self.notes, self.counts, self._written = 0, 0, [], {}, {}
        reading.removals.clear()
        batches = self.batches
        if reader.whole_source and batches:
            union = " UNION ALL BY NAME ".join(f"FROM {rows.view}" for rows in batches)
            reading.database.execute(f"CREATE OR REPLACE VIEW raw_all AS {union}")
            batches = [Rows("raw_all", self.rows, self.files)]
        self.hints = reader.survey(reading, batches, {}) if reader.survey and len(batches) > 1 else {}
        for rows in batches:
            outcome = reader.convert(reading, replace(rows, hints=self.hints), self._write)
            self.kept += outcome.kept
            self.filtered += outcome.filtered
            self.notes += outcome.all_notes

    def records(self, kind: str) -> Relation:
        """The records of one kind, in the order of the files."""
        return self.reading.database.sql(f"FROM {parquet(self._written[kind])} ORDER BY batch, line")

    def _write(self, kind: str, records: Relation | pa.Table) -> int:
        relation = records if isinstance(records, Relation) else self.reading.database.from_arrow(records)
        columns = (
            f"CAST({identifier(name) if name in relation.columns else 'NULL'} AS {type_}) AS {identifier(name)}"
            for name, type_ in (RECORDS[kind] | ORIGIN).items()
        )
        path = self._new_path()
        relation.project(", ".join(columns)).create_view("to_write")
        copy = f"COPY to_write TO {literal(path)} (FORMAT parquet, PARQUET_VERSION v2)"
        ((written,),) = self.reading.database.execute(copy).fetchall()
        if written:
            self._written.setdefault(kind, []).append(path)
            self.counts[kind] = self.counts.get(kind, 0) + written
        return int(written)

    def _new_path(self) -> Path:
        return self.reading.scratch / f"preview-{next(self._numbers)}.parquet"


@contextmanager
def previewing(name: str, source: Source, timezone: str, files: Sequence[File]) -> Iterator[Preview]:
    """Extracts the files; `convert` is left to the caller."""
    with (
        TemporaryDirectory(prefix="outlast-") as folder,
        closing(connect(memory_limit=MEMORY_LIMIT, spill=Path(folder, "spill"))) as database,
    ):
        preview = Preview(Reading(name, source, timezone, database, Path(folder)))
        for file in files:
            preview.extract(file)
        yield preview
