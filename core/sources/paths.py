"""The files that a source's `path` matches."""

import glob
import os
from pathlib import Path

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
