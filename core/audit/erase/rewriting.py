"""Stages a redacted copy of each file that holds what is erased."""

import gzip
import os
import shutil
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import cast

from ...report.index import CACHE
from ...store.catalog import Catalog, StoredSource
from ...store.draft import Draft
from ...store.files import sha256_of
from ...store.integrity import hash_in
from ...store.ledger import Entry, encode, file_name, live_files, live_packs, seal_of
from ...store.packs import read_pack, write_pack
from ...store.runs import CACHE_FILE
from ...store.store import UNSENT_FILE
from ...store.views import VIEWS_FILE
from .contents import redact_bytes, redact_file
from .redaction import Redaction

DERIVED = [f"store/{VIEWS_FILE}", f"store/{VIEWS_FILE}.wal", f"store/{CACHE_FILE}", f"reports/{CACHE}"]
"""Files that cannot be edited in place. They are deleted, and written again."""
_FIXED_KEYS = {"hash", "previous", "kind", "run_id", "started", "time", "files", "tables", "redacted", "seal", "salt"}
_REFERRING = ("store/packs/", "store/catalogs/")


class Rewriting:
    def __init__(self, draft: Draft, redaction: Redaction, columns: Mapping[str, set[str]]) -> None:
        self._draft, self._redaction, self._columns = draft, redaction, columns
        self._copy = draft.folder / "redacted"
        self.replaced: dict[str, str] = {}
        """The new name of each file that is named by its hash."""
        self.packed: dict[str, str] = {}
        self.overwritten: dict[str, str] = {}
        """The new hash of each committed file that keeps its name."""
        self.redacted: dict[str, str] = {}
        """The seal of each redacted ledger entry."""
        self.unlisted: list[str] = []
        self.notes: list[str] = []

    @property
    def names(self) -> list[str]:
        return sorted([*self.replaced, *self.overwritten, *self.redacted, *self.unlisted])

    def stage(self, entries: list[Entry]) -> None:
        """Results come before the reports, whose ids follow their names, and files before those that list them."""
        project = self._draft.project
        live = {name: sha256 for name, sha256 in live_files(entries).items() if (project / name).exists()}
        for name in sorted(live, reverse=True):
            if not name.startswith(_REFERRING) and self._redact(name, project / name):
                if hash_in(name) == live[name]:
                    self.replaced[name] = self._draft.keep(self._copy, Path(name).parent.name, _suffix(name))
                else:
                    self.overwritten[name] = sha256_of(self._copy)
                    self._copy.replace(self._draft.overwriting(name))
        for pack in sorted(live.keys() & live_packs(entries).keys()):
            self._stage_pack(pack)
        successors = dict(self.replaced)
        for entry in reversed(entries):  # A catalog may name a file that a repair replaced.
            successors |= {old: successors[new] for old, new in entry.get("replaced", {}).items() if new in successors}
        for name in sorted(live):
            if name.startswith("store/catalogs/"):
                self._stage_catalog(name, successors | self.replaced)
        for entry in entries:
            self._stage_entry(entry)
        known = {*live, *DERIVED, *(f"store/ledger/{file_name(entry['number'])}" for entry in entries)}
        for name in sorted(set(self._names_on_disk()) - known):
            self._stage_unlisted(name)

    def _stage_unlisted(self, name: str) -> None:
        """A file that the ledger does not list may be anything, such as an archive that someone left here."""
        path = self._draft.project / name
        try:
            if path.suffix not in (".parquet", ".gz") and b"\0" in path.read_bytes():
                raise ValueError(name)
            if self._redact(name, path):
                self.unlisted.append(name)
                self._copy.replace(self._draft.overwriting(name))
        except (ValueError, EOFError, gzip.BadGzipFile, zlib.error):
            self.notes.append(f"{name} is not Outlast's, and cannot be searched. Check it yourself.")

    def _redact(self, name: str, path: Path) -> bool:
        return redact_file(name, path, self._copy, self._redaction, self._columns.get(name, ()))

    def _names_on_disk(self) -> Iterator[str]:
        project = self._draft.project
        yield from (name for name in (UNSENT_FILE, f"{UNSENT_FILE}.temporary") if (project / name).exists())
        for area in ("store", "reports"):
            for folder, _, files in os.walk(project / area):
                if not Path(folder).is_relative_to(self._draft.folder):
                    paths = (Path(folder, file) for file in files)
                    yield from (p.relative_to(project).as_posix() for p in paths if p.is_file() and p.stat().st_size)

    def _stage_pack(self, pack: str) -> None:
        with self._draft.scratch() as scratch:
            members, is_changed = {}, False
            for name, content in read_pack(self._draft.project / pack):
                (path := scratch / Path(name).name).write_bytes(content)
                if self._redact(name, path):
                    shutil.move(self._copy, path)
                    self.replaced[name], is_changed = f"store/raw/{sha256_of(path)}.parquet", True
                members[self.replaced.get(name, name)] = path
            if is_changed:
                write_pack(members, self._copy)
                self.replaced[pack] = self._draft.keep(self._copy, "packs")
                self.packed |= dict.fromkeys(members, self.replaced[pack])

    def _stage_catalog(self, name: str, successors: dict[str, str]) -> None:
        content = self._draft.read_checked(name)
        catalog = Catalog.decode(redacted := redact_bytes(name, content, self._redaction))
        touched = [source for source in catalog.sources if not source.paths().isdisjoint(successors)]
        for source in touched:
            _follow(source, successors)
        if touched or redacted != content:
            self.replaced[name] = self._draft.keep_bytes(catalog.encode(), "catalogs", _suffix(name))

    def _stage_entry(self, entry: Entry) -> None:
        """The entry keeps its hash, so the chain holds. Without its salt, that hash cannot confirm a guess."""
        texts = {key: self._redaction.within(value) for key, value in entry.items() if key not in _FIXED_KEYS}
        if (redacted := cast(Entry, {**entry, **texts})) != entry:
            redacted.pop("salt", None)
            name = f"store/ledger/{file_name(entry['number'])}"
            redacted["seal"] = self.redacted[name] = seal_of(redacted)
            self._draft.overwriting(name).write_bytes(encode(redacted))


def _suffix(name: str) -> str:
    return "".join(Path(name).suffixes)


def _follow(source: StoredSource, successors: dict[str, str]) -> None:
    """Name the new files. A pseudonym hashes to another bucket, so whatever rests on hashes is dropped."""
    for batch in source.batches():
        batch.raw = successors.get(batch.raw, batch.raw)
    for file in source.records:
        if file.path in successors:
            file.path, file.hasher = successors[file.path], 0
    source.pairs, source.carried = None, None
