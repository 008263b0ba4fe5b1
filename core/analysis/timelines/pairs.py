"""Pairs a log's starts and ends into the time spans of problems.

A later record never changes an earlier span, so one result serves every as-of time.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from ...database import Connection, has_rows, literal, script
from ...store.views import no_rows

SPANS = {
    "asset": "VARCHAR",
    "problem": "VARCHAR",
    "state": "VARCHAR",
    "start_us": "BIGINT",
    "end_us": "BIGINT",
    "seen": "BOOLEAN",
    "cause": "VARCHAR",
    "batch": "INTEGER",
    "line": "BIGINT",
    "unrecorded": "BOOLEAN",
    "turn": "INTEGER",
    "cost": "DOUBLE",
    "group_name": "VARCHAR",
    "clock": "VARCHAR",
}
"""`turn` numbers, from 0, the separate stops of an asset that share a date. Only a span with no asset has a group.
`clock` is `changed` or `set_back` if the end was logged with an earlier time than the start."""
SIGHTINGS = {"asset": "VARCHAR", "group_name": "VARCHAR"} | dict.fromkeys(
    ["first_us", "last_us", "duplicates", "repeated_starts", "unmatched_ends"], "BIGINT"
)
"""The columns of the summary of each asset's records: its first and last time, and counts of redundant records."""
_SUMMED = """
SELECT asset, group_name, min(first_us) AS first_us, max(last_us) AS last_us,
       sum(duplicates)::BIGINT AS duplicates, sum(repeated_starts)::BIGINT AS repeated_starts,
       sum(unmatched_ends)::BIGINT AS unmatched_ends
FROM sightings GROUP BY ALL
"""
_MOVE_ENDS = """
DELETE FROM spans WHERE asset IN (SELECT asset FROM set_back);
DELETE FROM sightings WHERE asset IN (SELECT asset FROM set_back);
CREATE OR REPLACE VIEW events AS
SELECT events.* REPLACE (
    CASE WHEN is_repeated_hour THEN second_time ELSE coalesce(make_timestamptz(start_us + 1), time) END AS time
)
FROM (FROM all_events SEMI JOIN set_back USING (asset)) AS events LEFT JOIN set_back USING (asset, batch, line);
"""
_MARK_MOVED = """
UPDATE spans SET
    clock = CASE WHEN is_repeated_hour THEN 'changed' ELSE 'set_back' END,
    unrecorded = NOT is_repeated_hour AND spans.start_us = moved.start_us,
    end_us = CASE WHEN is_repeated_hour THEN end_us ELSE moved.start_us END
FROM set_back AS moved
WHERE spans.asset = moved.asset AND spans.problem IS NOT DISTINCT FROM moved.problem AND state = 'down'
    AND moved.start_us BETWEEN spans.start_us AND end_us
"""


@dataclass(frozen=True)
class Clock:
    zone: str
    in_order: tuple[int, ...]
    """The batches whose lines were written in the order of their events."""


def _pair_events(database: Connection) -> None:
    database.execute(script(__package__, "pair_events"))
    if has_rows(database, "instants WHERE starts > 1 AND start.cause IS NOT NULL"):
        database.execute(script(__package__, "pair_causes"))
    if has_rows(database, "seen WHERE overlays > 0"):
        database.execute(script(__package__, "pair_overlays"))


def _follow_clocks(database: Connection, clock: Clock, *, resumed: bool) -> None:
    """Pair an asset's events again if a clock that went back put a recovery before its start."""
    database.register("in_order", pa.table({"batch": clock.in_order}))
    database.execute(f"CREATE MACRO zone() AS {literal(clock.zone)}; {script(__package__, 'pair_clocks')}")
    if has_rows(database, "set_back"):
        database.execute(_MOVE_ENDS + "INSERT INTO late SELECT DISTINCT asset FROM set_back" * resumed)
        _pair_events(database)
        database.execute(_MARK_MOVED)


def pair(
    database: Connection,
    precedence: Mapping[int, int],
    earlier: tuple[str, ...] | None,
    clock: Clock,
    spans: Path,
    sightings: Path,
) -> None:
    """Write the spans and sightings files.

    The inputs are the views `all_events`, `added_events` and `outage_records`. If `earlier` gives the spans and
    sightings of a previous run, pairing continues from them.
    """
    database.execute("SET preserve_insertion_order = false")
    database.execute(
        f"CREATE TEMP TABLE spans AS {no_rows(SPANS)}; CREATE TEMP TABLE sightings AS {no_rows(SIGHTINGS)}"
    )
    database.register("precedence", pa.table({"batch": list(precedence), "precedence": list(precedence.values())}))
    if has_rows(database, "outage_records"):
        database.execute(script(__package__, "pair_outages"))
        earlier = None
    if earlier:
        database.execute(f"CREATE VIEW earlier_spans AS FROM {earlier[0]}")
        database.execute(f"CREATE VIEW earlier_sightings AS FROM {earlier[1]}")
        database.execute(script(__package__, "pair_resume"))
        again = " UNION ALL BY NAME FROM all_events SEMI JOIN late USING (asset)" if has_rows(database, "late") else ""
        database.execute(f"CREATE VIEW events AS FROM resumed_events{again}")
    else:
        database.execute("CREATE VIEW events AS FROM all_events")
    if has_rows(database, "events"):
        _pair_events(database)
        if clock.in_order and has_rows(database, "instants WHERE is_disordered"):
            _follow_clocks(database, clock, resumed=bool(earlier))
    every_span = "FROM ended_spans UNION ALL FROM spans" if earlier else "FROM spans"
    database.execute(f"COPY ({every_span}) TO {literal(spans)}; COPY ({_SUMMED}) TO {literal(sightings)}")
