"""Recovers the files that cannot be computed: raw rows, and the copies of the project's own files."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import pyarrow as pa

from ...database import identifier, parquet
from ...errors import OutlastError
from ...pipeline.ingest import sources_of
from ...pipeline.ingest.content import identify
from ...pipeline.ingest.source import BoundSource
from ...project.load import read_text
from ...sources.downloads import download_matching
from ...sources.objects import RemoteObject
from ...sources.paths import matching_files, named_file
from ...sources.reader import LINE, File
from ...store.catalog import Version
from ...store.integrity import hash_in, is_intact
from ...store.ledger import Entry
from ...store.packs import read_pack
from ...store.results import copy_to
from ..replay import job_of
from .damage import Damage

_READ_AGAIN = "read again from the source's file"


def copy_project_files(damage: Damage, entries: Sequence[Entry]) -> None:
    project, how = damage.draft.project, "copied again from the project's folder"
    if not damage.among(damage.waiting, "store/files/"):
        return
    with contextlib.suppress(OutlastError):
        damage.offer_bytes(read_text(project).encode(), how)
    for name in {name for entry in entries for name in entry.get("named_files", ())}:
        with contextlib.suppress(OutlastError):
            damage.offer_bytes(named_file(project, name), how)


def salvage_pack(damage: Damage, pack: str, members: set[str]) -> None:
    """Take the intact files out of a damaged pack. The others count as damaged files of raw rows."""
    project = damage.draft.project
    damage.waiting |= {name: hash_in(name) for name in members if not is_intact(project / name, hash_in(name))}
    for content in _readable_contents(project / pack):
        damage.offer_bytes(content, "taken from its damaged pack")


def _readable_contents(pack: Path) -> Iterator[bytes]:
    with contextlib.suppress(pa.ArrowException, OSError, ValueError, KeyError):
        yield from (content for _, content in read_pack(pack) if isinstance(content, bytes))


def read_sources_again(damage: Damage, last: Entry, redacted: set[str]) -> None:
    """Recover raw rows from the source files that still hold, byte for byte, the content that they were read from.

    Rows that were `redacted` are not read again, since that would bring back what was erased.
    """
    if not (names := damage.among(damage.waiting.keys() - redacted, "store/raw/")):
        return
    with damage.attempt(last, (), _READ_AGAIN) as draft:
        for source, stored in sources_of(job_of(last, draft), damage.catalog_of(last)):
            versions = [
                version
                for version in stored.versions
                if version.extraction == source.extraction and any(batch.raw in names for batch in version.batches)
            ]
            with draft.scratch() as downloads:
                for file in _present_files(source, versions, downloads) if versions else ():
                    with contextlib.suppress(OutlastError, PermissionError, FileNotFoundError):
                        _read_file_again(damage, source, file, versions, names)


def _present_files(source: BoundSource, versions: list[Version], downloads: Path) -> Iterator[File]:
    """Every local file, and the objects that have the names of these versions, if their server answers."""

    def named(objects: list[RemoteObject]) -> list[RemoteObject]:
        return [each for each in objects if any(f"{v.file}/".startswith(f"{each.url}/") for v in versions)]

    for pattern in source.settings.path:
        yield from matching_files(source.job.draft.project, pattern)
        with contextlib.suppress(OutlastError):
            found = download_matching([pattern], source.name, downloads, choose=named).get(pattern, ())
            yield from (file for file in found if file.is_downloaded)


def _read_file_again(
    damage: Damage, source: BoundSource, file: File, versions: list[Version], names: list[str]
) -> None:
    lengths = [version.content_bytes for version in versions]
    content = identify(file, lengths)
    for version in versions:
        has_grown = source.reader.appends_rows and version.ends_line and version.content_sha256 in content.starts
        is_held = has_grown or version.content_sha256 == content.content_sha256
        if not (is_held and damage.among(batch.raw for batch in version.batches)):
            continue
        with source.reading() as reading:
            whole, part, line = reading.scratch / "whole.parquet", reading.scratch / "part.parquet", identifier(LINE)
            source.reader.extract(reading, file, whole)
            if identify(file, lengths) != content:
                return
            damage.offer(whole, _READ_AGAIN)
            for after, batch in zip([0, *(b.last_line for b in version.batches)], version.batches, strict=False):
                if batch.raw in damage.waiting and batch.raw in names:
                    rows = f"FROM {parquet([whole])} WHERE {line} > {after} AND {line} <= {batch.last_line}"
                    if copy_to(reading.database, reading.database.sql(rows), "*", part) == batch.rows:
                        damage.replace(batch.raw, part, _READ_AGAIN)
