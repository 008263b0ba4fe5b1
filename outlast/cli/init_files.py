"""The files that the arguments of `outlast init` name: on this machine, or at a URL."""

import contextlib
import glob
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from outlast.core import remote
from outlast.core.errors import UsageError
from outlast.core.sources.downloads import download_matching
from outlast.core.sources.objects import RemoteObject, Storage
from outlast.core.sources.reader import File

MAX_DOWNLOADED_BYTES = 1_000_000_000
MAX_DOWNLOADED_OBJECTS = 10_000
"""For one URL. Every file is needed, since the window of observation is taken from all of them."""
_NOT_DATA = ("readme", "license", "licence", "notice", "outlast.yaml", ".", "~$")
_ARGUMENT = "FILE"


@dataclass(frozen=True)
class Given:
    files: list[File]
    globs: dict[str, set[str]]
    """The names of the files that each URL with a wildcard matches."""

    def as_given(self, files: list[File]) -> list[File]:
        """The files, where a URL with a wildcard stands for all that it matches, so that it finds tomorrow's too."""
        left, globs = {file.shown for file in files}, []
        for url, names in self.globs.items():
            if names <= left:
                left -= names
                globs.append(File(files[0].path, url))
        return [*globs, *(file for file in files if file.shown in left)]


@contextlib.contextmanager
def given_files(arguments: Sequence[str], project: Path) -> Iterator[Given]:
    """Downloads last only as long as the context."""
    files: dict[str, File] = {}
    globs = {}
    with TemporaryDirectory(prefix="outlast-") as downloads:
        for argument in arguments:
            if remote.is_url(argument):
                found = _at_url(argument.strip(), Path(downloads))
                if re.search(r"[*?[]", argument):
                    globs[argument.strip()] = {file.shown for file in found}
            else:
                found = _on_disk(Path(argument), project)
            files |= {file.shown: file for file in found}
        yield Given(list(files.values()), globs)


def _at_url(url: str, downloads: Path) -> list[File]:
    remote.refuse_secret(url, _ARGUMENT)
    is_folder = url.endswith("/") or not (glob.has_magic(url) or Storage(_ARGUMENT).matching(url)[0])
    pattern = f"{url.rstrip('/')}/*" if is_folder else url

    def choose(objects: list[RemoteObject]) -> list[RemoteObject]:
        objects = [each for each in objects if not (is_folder and _is_not_data(each.url.rpartition("/")[2]))]
        if len(objects) > MAX_DOWNLOADED_OBJECTS or sum(each.size or 0 for each in objects) > MAX_DOWNLOADED_BYTES:
            cause = f"`init` downloads at most {MAX_DOWNLOADED_OBJECTS:,} objects and 1 GB, and this is more."
            remedy = "Give it fewer, such as one month's. Then widen `path`, `since` and `until` in the project file."
            raise UsageError(url, cause, remedy)
        return objects

    found = download_matching([pattern], _ARGUMENT, downloads, choose=choose)[pattern]
    if not (files := [file for file in found if file.is_downloaded]):
        raise UsageError(url, "no file matches.", "Check the URL. To look in subfolders, write **/ in it.")
    return list(files)


def _on_disk(given: Path, project: Path) -> list[File]:
    folder = project.resolve()
    return [
        File(path, (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix())
        for path in _paths(given, project)
    ]


def _paths(given: Path, project: Path) -> list[Path]:
    """The files that an argument names, in the current folder or else the project's. A link keeps its own name."""
    path = given if given.exists() else project / given
    if path.is_dir():
        found = [inner for inner in sorted(path.resolve().iterdir()) if not _is_not_data(inner.name)]
        if found := [inner for inner in found if inner.is_file()]:
            return found
        raise UsageError(str(given), "the folder has no files.", "Name the files, or the folder that holds them.")
    if not path.is_file():
        raise UsageError(str(given), "there is no such file.", "Check its name, and the folder that you are in.")
    return [path.parent.resolve() / path.name]


def _is_not_data(name: str) -> bool:
    return name.lower().startswith(_NOT_DATA)
