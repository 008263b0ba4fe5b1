"""What the store holds of each source. Every run commits the catalog that it used."""

import gzip
from datetime import datetime
from functools import lru_cache

from pydantic import BaseModel

from ..sources.reader import Note


class Tally(BaseModel):
    """What a conversion made of raw rows."""

    recipe: str
    kept: int
    filtered: int
    rejected: int
    notes: list[Note] = []
    span: tuple[datetime, datetime] | None = None


class Batch(BaseModel):
    """Raw rows stored in one step: a whole file, or what was added to it."""

    id: int
    raw: str
    rows: int
    last_line: int
    tally: Tally | None = None


class Version(BaseModel):
    """One content of a file, as far as it has grown. It follows the file when that is renamed."""

    file: str
    pattern: str = ""
    lineage: int
    """Shared by versions that overwrote one another."""
    sha256: str
    content_sha256: str = ""
    """Of the unpacked bytes, so that a file is still known once it is gzipped."""
    content_bytes: int = 0
    ends_line: bool = False
    stamp: str = ""
    """Size, times and inode, while the file is in place: with these unchanged, it is not hashed again."""
    extraction: str = ""
    batches: list[Batch]

    @property
    def precedence(self) -> int:
        return self.batches[-1].id


class RecordFile(BaseModel):
    path: str
    kind: str
    batches: list[int]
    rows: int
    first: datetime | None = None
    last: datetime | None = None
    bucket: int = 0
    buckets: int = 1
    hasher: int = 0
    """Tells the hash function that made the buckets, which DuckDB does not promise to keep."""

    def may_hold(self, partition: int, partitions: int, hasher: int) -> bool:
        """Both counts are powers of two."""
        common = min(self.buckets, partitions)
        return self.hasher != hasher or self.bucket % common == partition % common


class Pairs(BaseModel):
    """A log's records as problem spans, one file of `spans` and one of `sightings` a partition."""

    recipe: str
    batches: list[int]
    spans: list[str]
    sightings: list[str]
    hasher: int


class StoredSource(BaseModel):
    name: str
    kind: str
    patterns: list[str] = []
    """Those that have ever matched a file."""
    last_read: datetime | None = None
    """When the source was last found whole; `until: now` reaches no further."""
    next_batch: int = 1
    versions: list[Version] = []
    hints: dict[str, object] = {}
    tally: Tally | None = None
    """For a format that is converted whole."""
    tallied_batches: list[int] = []
    records: list[RecordFile] = []
    pairs: Pairs | None = None
    notes: list[Note] = []
    """From the last look at its files or server."""

    def batches(self) -> list[Batch]:
        return [batch for version in self.versions for batch in version.batches]

    def files_by_batch(self) -> dict[int, str]:
        return {batch.id: version.file for version in self.versions for batch in version.batches}

    def tallies(self) -> list[Tally]:
        return [self.tally] if self.tally else [batch.tally for batch in self.batches() if batch.tally]

    def files_of(self, *kinds: str) -> list[RecordFile]:
        return [file for file in self.records if file.kind in kinds]

    def paths(self) -> set[str]:
        pairs = [*self.pairs.spans, *self.pairs.sightings] if self.pairs else []
        return {*(batch.raw for batch in self.batches()), *(file.path for file in self.records), *pairs}


class Catalog(BaseModel):
    """A source that leaves the project file stays here, and has its history again when it returns."""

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
    """Decoded once for all the steps that only read it."""
    return Catalog.decode(content)
