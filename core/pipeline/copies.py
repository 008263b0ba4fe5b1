"""The rows of the copies: unnamed units that repeat the rows of a stand-in (see `analysis/timelines/unnamed.py`).

The copies' rows are in files of their own. So a result table has a row for every unit, while an analysis that weighs
the stand-ins can leave those files out.
"""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ..database import Connection, has_rows, literal, parquet
from ..methods.arrays import each_of
from .job import Job
from .outputs import Parts

_NAME_COLUMNS = {"asset_totals": "name", "assets": "name", "intervals": "asset", "spells": "asset"}
_COPIES, _STAND_INS, _ENDING = "copies.parquet", "stand_ins.parquet", "-copies.parquet"
_ROWS_AT_ONCE = 100_000


def share_copies(job: Job, database: Connection, scratch: Path) -> None:
    """Keeps the view `copies` for the later steps, if it has any rows."""
    stand_ins = "SELECT asset AS stand_in, units AS stands_for FROM members WHERE units > 1"
    if has_rows(database, f"({stand_ins})"):
        for name, rows in ((_COPIES, "FROM copies ORDER BY asset"), (_STAND_INS, stand_ins)):
            database.execute(f"COPY ({rows}) TO {literal(scratch / name)}")
            (scratch / name).replace(job.draft.folder / name)


def without_copies(parts: Parts) -> Parts:
    return {table: [name for name in names if not name.endswith(_ENDING)] for table, names in parts.items()}


def weighted(job: Job, table: str, rows: str) -> str:
    """SQL for a table's rows without the copies. A column `count` has the number of units that each row stands for."""
    if table not in _NAME_COLUMNS:
        return rows
    if not (job.draft.folder / _STAND_INS).exists():
        return rows if table == "spells" else f"SELECT *, 1::BIGINT AS count FROM ({rows})"
    units, stand_ins = "coalesce(stands_for, 1)", parquet([job.draft.folder / _STAND_INS])
    columns = f"own.* REPLACE (count * {units} AS count)" if table == "spells" else f"own.*, {units} AS count"
    return f"SELECT {columns} FROM ({rows}) AS own LEFT JOIN {stand_ins} ON {_NAME_COLUMNS[table]} = stand_in"


def with_copies(job: Job, parts: Parts, scratch: Path) -> Parts:
    """Adds the copies' files to those of a step that analysed the stand-ins."""
    if not (job.draft.folder / _STAND_INS).exists():
        return parts
    with pq.ParquetFile(job.draft.folder / _STAND_INS) as file:
        stand_ins = file.read()["stand_in"].to_pylist()
    added = {table: list(names) for table, names in parts.items()}
    for table in parts.keys() & _NAME_COLUMNS.keys():
        [name], column = parts[table], _NAME_COLUMNS[table]
        with job.draft.find(name).open("rb") as stored:
            rows = pq.read_table(stored, filters=[(column, "in", stand_ins)])
        if len(rows):
            _write_copies(job.draft.folder / _COPIES, rows.sort_by(column), column, scratch / _COPIES)
            added[table].append(name.removesuffix(".parquet") + _ENDING)
            (scratch / _COPIES).replace(job.draft.target(added[table][-1]))
    return added


def _write_copies(copies: Path, rows: pa.Table, column: str, path: Path) -> None:
    stand_ins, counts = pc.value_counts(rows[column]).flatten()
    sizes = counts.to_numpy()
    repeated = [name for name in rows.column_names if name != column]
    with (
        pq.ParquetFile(copies) as file,
        pq.ParquetWriter(path, rows.schema, use_dictionary=repeated, store_schema=False) as writer,
    ):
        for batch in file.iter_batches(max(_ROWS_AT_ONCE // int(sizes.max()), 1)):
            which = pc.index_in(batch["stand_in"], stand_ins)
            names, which = batch["asset"].filter(which.is_valid()), which.drop_null().to_numpy()
            copy, rank = each_of(sizes[which])
            copied = rows.take((np.cumsum(sizes) - sizes)[which][copy] + rank)
            writer.write_table(copied.set_column(rows.column_names.index(column), column, names.take(copy)))
