"""The damaged files of a store, and the ways in which a good file takes the place of one."""

import contextlib
import logging
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from ...errors import OutlastError
from ...store.catalog import Catalog
from ...store.draft import Draft
from ...store.files import sha256_of
from ...store.ledger import Entry
from ...store.writer import restore
from . import bits

log = logging.getLogger("outlast.progress")


class Damage:
    def __init__(self, draft: Draft, hashes: dict[str, str], replaced_earlier: dict[str, str]) -> None:
        self.draft = draft
        self.waiting = hashes
        """The committed hash of each file that is still damaged."""
        self.repaired: dict[str, str] = {}
        """What was done about each of the others."""
        self.replaced: dict[str, str] = {}
        """The new name of each file whose rows came back in other bytes."""
        self.obstacles: dict[str, str] = {}
        """The error that stopped the rebuilding of a file."""
        self._replaced_earlier = replaced_earlier
        self._searched: set[str] = set()

    def among(self, names: Iterable[str], *areas: str) -> list[str]:
        return sorted(name for name in names if name in self.waiting and name.startswith(areas or ""))

    def settle(self, name: str, how: str) -> None:
        del self.waiting[name]
        self.repaired[name] = how

    def offer(self, path: Path, how: str) -> None:
        """Restore every damaged file whose committed content this file has."""
        found = sha256_of(path)
        for name in [name for name, sha256 in self.waiting.items() if sha256 == found]:
            restore(self.draft, name, path)
            self.settle(name, how)

    def offer_bytes(self, content: bytes, how: str) -> None:
        path = self.draft.folder / "offered"
        path.write_bytes(content)
        self.offer(path, how)

    def replace(self, name: str, same_rows: Path, how: str) -> None:
        """Use a file with the same rows. The bytes of a Parquet file also depend on how its rows reached the writer."""
        self.offer(same_rows, how)
        if name in self.waiting:
            copy = Path(shutil.copyfile(same_rows, self.draft.folder / "offered"))
            new = self.replaced[name] = self.draft.keep(copy, Path(name).parent.name)
            # Other work folders must find it before the repair is committed.
            restore(self.draft, new, self.draft.staged / new)
            self.settle(name, f"{how}, as {new}")

    def undo_flipped_bits(self, *areas: str) -> None:
        for name in self.among(self.waiting.keys() - self._searched, *areas):
            self._searched.add(name)
            log.info("Looking for a flipped bit in %s", name)
            try:
                with (self.draft.project / name).open("rb") as file:
                    content = file.read(bits.MAX_SEARCHED_BYTES + 1)
            except OSError:
                continue
            if name in self.waiting and (good := bits.with_hash(content, self.waiting[name])):
                self.offer_bytes(good, "a flipped bit was corrected")

    def catalog_of(self, entry: Entry) -> Catalog:
        """The entry's catalog, with the present name of each file that this or an earlier repair has replaced."""
        catalog = Catalog.decode(self.draft.read_checked(entry["catalog"]))
        for source in catalog.sources:
            for batch in source.batches():
                batch.raw = self._present_name(batch.raw)
            for file in source.records:
                file.path = self._present_name(file.path)
        return catalog

    def _present_name(self, name: str) -> str:
        name = self._replaced_earlier.get(name, name)
        return self.replaced.get(name, name)

    def note_obstacle(self, names: Iterable[str], error: OutlastError) -> None:
        place = error.place.removeprefix(f"{self.draft.project}/")
        self.obstacles |= dict.fromkeys(names, f"{place}: {error.cause}")

    @contextlib.contextmanager
    def attempt(self, entry: Entry, names: Iterable[str], how: str) -> Iterator[Draft]:
        """A work folder in which to do an entry's work again. What is staged there is offered afterwards."""
        with self.draft.scratch() as scratch:
            # Results are named by their work folder, and so by the run's id.
            draft = Draft(self.draft.project, scratch / entry["run_id"])
            draft.folder.mkdir()
            try:
                yield draft
            except OutlastError as error:
                self.note_obstacle(names, error)
            for name in sorted(draft.staged_names()):
                self.offer(draft.staged / name, how)
