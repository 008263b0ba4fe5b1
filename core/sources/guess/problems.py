"""Finds the column that tells an asset's overlapping problems apart."""

from ...database import identifier
from ..preview import Preview
from ..reader import BATCH, LINE
from .columns import Column
from .proposal import Candidate

MAX_CANDIDATES = 12
MAX_RECORDS = 500_000

_OUT_OF_TURN = """
    SELECT count(*) FILTER (state = before OR (state = 'up' AND before IS NULL)) FROM (
        SELECT state, lag(state) OVER (PARTITION BY asset, {problem} ORDER BY time, batch, line) AS before
        FROM tried WHERE state IN ('up', 'down'))"""
_SHARED_STARTS = """
    SELECT count(DISTINCT (asset, start_time, end_time, {problem})) - count(DISTINCT (asset, start_time, {problem}))
    FROM tried"""


def _counts_people(column: Column) -> bool:
    return column.is_number and column.suggests("affected") and not column.suggests("id")


def choose_problem(candidate: Candidate, preview: Preview) -> None:
    """Take the column with which the fewest events come out of turn, or the fewest different outages share a start."""
    kind, causes = candidate.keys["kind"], candidate.roles.get("cause", ())
    labels = [c for c in (*candidate.spare, *causes) if c.is_label and not c.suggests("duration", "time", "cost")]
    candidates = [column for column in labels if not column.unit and not _counts_people(column)][:MAX_CANDIDATES]
    if kind not in ("events", "outages") or not candidates or not 0 < preview.counts.get(kind, 0) <= MAX_RECORDS:
        return
    database = preview.reading.database
    cells = ", ".join(f"{identifier(column.name)} AS candidate_{n}" for n, column in enumerate(candidates))
    raw = " UNION ALL ".join(f"SELECT {BATCH} AS batch, {LINE} AS line, {cells} FROM {b.view}" for b in preview.batches)
    preview.records(kind).create_view("tried_records")
    database.execute(f"CREATE OR REPLACE TABLE tried AS FROM tried_records JOIN ({raw}) USING (batch, line)")

    def faults(problem: str) -> int:
        query = _OUT_OF_TURN if kind == "events" else _SHARED_STARTS
        return int(database.execute(query.format(problem=problem)).fetchall()[0][0])

    without = faults("''")
    if not without:
        return
    # Of equals, an id lasts best. But with no cause the report shows the problem instead, and an id explains nothing.
    least, _, best = min(
        (faults(f"candidate_{n}"), column.suggests("id") != bool(causes), n) for n, column in enumerate(candidates)
    )
    if least <= without / 2:
        candidate.take("problem", candidates[best])
        texts = [column for column in candidate.spare if column.is_text and column.suggests("text", "name")]
        if texts and not causes and candidates[best].suggests("id"):
            candidate.take("cause", texts[0])
        candidate.remarks.append(f"{candidates[best]} tells an asset's overlapping problems apart")
