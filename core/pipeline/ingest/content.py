"""Knows a file by its bytes, and holds one still that is being written."""

import codecs
import contextlib
import hashlib
import shutil
import stat
import time
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from ...sources import archives
from ...sources.paths import CLOCK_GRAIN_NS, stamp_from
from ...sources.reader import File
from ...store.files import sha256_of

_CHUNK = 1 << 22
_BINARY = (archives.GZIP, archives.ZIP, b"PAR1")
_LINE_ENDS = (b"\n", b"\r", b"\n\0")


@dataclass(frozen=True)
class Content:
    sha256: str
    content_sha256: str
    content_bytes: int
    ends_line: bool
    starts: frozenset[str]
    """The hashes of its first bytes, at each length that was asked for."""


def stamp_of(path: Path) -> str:
    return stamp_from(path.stat())


def trusted(stamp: str) -> str:
    """No stamp for a file changed just now: a second change within the clock's grain would go unseen."""
    return stamp if time.time_ns() - int(stamp.split(":")[2]) > CLOCK_GRAIN_NS else ""


def identify(file: File, lengths: Collection[int]) -> Content:
    digest, size, tail, starts = hashlib.sha256(), 0, b"", set()
    stops = sorted({length for length in lengths if length > 0}, reverse=True)
    with archives.opened(file) as stream:
        while chunk := stream.read(min(_CHUNK, stops[-1] - size) if stops else _CHUNK):
            digest.update(chunk)
            size, tail = size + len(chunk), (tail + chunk[-2:])[-2:]
            if stops and size == stops[-1]:
                starts.add(digest.hexdigest())
                stops.pop()
    content = digest.hexdigest()
    sha256 = sha256_of(file.path) if stream.is_gzipped and file.member is None else content
    return Content(sha256, content, size, tail.endswith(_LINE_ENDS), frozenset(starts))


def files_open_for_writing(run: Path) -> set[str]:
    """Looking takes longer than reading a small source, so a run's sources share an answer for a second."""
    return _open_for_writing(run, int(time.monotonic()))


@lru_cache(maxsize=1)
def _open_for_writing(run: Path, second: int) -> set[str]:
    """Only Linux tells, and only of processes that we may see."""
    found = set()
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            for link in (process / "fd").iterdir():
                with contextlib.suppress(OSError):
                    if link.lstat().st_mode & stat.S_IWUSR:
                        found.add(str(link.readlink()))
    return found


def private_copy(file: File, folder: Path) -> File:
    """A private copy, less a last line of text that has no end yet."""
    folder.mkdir(parents=True)
    copy = folder / file.path.name
    shutil.copyfile(file.path, copy)
    with copy.open("r+b") as stream:
        first = stream.read(4)
        if not first.startswith(_BINARY):
            start = stream.seek(max(0, copy.stat().st_size - _CHUNK))
            end = stream.read().rfind(b"\n")
            stream.truncate(start + (end + 1 + first.startswith(codecs.BOM_UTF16_LE) if end >= 0 else 0))
    return File(copy, file.shown, member=file.member)
