"""Pairs a log's events into problems, a partition at a time. It resumes from last night's where it can."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress, islice

from ...analysis.timelines.pairs import Clock, pair
from ...analysis.timelines.renames import renamed
from ...database import hasher, parquet
from ...sources.reader import MAX_SHARED_ROWS
from ...store.catalog import Pairs, RecordFile, StoredSource
from ...store.records import records_sql
from ...version import code_digest
from ..job import Job
from .sharing import MIN_SOURCES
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

    @property
    def share(self) -> str:
        """The SQL condition that a record belongs to the partition."""
        return f"hash(asset) % {self.partitions} = {self.partition}" if self.partitions > 1 else "true"

    @property
    def size(self) -> int:
        return sum(file.rows for file in self.files) + max(self.precedence)


def partitions_for(job: Job, sources: list[StoredSource]) -> int:
    rows = sum(file.rows for source in sources for file in source.files_of(*PAIRED_KINDS))
    least = PARTITIONS_ON_A_CLUSTER if job.project.engine.dask else 1
    return max(least, 1 << (max(rows - 1, 0) // ROWS_IN_PARTITION).bit_length())


def pair_events(job: Job, pairing: Pairing) -> tuple[str, str]:
    draft = job.draft
    added = [file for file in pairing.files if max(file.batches) > pairing.after_batch]
    with job.database() as (database, scratch):
        for view, kind, files, after in [
            ("all_events", "events", pairing.files, 0),
            ("added_events", "events", added, pairing.after_batch),
            ("outage_records", "outages", pairing.files, 0),
        ]:
            rows = renamed(records_sql(draft, kind, files), job.project.present_names)
            database.execute(f"CREATE VIEW {view} AS FROM ({rows}) WHERE {pairing.share} AND batch > {after}")
        earlier = pairing.earlier and tuple(parquet([draft.find(name)]) for name in pairing.earlier)
        spans, sightings = scratch / "spans.parquet", scratch / "sightings.parquet"
        clock = Clock(job.project.zone_of(pairing.source), pairing.in_order)
        pair(database, pairing.precedence, earlier, clock, spans, sightings)
        return draft.keep(spans, "pairs"), draft.keep(sightings, "pairs")


def paired_together(sources: Sequence[StoredSource]) -> list[list[StoredSource]]:
    """Divides the sources into one set of small ones, if there are many, and single ones."""
    is_small = [0 < sum(file.rows for file in stored.files_of(*PAIRED_KINDS)) < MAX_SHARED_ROWS for stored in sources]
    if sum(is_small) < MIN_SOURCES:
        return [[stored] for stored in sources]
    return [
        list(compress(sources, is_small)),
        *([each] for each, small in zip(sources, is_small, strict=True) if not small),
    ]


def pair_sources(
    sources: Sequence[StoredSource],
    partitions: int,
    pair_events: RunTask[Pairing, tuple[str, str]],
    names: dict[str, str],
) -> None:
    """Updates `sources`. `names` has the present name for each earlier one, whose records lie in another bucket."""
    pairings = [_pairings(stored, partitions, names) for stored in sources]
    paired = iter(pair_events([pairing for each in pairings for pairing in each]))
    for stored in compress(sources, pairings):
        spans, sightings = map(list, zip(*islice(paired, partitions), strict=True))
        batches = sorted(batch.id for batch in stored.batches())
        stored.pairs = Pairs(
            recipe=_recipe(stored, names), batches=batches, spans=spans, sightings=sightings, hasher=hasher()
        )


def _recipe(stored: StoredSource, names: dict[str, str]) -> str:
    return f"{stored.tallies()[0].recipe}:{code_digest('analysis/timelines')}:{sorted(names.items())}"


def _pairings(stored: StoredSource, partitions: int, names: dict[str, str]) -> list[Pairing]:
    """One for each partition, or none if the source's pairs are up to date."""
    files = stored.files_of(*PAIRED_KINDS)
    if not files:
        stored.pairs = None
        return []
    files += stored.files_of("withdrawn")
    batches = sorted(batch.id for batch in stored.batches())
    old = stored.pairs
    if old and (old.recipe, old.hasher, len(old.spans), old.batches) != (
        _recipe(stored, names),
        hasher(),
        partitions,
        batches[: len(old.batches)],
    ):
        old = None
    if old and old.batches == batches:
        return []
    precedence = {batch.id: version.precedence for version in stored.versions for batch in version.batches}
    return [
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
