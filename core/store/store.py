"""Read access to a project's store."""

import contextlib
import json
from pathlib import Path

from ..errors import StoreError, UsageError
from .integrity import REPAIR, DamageError, checked, forget_hashes, hash_in
from .ledger import Entry, Ledger, file_name, live_files

FIRST_FORMAT, FORMAT = 1, 2
"""A store keeps the first format, which every release reads, until a repair, an erasure or a withdrawn record."""
FORMAT_FILE = "store/format.json"
UNSENT_FILE = ".unsent-alerts.json"
OVERWRITING = "overwriting"
"""In an erasure's work folder: the files that take the place of others. `overwriting.json` has its entry's number."""


def format_marker(version: int) -> bytes:
    return json.dumps({"format": version}).encode() + b"\n"


class Store:
    def __init__(self, project: Path) -> None:
        self.project = project.absolute()
        self.folder = self.project / "store"
        self.work = self.folder / "work"
        self.reports = self.project / "reports"
        self.ledger = Ledger(self.folder / "ledger")

    @classmethod
    def open(cls, project: Path) -> "Store":
        store = cls(project)
        if not store.exists():
            remedy = "Run `outlast run` first, or name the project's folder with -p."
            raise UsageError(str(store.project), "there is no store here.", remedy)
        store.check_format()
        forget_hashes()
        return store

    def exists(self) -> bool:
        return (self.project / FORMAT_FILE).exists() or bool(self.ledger.paths())

    def check_format(self) -> None:
        path = self.project / FORMAT_FILE
        try:
            version = int(json.loads(path.read_bytes())["format"])
        except (FileNotFoundError, ValueError, KeyError, TypeError, OverflowError):
            raise DamageError(str(path), "the store's format version is missing or damaged.", REPAIR) from None
        if version > FORMAT:
            cause = f"the store has format {version}, and this Outlast reads formats up to {FORMAT}."
            raise StoreError(str(path), cause, "Upgrade Outlast. Nothing was changed.")

    def unfinished_erasures(self) -> list[Path]:
        """The work folders of erasures that are committed, but whose files are not all in place."""
        folders = []
        for path in self.work.glob(f"*/{OVERWRITING}.json"):
            with contextlib.suppress(FileNotFoundError):
                if (self.ledger.folder / file_name(json.loads(path.read_bytes())["entry"])).exists():
                    folders.append(path.parent)
        return folders

    def latest(self, kind: str, run_id: str | None = None) -> Entry | None:
        found = (entry for entry in self.ledger.newest_first() if entry["kind"] == kind)
        return next((entry for entry in found if run_id in (None, entry["run_id"])), None)

    def pruned_runs(self) -> set[str]:
        return {run for entry in self.ledger.entries() for run in entry.get("pruned_runs", ())}

    def kept_runs(self) -> list[Entry]:
        pruned = self.pruned_runs()
        return [entry for entry in self.ledger.entries() if entry["kind"] == "run" and entry["run_id"] not in pruned]

    def run(self, name: str | None = None) -> Entry:
        """Find a finished run by its id, a prefix of its id, `latest` or `previous`."""
        if self.unfinished_erasures():
            remedy = "If `outlast erase` is no longer running, `outlast repair` or the next run finishes it."
            raise StoreError(str(self.folder), "an erasure is only partly done.", remedy)
        if name in (None, "latest"):
            if latest := self.latest("run"):
                return latest
            raise UsageError(str(self.project), "no run has finished yet.", "Run `outlast run` first.")
        runs = [entry for entry in self.ledger.entries() if entry["kind"] == "run"]
        if name == "previous" and len(runs) < 2:
            raise UsageError('run "previous"', "fewer than two runs have finished.", "Run `outlast run` again first.")
        found = runs[-2:-1] if name == "previous" else [run for run in runs if run["run_id"] == name]
        found = found or [run for run in runs if run["run_id"].startswith(str(name))]
        if len(found) != 1:
            cause = f"{len(found)} run ids begin with this text." if found else "no finished run has this id."
            raise UsageError(f'run "{name}"', cause, "`outlast runs` lists the runs and their ids.")
        if found[0]["run_id"] in self.pruned_runs():
            remedy = "To compute results for that date again, use `outlast run --as-of`."
            raise StoreError(f'run "{name}"', "its results were pruned.", remedy)
        return found[0]

    def last_with_catalog(self) -> Entry | None:
        """The entry whose catalog the next run starts from."""
        return next((entry for entry in self.ledger.newest_first() if "catalog" in entry), None)

    def read(self, name: str) -> bytes:
        """Read a committed file that is named by its hash, and check it. An erasure may have replaced it."""
        if not (self.project / name).exists():
            for entry in self.ledger.entries():
                name = entry["replaced"].get(name, name) if entry["kind"] == "erase" else name
        return checked(self.project / name, hash_in(name)).read_bytes()

    def table_files(self, run: Entry, table: str) -> list[Path]:
        """The checked files of one of a run's result tables."""
        names = run["tables"].get(table, ())
        try:
            return [checked(self.project / name, run["files"][name]) for name in names]
        except DamageError:
            redacted = live_files(entry for entry in self.ledger.entries(run["number"]) if entry["kind"] == "erase")
            return [checked(self.project / name, redacted.get(name, run["files"][name])) for name in names]
