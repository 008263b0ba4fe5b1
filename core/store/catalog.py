"""The catalog: which files and records the store holds for each source. Every run commits the catalog that it used.

The field names are part of the store's format.
"""

import gzip
from datetime import datetime
from functools import lru_cache

from pydantic import BaseModel

from ..sources.reader import Note, Removal

FOR_RESUMING = ("store/pairs/", "store/carried/")
"""The folders of the files that only the next run needs."""


class Tally(BaseModel):
    """How many raw rows a conversion kept, filtered out and rejected."""

    recipe: str
    """Identifies the settings and code of the conversion. When it changes, the rows are converted again."""
    kept: int
    filtered: int
    rejected: int
    duplicates: int = 0
    notes: list[Note] = []
    span: tuple[datetime, datetime] | None = None
    removals: list[Removal] = []
    times: tuple[datetime, datetime] | None = None
    """The first and last time in the records, which a merged record file no longer gives for one batch."""
    is_in_order: bool = False
    """Whether these are a table's events, written in the order in which they happened."""


class Batch(BaseModel):
    """Raw rows that were stored together: a whole file, or the rows appended to a file since the last run."""

    id: int
    raw: str
    rows: int
    last_line: int
    tally: Tally | None = None
    read: datetime | None = None
    """The start of the run that stored the batch."""
    modified: datetime | None = None
    """The file's modification time then."""


class Version(BaseModel):
    """One version of a source file. Appending to the file or renaming it keeps the version; overwriting it does not."""

    file: str
    pattern: str = ""
    lineage: int
    """Shared by versions that overwrote one another."""
    sha256: str
    content_sha256: str = ""
    """The hash of the decompressed content, so that a file is still recognised after it is gzipped."""
    content_bytes: int = 0
    ends_line: bool = False
    stamp: str = ""
    """The file's size, times and inode, while it exists. If these are unchanged, the file is not hashed again.
    For a query's result, where the next read starts."""
    identity: str = ""
    """The file's modification time and inode, which tell a renamed file from another with the same content."""
    extraction: str = ""
    missing_since: datetime | None = None
    """The start of the run that first found the file deleted or overwritten."""
    batches: list[Batch]

    @property
    def precedence(self) -> int:
        return self.batches[-1].id


class RecordFile(BaseModel):
    """A Parquet file of records. A large log is split into `buckets` files by the hash of the asset's name."""

    path: str
    kind: str
    batches: list[int]
    rows: int
    first: datetime | None = None
    last: datetime | None = None
    bucket: int = 0
    buckets: int = 1
    hasher: int = 0
    """Identifies the hash function that made the buckets, because DuckDB may change it between versions."""

    def may_hold(self, partition: int, partitions: int, hasher: int) -> bool:
        """Whether the file may hold assets of this partition. `partitions` and `buckets` are powers of two."""
        common = min(self.buckets, partitions)
        return self.hasher != hasher or self.bucket % common == partition % common


class Pairs(BaseModel):
    """A log's events, paired from each problem's start to its end. Both lists of files have one per partition."""

    recipe: str
    batches: list[int]
    spans: list[str]
    sightings: list[str]
    hasher: int


class Carried(BaseModel):
    """What a reader left for the next run, which then converts only the new batches."""

    tables: dict[str, str]
    notes: list[Note]
    """The notes of the tally that the next run adds to. It replaces the others."""


class Comparison(BaseModel):
    """The result of comparing a source's files. The records that it withdrew are a record file of their own."""

    recipe: str = ""
    notes: list[Note] = []
    superseded: list[int] = []
    """The batches of files that are gone, and whose records are all withdrawn or repeated in newer files. Also
    those with a note about a row that a database has since replaced; their other notes are among the `notes`."""
    span: tuple[datetime, datetime] | None = None
    """If records were withdrawn, the first and last time of the others."""


class StoredSource(BaseModel):
    name: str
    kind: str
    patterns: list[str] = []
    """The path patterns that have ever matched a file."""
    last_read: datetime | None = None
    """When the source was last read completely. With `until: now`, the observation window ends here at the latest."""
    next_batch: int = 1
    versions: list[Version] = []
    hints: dict[str, object] = {}
    tally: Tally | None = None
    """Set for a format whose batches are all converted together. Otherwise each batch has its own tally."""
    tallied_batches: list[int] = []
    carried: Carried | None = None
    records: list[RecordFile] = []
    comparison: Comparison | None = None
    pairs: Pairs | None = None
    notes: list[Note] = []
    """Notes from the last time that the source's files or server were checked."""

    def batches(self) -> list[Batch]:
        return [batch for version in self.versions for batch in version.batches]

    def files_by_batch(self) -> dict[int, str]:
        return {batch.id: version.file for version in self.versions for batch in version.batches}

    def tallies(self) -> list[Tally]:
        return [self.tally] if self.tally else [batch.tally for batch in self.batches() if batch.tally]

    def notes_in_force(self) -> list[Note]:
        """The notes about the source's files and rows, without those about rows that were since exported again."""
        comparison = self.comparison or Comparison()
        superseded = set(comparison.superseded)
        tallies = (
            [self.tally] if self.tally else [batch.tally for batch in self.batches() if batch.id not in superseded]
        )
        return [*self.notes, *comparison.notes, *(note for tally in tallies if tally for note in tally.notes)]

    def moments(self) -> list[datetime]:
        """Times of records that are in use, among them the first and the last."""
        if self.comparison and self.comparison.span:
            return list(self.comparison.span)
        return [moment for file in self.records for moment in (file.first, file.last) if moment]

    def files_of(self, *kinds: str) -> list[RecordFile]:
        return [file for file in self.records if file.kind in kinds]

    def paths(self) -> set[str]:
        pairs = [*self.pairs.spans, *self.pairs.sightings] if self.pairs else []
        carried = self.carried.tables.values() if self.carried else ()
        return {*(batch.raw for batch in self.batches()), *(file.path for file in self.records), *pairs, *carried}


class Catalog(BaseModel):
    """A source that is removed from the project file stays here, so adding it back restores its history."""

    sources: list[StoredSource] = []

    def source(self, name: str, kind: str) -> StoredSource:
        for source in self.sources:
            if (source.name, source.kind) == (name, kind):
                return source
        self.sources.append(StoredSource(name=name, kind=kind))
        return self.sources[-1]

    def paths(self) -> set[str]:
        return {path for source in self.sources for path in source.paths()}

    def encode(self) -> bytes:
        return gzip.compress(self.model_dump_json().encode(), compresslevel=3, mtime=0)

    @classmethod
    def decode(cls, content: bytes) -> "Catalog":
        return cls.model_validate_json(gzip.decompress(content))


@lru_cache(maxsize=1)
def shared_catalog(content: bytes) -> Catalog:
    """Decode the catalog once for all steps. The result is shared, so callers must not change it."""
    return Catalog.decode(content)
