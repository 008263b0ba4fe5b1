"""Brings one set of published files up to date, such as a run's folder, and touches no file that Outlast did not write.

Each set has a manifest at the destination, with the hash of every file in it. A file is Outlast's if it has a hash
that the manifest gives for its name. A hash is recorded before its file is written, so that holds after any failure.
"""

import hashlib
import posixpath
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel

from ..store.files import sha256_of
from .destination import FOLDER, RECORDS, Destination, RefusedError

MANIFESTS = f"{RECORDS}/files"
_ENTRY_POINTS = ("summary.json", "index.html")
"""The files that readers start from. They are written last, in this order, and deleted first."""

Record = TypeVar("Record", bound=BaseModel)


class _File(BaseModel):
    hashes: list[str]
    """The file's SHA-256. While it is being replaced, the old one and the new one."""
    stamp: str | None = None
    """From the listing after the file was written. While it stays the same, the file need not be read to be known."""


class _Manifest(BaseModel):
    files: dict[str, _File] = {}


def read_record(destination: Destination, name: str, model: type[Record]) -> Record | None:
    content = destination.read(name)
    try:
        return None if content is None else model.model_validate_json(content)
    except ValueError:
        cause = "this record of what Outlast published is damaged, or was written by another program."
        remedy = "Restore it, or name an empty folder in `publish.to`."
        raise RefusedError(f"{destination.place}/{name}", cause, remedy) from None


class FileSet:
    def __init__(self, destination: Destination, key: str) -> None:
        self._destination, self._name = destination, f"{MANIFESTS}/{key}.json"
        self._manifest = read_record(destination, self._name, _Manifest) or _Manifest()

    def own_files(self, wanted: Collection[str]) -> dict[str, str]:
        """The hash of each of the set's files that is there. Refuses if another's file has a wanted name."""
        own = {}
        for name, stamp in self._stamps({*wanted, *self._manifest.files}).items():
            known = self._manifest.files.get(name)
            if known and stamp != FOLDER:
                sha256 = known.hashes[0] if known.stamp == stamp else self._destination.sha256(name)
                if sha256 in known.hashes:
                    own[name] = sha256
            if name in wanted and name not in own:
                cause = "Outlast did not write this file, or it was edited since, so it is not replaced."
                remedy = "Move it away, or name a folder of its own in `publish.to`."
                raise RefusedError(f"{self._destination.place}/{name}", cause, remedy)
        return own

    def update(self, wanted: Mapping[str, Path | bytes]) -> None:
        """Make the set hold exactly these files. A page is there only while the files that it links to are."""
        destination, own = self._destination, self.own_files(wanted)
        hashes = {name: _sha256(content) for name, content in wanted.items()}
        changed = [name for name in wanted if own.get(name) != hashes[name]]
        if changed:
            either = {name: [each[name] for each in (own, hashes) if name in each] for name in own | hashes}
            self._save({name: _File(hashes=both) for name, both in either.items()})
        for names in _in_writing_order(changed):
            destination.for_each(lambda name: destination.write(name, wanted[name]), names)
        for names in reversed(_in_writing_order(own.keys() - wanted.keys())):
            destination.for_each(destination.delete, names)
        if wanted:
            stamps = self._stamps(wanted)
            self._save({name: _File(hashes=[sha256], stamp=stamps.get(name)) for name, sha256 in hashes.items()})
        else:
            destination.delete(self._name)

    def _stamps(self, names: Collection[str]) -> dict[str, str]:
        listings = map(self._destination.listing, sorted({posixpath.dirname(name) for name in names}))
        return {name: stamp for listing in listings for name, stamp in sorted(listing.items()) if name in names}

    def _save(self, files: dict[str, _File]) -> None:
        if files != self._manifest.files:
            self._manifest = _Manifest(files=files)
            self._destination.write(self._name, self._manifest.model_dump_json().encode())


def _sha256(content: Path | bytes) -> str:
    return sha256_of(content) if isinstance(content, Path) else hashlib.sha256(content).hexdigest()


def _in_writing_order(names: Collection[str]) -> list[list[str]]:
    last = [[name for name in names if posixpath.basename(name) == entry_point] for entry_point in _ENTRY_POINTS]
    return [sorted(set(names).difference(*last)), *last]
