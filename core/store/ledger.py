"""The hash-chained ledger. Each entry is a small JSON file, and writing it commits all the files that it names."""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, NotRequired, TypedDict, cast

from .integrity import REPAIR, DamageError

GENESIS = "0" * 64
"""The `previous` hash of the first entry."""
_ENTRY = re.compile(r"\d{8}\.json")


class Entry(TypedDict):
    """One ledger entry; docs/store.md describes its keys. Paths are relative to the project's folder."""

    format: int
    number: int
    previous: str
    hash: str
    kind: Literal["ingest", "run", "report", "failure", "prune", "repair", "erase"]
    run_id: str
    started: str
    time: str
    user: str
    versions: dict[str, str]
    files: dict[str, str]
    """The SHA-256 of each file that this entry commits."""
    salt: NotRequired[str]
    """Random digits, which an erasure deletes from an entry that it redacts."""
    seal: NotRequired[str]
    """The hash of a redacted entry as it is now. Its `hash` stays the original's, for the chain."""
    project_file: NotRequired[str]
    catalog: NotRequired[str]
    inputs: NotRequired[list[dict[str, Any]]]
    """The new or changed source files that the run read, with their SHA-256."""
    named_files: NotRequired[dict[str, str]]
    as_of: NotRequired[str]
    asked_as_of: NotRequired[str | None]
    period: NotRequired[str | None]
    seed: NotRequired[int]
    tables: NotRequired[dict[str, list[str]]]
    error: NotRequired[str]
    pruned_runs: NotRequired[list[str]]
    removed: NotRequired[list[str]]
    packed: NotRequired[dict[str, str]]
    repaired: NotRequired[dict[str, str]]
    """What `outlast repair` did about each damaged file."""
    replaced: NotRequired[dict[str, str]]
    """For each file that was redacted, or whose rows were rebuilt in other bytes, the one that is read in its place."""
    lost: NotRequired[list[str]]
    redacted: NotRequired[dict[str, str]]
    """The seal of each earlier entry that an erasure redacted."""
    erased_values: NotRequired[int]
    erased_columns: NotRequired[list[str]]


def hash_of(entry: Mapping[str, object], without: str = "hash") -> str:
    body = {key: value for key, value in entry.items() if key != without}
    return hashlib.sha256(json.dumps(body, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def seal_of(entry: Entry) -> str:
    return hash_of(entry, without="seal")


def _is_whole(entry: Entry) -> bool:
    return entry["seal"] == seal_of(entry) if "seal" in entry else entry["hash"] == hash_of(entry)


def encode(entry: Entry) -> bytes:
    return json.dumps(entry, sort_keys=True, indent=1).encode() + b"\n"


def decode(content: bytes) -> Entry | None:
    """The entry, if these bytes are exactly those that were written for it."""
    try:
        entry = cast(Entry, json.loads(content))
        return entry if _is_whole(entry) and encode(entry) == content else None
    except (ValueError, KeyError, TypeError):
        return None


def file_name(number: int) -> str:
    return f"{number:08d}.json"


def live_files(entries: Iterable[Entry]) -> dict[str, str]:
    """The hash of each file that was committed and not pruned."""
    files: dict[str, str] = {}
    for entry in entries:
        files |= entry["files"]
        for name in entry.get("removed", ()):
            files.pop(name, None)
    return files


def replacements(entries: Sequence[Entry]) -> dict[str, str]:
    """The file that is now read in the place of each one that repairs or erasures have replaced."""
    present: dict[str, str] = {}
    for replaced in (entry["replaced"] for entry in entries if "replaced" in entry):
        present = {old: replaced.get(new, new) for old, new in present.items()} | replaced
    live = live_files(entries)
    return {old: new for old, new in present.items() if old not in live}


def after_erasures(entries: Sequence[Entry]) -> list[Entry]:
    """The entries other than erasures, as if they had committed the redacted files in the first place."""
    result: list[Entry] = []
    for entry in entries:
        if entry["kind"] != "erase":
            result.append(entry.copy())
            continue
        replaced = entry["replaced"]
        for earlier in result:
            files = {replaced.get(name, name): sha256 for name, sha256 in earlier["files"].items()}
            earlier["files"] = {name: entry["files"].get(name, sha256) for name, sha256 in files.items()}
            if "catalog" in earlier:
                earlier["catalog"] = replaced.get(earlier["catalog"], earlier["catalog"])
    return result


def live_packs(entries: Sequence[Entry]) -> dict[str, set[str]]:
    """The files that each pack holds, for the packs that were not removed."""
    live = live_files(entries)
    packs: dict[str, set[str]] = {}
    for entry in entries:
        for name, pack in entry.get("packed", {}).items():
            if pack in live:
                packs.setdefault(pack, set()).add(name)
    return packs


class Ledger:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._read: dict[Path, Entry] = {}

    def paths(self) -> list[Path]:
        return [self.folder / name for name in self._newest_names()][::-1]

    def _newest_names(self) -> Iterator[str]:
        names = os.listdir(self.folder) if self.folder.is_dir() else []  # noqa: PTH208
        return filter(_ENTRY.fullmatch, sorted(names, reverse=True))

    def entry(self, number: int) -> Entry:
        return self.read(self.folder / file_name(number))

    def read(self, path: Path) -> Entry:
        if path not in self._read:
            try:
                entry = cast(Entry, json.loads(path.read_bytes()))
                intact = _is_whole(entry) and file_name(entry["number"]) == path.name
            except FileNotFoundError:
                raise DamageError(str(path), "this ledger entry is missing.", REPAIR) from None
            except (ValueError, KeyError, TypeError):
                intact = False
            if not intact:
                raise DamageError(str(path), "this ledger entry was changed or moved.", REPAIR)
            self._read[path] = entry
        return self._read[path]

    def newest_first(self) -> Iterator[Entry]:
        return map(self.entry, range(self._last_number(), 0, -1))

    def entries(self, after: int = 0) -> list[Entry]:
        return [self.entry(number) for number in range(after + 1, self._last_number() + 1)]

    def _last_number(self) -> int:
        """Entries are read by counting to this number, so that a missing one is an error and is never skipped."""
        return int(Path(next(self._newest_names(), "0")).stem)

    def head(self) -> Entry | None:
        return next(self.newest_first(), None)
