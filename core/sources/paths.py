"""The files that the project file names."""

import errno
import glob
import os
import re
import stat
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from ..errors import UsageError
from ..remote import is_url
from . import archives
from .limits import MAX_NAMED_FILE_BYTES
from .reader import File

CLOCK_GRAIN_NS = 2_000_000_000
"""A file that changed this recently may change again without getting another time."""
_PROJECT_FILES = ("store", "reports", "outlast.yaml")
OFFICE_LOCK_PREFIX = "~$"
INTO_ZIP = re.compile(r"(.*\.zip)/(.+)", re.IGNORECASE)
_BROKEN_PATH_ERRORS = (errno.ENOENT, errno.ENOTDIR, errno.ELOOP)


@dataclass(frozen=True)
class Match(File):
    status: os.stat_result

    @property
    def size(self) -> int:
        return self.status.st_size

    @property
    def modified_ns(self) -> int:
        return self.status.st_mtime_ns

    @property
    def stamp(self) -> str:
        return stamp_from(self.status)


def stamp_from(status: os.stat_result) -> str:
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}:{status.st_ino}"


def matching_files(project: Path, pattern: str) -> list[Match]:
    """The files that match, oldest first so that a later export wins. The project's own output is skipped.

    A zip file stands for the files in it. A pattern may go on inside it, as in "logs/*.zip/Status_*.csv".
    A URL matches no file here: see `downloads`.
    """
    if is_url(pattern):
        return []
    pattern = os.path.expanduser(pattern)  # noqa: PTH111
    found = [member for match in _on_disk(project, pattern) for member in archives.members(match)]
    if not found and (split := INTO_ZIP.fullmatch(pattern)):
        found = [
            member
            for match in _on_disk(project, split[1])
            for member in archives.members(match)
            if member.member is None or is_wanted(member.shown.removeprefix(f"{match.shown}/"), split[2])
        ]
    return found


def no_match(pattern: str) -> tuple[str, str]:
    """The cause and the remedy for a pattern that matches nothing."""
    how = "for a folder, end it with /*" if is_url(pattern) else "it is a glob, relative to the project file"
    return f'no file matches "{pattern}".', f"Correct the path; {how}."


def is_wanted(name: str, pattern: str) -> bool:
    """Inside a zip file, a pattern with no folder matches in every folder."""
    candidates = (name, name.rpartition("/")[2])
    return any(each == pattern or fnmatchcase(each, pattern.replace("**/", "*")) for each in candidates)


def _on_disk(project: Path, pattern: str) -> list[Match]:
    names = [pattern] if (project / pattern).is_file() else glob.glob(pattern, root_dir=project, recursive=True)  # noqa: PTH207
    found = filter(None, (_match(project, name) for name in names))
    return sorted(found, key=lambda match: (match.status.st_mtime_ns, match.shown))


def _match(project: Path, name: str) -> Match | None:
    path, shown = project / name, os.path.normpath(name)
    if shown.startswith(os.pardir) or os.path.isabs(shown):  # noqa: PTH117
        inside = Path(os.path.normpath(path))
        shown = str(inside.relative_to(project) if inside.is_relative_to(project) else Path(name))
    shown = os.fsencode(shown.replace(os.sep, "/")).decode(errors="replace")
    if shown.partition("/")[0] in _PROJECT_FILES or path.name.startswith(OFFICE_LOCK_PREFIX):
        return None
    try:
        status = path.stat()
    except OSError as error:
        if error.errno in _BROKEN_PATH_ERRORS:
            return None
        raise
    return Match(path, shown, status) if stat.S_ISREG(status.st_mode) else None


def named_file(folder: Path, name: str) -> bytes:
    """The content of a file that is not a source, such as a fault tree."""
    try:
        with (folder / name).open("rb") as file:
            content = file.read(MAX_NAMED_FILE_BYTES + 1)
    except (OSError, ValueError):
        cause = "the project file names this file, but it cannot be read."
        raise UsageError(name, cause, "Give its path relative to the project's folder.") from None
    if len(content) > MAX_NAMED_FILE_BYTES:
        raise UsageError(name, "the file is larger than 100 MB.", "Split it.")
    return content
