"""A run's work folder, where files are staged under their final names until a ledger entry commits them."""

import contextlib
import tempfile
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from .files import sha256_of
from .integrity import DamageError, checked, hash_in
from .packs import unpack
from .store import OVERWRITING, Store


@dataclass(frozen=True)
class Draft:
    project: Path
    folder: Path

    @property
    def staged(self) -> Path:
        return self.folder / "staged"

    def staged_names(self) -> set[str]:
        return {path.relative_to(self.staged).as_posix() for path in self.staged.rglob("*") if path.is_file()}

    def target(self, name: str) -> Path:
        """The staging path for the file that will be committed as `name`."""
        path = self.staged / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def overwriting(self, name: str) -> Path:
        """The staging path for a file that will take the place of `name` once the work is committed."""
        path = self.folder / OVERWRITING / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def keep(self, path: Path, area: str, suffix: str = ".parquet") -> str:
        """Stage a finished file in `store/AREA/`, named by its hash, and return its name in the store."""
        name = f"store/{area}/{sha256_of(path)}{suffix}"
        path.replace(self.target(name))
        return name

    def keep_bytes(self, content: bytes, area: str, suffix: str) -> str:
        path = self.folder / uuid.uuid4().hex
        path.write_bytes(content)
        return self.keep(path, area, suffix)

    def find(self, name: str, after: int = 0) -> Path:
        """The path of a stored file, whether it is staged or committed. A committed file is checked.

        A ledger entry later than number `after` may have packed the file, or replaced it by one with the same rows.
        """
        unpacked = self.folder / "unpacked" / name
        for path in (self.staged / name, unpacked):
            if path.is_file():
                return path
        try:
            return checked(self.project / name, hash_in(name), self.folder.name)
        except DamageError:
            for entry in takewhile(lambda entry: entry["number"] > after, Store(self.project).ledger.newest_first()):
                if name in entry["files"]:
                    break
                if replacement := entry.get("replaced", {}).get(name):
                    return self.find(replacement, entry["number"] - 1)
                if pack := entry.get("packed", {}).get(name):
                    unpack(self.find(pack), self.folder / "unpacked")
                    return unpacked
            raise

    def is_damaged(self, name: str) -> bool:
        try:
            self.find(name)
        except DamageError:
            return True
        return False

    def read_checked(self, name: str) -> bytes:
        return self.find(name).read_bytes()

    @contextlib.contextmanager
    def scratch(self) -> Iterator[Path]:
        with tempfile.TemporaryDirectory(dir=self.folder, ignore_cleanup_errors=True) as folder:
            yield Path(folder)
