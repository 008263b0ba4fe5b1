"""The folder or the storage that reports are published to. Every file appears there whole, or not at all."""

import contextlib
import hashlib
import os
import posixpath
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import fsspec

from ..errors import OutlastError, UnreachableError
from ..remote import is_url, open_url, reaching
from ..store.files import sync

RECORDS = ".outlast"
"""The folder at the destination in which Outlast records what it wrote there."""
FOLDER = "folder"
"""The stamp of a folder in a listing."""
CONTENT_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".md": "text/markdown; charset=utf-8",
    ".csv": "text/csv; charset=utf-8",
    ".txt": "text/plain; charset=utf-8",
    ".prom": "text/plain; version=0.0.4; charset=utf-8",
    ".json": "application/json; charset=utf-8",
    ".parquet": "application/vnd.apache.parquet",
}
CACHE_CONTROL = "no-cache"
"""A browser must ask whether its copy is current. That holds for old reports too, since an erasure rewrites them."""
MAX_REQUESTS = 8
"""How many files are sent to a bucket at once. A report is some 70 small files, so most of the time is waiting."""

_HEADERS: dict[str, Callable[[str], dict[str, Any]]] = {
    "s3": lambda kind: {"ContentType": kind, "CacheControl": CACHE_CONTROL},
    "gs": lambda kind: {"content_type": kind, "fixed_key_metadata": {"cache_control": CACHE_CONTROL}},
    "abfs": lambda kind: {"content_settings": {"content_type": kind, "cache_control": CACHE_CONTROL}},
}
"""For each kind of object storage, the arguments that set an object's content type and caching."""
_STAMP_KEYS = ("size", "ETag", "etag", "mtime", "modify")


class RefusedError(OutlastError):
    """Publishing would change what is not this project's. Trying again does not help."""


def local_folder(project: Path, to: str) -> Path | None:
    """The folder on this machine that `publish.to` names, if it names one."""
    to = to.removeprefix("file://")
    return None if is_url(to) else project / os.path.expanduser(to)  # noqa: PTH111


class Destination:
    """Names are relative to the destination, with slashes."""

    def __init__(self, project: Path, to: str) -> None:
        self.folder = local_folder(project.absolute(), to)
        if self.folder:
            self.place = os.path.normpath(self.folder)
            self._files, self._root = fsspec.filesystem("file"), self.folder.as_posix()
        else:
            self.place = to.rstrip("/")
            self._files, self._root = open_url(to, "publish.to")
        protocols = self._files.protocol if isinstance(self._files.protocol, tuple | list) else [self._files.protocol]
        self._headers = next((_HEADERS[name] for name in protocols if name in _HEADERS), None)

    def listing(self, folder: str = "") -> dict[str, str]:
        """What is directly in a folder. Each name has a stamp, which changes when its file does."""
        path = self._path(folder)
        with self._reaching():
            try:
                found = self._files.ls(path, detail=True)
            except FileNotFoundError:
                return {}
        return {
            posixpath.join(folder, posixpath.basename(each["name"].rstrip("/"))): _stamp(each)
            for each in found
            if each["name"].rstrip("/") != path
        }

    def read(self, name: str) -> bytes | None:
        with self._reaching():
            try:
                return bytes(self._files.cat_file(self._path(name)))
            except FileNotFoundError:
                return None

    def sha256(self, name: str) -> str:
        with self._reaching(), self._files.open(self._path(name), "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def write(self, name: str, content: Path | bytes) -> None:
        path = self._path(name)
        with self._reaching():
            if self._headers:
                content_type = CONTENT_TYPES.get(Path(name).suffix, "application/octet-stream")
                self._put(path, content, **self._headers(content_type))
                return
            # Writes take turns here, so one name serves them all, and a kill leaves no more than this one file.
            temporary = self._path(f"{RECORDS}/incoming")
            for each in (temporary, path):
                self._files.makedirs(posixpath.dirname(each), exist_ok=True)
            self._put(temporary, content)
            if self.folder:
                sync(Path(temporary))
                Path(temporary).replace(path)
                sync(Path(path).parent)
            else:
                self._files.mv(temporary, path)

    def delete(self, name: str) -> None:
        with self._reaching(), contextlib.suppress(FileNotFoundError):
            self._files.rm_file(self._path(name))
        for parent in () if self._headers else Path(name).parents[:-1]:
            with contextlib.suppress(Exception):  # It is not empty.
                self._files.rmdir(self._path(parent.as_posix()))

    def for_each(self, action: Callable[[str], None], names: Iterable[str]) -> None:
        """Write or delete files whose order does not matter. None is still under way when this returns or raises."""
        with ThreadPoolExecutor(MAX_REQUESTS if self._headers else 1) as pool:
            list(pool.map(action, names))

    def _put(self, path: str, content: Path | bytes, **headers: Any) -> None:
        if isinstance(content, Path):
            self._files.put_file(str(content), path, **headers)
        else:
            self._files.pipe_file(path, content, **headers)

    def _path(self, name: str) -> str:
        return posixpath.join(self._root, name).rstrip("/")

    @contextlib.contextmanager
    def _reaching(self) -> Iterator[None]:
        try:
            with contextlib.nullcontext() if self.folder else reaching(self.place):
                yield
        except OSError as error:
            remedy = "Check that it is a folder that you may write to, that it is mounted, and that it has room."
            raise UnreachableError(self.place, f"{error.strerror or type(error).__name__}.", remedy) from None


def _stamp(info: dict[str, Any]) -> str:
    return FOLDER if info["type"] == "directory" else " ".join(str(info[key]) for key in _STAMP_KEYS if key in info)
