"""Record files: writing them, and reading them as one table."""

import uuid
from collections.abc import Collection
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ..database import Connection, Relation, hasher, parquet
from ..moments import from_microseconds
from ..sources.records import ORIGIN, RECORDS
from .catalog import RecordFile
from .draft import Draft
from .results import as_declared, copy_to, relation_of
from .views import no_rows

BUCKETED_FROM_ROWS = 400_000
"""A log with at least this many records is split into buckets; a smaller one stays in one file."""
_FEW_BUCKETS, _MANY_BUCKETS = 8, 64
"""Powers of two, so that each bucket lines up with the partitions."""
_MANY_BUCKETS_FROM_ROWS = 20_000_000
"""A log with at least this many records gets the larger number of buckets."""
_SPLIT_BY_ASSET = {"events", "outages"}
_OPTIONAL = ("problem", "cause", "group_name")
"""A large log's files leave these columns out if it has none, since even an empty column takes time to write."""
FIRST_AND_LAST_TIME = {
    "events": ("time", "time"),
    "outages": ("start_time", "coalesce(end_time, start_time)"),
    "assets": ("least(since, until)", "greatest(since, until)"),
    "lifetimes": ("start_time", "coalesce(end_time, start_time)"),
    "trials": ("time", "time"),
    "readings": ("time", "time"),
}


def records_sql(draft: Draft, kind: str, files: Collection[RecordFile]) -> str:
    """SQL for the records of one kind, without those that a `withdrawn` file among `files` lists."""
    paths = [draft.find(file.path) for file in files if file.kind == kind]
    declared = no_rows(RECORDS[kind] | ORIGIN)
    if not paths:
        return declared
    # Files may lack the optional columns, and those that are newer than they are.
    rows = f"FROM (({declared}) UNION ALL BY NAME FROM {parquet(paths, by_name=True)})"
    withdrawn = [draft.find(file.path) for file in files if file.kind == "withdrawn" != kind]
    if not withdrawn:
        return rows
    # One row of outages may name several assets.
    key = ("batch", "line", "asset") if kind == "outages" else ("batch", "line")
    same = " AND ".join(f"every.{column} IS NOT DISTINCT FROM withdrawn.{column}" for column in key)
    if kind == "attributes":  # In a log, the attribute on an asset's last line stands for its other lines too.
        same += " AND withdrawn.time IS NULL"
    return f"FROM ({rows} AS every ANTI JOIN {parquet(withdrawn)} AS withdrawn ON {same})"


def as_records(database: Connection, kind: str, rows: Relation | pa.Table) -> pa.Table:
    """The rows with all the columns of their kind, in memory."""
    relation = relation_of(database, rows)
    return relation.project(as_declared(RECORDS[kind] | ORIGIN, relation.columns)).to_arrow_table()


def keep_records(draft: Draft, kind: str, records: pa.Table, batches: list[int]) -> RecordFile:
    """Stage a few records from `as_records`, which is quicker without DuckDB."""
    file = RecordFile(path=keep_table(draft, records, "records"), kind=kind, batches=batches, rows=len(records))
    is_dated = kind in FIRST_AND_LAST_TIME
    times = (
        records[name].cast(pa.int64()) for name in RECORDS[kind] if is_dated and RECORDS[kind][name] == "TIMESTAMPTZ"
    )
    if moments := [at for column in times for at in pc.min_max(column).as_py().values() if at is not None]:
        file.first, file.last = from_microseconds(min(moments)), from_microseconds(max(moments))
    return file


def keep_table(draft: Draft, table: pa.Table, area: str) -> str:
    content = pa.BufferOutputStream()
    pq.write_table(table, content, store_schema=False)
    return draft.keep_bytes(content.getvalue().to_pybytes(), area, ".parquet")


def write_records(
    draft: Draft,
    database: Connection,
    scratch: Path,
    kind: str,
    rows: Relation | pa.Table,
    batches: list[int],
    estimated_rows: int,
) -> list[RecordFile]:
    """Stage the records. A large log is split by hash of the asset, so that each partition reads only its own files."""
    relation = relation_of(database, rows)
    columns, given = RECORDS[kind] | ORIGIN, relation.columns
    target = scratch / uuid.uuid4().hex
    if kind not in _SPLIT_BY_ASSET or estimated_rows < BUCKETED_FROM_ROWS:
        buckets, parts = 1, {target: 0}
        copy_to(database, relation, as_declared(columns, given), target)
    else:
        buckets = _FEW_BUCKETS if estimated_rows < _MANY_BUCKETS_FROM_ROWS else _MANY_BUCKETS
        columns = {name: type_ for name, type_ in columns.items() if name in given or name not in _OPTIONAL}
        select = as_declared(columns, given) + f", hash(asset::VARCHAR) % {buckets} AS bucket"
        copy_to(database, relation, select, target, options=", PARTITION_BY (bucket)")
        parts = {path: int(path.parent.name.removeprefix("bucket=")) for path in sorted(target.glob("*/*.parquet"))}
    first, last = FIRST_AND_LAST_TIME.get(kind, ("NULL::TIMESTAMPTZ", "NULL::TIMESTAMPTZ"))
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
