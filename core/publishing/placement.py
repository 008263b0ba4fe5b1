"""Refuses a destination whose files would mix with the store's, or be read back as records."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from fsspec.utils import glob_translate

from ..project.load import ProjectFile
from ..tables import all_tables
from .destination import local_folder
from .heads import Head

_REPORT_FILES = ("index.html", "summary.md", "summary.json", "metrics.prom")


def check_placement(file: ProjectFile, project: Path) -> None:
    settings, key = file.project.publish, ("publish", "to")
    assert settings is not None
    root = _in_full(project, settings.to)
    for own in ("store", "reports"):
        if f"{root}/".startswith(f"{_in_full(project, own)}/"):
            raise file.error(key, f"the folder is in {own}/, which is Outlast's own.", "Name a folder outside it.")
    paths = [f"{root}/{name}" for name in _typical_names(with_tables=settings.tables)]
    for name, source in file.project.sources.items():
        for pattern in source.path:
            matches = re.compile(glob_translate(_in_full(project, re.sub(r"(?<=[^/])\*\*|\*\*(?=[^/])", "*", pattern))))
            if any(map(matches.match, paths)):
                cause = (
                    f'the source "{name}" would read the published files as records, since "{pattern}" matches them.'
                )
                raise file.error(key, cause, "Publish to another folder, or narrow the source's `path`.")


def _in_full(project: Path, path: str) -> str:
    folder = local_folder(project, path)
    return Path(os.path.realpath(folder)).as_posix() if folder else path.rstrip("/")


def _typical_names(*, with_tables: bool) -> Iterator[str]:
    yield from ("index.html", Head(1, "0" * 64).name)
    for folder in ("latest", "20300101T020000-1"):
        yield from (f"{folder}/{name}" for name in _REPORT_FILES)
        yield from (f"{folder}/tables/{table}.csv" for table in all_tables())
        yield from (f"{folder}/parquet/{table}.parquet" for table in all_tables() if with_tables)
