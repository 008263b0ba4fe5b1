"""The report for programs: every table as CSV, and a JSON summary."""

import json
import math
from collections.abc import Iterator
from dataclasses import asdict
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path

from ..database import Connection, identifier, literal
from ..plain_text import FORMULA_START, counted
from ..tables import all_tables, main_tables, row_types
from ..tables.lifetime import Groups
from ..tables.run import Quality
from ..tables.summary import Targets
from ..tables.system import Systems
from ..tables.table import Field, R, Row
from ..tables.vitality import Vitality
from ..tables.voting import Voters
from .formatting import is_are, quoted
from .overview import Overview, Remark
from .provenance import Provenance
from .results import Results

SUMMARY_FORMAT = 1
MAX_HEADLINES = 12
"""How many headline metrics summary.json lists. The index of runs draws a chart for each."""
_MAX_SORTED_ROWS = 100_000
"""A longer table that several tasks wrote is left in their order, since nobody reads it from the top."""


def write_tables(database: Connection, results: Results, provenance: Provenance, folder: Path) -> None:
    """Write each table that is not too long as a CSV file."""
    folder.mkdir(exist_ok=True)
    for name, rows in results.sizes.items():
        if name in results.too_long_for_csv:
            continue
        table = all_tables()[name]
        path = folder / f"{name}.csv"
        if not rows:
            path.write_text(",".join(table.columns) + "\n", encoding="utf-8")
            continue
        columns = [_for_csv(column, declared.type) for column, declared in table.columns.items()]
        if name == "run":
            columns += [f"{literal(provenance.run_id)} AS run_id", f"{literal(provenance.ledger_head)} AS ledger_head"]
        query = f"SELECT {', '.join(columns)} FROM {identifier(name)}"
        if table.key and not table.detail and results.is_in_parts(name) and rows <= _MAX_SORTED_ROWS:
            query += f" ORDER BY {', '.join(f'{identifier(name)}.{identifier(column)}' for column in table.key)}"
        database.execute(f"COPY ({query}) TO {literal(path)} (FORMAT csv, HEADER, USE_TMP_FILE false)")


def _for_csv(name: str, kind: str) -> str:
    column = identifier(name)
    if kind == "VARCHAR":
        # Every character that starts a formula sorts before "A", and comparing is much faster than a regex.
        is_formula = f"{column} < 'A' AND regexp_matches({column}, {literal(FORMULA_START)})"
        return f"CASE WHEN {is_formula} THEN '''' || {column} ELSE {column} END AS {column}"
    if kind == "TIMESTAMPTZ":
        return f"make_timestamp(epoch_us({column}))::VARCHAR || 'Z' AS {column}"
    return column


def _plain(value: object) -> object:
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _record(row: Row) -> dict[str, object]:
    return {column: _plain(value) for column, value in vars(row).items()}


def _headlines(results: Results) -> Iterator[dict[str, object]]:
    """The values that have a target, then one value for each other system, model, group and voter."""
    judged = [row for row in results.table(Targets) if _plain(row.actual) is not None]
    for row in judged:
        yield {
            "kind": row.kind,
            "name": row.name,
            "measure": row.measure,
            "value": row.actual,
            "observed": row.method == "observed",
            "target": row.required,
            **({"age_unit": row.age_unit} if row.age_unit else {}),
        }
    covered = {(row.kind, row.name) for row in judged}
    for kind, name, column, value in _main_values(results):
        if (kind, name) not in covered:
            yield {
                "kind": kind,
                "name": name,
                "measure": column.removeprefix("observed_").removesuffix("_observed"),
                "value": value,
                "observed": "observed" in column or (kind, column) == ("group", "availability"),
                "target": None,
            }


def _main_values(results: Results) -> Iterator[tuple[str, str, str, float]]:
    """The kind, name, column and value of the one metric that best represents each system, model, group and voter."""

    def first_filled(kind: str, name: str, row: R, *columns: Field[R, float]) -> list[tuple[str, str, str, float]]:
        return [(kind, name, column.name, column(row)) for column in columns if column(row) is not None][:1]

    for system in results.table(Systems):
        preferred = (Systems.observed_availability, Systems.availability, Systems.reliability)
        yield from first_filled("system", system.name, system, *preferred)
    for model in results.table(Vitality):
        if model.basis == "availability":
            yield from first_filled("vitality", model.name, model, Vitality.p_demand_observed, Vitality.p_demand)
    for group in results.table(Groups):
        yield from first_filled("group", group.name, group, Groups.availability, Groups.reliability, Groups.afr)
    for voter in results.table(Voters):
        yield from first_filled("voter", voter.name, voter, Voters.p_silent, Voters.p_miss)


def _still_down(results: Results) -> Iterator[Remark]:
    """Programs find the open outages among the findings by this tone and link."""
    for longest in results.down_assets[:1]:
        text = f"{counted(longest.total, 'asset')} {is_are(longest.total)} still down."
        yield Remark(text, f"{quoted(longest.asset)} has been down longest.", "warn", "outages")


def summary(results: Results, overview: Overview, provenance: Provenance) -> bytes:
    tables = ("targets", "quality", *main_tables())
    content = {
        "format": SUMMARY_FORMAT,
        "run_id": provenance.run_id,
        "started": _plain(provenance.started),
        "ledger_head": provenance.ledger_head,
        "previous_run_id": provenance.previous_run_id,
        **_record(results.run),
        "verdict": overview.verdict,
        "headline": overview.headline,
        "totals": overview.totals,
        "status": overview.tone,
        "warnings": sum(row.severity != "info" for row in results.table(Quality)),
        "headlines": list(islice(_headlines(results), MAX_HEADLINES)),
        "now": [asdict(remark) for remark in overview.now],
        "next": [asdict(remark) for remark in overview.ahead],
        "findings": [asdict(remark) for remark in (*overview.findings, *_still_down(results))],
        "what_to_do": [asdict(remark) for remark in overview.actions],
        "changes": [asdict(remark) for remark in overview.changes],
        **{name: [_record(row) for row in results.table(row_types()[name])] for name in tables},
    }
    return json.dumps(content, ensure_ascii=False, allow_nan=False).encode(errors="replace") + b"\n"
