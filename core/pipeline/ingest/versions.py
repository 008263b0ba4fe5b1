"""Decides what each file is to the store: known, renamed, grown, rewritten or new."""

from collections.abc import Callable
from dataclasses import dataclass

from ...sources.downloads import Download
from ...sources.reader import File
from ...store.catalog import Batch, StoredSource, Version
from .content import Content


@dataclass(frozen=True)
class HashedFile:
    file: File
    pattern: str
    stamp: str
    content: Content
    hashed_at: str
    """The stamp of `file` when it was hashed."""
    busy: bool = False

    @property
    def identity(self) -> str:
        if isinstance(self.file, Download):
            return self.file.identity
        _, modified, _, inode = self.hashed_at.split(":")
        return f"{modified}:{inode}"

    def __str__(self) -> str:
        return self.file.shown


@dataclass(frozen=True)
class Change:
    """A file that has to be read."""

    hashed: HashedFile
    base: Version | None
    """The stored version that it starts with."""
    adds_rows: bool
    """Whether only the rows after the base's are stored; if not, they replace the base's."""

    @property
    def after_line(self) -> int:
        return self.base.batches[-1].last_line if self.base and self.adds_rows else 0


def changes(
    stored: StoredSource,
    hashed: list[HashedFile],
    in_place: set[str],
    extraction: str,
    name_in_file: Callable[[str], str | None],
    *,
    appends_rows: bool,
) -> list[Change]:
    """Follows renamed files in `stored`, and lists what must be read. `in_place` names the files that are untouched."""
    current = {version.file: version for version in sorted(stored.versions, key=lambda version: version.precedence)}
    free = [
        version for version in stored.versions if not (version.file in in_place and current[version.file] is version)
    ]
    bases: dict[str, Version] = {}
    for same_name in (True, False):
        for item in hashed:
            if item.file.shown not in bases and (base := _longest_start(item, free, same_name, name_in_file)):
                bases[item.file.shown] = base
                free = [version for version in free if version is not base]
    left_behind = {version.file: version.precedence for version in sorted(free, key=lambda version: version.precedence)}
    to_read = []
    for item in hashed:
        base = bases.get(item.file.shown)
        if base is None:
            to_read.append(Change(item, None, adds_rows=False))
            continue
        # Content that returns after a correction must win over that correction, so it is read again.
        if base.file == item.file.shown:
            returns = current[base.file] is not base
        else:
            returns = left_behind.get(item.file.shown, 0) > base.precedence
        usable = (
            base.extraction == extraction and not returns and name_in_file(base.file) == name_in_file(item.file.shown)
        )
        base.file, base.pattern = item.file.shown, item.pattern
        if usable and base.content_sha256 == item.content.content_sha256:
            base.stamp, base.identity = item.stamp, item.identity
        else:
            to_read.append(Change(item, base, adds_rows=usable and appends_rows and base.ends_line))
    return to_read


def _longest_start(
    hashed: HashedFile, versions: list[Version], same_name: bool, name_in_file: Callable[[str], str | None]
) -> Version | None:
    """The files of two assets may hold the same bytes, so a version changes its asset only if the file was renamed."""
    starts = hashed.content.starts | {hashed.content.content_sha256}
    fitting = [
        version
        for version in versions
        if version.content_sha256 in starts
        and (version.file == hashed.file.shown) == same_name
        and (name_in_file(version.file) == name_in_file(hashed.file.shown) or version.identity == hashed.identity)
    ]
    return max(fitting, key=lambda version: (version.content_bytes, version.precedence), default=None)


def record(stored: StoredSource, change: Change, batch: Batch, extraction: str, *, snapshot: bool) -> None:
    hashed, base = change.hashed, change.base
    overwritten = [version for version in stored.versions if version.file == hashed.file.shown and version is not base]
    replaced = [base, *overwritten] if snapshot else [base]
    stored.versions = [version for version in stored.versions if not any(version is other for other in replaced)]
    for version in overwritten:
        version.stamp = ""
    stored.versions.append(
        Version(
            file=hashed.file.shown,
            pattern=hashed.pattern,
            lineage=base.lineage if base else overwritten[-1].lineage if overwritten else batch.id,
            sha256=hashed.content.sha256,
            content_sha256=hashed.content.content_sha256,
            content_bytes=hashed.content.content_bytes,
            ends_line=hashed.content.ends_line,
            stamp=hashed.stamp,
            identity=hashed.identity,
            extraction=extraction,
            batches=[*base.batches, batch] if base and change.adds_rows else [batch],
        )
    )
