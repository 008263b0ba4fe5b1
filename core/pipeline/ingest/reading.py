"""Files and servers to raw rows."""

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...database import Connection, identifier, parquet
from ...errors import InputError, UnreachableError
from ...sources.downloads import Download
from ...sources.paths import Match
from ...sources.reader import LINE, File, Reading, Rows
from ...store.results import copy_to
from ..job import Job
from .content import identify, private_copy, stamp_of, trusted
from .source import BoundSource, RawBatch
from .versions import HashedFile


@dataclass(frozen=True)
class HashRequest:
    file: Match | Download
    pattern: str
    known_lengths: tuple[int, ...]
    busy: bool

    def __str__(self) -> str:
        return self.file.shown


@dataclass(frozen=True)
class ExtractRequest:
    source: str
    hashed: HashedFile
    after_line: int

    def __str__(self) -> str:
        return self.hashed.file.shown


@dataclass(frozen=True)
class RawFile:
    path: str
    rows: int
    last_line: int


@dataclass(frozen=True)
class FetchRequest:
    source: str
    stored: tuple[RawBatch, ...]
    carried: Mapping[str, str]
    """The tables that the last conversion carried, if they stand for all the stored batches."""

    def __str__(self) -> str:
        return self.source


Fetched = tuple[list[tuple[str, RawFile]], str | None]
"""Each reply's address and rows, and why the server failed, if it did."""


def hash_file(job: Job, request: HashRequest) -> HashedFile:
    """A file that is being written is hashed, and later read, in a private copy."""
    file = request.file
    if isinstance(file, Download):
        return HashedFile(file, request.pattern, file.stamp, identify(file, request.known_lengths), stamp_of(file.path))
    try:
        stamp = stamp_of(file.path)
        if not request.busy:
            content = identify(file, request.known_lengths)
            if stamp == stamp_of(file.path):
                return HashedFile(file, request.pattern, trusted(stamp), content, hashed_at=stamp)
        copy = private_copy(file, job.draft.folder / uuid.uuid4().hex)
        return HashedFile(
            copy, request.pattern, "", identify(copy, request.known_lengths), stamp_of(copy.path), busy=True
        )
    except (PermissionError, FileNotFoundError) as error:
        raise InputError(file.shown, f"{error.strerror}.", "Make it readable, or leave it out of `path`.") from None


def extract_rows(job: Job, requests: Sequence[ExtractRequest]) -> list[RawFile | None]:
    """Reads files of one source. Gives nothing for a file that cannot be read while it is being written."""
    source = BoundSource(job, requests[0].source)
    with source.reading() as reading:
        return [_extract(source, reading, request.hashed, request.after_line) for request in requests]


def _extract(source: BoundSource, reading: Reading[Any], hashed: HashedFile, after_line: int) -> RawFile | None:
    target = reading.scratch / f"{uuid.uuid4().hex}.parquet"
    try:
        source.reader.extract(reading, hashed.file, target)
        unchanged = stamp_of(hashed.file.path) == hashed.hashed_at
    except InputError:
        if hashed.busy:
            return None
        if unchanged := stamp_of(hashed.file.path) == hashed.hashed_at:
            raise
    if unchanged:
        return _keep(source.job, reading.database, target, after_line)
    copy = _as_hashed(hashed, reading.scratch / uuid.uuid4().hex)
    if copy is None:
        return None
    return _extract(source, reading, replace(hashed, file=copy, hashed_at=stamp_of(copy.path), busy=True), after_line)


def _as_hashed(hashed: HashedFile, folder: Path) -> File | None:
    """The file as it was when it was hashed, if it has only grown since."""
    if hashed.file.member is not None:
        return None
    copy = private_copy(hashed.file, folder)
    with copy.path.open("r+b") as stream:
        stream.truncate(hashed.content.content_bytes)
    return copy if hashed.content.ends_line and identify(copy, ()).sha256 == hashed.content.sha256 else None


def fetch_rows(job: Job, request: FetchRequest) -> Fetched:
    source = BoundSource(job, request.source)
    assert source.reader.fetch is not None
    replies: list[tuple[str, RawFile]] = []
    with source.reading() as reading:
        stored = None
        if request.carried:
            stored = Rows("", sum(batch.rows for batch in request.stored), {}, carried=source.carried(request.carried))
        elif request.stored:
            stored = source.rows(reading, request.stored, {})
        try:
            for file in source.reader.fetch(reading, stored, job.started, reading.scratch):
                replies.append((file.shown, _keep(job, reading.database, file.path, 0)))
        except UnreachableError as error:
            return replies, str(error)
    return replies, None


def _keep(job: Job, database: Connection, path: Path, after_line: int) -> RawFile:
    if after_line:
        whole, path = path, path.with_name("added.parquet")
        copy_to(database, database.sql(f"FROM {parquet([whole])} WHERE {identifier(LINE)} > {after_line}"), "*", path)
        whole.unlink()
    with pq.ParquetFile(path) as raw:
        parts = raw.iter_batches(columns=[LINE], use_threads=False)
        rows, last_line = raw.metadata.num_rows, max((pc.max(part[0]).as_py() for part in parts), default=after_line)
    return RawFile(job.draft.keep(path, "raw"), rows, last_line)
