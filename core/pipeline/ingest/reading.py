"""Files and servers to raw rows."""

import uuid
from dataclasses import dataclass, replace
from pathlib import Path

from ...database import Connection, identifier, parquet
from ...errors import InputError, UnreachableError
from ...sources.reader import LINE, File
from ...store.results import copy_to
from ..job import Job
from .content import identify, stamp_of, still_copy, trusted
from .source import BoundSource, RawBatch
from .versions import Found


@dataclass(frozen=True)
class Look:
    file: File
    pattern: str
    known_lengths: tuple[int, ...]
    busy: bool

    def __str__(self) -> str:
        return self.file.shown


@dataclass(frozen=True)
class Read:
    source: str
    found: Found
    after_line: int

    def __str__(self) -> str:
        return self.found.file.shown


@dataclass(frozen=True)
class Raw:
    path: str
    rows: int
    last_line: int


@dataclass(frozen=True)
class Fetch:
    source: str
    stored: tuple[RawBatch, ...]

    def __str__(self) -> str:
        return self.source


def hash_file(job: Job, look: Look) -> Found:
    """A file that is being written is hashed, and later read, in a private copy."""
    file = look.file
    try:
        stamp = stamp_of(file.path)
        if not look.busy:
            content = identify(file, look.known_lengths)
            if stamp == stamp_of(file.path):
                return Found(file, look.pattern, trusted(stamp), content, hashed_at=stamp)
        copy = still_copy(file, job.draft.folder / uuid.uuid4().hex)
        return Found(copy, look.pattern, "", identify(copy, look.known_lengths), stamp_of(copy.path), busy=True)
    except (PermissionError, FileNotFoundError) as error:
        raise InputError(file.shown, f"{error.strerror}.", "Make it readable, or leave it out of `path`.") from None


def read_file(job: Job, read: Read) -> Raw | None:
    """Gives nothing for a file that cannot be read while it is being written."""
    source, found = BoundSource(job, read.source), read.found
    with source.reading() as reading:
        target = reading.scratch / "extracted.parquet"
        try:
            source.reader.extract(reading, found.file, target)
            unchanged = stamp_of(found.file.path) == found.hashed_at
        except InputError:
            if found.busy:
                return None
            if unchanged := stamp_of(found.file.path) == found.hashed_at:
                raise
        if unchanged:
            return _keep(job, reading.database, target, read.after_line)
        copy = _as_hashed(found, reading.scratch / "still")
        if copy is None:
            return None
        return read_file(job, replace(read, found=replace(found, file=copy, hashed_at=stamp_of(copy.path), busy=True)))


def _as_hashed(found: Found, folder: Path) -> File | None:
    """The file as it was when it was hashed, if it has only grown since."""
    copy = still_copy(found.file, folder)
    with copy.path.open("r+b") as stream:
        stream.truncate(found.content.content_bytes)
    return copy if found.content.ends_line and identify(copy, ()).sha256 == found.content.sha256 else None


def fetch_samples(job: Job, fetch: Fetch) -> tuple[list[tuple[str, Raw]], str | None]:
    """Each reply's address and rows, and why the server failed, if it did."""
    source = BoundSource(job, fetch.source)
    assert source.reader.fetch is not None
    replies: list[tuple[str, Raw]] = []
    with source.reading() as reading:
        stored = source.rows(reading, fetch.stored, {}) if fetch.stored else None
        try:
            for file in source.reader.fetch(reading, stored, job.started, reading.scratch):
                replies.append((file.shown, _keep(job, reading.database, file.path, 0)))
        except UnreachableError as error:
            return replies, str(error)
    return replies, None


def _keep(job: Job, database: Connection, path: Path, after_line: int) -> Raw:
    line = identifier(LINE)
    if after_line:
        whole, path = path, path.with_name("added.parquet")
        copy_to(database, database.sql(f"FROM {parquet([whole])} WHERE {line} > {after_line}"), "*", path)
    [(rows, last_line)] = database.execute(f"SELECT count(*), max({line}) FROM {parquet([path])}").fetchall()
    return Raw(job.draft.keep(path, "raw"), rows, last_line or after_line)
