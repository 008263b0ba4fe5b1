"""Rebuilds the damaged files of a whole store, and records that in the ledger.

A file is only ever overwritten, atomically, by one with its committed hash. Everything else takes effect with one
ledger entry. So a repair that is killed loses nothing, and the next one finishes the job.
"""

import contextlib
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...errors import OutlastError
from ...pipeline.job import system_errors_explained
from ...pipeline.report import update_index
from ...report.index import CACHE
from ...store.catalog import FOR_RESUMING
from ...store.integrity import DamageError
from ...store.latest import point_latest
from ...store.ledger import Entry, after_erasures, live_files, live_packs, replacements
from ...store.runs import reported_runs
from ...store.store import Store
from ...store.views import write_views_file
from ...store.writer import commit, delete_removed_files, writing
from ..replay import job_of
from ..verify import check_chain, check_hashes, unlisted_files
from . import derived, originals
from .damage import Damage
from .derived import Pipeline
from .ledger import repair_ledger

__all__ = ["Outcome", "Pipeline", "refresh", "repair"]

_NOT_THE_SAME = "Computing it again gave other bytes, as after an upgrade or an erasure."
_LOSSES = {
    "store/raw/": (
        "No source file holds these raw rows any more.",
        "A run that must convert them again will stop; renaming the source starts it afresh.",
    ),
    "store/packs/": ("Some raw rows in this pack are lost.", "They are listed too."),
    "store/catalogs/": (
        "A catalog cannot be computed.",
        "Its runs cannot be explained or replayed. If it is the latest, no run can start.",
    ),
    "store/files/": (
        "The project no longer has this version of the file.",
        "Its runs cannot be explained or replayed.",
    ),
    "store/results/": (_NOT_THE_SAME, "This table of that run cannot be read. New runs are not affected."),
    "store/": (_NOT_THE_SAME, "The runs that used it cannot be replayed."),
    "reports/": (_NOT_THE_SAME, "Do not rely on that report. New runs are not affected."),
}
"""By the start of a file's name: why it usually cannot be rebuilt, and what follows from that."""


@dataclass(frozen=True)
class Outcome:
    """The field names are the keys of `outlast repair --format json`."""

    file: str
    repaired: bool
    detail: str


def repair(project: Path, pipeline: Pipeline) -> list[Outcome]:
    """One outcome for each damaged file. A file that cannot be rebuilt is left as it is, for a backup to replace."""
    store = Store(project)
    if not store.exists():
        Store.open(project)
    with system_errors_explained(store.project):
        repaired = repair_ledger(store)
        if broken := check_chain(store)[1]:
            why = "A ledger entry cannot be rebuilt, and the other files cannot be checked without it."
            return _outcomes(repaired, {each.file: f"{each.problem.capitalize()}. {why}" for each in broken})
        with writing(store.project) as draft:
            entries = store.ledger.entries()
            files = live_files(entries)
            hashes = {problem.file: files[problem.file] for problem in check_hashes(store, files)}
            damage = Damage(draft, hashes, replacements(entries))
            damage.repaired |= repaired
            _recover(damage, entries, pipeline)
            if damage.repaired or damage.waiting:
                _commit(damage, entries, pipeline)
            delete_removed_files(store)
            lost = {name: _explain_loss(damage, name) for name in damage.waiting}
            refresh(store, draft.folder)
            lost |= {each.file: each.problem for each in unlisted_files(store, entries)}
    return _outcomes(damage.repaired, lost)


def _outcomes(repaired: dict[str, str], lost: dict[str, str]) -> list[Outcome]:
    return [Outcome(name, name not in lost, detail) for name, detail in sorted((repaired | lost).items())]


def _recover(damage: Damage, entries: list[Entry], pipeline: Pipeline) -> None:
    """Recover the files, each before those that are computed from it."""
    originals.copy_project_files(damage, entries)
    damage.undo_flipped_bits("store/files/", "store/catalogs/", "store/packs/", "store/raw/")
    for pack, members in live_packs(entries).items():
        if pack in damage.waiting:
            originals.salvage_pack(damage, pack, members)
    redacted = {new for entry in entries if entry["kind"] == "erase" for new in entry["replaced"].values()}
    entries = after_erasures(entries)
    if last := _last_with_catalog(entries):
        originals.read_sources_again(damage, last, redacted)
    derived.rebuild_records(damage, entries, pipeline)
    damage.undo_flipped_bits("store/records/")
    runs = {entry["run_id"]: entry for entry in entries if entry["kind"] == "run"}
    for run in runs.values():
        derived.rebuild_results(damage, run, pipeline)
    damage.undo_flipped_bits("store/results/")
    for entry in entries:
        if entry["kind"] == "report":
            derived.rebuild_report(damage, entry, runs[entry["run_id"]])
    damage.undo_flipped_bits("reports/")


def _commit(damage: Damage, entries: list[Entry], pipeline: Pipeline) -> None:
    """Record the repair, with the files that take the place of those that did not come back byte for byte."""
    draft = damage.draft
    names, fields = _renew_catalog(_last_with_catalog(after_erasures(entries)), damage, pipeline)
    removed = [*damage.replaced]
    for name in damage.among(damage.waiting.keys() - names, *FOR_RESUMING):
        damage.settle(name, "removed, since no run needs it any more")
        removed.append(name)
    for name in damage.among(names & draft.staged_names()):
        damage.settle(name, derived.REBUILT)
    for pack, members in live_packs(entries).items():
        if pack in damage.waiting and not damage.among(members):
            for name in members - damage.replaced.keys():
                shutil.copyfile(draft.project / name, draft.target(name))
                names.add(name)
            damage.settle(pack, "removed, since all its files were recovered")
            removed.append(pack)
    details: dict[str, Any] = {"repaired": damage.repaired, "replaced": damage.replaced, "lost": sorted(damage.waiting)}
    details |= fields
    commit(draft, "repair", {*names, *damage.replaced.values()}, removed=removed, **details)


def _last_with_catalog(entries: list[Entry]) -> Entry | None:
    return next((entry for entry in reversed(entries) if "catalog" in entry), None)


def _renew_catalog(last: Entry | None, damage: Damage, pipeline: Pipeline) -> tuple[set[str], dict[str, str]]:
    """Stage a catalog for the next run that needs no damaged derived file. Return its files, and the entry's fields."""
    draft = damage.draft
    if last is None or last["catalog"] in damage.waiting:
        return set(), {}
    catalog = damage.catalog_of(last)
    if not (damaged := damage.among(catalog.paths(), *derived.FROM_RAW_ROWS)):
        return set(), {}
    try:
        pipeline.reconvert(job_of(last, draft), catalog)
    except OutlastError as error:
        damage.note_obstacle(damaged, error)
        return damage.catalog_of(last).paths(), {}
    name = draft.keep_bytes(catalog.encode(), "catalogs", ".json.gz")
    return {name, *catalog.paths()}, {"catalog": name, "project_file": last["project_file"]}


def _explain_loss(damage: Damage, name: str) -> str:
    cause, effect = next(texts for start, texts in _LOSSES.items() if name.startswith(start))
    return (
        f"Rebuilding it stopped at {damage.obstacles[name]} {effect}"
        if name in damage.obstacles
        else f"{cause} {effect}"
    )


def refresh(store: Store, scratch: Path) -> None:
    """Write the files that the ledger does not list again, since there is no hash to check them by."""
    if run := store.latest("run"):
        with contextlib.suppress(DamageError):
            write_views_file(store, run, scratch)
    if reported := reported_runs(store):
        (store.reports / CACHE).unlink(missing_ok=True)
        update_index(store)
        if (store.reports / reported[-1]).is_dir():
            point_latest(store.reports, reported[-1])
