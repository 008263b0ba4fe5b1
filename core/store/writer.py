"""Write access to a store: take its lock, stage files, and commit them with a ledger entry."""

import contextlib
import getpass
import json
import logging
import os
import platform
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, cast

from filelock import FileLock, Timeout

from ..errors import StoreError
from ..version import build
from .draft import Draft
from .files import sha256_of, sync, write_atomically
from .integrity import forget_hashes, is_intact
from .ledger import GENESIS, Entry, encode, file_name, hash_of, live_files
from .store import FIRST_FORMAT, FORMAT, FORMAT_FILE, OVERWRITING, Store, format_marker

LOCK_WAIT_S = 6 * 3600
"""How long a run waits for another run to release the store's lock, before it fails."""
_STARTED = "started.json"
"""In a work folder: who started the run, and when."""
_MOVING = "moving.json"
"""In a work folder: the files being moved into the store, so that an interrupted commit can be rolled back."""
_RUN_FOLDER = re.compile(r"^((?:store/results|reports)/[^/]+)/.*")
_NEEDS_NEW_FORMAT = ("repair", "erase")
"""The kinds of entry that format 1 does not have."""
log = logging.getLogger("outlast.progress")


@cache
def software_versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("duckdb", "numpy", "pandas", "pyarrow", "scipy")}
    return {"outlast": build(), "python": platform.python_version(), **libraries}


def _user() -> str:
    try:
        name = getpass.getuser()
    except (KeyError, OSError):
        name = "unknown"
    return f"{name}@{platform.node()}"


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@contextlib.contextmanager
def writing(project: Path) -> Iterator[Draft]:
    """Lock the store, creating it if necessary, and yield a work folder named by the new run's id."""
    store = Store(project)
    if store.exists():
        store.check_format()
    store.work.mkdir(parents=True, exist_ok=True)
    with locked(store):
        forget_hashes()
        if not store.exists():
            write_atomically(project / FORMAT_FILE, format_marker(FIRST_FORMAT), via=store.folder)
        store.ledger.folder.mkdir(exist_ok=True)
        for abandoned in sorted(store.work.iterdir()):
            _clear_abandoned(Draft(store.project, abandoned))
        head = store.ledger.head()
        run_id = f"{datetime.now(UTC):%Y%m%dT%H%M%S}-{head['number'] + 1 if head else 1}"
        draft = Draft(store.project, store.work / run_id)
        draft.folder.mkdir()
        try:
            started = {"started": _now(), "user": _user(), "process": os.getpid()}
            write_atomically(draft.folder / _STARTED, json.dumps(started).encode(), via=draft.folder)
            yield draft
        finally:
            roll_back(draft)
            _remove(draft)


@contextlib.contextmanager
def locked(store: Store) -> Iterator[None]:
    """Hold the store's lock. The operating system releases it if the process dies."""
    lock = FileLock(store.folder / "lock")
    try:
        lock.acquire(timeout=1)
    except Timeout:
        log.warning("Waiting for the store, which is locked by %s", _holder(store))
        try:
            lock.acquire(timeout=LOCK_WAIT_S)
        except Timeout:
            cause = f"{_holder(store)} has kept the store locked for at least {LOCK_WAIT_S // 3600} hours."
            raise StoreError(str(store.folder), cause, "Wait for that run, or end its process.") from None
    try:
        yield
    finally:
        lock.release()


def _holder(store: Store) -> str:
    for path in store.work.glob(f"*/{_STARTED}"):
        with contextlib.suppress(OSError, ValueError):
            holder = json.loads(path.read_bytes())
            return f"run {path.parent.name} of {holder['user']} (process {holder['process']})"
    return "another run"


def started(draft: Draft) -> dict[str, Any]:
    return cast(dict[str, Any], json.loads((draft.folder / _STARTED).read_bytes()))


def commit(
    draft: Draft, kind: str, names: Iterable[str] = (), overwritten: Mapping[str, str] | None = None, **details: Any
) -> Entry:
    """Move the staged files among `names` into the store, then write the ledger entry that commits them.

    `overwritten` has the new hashes of the committed files that `finish_overwriting` will replace.
    """
    store = Store(draft.project)
    head = store.ledger.head()
    files = {name: sha256_of(draft.staged / name) for name in sorted(draft.staged_names().intersection(names))}
    began = started(draft)
    present_format = head["format"] if head else FIRST_FORMAT
    fields = {
        "format": FORMAT if kind in _NEEDS_NEW_FORMAT else present_format,
        "number": head["number"] + 1 if head else 1,
        "previous": head["hash"] if head else GENESIS,
        "kind": kind,
        "run_id": draft.folder.name,
        "started": began["started"],
        "time": _now(),
        "user": began["user"],
        "versions": software_versions(),
        "files": {**files, **(overwritten or {})},
        "salt": secrets.token_hex(16),
    }
    entry = cast(Entry, fields | details)
    entry["hash"] = hash_of(entry)
    new = [name for name in files if not (draft.project / name).exists()]
    for name in sorted(files.keys() - new):
        if not is_intact(draft.project / name, files[name]):
            restore(draft, name, draft.staged / name)
    _move_into_place(draft, new, entry["number"])
    if entry["format"] > present_format:
        write_atomically(store.project / FORMAT_FILE, format_marker(FORMAT), via=draft.folder)
    write_atomically(store.ledger.folder / file_name(entry["number"]), encode(entry), via=draft.folder)
    return entry


def restore(draft: Draft, name: str, good: Path) -> None:
    """Replace a damaged file with a copy of what was committed. This is atomic, and never needs rolling back."""
    target, temporary = draft.project / name, draft.folder / "restored"
    shutil.copyfile(good, temporary)
    sync(temporary)
    target.parent.mkdir(parents=True, exist_ok=True)
    temporary.replace(target)
    sync(target.parent)


def _move_into_place(draft: Draft, names: list[str], number: int) -> None:
    if not names:
        return
    write_atomically(draft.folder / _MOVING, json.dumps({"entry": number, "names": names}).encode(), via=draft.folder)
    for name in names:
        sync(draft.staged / name)
    for name in dict.fromkeys(_RUN_FOLDER.sub(r"\1", name) for name in names):
        (draft.project / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.move(draft.staged / name, draft.project / name)
    for folder in sorted({folder for name in names for folder in Path(name).parents}):
        sync(draft.project / folder)


def uncommitted_names(draft: Draft) -> list[str]:
    """Files that were being moved into the store for a ledger entry that has not been written."""
    try:
        moving = json.loads((draft.folder / _MOVING).read_bytes())
    except FileNotFoundError:
        return []
    committed = (Store(draft.project).ledger.folder / file_name(moving["entry"])).exists()
    return [] if committed else list(moving["names"])


def _overwriting_paths(folder: Path) -> dict[str, Path]:
    files = (path for path in (folder / OVERWRITING).rglob("*") if path.is_file())
    return {path.relative_to(folder / OVERWRITING).as_posix(): path for path in files}


def pending_files(store: Store) -> dict[str, Path]:
    """The files that an erasure has committed and not yet moved into place, by the names that they will have."""
    return {name: path for folder in store.unfinished_erasures() for name, path in _overwriting_paths(folder).items()}


def plan_overwriting(draft: Draft, to_delete: list[str]) -> None:
    """Make the next ledger entry commit the files of `Draft.overwriting`, and the deletion of these others."""
    for path in (draft.folder / OVERWRITING).rglob("*"):
        sync(path)
    plan = {"entry": len(Store(draft.project).ledger.paths()) + 1, "delete": to_delete}
    write_atomically(draft.folder / f"{OVERWRITING}.json", json.dumps(plan).encode(), via=draft.folder)


def finish_overwriting(draft: Draft) -> None:
    """Carry out the plan if its entry was written, and forget it if not. This can be repeated after a crash."""
    store, plan = Store(draft.project), draft.folder / f"{OVERWRITING}.json"
    if not plan.exists():
        return
    if draft.folder in store.unfinished_erasures():
        remove_files(draft.project, json.loads(plan.read_bytes())["delete"])
        for name, path in sorted(_overwriting_paths(draft.folder).items()):
            (draft.project / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.move(path, draft.project / name)
            sync((draft.project / name).parent)
        delete_removed_files(store)
        for folder in filter(Path.is_dir, [store.folder, *store.folder.iterdir()]):
            sync(folder)
    plan.unlink()
    sync(draft.folder)


def roll_back(draft: Draft) -> None:
    finish_overwriting(draft)
    remove_files(draft.project, uncommitted_names(draft))
    (draft.folder / _MOVING).unlink(missing_ok=True)
    shutil.rmtree(draft.staged, ignore_errors=True)


def remove_files(project: Path, names: Iterable[str]) -> None:
    """Remove the files, and any run's results or report folder that is left empty."""
    for name in names:
        if Path(name).parts[0] not in ("store", "reports") or ".." in Path(name).parts:
            raise StoreError(
                name, "the store refers to a file outside `store/` and `reports/`.", "Run `outlast verify`."
            )
        (project / name).unlink(missing_ok=True)
        for folder in Path(name).parents[:-2]:
            with contextlib.suppress(OSError):
                (project / folder).rmdir()


def delete_removed_files(store: Store) -> None:
    """Delete the files that the ledger records as removed, including any that a crash left behind."""
    entries = store.ledger.entries()
    gone = {name for entry in entries for name in entry.get("removed", ())} - set(live_files(entries))
    remove_files(store.project, sorted(name for name in gone if (store.project / name).exists()))


def _clear_abandoned(draft: Draft) -> None:
    if not draft.folder.is_dir():
        return
    roll_back(draft)
    head = Store(draft.project).ledger.head()
    finished = head is not None and head["run_id"] == draft.folder.name and head["kind"] != "run"
    if (draft.folder / _STARTED).exists() and not finished:
        commit(draft, "failure", error="The run was interrupted.")
    _remove(draft)


def _remove(draft: Draft) -> None:
    (draft.folder / _STARTED).unlink(missing_ok=True)
    shutil.rmtree(draft.folder, ignore_errors=True)
