"""The files that the project file names."""

import errno
import glob
import os
import stat
from dataclasses import dataclass
from pathlib import Path

from ..errors import UsageError
from .limits import MAX_NAMED_FILE_BYTES
from .reader import File

_OWN = ("store", "reports", "outlast.yaml")
_EDITORS_LOCK = "~$"
_LEADS_NOWHERE = (errno.ENOENT, errno.ENOTDIR, errno.ELOOP)


@dataclass(frozen=True)
class Match(File):
    status: os.stat_result


def matching_files(project: Path, pattern: str) -> list[Match]:
    """Oldest first, so that of two exports the later one wins. The project's own output is never input."""
    pattern = os.path.expanduser(pattern)  # noqa: PTH111
    names = [pattern] if (project / pattern).is_file() else glob.glob(pattern, root_dir=project, recursive=True)  # noqa: PTH207
    found = filter(None, (_match(project, name) for name in names))
    return sorted(found, key=lambda match: (match.status.st_mtime_ns, match.shown))


def _match(project: Path, name: str) -> Match | None:
    path, shown = project / name, os.path.normpath(name)
    if shown.startswith(os.pardir) or os.path.isabs(shown):  # noqa: PTH117
        inside = Path(os.path.normpath(path))
        shown = str(inside.relative_to(project) if inside.is_relative_to(project) else Path(name))
    shown = os.fsencode(shown.replace(os.sep, "/")).decode(errors="replace")
    if shown.partition("/")[0] in _OWN or path.name.startswith(_EDITORS_LOCK):
        return None
    try:
        status = path.stat()
    except OSError as error:
        if error.errno in _LEADS_NOWHERE:
            return None
        raise
    return Match(path, shown, status) if stat.S_ISREG(status.st_mode) else None


def named_file(folder: Path, name: str) -> bytes:
    """The content of a file that is no source, such as a fault tree."""
    try:
        with (folder / name).open("rb") as file:
            content = file.read(MAX_NAMED_FILE_BYTES + 1)
    except (OSError, ValueError):
        cause = "the project file names it, but it is no file that can be read."
        raise UsageError(name, cause, "Give its path from the project's folder.") from None
    if len(content) > MAX_NAMED_FILE_BYTES:
        raise UsageError(name, "the file is larger than 100 MB.", "Split it.")
    return content
