"""Pairs many small logs in one pass, which costs about as much as pairing one.

Each asset is paired by itself, so the logs stay apart if an asset's name is prefixed with the number of its log.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa

from ...analysis.timelines.pairs import Clock, pair
from ...analysis.timelines.renames import renamed
from ...database import Connection, parquet
from ...sources.records import ORIGIN, RECORDS
from ...store.records import keep_table
from ...store.views import no_rows
from ..job import Job
from .pairing import Pairing, pair_events

_DIGITS = 6


def pair_each(job: Job, pairings: Sequence[Pairing]) -> list[tuple[str, str]]:
    alike: dict[tuple[str, int], list[int]] = {}
    project = job.project
    for position, pairing in enumerate(pairings):
        if all(file.kind != "withdrawn" for file in pairing.files):
            alike.setdefault((project.zone_of(pairing.source), pairing.partition), []).append(position)
    paired: dict[int, tuple[str, str] | None] = {}
    for positions in alike.values():
        if len(positions) > 1:
            paired.update(zip(positions, _pair_together(job, [pairings[at] for at in positions]), strict=True))
    return [paired.get(position) or pair_events(job, pairing) for position, pairing in enumerate(pairings)]


def _pair_together(job: Job, logs: Sequence[Pairing]) -> list[tuple[str, str] | None]:
    """None for a log with records that name no asset, which no prefix can keep apart."""
    offsets = [0, *accumulate(max(log.precedence) for log in logs)]
    shifted = list(zip(logs, offsets, strict=False))
    precedence = {batch + offset: rank for log, offset in shifted for batch, rank in log.precedence.items()}
    in_order = tuple(batch + offset for log, offset in shifted for batch in log.in_order)
    with job.database() as (database, scratch):
        for kind in ("events", "outages"):
            database.execute(f"CREATE TABLE every_{kind} AS {_records(job, logs, kind)}")
        unnamed = " UNION ".join(f"SELECT log FROM every_{kind} WHERE asset IS NULL" for kind in ("events", "outages"))
        apart = {log for (log,) in database.execute(unnamed).fetchall()}
        for table, kind in (("all_events", "events"), ("outage_records", "outages")):
            database.execute(f"""
                CREATE TABLE {table} AS SELECT * EXCLUDE (log) REPLACE (
                    lpad(log::VARCHAR, {_DIGITS}, '0') || asset AS asset, batch + {offsets}[log + 1] AS batch
                )
                FROM every_{kind} WHERE log NOT IN ({unnamed})""")
        files = scratch / "spans.parquet", scratch / "sightings.parquet"
        pair(database, precedence, None, Clock(job.project.zone_of(logs[0].source), in_order), *files)
        spans = _by_log(database, files[0], len(logs), f", batch - {offsets}[log + 1] AS batch")
        sightings = _by_log(database, files[1], len(logs))
    return [
        None if log in apart else (keep_table(job.draft, spans[log], "pairs"), keep_table(job.draft, rows, "pairs"))
        for log, rows in enumerate(sightings)
    ]


def _records(job: Job, logs: Sequence[Pairing], kind: str) -> str:
    rows = no_rows(RECORDS[kind] | ORIGIN | {"log": "INTEGER"})
    if files := [(number, file) for number, log in enumerate(logs) for file in log.files if file.kind == kind]:
        stored = parquet((job.draft.find(file.path) for _, file in files), by_name=True)
        numbers = [number for number, _ in files]
        rows += f" UNION ALL BY NAME SELECT *, {numbers}[file_index::BIGINT + 1] AS log FROM {stored}"
    return f"FROM ({renamed(rows, job.project.present_names)}) WHERE {logs[0].share}"


def _by_log(database: Connection, path: Path, logs: int, restored: str = "") -> list[pa.Table]:
    rows = database.sql(f"""
        SELECT * REPLACE (asset[{_DIGITS + 1}:] AS asset{restored})
        FROM (SELECT asset[:{_DIGITS}]::INTEGER AS log, * FROM {parquet([path])}) ORDER BY ALL""").to_arrow_table()
    edges = np.searchsorted(rows["log"].to_numpy(), np.arange(logs + 1))
    return [rows.drop_columns("log")[first:after] for first, after in pairwise(edges)]
