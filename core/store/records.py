"""Record files: writing them, and reading them as one table."""

import uuid
from collections.abc import Iterable
from pathlib import Path

import pyarrow as pa

from ..database import Connection, Relation, hasher, parquet
from ..moments import from_microseconds
from ..sources.records import ORIGIN, RECORDS
from .catalog import RecordFile
from .draft import Draft
from .results import as_declared, copy_to, relation_of
from .views import no_rows

BUCKETED_FROM_ROWS = 400_000
_SPLIT_BY_ASSET = {"events", "outages"}
_TIMES = {
    "events": ("time", "time"),
    "outages": ("start_time", "coalesce(end_time, start_time)"),
    "assets": ("least(since, until)", "greatest(since, until)"),
    "trials": ("time", "time"),
    "readings": ("time", "time"),
}


def records_sql(draft: Draft, kind: str, files: Iterable[RecordFile]) -> str:
    paths = [draft.find(file.path) for file in files if file.kind == kind]
    return f"FROM {parquet(paths)}" if paths else no_rows(RECORDS[kind] | ORIGIN)


def write_records(
    draft: Draft,
    database: Connection,
    scratch: Path,
    kind: str,
    rows: Relation | pa.Table,
    batches: list[int],
    about: int,
) -> list[RecordFile]:
    """A large log is split by hash of the asset, so that a partition reads only its share. `about` guesses the rows."""
    relation = relation_of(database, rows)
    select = as_declared(RECORDS[kind] | ORIGIN, relation.columns)
    target = scratch / uuid.uuid4().hex
    if kind not in _SPLIT_BY_ASSET or about < BUCKETED_FROM_ROWS:
        buckets, parts = 1, {target: 0}
        copy_to(database, relation, select, target)
    else:
        buckets = 8 if about < 20_000_000 else 64
        select += f", hash(asset::VARCHAR) % {buckets} AS bucket"
        copy_to(database, relation, select, target, options=", PARTITION_BY (bucket)")
        parts = {path: int(path.parent.name.removeprefix("bucket=")) for path in sorted(target.glob("*/*.parquet"))}
    first, last = _TIMES.get(kind, ("NULL::TIMESTAMPTZ", "NULL::TIMESTAMPTZ"))
    files = []
    for path, bucket in parts.items():
        summary = f"SELECT count(*), epoch_us(min({first})), epoch_us(max({last})) FROM {parquet([path])}"
        [(count, earliest, latest)] = database.execute(summary).fetchall()
        if count:
            file = RecordFile(path=draft.keep(path, "records"), kind=kind, batches=batches, rows=count)
            if earliest is not None:
                file.first, file.last = from_microseconds(earliest), from_microseconds(latest)
            if buckets > 1:
                file.bucket, file.buckets, file.hasher = bucket, buckets, hasher()
            files.append(file)
    return files
