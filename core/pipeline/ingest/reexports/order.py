"""Puts the stored versions of a source's files in order of age, and finds those that can repeat each other."""

from datetime import datetime
from itertools import pairwise

from ....analysis.timelines.stored import microseconds, register
from ....database import Connection
from ....store.catalog import Batch, StoredSource, Version


def _times(version: Version) -> list[datetime]:
    return [moment for batch in version.batches if batch.tally for moment in batch.tally.times or ()]


def may_repeat(stored: StoredSource) -> bool:
    """Whether some versions overlap in time, unless all are logs that have grown side by side."""
    dated = [version for version in stored.versions if _times(version)]
    spans = sorted((min(times), max(times)) for times in map(_times, dated))
    if not any(later[0] <= earlier[1] for earlier, later in pairwise(spans)):
        return False
    side_by_side = max(version.batches[0].id for version in dated) < min(version.precedence for version in dated)
    return not side_by_side or any(version.missing_since for version in dated)


def register_versions(database: Connection, stored: StoredSource) -> None:
    """Create the tables `pieces`, with a row for each batch, and `files`, with a row for each version."""

    def age(batch: Batch) -> tuple[int, ...]:
        times = batch.tally and batch.tally.times
        reach = microseconds(times[1]) if times and batch.read else None
        return microseconds(batch.read) or 0, microseconds(batch.modified) or 0, reach or 0, batch.id

    rank = {batch.id: position for position, batch in enumerate(sorted(stored.batches(), key=age))}
    pieces = [
        (batch.id, version.precedence, rank[batch.id]) for version in stored.versions for batch in version.batches
    ]
    register(database, "pieces", dict.fromkeys(("batch", "version", "rank"), "BIGINT"), pieces)
    files = [
        (
            *(version.precedence, version.lineage, rank[version.batches[0].id], rank[version.precedence]),
            *map(microseconds, (version.batches[0].read, version.batches[-1].read, version.missing_since)),
            *map(microseconds, (version.batches[0].modified, version.batches[-1].modified)),
        )
        for version in stored.versions
    ]
    columns = "version lineage first_rank last_rank first_read last_read missing_since first_modified last_modified"
    register(database, "files", dict.fromkeys(columns.split(), "BIGINT"), files)
