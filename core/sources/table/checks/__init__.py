"""Polls and daily snapshots. Their records are the changes of state and the gaps, not every check."""

from dataclasses import replace
from typing import Any

import pyarrow as pa

from ....database import Connection, Relation, literal, script
from ....moments import HOUR_US, from_microseconds
from ...reader import CannotResume, Carry, Note, Outcome, Write
from ..mapping import Mapped
from ..placeholders import is_placeholder
from .corners import find_corners
from .states import state_number

MIN_STEPS = 5
"""This many spacings establish an interval, as for Prometheus. An asset with fewer gets that of the whole source."""
_NO_EARLIER = {
    "stretches": """'' AS asset, 0::BIGINT AS first_us, 0::BIGINT AS last_us, 0::TINYINT AS state, '' AS cause,
                    '' AS group_name, 0 AS batch, 0::BIGINT AS line, false AS follows""",
    "spacings": "'' AS asset, 0::BIGINT AS spacing_us, 0::BIGINT AS steps, false AS is_gap",
    "totals": "0::BIGINT AS duplicates, 0::BIGINT AS disagreeing, false AS daily",
    "attributes": "'' AS asset, '' AS attribute, '' AS value, 0 AS batch, 0::BIGINT AS line",
}
"""The columns of the tables that one run carries to the next."""
_VIEWS = {"events": "event", "assets": "asset", "gaps": "gap", "maintenance": "maintenance"}
_LAST_CHECKS = """
CREATE OR REPLACE TEMP TABLE last_checks AS
SELECT asset, max(last_us) AS at_us, arg_max(state, last_us) AS state FROM earlier_stretches GROUP BY asset
"""
_ATTRIBUTES = """
CREATE OR REPLACE TEMP TABLE attributes AS
SELECT asset, attribute, value, unnest(max({batch: batch, line: line}))
FROM (FROM earlier_attributes UNION ALL BY NAME FROM new_attributes) GROUP BY asset, attribute, value
"""
_LATE = "FROM corners JOIN last_checks USING (asset) WHERE corners.at_us <= last_checks.at_us"
_JUDGED_OTHERWISE = """
FROM earlier_spacings AS old JOIN spacings AS new USING (asset, spacing_us) WHERE old.is_gap <> new.is_gap
"""
_NO_LONGER_DAILY = "FROM earlier_totals AS old, totals AS new WHERE old.daily <> new.daily"


def checks(table: Mapped, write: Write) -> Outcome:
    database = table.reading.database
    asset, (time,) = table.name("asset"), table.times(table.time_column("time"))
    if getattr(table.source, "asset", None) is None:
        table.reject(is_placeholder(table, asset), f"{table.label(asset)} is a placeholder, not an asset")
    fields = {"asset": asset, "at_us": f"epoch_us({time})", "state": state_number(table)}
    for role, field in (("cause", "cause"), ("group", "group_name")):
        fields[field] = table.optional(role) or "NULL::VARCHAR"
    _define(table)
    # The few checks that a later run adds are as quick to sort.
    corners = _Corners(database, write, mostly_steady=not table.source.repairable and not table.query.rows.carried)
    outcome = table.write(corners.write, "checks", fields)
    _refuse_to_resume(table, _LATE)
    database.execute(script(__package__, "spacings"))
    _refuse_to_resume(table, _JUDGED_OTHERWISE, _NO_LONGER_DAILY)
    database.execute(script(__package__, "stretches"))
    database.execute(script(__package__, "records"))
    for kind, view in _VIEWS.items():
        write(kind, database.sql(f"FROM {view}_records"))
    database.execute(_ATTRIBUTES)
    write("attributes", database.sql("FROM attributes"))
    carried = {name: database.sql(f"FROM {name}") for name in _NO_EARLIER}
    [(first, last)] = table.query.all("SELECT min(first_us), max(known_us) FROM known")
    [(duplicates,)] = table.query.all("SELECT coalesce(sum(duplicates), 0)::BIGINT FROM moments")
    return replace(
        outcome,
        duplicates=duplicates,
        notes=[*outcome.notes, *(_lacking(table) if duplicates else ())],
        span=None if first is None else (from_microseconds(first), from_microseconds(last)),
        carry=Carry(carried, (*_VIEWS, "attributes"), _notes(table)),
    )


class _Corners:
    """Takes the checks and the attributes in place of the store, and passes other records on."""

    def __init__(self, database: Connection, write: Write, *, mostly_steady: bool) -> None:
        self._database, self._write, self._mostly_steady = database, write, mostly_steady
        self._parts: list[str] = []
        self._count = 0

    def write(self, kind: str, records: Relation | pa.Table) -> int:
        """Rows whose time format was learned late come in a second call, and must be sorted in with the first."""
        if kind == "attributes":
            records.insert_into("new_attributes")
            return 0
        if kind != "checks":
            return self._write(kind, records)
        self._parts.append(f"checks_{len(self._parts)}")
        records.create_view(self._parts[-1])
        every = " UNION ALL ".join(f"FROM {part}" for part in self._parts)
        self._database.execute(f"CREATE OR REPLACE TEMP VIEW checks AS {every}")
        before, self._count = self._count, find_corners(self._database, mostly_steady=self._mostly_steady)
        return self._count - before


def _define(table: Mapped) -> None:
    """Create the macros and the views of earlier tables that the SQL files use."""
    source: Any = table.source
    zone = literal(table.reading.timezone)
    macros = {
        "max_gap_us()": f"{'NULL' if source.max_gap is None else round(source.max_gap * HOUR_US)}::BIGINT",
        "repairable()": source.repairable,
        "min_steps()": MIN_STEPS,
        "day_us()": 24 * HOUR_US,
        "local_time(us)": f"timezone({zone}, make_timestamptz(us))",
        "day_end(us)": f"epoch_us(timezone({zone}, local_time(us) + INTERVAL 1 DAY))",
        "rounded(us)": "round(us, 3 - strlen(us::VARCHAR)::INT)",  # to three digits, so that few spacings differ
        "is_near(us, usual_us)": "10 * abs(us - usual_us) <= usual_us",
    }
    statements = [f"CREATE OR REPLACE TEMP MACRO {name} AS {sql}" for name, sql in macros.items()]
    for name, columns in _NO_EARLIER.items():
        rows = table.query.rows.carried.get(name, f"(SELECT {columns} WHERE false)")
        statements.append(f"CREATE OR REPLACE TEMP VIEW earlier_{name} AS FROM {rows}")
    statements.append("CREATE OR REPLACE TEMP TABLE new_attributes AS FROM earlier_attributes LIMIT 0")
    table.reading.database.execute(";".join([*statements, _LAST_CHECKS]))


def _refuse_to_resume(table: Mapped, *conflicts: str) -> None:
    if table.query.rows.carried and any(table.query.all(f"SELECT 1 {rows} LIMIT 1") for rows in conflicts):
        raise CannotResume


def _notes(table: Mapped) -> list[Note]:
    notes = []
    [(disagreeing,)] = table.query.all("SELECT disagreeing FROM totals")
    if disagreeing:
        message = (
            "Checks of one asset at one time disagree. The one from the file read last counts, and within a file the "
            f"worst. If they check different things, add a column that says which to {table.key('columns.asset')}."
        )
        notes.append(Note("disagreeing", message, disagreeing))
    [(gaps, low, high)] = table.query.all(
        """SELECT count(*), min(coalesce(own.limit_us, shared.limit_us)), max(coalesce(own.limit_us, shared.limit_us))
           FROM known LEFT JOIN intervals AS own USING (asset), shared_interval AS shared WHERE known_us < next_us"""
    )
    if gaps and getattr(table.source, "max_gap", None) is None:
        limit = " to ".join(dict.fromkeys(map(_duration, (low, high))))
        message = (
            f"Checks more than {limit} apart are taken to have unknown time between them, judging by their usual "
            f"interval. To change that, set {table.key('max_gap')}."
        )
        notes.append(Note("check_gaps", message, gaps, "info"))
    return notes


def _lacking(table: Mapped) -> list[Note]:
    """Warn of checks that were deleted from a newer export. Such an export is never resumed, so all files are here."""
    files = table.query.rows.files
    if len(files) == 1 or table.source.mode == "append":
        return []
    found = table.query.all(script(__package__, "lacking"))
    if not found:
        return []
    older, newer, *_, (_, line, asset) = found[0]
    first, last = from_microseconds(min(row[3] for row in found)), from_microseconds(max(row[4] for row in found))
    other = "an earlier version of it" if files[older] == files[newer] else files[older]
    message = (
        f"From {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} UTC, newer files lack checks that older ones have: "
        f'{files[newer]} lacks line {line} ("{asset}") of {other}. They still count. Strike any false outage under '
        "`corrections`, and then set `mode: append` to end this warning."
    )
    return [Note("unclear_overlap", message, sum(row[2] for row in found))]


def _duration(microseconds: int) -> str:
    seconds = microseconds / 1e6
    unit, length = next((pair for pair in (("d", 86400), ("h", 3600), ("min", 60)) if seconds >= 2 * pair[1]), ("s", 1))
    return f"{seconds / length:.3g} {unit}"
