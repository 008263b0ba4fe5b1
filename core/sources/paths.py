"""The files that the project file names."""

import glob
import os
from pathlib import Path

from ..errors import UsageError
from .limits import MAX_NAMED_FILE_BYTES
from .reader import File

_OWN = ("store", "reports", "outlast.yaml")
_EDITORS_LOCK = "~$"


def matching_files(project: Path, pattern: str) -> list[File]:
    """Oldest first, so that of two exports the later one wins. The project's own output is never input."""
    pattern = os.path.expanduser(pattern)  # noqa: PTH111
    names = [pattern] if (project / pattern).is_file() else glob.glob(pattern, root_dir=project, recursive=True)  # noqa: PTH207
    found = []
    for name in names:
        path = project / name
        inside = Path(os.path.normpath(path))
        shown = inside.relative_to(project) if inside.is_relative_to(project) else Path(name)
        if path.is_file() and shown.parts[0] not in _OWN and not path.name.startswith(_EDITORS_LOCK):
            found.append((path.stat().st_mtime_ns, os.fsencode(shown.as_posix()).decode(errors="replace"), path))
    return [File(path, shown) for _, shown, path in sorted(found)]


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
