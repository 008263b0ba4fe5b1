"""Pairs a log's events into problems, a partition at a time. It resumes from last night's where it can."""

from dataclasses import dataclass

from ...analysis.timelines.pairs import Clock, pair
from ...analysis.timelines.renames import renamed
from ...database import hasher, parquet
from ...store.catalog import Pairs, RecordFile, StoredSource
from ...store.records import records_sql
from ...version import code_digest
from ..job import Job
from .source import RunTask

ROWS_IN_PARTITION = 3_500_000
"""The most events that one task pairs, which bounds its memory."""
PARTITIONS_ON_A_CLUSTER = 4
"""The fewest partitions with Dask, so that a small project also uses several workers."""
PAIRED_KINDS = ("events", "outages")


@dataclass(frozen=True)
class Pairing:
    source: str
    partition: int
    partitions: int
    files: tuple[RecordFile, ...]
    precedence: dict[int, int]
    earlier: tuple[str, str] | None = None
    """The spans and sightings of the batches up to `after_batch`."""
    after_batch: int = 0
    in_order: tuple[int, ...] = ()
    """The batches whose order of lines is evidence."""

    def __str__(self) -> str:
        return self.source


def partitions_for(job: Job, sources: list[StoredSource]) -> int:
    rows = sum(file.rows for source in sources for file in source.files_of(*PAIRED_KINDS))
    least = PARTITIONS_ON_A_CLUSTER if job.project.engine.dask else 1
    return max(least, 1 << (max(rows - 1, 0) // ROWS_IN_PARTITION).bit_length())


def pair_events(job: Job, pairing: Pairing) -> tuple[str, str]:
    draft = job.draft
    share = f"hash(asset) % {pairing.partitions} = {pairing.partition}" if pairing.partitions > 1 else "true"
    added = [file for file in pairing.files if max(file.batches) > pairing.after_batch]
    with job.database() as (database, scratch):
        for view, kind, files, after in [
            ("all_events", "events", pairing.files, 0),
            ("added_events", "events", added, pairing.after_batch),
            ("outage_records", "outages", pairing.files, 0),
        ]:
            rows = renamed(records_sql(draft, kind, files), job.project.present_names)
            database.execute(f"CREATE VIEW {view} AS FROM ({rows}) WHERE {share} AND batch > {after}")
        earlier = pairing.earlier and tuple(parquet([draft.find(name)]) for name in pairing.earlier)
        spans, sightings = scratch / "spans.parquet", scratch / "sightings.parquet"
        clock = Clock(job.project.zone_of(pairing.source), pairing.in_order)
        pair(database, pairing.precedence, earlier, clock, spans, sightings)
        return draft.keep(spans, "pairs"), draft.keep(sightings, "pairs")


def pair_source(
    stored: StoredSource, partitions: int, pair_events: RunTask[Pairing, tuple[str, str]], names: dict[str, str]
) -> None:
    """Updates `stored`. `names` has the present name for each earlier one, whose records lie in another bucket."""
    files = stored.files_of(*PAIRED_KINDS)
    if not files:
        stored.pairs = None
        return
    recipe = f"{stored.tallies()[0].recipe}:{code_digest('analysis/timelines')}:{sorted(names.items())}"
    files += stored.files_of("withdrawn")
    batches = sorted(batch.id for batch in stored.batches())
    old = stored.pairs
    if old and (old.recipe, old.hasher, len(old.spans), old.batches) != (
        recipe,
        hasher(),
        partitions,
        batches[: len(old.batches)],
    ):
        old = None
    if old and old.batches == batches:
        return
    precedence = {batch.id: version.precedence for version in stored.versions for batch in version.batches}
    pairings = [
        Pairing(
            stored.name,
            partition,
            partitions,
            tuple(file for file in files if names or file.may_hold(partition, partitions, hasher())),
            precedence,
            (old.spans[partition], old.sightings[partition]) if old else None,
            old.batches[-1] if old else 0,
            tuple(batch.id for batch in stored.batches() if batch.tally and batch.tally.is_in_order),
        )
        for partition in range(partitions)
    ]
    spans, sightings = zip(*pair_events(pairings), strict=True)
    stored.pairs = Pairs(recipe=recipe, batches=batches, spans=list(spans), sightings=list(sightings), hasher=hasher())
