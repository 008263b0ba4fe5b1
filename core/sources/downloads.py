"""Downloads the objects that URLs match into a temporary folder, where they are read as any file is."""

import hashlib
import os
import re
import shutil
import time
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from .. import remote
from ..errors import InputError, StoreError, UnreachableError
from . import archives, limits
from .objects import RemoteObject, Storage
from .paths import CLOCK_GRAIN_NS, is_wanted, matching_files
from .reader import File

MAX_ROUNDS = 3
"""How often the objects are listed again, if one changed during its download or could not be downloaded."""
_DOWNLOADS_AT_ONCE = 8
_SAFE_NAME = re.compile(r"\w[\w .,()+=@&#-]*")
"""A copy keeps such a name, from which the trial run of `outlast init` may take an asset."""

Choose = Callable[[list[RemoteObject]], Iterable[RemoteObject]]


@dataclass(frozen=True)
class Download(File):
    """An object, or a file in a zipped one, shown as its URL. Nothing is at `path` unless `is_downloaded`."""

    origin: RemoteObject
    stamp: str
    """Changes when the object does. It is empty if the server gives no way to tell."""
    is_downloaded: bool = True

    @property
    def size(self) -> int:
        return self.path.stat().st_size

    @property
    def modified_ns(self) -> int | None:
        return self.origin.modified_ns

    @property
    def identity(self) -> str:
        """Stays the same when the object is renamed, if the server then keeps its time."""
        return f"{self.modified_ns}:{self.origin.tag}" if self.modified_ns else uuid.uuid4().hex


def download_matching(
    patterns: Iterable[str],
    place: str,
    folder: Path,
    *,
    known: Mapping[str, Sequence[str]] | None = None,
    choose: Choose = list,
) -> dict[str, list[Download]]:
    """The files that each URL among the patterns matches, oldest first.

    `known` has the names of the files for each stamp that need not be downloaded. `choose` picks, from the other
    objects, those to download. Raises `UnreachableError` rather than leave any out.
    """
    urls, storage, known = list(filter(remote.is_url, patterns)), Storage(place), known or {}
    copies: dict[RemoteObject, Path] = {}
    for rounds in count(1):
        listed = _list_each(storage, urls)
        stamps = _stamps(listed.values())
        chosen = list(choose([each for each, stamp in stamps.items() if not (stamp and stamp in known)]))
        if not (failure := _download_all(storage, [each for each in chosen if each not in copies], folder, copies)):
            break
        if rounds == MAX_ROUNDS:
            raise failure

    def files_in(each: RemoteObject, inside: str | None) -> list[Download]:
        whole = Download(copies.get(each, folder), each.url, each, stamps[each], each in copies)
        if whole.is_downloaded:
            return _wanted(archives.members(whole), inside)
        return _wanted([replace(whole, shown=name) for name in known.get(whole.stamp, [each.url])], inside)

    found = {url: [file for each in listed[url][0] for file in files_in(each, listed[url][1])] for url in urls}
    _refuse_same_names(file for files in found.values() for file in files)
    return found


def matches_only(project: Path, pattern: str, files: Sequence[File]) -> bool:
    """Whether a glob or a URL matches these files, and no others."""
    if not remote.is_url(pattern):
        matched = {(file.path.resolve(), file.member) for file in matching_files(project, pattern)}
        return matched == {(file.path.resolve(), file.member) for file in files}
    if "*" in pattern.split("/")[2]:
        return False
    objects, inside = Storage(pattern).matching(pattern)
    copies = {f.origin.url: replace(f, shown=f.origin.url, member=None) for f in files if isinstance(f, Download)}
    if copies.keys() != {each.url for each in objects}:
        return False
    names = {file.shown for copy in copies.values() for file in _wanted(archives.members(copy), inside)}
    return names == {file.shown for file in files}


def _list_each(storage: Storage, urls: list[str]) -> dict[str, tuple[list[RemoteObject], str | None]]:
    """An object that several URLs match keeps its first description, since two replies may differ in precision."""
    first: dict[str, RemoteObject] = {}
    listed = {}
    for url in urls:
        objects, inside = storage.matching(url)
        listed[url] = [first.setdefault(each.url, each) for each in objects], inside
    return listed


def _wanted(files: list[Download], inside: str | None) -> list[Download]:
    return [
        file
        for file in files
        if not inside or file.shown == file.origin.url or is_wanted(file.shown[len(file.origin.url) + 1 :], inside)
    ]


def _stamps(listed: Iterable[tuple[list[RemoteObject], str | None]]) -> dict[RemoteObject, str]:
    """A stamp also covers the patterns inside a zip file, since other patterns may want other files from it."""
    insides: dict[RemoteObject, set[str]] = {}
    for objects, inside in listed:
        for each in objects:
            insides.setdefault(each, set()).add(inside or "")
    settled = time.time_ns() - CLOCK_GRAIN_NS
    return {
        each: hashlib.sha256(ascii([*vars(each).values(), sorted(insides[each])]).encode()).hexdigest()[:32]
        if each.tag or (each.modified_ns and each.modified_ns < settled)
        else ""
        for each in sorted(insides, key=lambda each: (each.modified_ns or 0, each.url))
    }


def _download_all(
    storage: Storage, objects: list[RemoteObject], folder: Path, copies: dict[RemoteObject, Path]
) -> UnreachableError | None:
    """Adds to `copies`, and returns a reason if some are left."""
    if not objects:
        return None
    room = _check_sizes(objects, folder)
    failure, pool = None, ThreadPoolExecutor(_DOWNLOADS_AT_ONCE if storage.is_thread_safe else 1)
    try:
        for each, copy in zip(objects, pool.map(lambda each: _copy(storage, each, folder, room), objects), strict=True):
            if copy:
                copies[each] = copy
            else:
                cause = "it changed each time that it was downloaded."
                failure = UnreachableError(each.url, cause, "Run again when it is complete.")
    except UnreachableError as error:
        return error
    finally:
        pool.shutdown(cancel_futures=True)
    return failure


def _check_sizes(objects: list[RemoteObject], folder: Path) -> int:
    """Refuses what is too large before any of it is downloaded. Returns the bytes that will still be free."""
    for each in objects:
        if each.url.lower().endswith(".xlsx") and (each.size or 0) > limits.MAX_WORKBOOK_BYTES:
            raise InputError(each.url, "the workbook is larger than the limit of 1 GB.", "Save the sheet as CSV.")
    needed, free = sum(each.size or 0 for each in objects), shutil.disk_usage(folder).free
    if needed > free:
        cause = f"the objects to download take {needed / 1e6:,.0f} MB, and only {free / 1e6:,.0f} MB are free."
        raise StoreError(str(folder), cause, "Free some space, or let `path` match fewer objects in each run.")
    return free - needed


def _copy(storage: Storage, listed: RemoteObject, folder: Path, room: int) -> Path | None:
    """Nothing if the object is no longer the version that was listed, for the copy may then be of neither."""
    name = listed.url.rpartition("/")[2]
    copy = folder / uuid.uuid4().hex / (name if _SAFE_NAME.fullmatch(name) and len(name.encode()) < 256 else "object")
    copy.parent.mkdir()
    is_whole = storage.download(listed.url, copy, room if listed.size is None else listed.size)
    if not is_whole and listed.size is None:
        raise InputError(listed.url, "it is larger than the free space on the disk.", "Free some space.")
    now = storage.look_up(listed.url) if is_whole and listed.size in (None, copy.stat().st_size) else None
    if not (now and now.is_same_version(listed)):
        shutil.rmtree(copy.parent)
        return None
    if listed.modified_ns:
        os.utime(copy, ns=(listed.modified_ns, listed.modified_ns))
    return copy


def _refuse_same_names(files: Iterable[Download]) -> None:
    origins: dict[str, str] = {}
    for file in files:
        if origins.setdefault(file.shown, file.origin.url) != file.origin.url:
            raise InputError(file.shown, "both an object and a file in a zip file have this name.", "Rename one.")
