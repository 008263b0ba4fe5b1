"""Brings a source's raw rows up to date with its files or its server."""

from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any

from ...errors import InputError, OutlastError, UnreachableError
from ...moments import from_microseconds
from ...sources.downloads import Download, download_matching
from ...sources.paths import Match, matching_files, no_match
from ...sources.reader import Note
from ...sources.table.model import query_of
from ...store.catalog import Batch, StoredSource, Version
from .content import files_open_for_writing
from .headers import with_earlier_header
from .queries import Queried, QueryRequest
from .reading import ExtractRequest, Fetched, FetchRequest, HashRequest, RawFile
from .source import BoundSource, RawBatch, RunTask
from .versions import Change, HashedFile, changes, record

Files = dict[str, tuple[Match | Download, str]]
"""Each file by its shown name, with the pattern that matched it."""


def raw_batches(stored: StoredSource) -> tuple[RawBatch, ...]:
    files = stored.files_by_batch()
    batches = sorted(stored.batches(), key=lambda batch: batch.id)
    return tuple(RawBatch(batch.id, batch.raw, batch.rows, files[batch.id]) for batch in batches)


def collect(
    source: BoundSource,
    stored: StoredSource,
    hash_files: RunTask[HashRequest, HashedFile],
    extract_rows: RunTask[ExtractRequest, RawFile | None],
    fetch_rows: RunTask[FetchRequest, Fetched],
    query_rows: RunTask[QueryRequest, Queried],
) -> list[dict[str, Any]]:
    """Updates `stored`, and lists what was read."""
    stored.notes = []
    first_new = stored.next_batch
    if source.settings.path:
        with source.job.draft.scratch() as folder:
            if (downloads := _download(source, stored, folder)) is not None:
                _collect_files(source, stored, downloads, hash_files, extract_rows)
    elif query_of(source.settings):
        _collect_query(source, stored, query_rows)
    elif source.reader.fetch:
        _collect_replies(source, stored, fetch_rows)
    else:
        key = ("sources", source.name)
        raise source.job.project_file.error(key, "the source has no `path`.", "Add `path:` with a file or a glob.")
    if not any(note.severity == "error" for note in stored.notes):
        stored.last_read = source.job.started
    return [
        {"source": source.name, "file": version.file, "sha256": version.sha256, "rows": version.batches[-1].rows}
        for version in stored.versions
        if version.precedence >= first_new
    ]


def _next_batch(stored: StoredSource, raw: RawFile) -> Batch:
    stored.next_batch += 1
    return Batch(id=stored.next_batch - 1, raw=raw.path, rows=raw.rows, last_line=raw.last_line)


def _download(source: BoundSource, stored: StoredSource, folder: Path) -> dict[str, list[Download]] | None:
    """What each URL matches, with only the changed objects downloaded.

    If a server fails, nothing of the source is read: the time of a missing export would pass for time without failures.
    """
    known: dict[str, list[str]] = {}
    extraction = source.extraction
    for version in stored.versions:
        if version.stamp and not version.missing_since and version.extraction == extraction:
            known.setdefault(version.stamp, []).append(version.file)
    place = source.job.project_file.document.place(("sources", source.name, "path"))
    try:
        return download_matching(source.settings.path, place, folder, known=known)
    except UnreachableError as error:
        _note_unreachable(source, stored, str(error))
        return None


def _matches(source: BoundSource, stored: StoredSource, downloads: dict[str, list[Download]]) -> tuple[Files, set[str]]:
    """The files, and the patterns that once matched and no longer do."""
    files: Files = {}
    lapsed = set()
    for pattern in source.settings.path:
        matched = downloads.get(pattern) or matching_files(source.job.draft.project, pattern)
        if matched and pattern not in stored.patterns:
            stored.patterns.append(pattern)
        if pattern not in stored.patterns:
            raise source.job.project_file.error(("sources", source.name, "path"), *no_match(pattern))
        if not matched:
            lapsed.add(pattern)
            message = (
                f'No file matches "{pattern}" any more, so the stored records were used. Restore it or correct `path`.'
            )
            stored.notes.append(Note("missing_file", message, severity="error"))
        for file in matched:
            files.setdefault(file.shown, (file, pattern))
    return _each_once(files), lapsed


def _each_once(files: Files) -> Files:
    """A file that symbolic links give several names keeps its first. Following links is slow, so few are followed."""
    names = Counter((file.status.st_ino, file.member) for file, _ in files.values() if isinstance(file, Match))
    first: dict[object, str] = {}
    for shown, (file, _) in files.items():
        is_shared = isinstance(file, Match) and names[file.status.st_ino, file.member] > 1
        first.setdefault((file.path.resolve(), file.member) if is_shared else shown, shown)
    return {shown: files[shown] for shown in first.values()}


def _collect_files(
    source: BoundSource,
    stored: StoredSource,
    downloads: dict[str, list[Download]],
    hash_files: RunTask[HashRequest, HashedFile],
    extract_rows: RunTask[ExtractRequest, RawFile | None],
) -> None:
    patterns, extraction, snapshot = source.settings.path, source.extraction, source.snapshot
    files, lapsed = _matches(source, stored, downloads)
    in_place = set()
    for version in stored.versions:
        file, pattern = files.get(version.file, (None, ""))
        if file and version.extraction == extraction and version.stamp and version.stamp == file.stamp:
            in_place.add(version.file)
            version.pattern = pattern
    lengths = tuple(
        {version.content_bytes for version in stored.versions if not version.stamp or version.file not in in_place}
    )
    busy = files_open_for_writing(source.job.draft.folder) if len(files) > len(in_place) else set()
    requests = [
        HashRequest(file, pattern, lengths, str(file.path.resolve()) in busy)
        for shown, (file, pattern) in files.items()
        if shown not in in_place
    ]
    hashed = hash_files(requests)
    name_in_file = partial(source.reader.name_in_file, source.settings)
    wanted = changes(stored, hashed, in_place, extraction, name_in_file, appends_rows=source.reader.appends_rows)
    # Half of a new snapshot is worse than all of the old one.
    known = {version.file for version in stored.versions}
    postponed = [change for change in wanted if snapshot and change.hashed.busy and change.hashed.file.shown in known]
    wanted = [change for change in wanted if not any(change is other for other in postponed)]
    reads = [ExtractRequest(source.name, change.hashed, change.after_line) for change in wanted]
    for change, raw in zip(wanted, extract_rows(reads), strict=True):
        if raw is None:
            postponed.append(change)
        else:
            batch = _next_batch(stored, with_earlier_header(source, stored, change, raw))
            modified_ns = files[change.hashed.file.shown][0].modified_ns
            batch.read = source.job.started
            # Objects with no time count as written together, so that neither is taken for the newer one.
            batch.modified = batch.read if modified_ns is None else from_microseconds(modified_ns // 1000)
            record(stored, change, batch, extraction, snapshot=snapshot)
    _note_postponed(stored, postponed)
    latest = {version.file: version for version in sorted(stored.versions, key=lambda version: version.precedence)}
    for version in stored.versions:
        is_there = version.file in files and latest[version.file] is version
        version.missing_since = None if is_there else version.missing_since or source.job.started
    if snapshot:
        stored.versions = [version for name, version in latest.items() if name in files or version.pattern in lapsed]
    elif strays := sum(version.pattern not in patterns for version in stored.versions):
        message = "Files read under an earlier `path` still count. To leave them out, give the source a new name."
        stored.notes.append(Note("earlier_path", message, strays, "info"))


def _note_postponed(stored: StoredSource, postponed: list[Change]) -> None:
    for change in postponed:
        if not stored.versions:
            raise InputError(change.hashed.file.shown, "it is still being written.", "Run again when it is complete.")
        message = f"{change.hashed.file.shown} is still being written, and is left for the next run."
        stored.notes.append(Note("being_written", message, severity="error"))


def _collect_replies(source: BoundSource, stored: StoredSource, fetch_rows: RunTask[FetchRequest, Fetched]) -> None:
    batches = raw_batches(stored)
    converted = stored.tally and stored.tally.recipe == source.recipe and len(stored.tallied_batches) == len(batches)
    carried = stored.carried.tables if stored.carried and converted else {}
    [(replies, error)] = fetch_rows([FetchRequest(source.name, batches, carried)])
    for address, raw in replies:
        if raw.rows:
            batch, sha256 = _next_batch(stored, raw), Path(raw.path).stem
            stored.versions.append(Version(file=address, lineage=batch.id, sha256=sha256, batches=[batch]))
    if error:
        _note_unreachable(source, stored, error)


def _collect_query(source: BoundSource, stored: StoredSource, query_rows: RunTask[QueryRequest, Queried]) -> None:
    [result] = query_rows([QueryRequest(stored)])
    if isinstance(result, str):
        _note_unreachable(source, stored, result)
    else:
        stored.versions, stored.next_batch, stored.notes = result.versions, result.next_batch, result.notes


def _note_unreachable(source: BoundSource, stored: StoredSource, error: str) -> None:
    if not stored.versions:
        raise OutlastError(
            f"sources.{source.name}", error, "Nothing of this source is stored yet, so there is no report."
        )
    message = f"Unreachable, so the stored records were used. {' '.join(error.splitlines())}"
    stored.notes.append(Note("unreachable", message, severity="error"))
