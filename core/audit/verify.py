"""Checks the ledger's hash chain, and the hash of every committed file."""

import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import UsageError
from ..store.draft import Draft
from ..store.files import sha256_of
from ..store.ledger import GENESIS, Entry, after_erasures, decode, file_name, live_files
from ..store.store import FIRST_FORMAT, FORMAT, FORMAT_FILE, Store, format_marker
from ..store.writer import pending_files, uncommitted_names

_RUN_ID = re.compile(r"\d{8}T\d{6}-\d+")


@dataclass(frozen=True)
class Problem:
    file: str
    problem: str


@dataclass(frozen=True)
class Verification:
    entries: int
    files: int
    head: str | None
    problems: list[Problem]
    erasures: list[str]
    """The id of each erasure. It rewrote files that earlier entries had committed."""
    unfinished_erasure: bool
    published_to: str | None = None
    published_up_to: int | None = None
    """The number of the last entry whose hash was found at `published_to`."""


def verify(project: Path, head: str | None = None) -> Verification:
    """Check the store. `head` is the hash of an entry that the ledger must contain, or its first 12 digits or more."""
    store = Store(project)
    if head is not None and not re.fullmatch(r"[0-9a-f]{12,64}", head := head.strip().lower()):
        raise UsageError("--head", f'"{head}" is not a hash.', "Copy the ledger head from a report or its summary.")
    if not store.exists():
        Store.open(project)
    # Files are listed before the ledger is read, so that a run which commits meanwhile is not mistaken for damage.
    present = _run_files(store)
    pending = {name for folder in store.work.glob("*/") for name in uncommitted_names(Draft(store.project, folder))}
    entries, broken = check_chain(store)
    files = live_files(entries)
    problems = [*_check_format(store, entries), *broken, *check_hashes(store, files)]
    if not broken:
        known = pending.union(*(entry["files"] for entry in entries))
        problems += _check_latest(store, after_erasures(entries)) + _uncommitted_files(present, known)
    if head is not None and not any(entry["hash"].startswith(head) for entry in entries):
        problems.append(Problem("store/ledger", f"no entry has the hash {head}: the ledger was truncated or rewritten"))
    erasures = [entry["run_id"] for entry in entries if entry["kind"] == "erase"]
    last = entries[-1]["hash"] if entries else None
    return Verification(len(entries), len(files), last, problems, erasures, bool(store.unfinished_erasures()))


def verify_with_published(project: Path, head: str | None = None) -> Verification:
    """As `verify`, and the ledger must also contain every ledger head that was published."""
    from ..project.load import read_text
    from ..publishing import Destination, published_heads, unmatched
    from ..sources.project_file import load_project

    settings = load_project(read_text(project)).project.publish
    if settings is None:
        raise UsageError("--published", "the project file has no `publish` key.", "Add it, or use --head.")
    destination = Destination(project, settings.to)
    heads = published_heads(destination)  # Before the ledger is read, since a run may publish meanwhile.
    verdict = verify(project, head)
    lost = unmatched(heads, check_chain(Store(project))[0])
    message = "the ledger does not have this published entry: it was truncated or rewritten"
    problems = [Problem(f"{destination.place}/{each.name}", message) for each in lost]
    if not heads:
        problems = [Problem(f"{destination.place}/ledger", "no ledger head was published, or all were removed")]
    last = heads[-1].number if heads else None
    return replace(verdict, problems=verdict.problems + problems, published_to=destination.place, published_up_to=last)


def _check_format(store: Store, entries: list[Entry]) -> Iterator[Problem]:
    path = store.project / FORMAT_FILE
    version = max((entry["format"] for entry in entries), default=FIRST_FORMAT)
    if version > FORMAT:
        store.check_format()
    if not path.exists():
        yield Problem(FORMAT_FILE, "removed")
    elif path.read_bytes() not in (format_marker(version), format_marker(FORMAT)):  # The marker is raised first.
        yield Problem(FORMAT_FILE, f"changed, or written by a newer Outlast: the ledger is of format {version}")


def check_chain(store: Store) -> tuple[list[Entry], list[Problem]]:
    """The intact entries, ordered by the number inside each, and the problems with the hash chain."""
    paths, pending = store.ledger.paths(), pending_files(store)
    intact: dict[int, Entry] = {}
    problems = []
    for path in paths:
        name = f"store/ledger/{path.name}"
        if (entry := decode(pending.get(name, path).read_bytes())) is None:
            problems.append(Problem(name, "changed"))
            continue
        intact.setdefault(entry["number"], entry)
        if file_name(entry["number"]) != path.name:
            problems.append(Problem(name, f"reordered: it holds entry {entry['number']}"))
    numbers = sorted({*intact, *(int(path.stem) for path in paths)})
    for before, number in zip([0, *numbers], numbers, strict=False):
        if number > before + 1:
            more = f", with the entries up to {number - 1}" if number > before + 2 else ""
            problems.append(Problem(f"store/ledger/{file_name(before + 1)}", f"removed{more}"))
    for number, entry in intact.items():
        previous_hash = intact[number - 1]["hash"] if number - 1 in intact else GENESIS if number == 1 else None
        if previous_hash not in (None, entry["previous"]):
            rewritten = f"store/ledger/{file_name(max(number - 1, 1))}"
            problems.append(Problem(rewritten, f"rewritten: it is not the entry that entry {number} follows"))
    entries = [intact[number] for number in sorted(intact)]
    return entries, problems or list(_check_seals(entries))


def _check_seals(entries: list[Entry]) -> Iterator[Problem]:
    """A redacted entry no longer has its own hash, so a later erasure must vouch for it."""
    seals = {name: seal for entry in entries for name, seal in entry.get("redacted", {}).items()}
    for entry in entries:
        if entry.get("seal") != seals.get(name := f"store/ledger/{file_name(entry['number'])}"):
            yield Problem(name, "rewritten: it is not as the ledger's erasures left it")


def check_hashes(store: Store, files: dict[str, str]) -> list[Problem]:
    pending = pending_files(store)

    def check(name: str) -> Problem | None:
        try:
            return (
                None if sha256_of(pending.get(name, store.project / name)) == files[name] else Problem(name, "changed")
            )
        except FileNotFoundError:
            return Problem(name, "removed")
        except OSError as error:
            return Problem(name, f"unreadable: {error.strerror}")

    with ThreadPoolExecutor(4) as pool:
        return [problem for problem in pool.map(check, sorted(files)) if problem]


def _check_latest(store: Store, entries: list[Entry]) -> list[Problem]:
    """`reports/latest` is a link, or in a restored folder a copy; either way it must be a committed report."""
    reports = [entry for entry in entries if entry["kind"] == "report"]
    latest = store.reports / "latest"
    if not reports or not latest.exists():
        return []
    if latest.is_symlink() and any(latest.resolve() == (store.reports / r["run_id"]).resolve() for r in reports):
        return []
    path = pending_files(store).get("reports/latest/index.html", latest / "index.html")
    page = sha256_of(path) if path.is_file() else None
    source = next((entry for entry in reversed(reports) if page in entry["files"].values()), reports[-1])
    return check_hashes(
        store, {name.replace(source["run_id"], "latest"): hash_ for name, hash_ in source["files"].items()}
    )


def unlisted_files(store: Store, entries: list[Entry]) -> list[Problem]:
    """Results and reports that no entry commits. The caller must hold the store's lock."""
    return _uncommitted_files(_run_files(store), {name for entry in entries for name in entry["files"]})


def _run_files(store: Store) -> list[str]:
    paths = [*store.folder.glob("results/*/*.parquet"), *store.reports.glob("*/index.html")]
    return [path.relative_to(store.project).as_posix() for path in paths if _RUN_ID.fullmatch(path.parent.name)]


def _uncommitted_files(present: list[str], known: set[str]) -> list[Problem]:
    first_of_each = {str(Path(name).parent): name for name in sorted(set(present) - known, reverse=True)}
    message = "in no ledger entry: the file was added, or the ledger was truncated"
    return [Problem(name, message) for name in sorted(first_of_each.values())]
