"""Computes records, results and reports again, with the project file of the entry that used them."""

from collections.abc import Callable
from dataclasses import dataclass

from ...pipeline.ingest.conversion import Merge, merge_records
from ...pipeline.job import Job
from ...pipeline.outputs import Output
from ...pipeline.report import render_report
from ...store.catalog import FOR_RESUMING, Catalog, RecordFile, StoredSource
from ...store.ledger import Entry
from ..replay import job_of, unpaired
from .damage import Damage

FROM_RAW_ROWS = ("store/records/", *FOR_RESUMING)
REBUILT = "rebuilt from the raw rows"


@dataclass(frozen=True)
class Pipeline:
    """The stages of `flows/pipeline.py`, which `core` may not import."""

    reconvert: Callable[[Job, Catalog], None]
    recompute: Callable[[Job, Catalog], Output]


def rebuild_records(damage: Damage, entries: list[Entry], pipeline: Pipeline) -> None:
    """Each file is rebuilt for the first catalog that still lists it. Its own entry may be a repair, or be pruned."""
    untried = set(damage.among(damage.waiting, "store/records/"))
    for entry in entries:
        if "catalog" in entry and damage.among(untried) and not damage.draft.is_damaged(entry["catalog"]):
            names = damage.among(untried & damage.catalog_of(entry).paths())
            untried.difference_update(names)
            if names:
                _rebuild_records_of(damage, entry, names, pipeline)


def _rebuild_records_of(damage: Damage, entry: Entry, names: list[str], pipeline: Pipeline) -> None:
    with damage.attempt(entry, names, REBUILT) as draft:
        job, before, after = job_of(entry, draft), damage.catalog_of(entry), damage.catalog_of(entry)
        pipeline.reconvert(job, after)
        for old, new in zip(before.sources, after.sources, strict=False):
            # Another version of the readers may give other records, which must not pass for those of a past run.
            if {tally.recipe for tally in old.tallies()} == {tally.recipe for tally in new.tallies()}:
                for file in old.records:
                    if file.path in damage.waiting and (twin := _twin(job, file, new)):
                        damage.replace(file.path, draft.find(twin.path), REBUILT)


def _twin(job: Job, file: RecordFile, rebuilt: StoredSource) -> RecordFile | None:
    """The rebuilt file with the same records. One that was merged comes back in parts, and is merged again."""
    batches = frozenset(file.batches)
    parts = [part for part in rebuilt.files_of(file.kind) if not batches.isdisjoint(part.batches)]
    if rebuilt.tally is None and any(part.batches != file.batches for part in parts):
        parts = merge_records(job, Merge(file.kind, tuple(parts), batches))
    return next((part for part in parts if part.model_copy(update={"path": file.path}) == file), None)


def rebuild_results(damage: Damage, run: Entry, pipeline: Pipeline) -> None:
    if names := damage.among(run["files"], "store/results/"):
        with damage.attempt(run, names, "computed again from the records") as draft:
            job = job_of(run, draft)
            pipeline.recompute(job, unpaired(job, damage.catalog_of(run)))


def rebuild_report(damage: Damage, report: Entry, run: Entry) -> None:
    if names := damage.among(report["files"]):
        with damage.attempt(run, names, "written again from the result tables") as draft:
            render_report(job_of(run, draft), run["run_id"], again=True)
