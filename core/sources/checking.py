"""Shows how a source will be read, without touching the store: the work behind `outlast check`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

from ..errors import InputError, OutlastError
from ..project.load import ProjectFile
from . import archives
from .downloads import Download, download_matching
from .formats import readers
from .objects import RemoteObject
from .paths import matching_files, no_match
from .preview import Preview, previewing
from .reader import File
from .removals import removal_notes
from .sql.reading import read_query
from .table.model import query_of

MAX_BYTES_READ = 100_000_000
MAX_FILES_READ = 200
"""Without `--all`, only a source's newest files are read, up to this many files and `MAX_BYTES_READ` bytes."""
ENOUGH_QUERY_ROWS = 100_000
"""Without `--all`, the reading of a query's result stops soon after this many rows."""
_Item = TypeVar("_Item")


@dataclass
class Finding:
    source: str
    kind: str
    files: list[str] = field(default_factory=list)
    files_not_read: int = 0
    rows: int = 0
    kept: int = 0
    filtered: int = 0
    rejected: int = 0
    notes: list[str] = field(default_factory=list)
    records: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    """The first few records of each kind, including rejected rows."""
    error: OutlastError | None = None


def check_source(folder: Path, file: ProjectFile, name: str, *, shown: int, everything: bool, now: datetime) -> Finding:
    source = file.project.sources[name]
    finding = Finding(name, source.kind)
    downloads = TemporaryDirectory(prefix="outlast-")
    try:
        files = _files(folder, file, name, Path(downloads.name), everything=everything)
        at_hand = [each for each in files if not isinstance(each, Download) or each.is_downloaded]
        chosen = at_hand if everything else newest(at_hand)
        finding.files_not_read = len(files) - len(chosen)
        with previewing(name, source, file.project.zone_of(name), chosen) as preview:
            if query_of(source):
                enough = None if everything else ENOUGH_QUERY_ROWS
                read = read_query(preview.reading, folder, preview.reading.scratch / "query.parquet", enough=enough)
                preview.add(read.file, read.file.path)
                if not read.is_whole:
                    finding.notes.append("Only the query's first rows were read. Pass --all to read the rest.")
            elif not files:
                preview.fetch_first(now)
                finding.notes.append("Only the server's first reply was read.")
            preview.convert()
            _describe(finding, preview, shown)
    except OutlastError as error:
        finding.error = error
    finally:
        downloads.cleanup()
    return finding


def _files(folder: Path, file: ProjectFile, name: str, downloads: Path, *, everything: bool) -> list[File]:
    source = file.project.sources[name]
    if not source.path and not query_of(source) and readers()[source.kind].fetch is None:
        raise file.error(("sources", name), "the source has no `path`.", "Add `path:` with a file or a glob.")
    key = ("sources", name, "path")
    choose = list if everything else _newest_objects
    at_urls = download_matching(source.path, file.document.place(key), downloads, choose=choose)
    files: dict[object, File] = {}
    for pattern in source.path:
        matched: dict[object, File] = {found.shown: found for found in at_urls.get(pattern, ())}
        matched |= {(found.path.resolve(), found.member): found for found in matching_files(folder, pattern)}
        if not matched:
            raise file.error(key, *no_match(pattern))
        files |= matched
    return list(files.values())


def newest(files: list[File]) -> list[File]:
    return _last_within_limits(files, archives.stored_size)


def _newest_objects(objects: list[RemoteObject]) -> list[RemoteObject]:
    return _last_within_limits(objects, lambda each: each.size or 0)


def _last_within_limits(files: list[_Item], size_of: Callable[[_Item], int]) -> list[_Item]:
    size = 0
    for count, file in enumerate(reversed(files)):
        size += size_of(file)
        if count and (size > MAX_BYTES_READ or count == MAX_FILES_READ):
            return files[-count:]
    return files


def _describe(finding: Finding, preview: Preview, shown: int) -> None:
    finding.files = list(preview.files.values())
    finding.rows, finding.kept, finding.filtered = preview.rows, preview.kept, preview.filtered
    finding.rejected = preview.counts.get("rejects", 0)
    finding.notes += dict.fromkeys(note.message for note in preview.notes)
    finding.notes += (note.message for note in removal_notes(preview.reading.removals.values(), preview.files))
    if finding.rows and finding.filtered == finding.rows:
        finding.notes.append("Every row is filtered out. Check `where` and the states to ignore.")
    for kind in sorted(preview.counts, key=lambda kind: kind == "rejects"):
        records = preview.records(kind).limit(shown).to_arrow_table().to_pylist()
        finding.records[kind] = [
            {"file": preview.files.get(r.pop("batch")), "line": r.pop("line"), **r} for r in records
        ]
    if preview.has_too_many_rejects:
        first = finding.records["rejects"][0]
        finding.error = InputError(
            f"{first['file']}, line {first['line']}",
            f"{first['reason'].rstrip('.')}. In all, {finding.rejected:,} of {finding.rows:,} rows cannot be read.",
            f"A run would fail. Correct the rows or the mapping, or raise sources.{finding.source}.max_rejects.",
        )
