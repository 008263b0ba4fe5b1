"""The report for programs: every table as CSV, a JSON summary, and metrics in Prometheus's text format."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path

from ..database import Connection, identifier, literal
from ..plain_text import FORMULA_START
from ..tables import all_tables
from .overview import Overview
from .provenance import Provenance
from .results import Results, Row

SUMMARY_FORMAT = 1
_SUMMARY_TABLES = ("targets", "quality", "groups", "forecasts", "systems", "vitality", "demonstrations", "voters")
_HOUR_S = 3600
MOST_HEADLINES = 12
# Table, kind, and the columns of which the first that is filled stands for a row.
_HEADLINES = (
    ("systems", "system", ("observed_availability", "availability", "reliability")),
    ("vitality", "vitality", ("p_demand_observed", "p_demand")),
    ("groups", "group", ("availability", "reliability")),
    ("voters", "voter", ("p_silent", "p_miss")),
)

# Table, the label that its `name` becomes, and its columns with their metrics.
_METRICS = (
    (
        "groups",
        "group",
        {
            "units": "group_units",
            "failures": "group_failures",
            "availability": "group_availability_ratio",
            "reliability": "group_reliability_ratio",
            "mtbf_h": "group_mtbf_seconds",
            "mttr_h": "group_mttr_seconds",
            "unknown_h": "group_unknown_seconds",
        },
    ),
    ("periods", "group", {"availability": "period_availability_ratio", "failures": "period_failures"}),
    ("forecasts", "group", {"expected": "group_forecast_failures"}),
    (
        "systems",
        "system",
        {
            "availability": "system_availability_ratio",
            "observed_availability": "system_observed_availability_ratio",
            "reliability": "system_reliability_ratio",
            "unreliability": "system_unreliability_ratio",
            "mtbf_h": "system_mtbf_seconds",
        },
    ),
    (
        "vitality",
        "model",
        {
            "p_demand": "vitality_demand_met_ratio",
            "p_demand_observed": "vitality_observed_demand_met_ratio",
            "mean": "vitality_mean_throughput",
        },
    ),
    (
        "demonstrations",
        "demonstration",
        {"lower_bound": "demonstration_lower_bound_ratio", "trials_needed": "demonstration_trials_needed"},
    ),
    (
        "voters",
        "voter",
        {
            "p_silent": "voter_silent_ratio",
            "p_spurious": "voter_spurious_ratio",
            "p_miss": "voter_miss_ratio",
            "p_false_alarm": "voter_false_alarm_ratio",
        },
    ),
    ("targets", "name", {"met": "target_met"}),
    ("sources", "source", {"rows_read": "source_rows_read", "rejected": "source_rows_rejected"}),
)


def write_tables(database: Connection, sizes: Mapping[str, int], provenance: Provenance, folder: Path) -> None:
    """Writes the tables whose sizes are given."""
    folder.mkdir(exist_ok=True)
    for name, rows in sizes.items():
        table = all_tables()[name]
        path = folder / f"{name}.csv"
        if not rows:
            path.write_text(",".join(table.columns) + "\n", encoding="utf-8")
            continue
        columns = [_for_csv(column, declared.type) for column, declared in table.columns.items()]
        if name == "run":
            columns += [f"{literal(provenance.run_id)} AS run_id", f"{literal(provenance.ledger_head)} AS ledger_head"]
        query = f"SELECT {', '.join(columns)} FROM {identifier(name)}"
        database.execute(f"COPY ({query}) TO {literal(path)} (FORMAT csv, HEADER, USE_TMP_FILE false)")


def _for_csv(name: str, kind: str) -> str:
    column = identifier(name)
    if kind == "VARCHAR":
        # Every formula starts below "A", and comparing is much quicker than matching.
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
    """The figures with a target, then one for each other system, model, group and voter."""
    judged = [row for row in results.table("targets") if _plain(row.actual) is not None]
    for row in judged:
        yield {
            "kind": row.kind,
            "name": row.name,
            "measure": row.measure,
            "value": row.actual,
            "observed": row.method == "observed",
            "target": row.required,
        }
    covered = {(row.kind, row.name) for row in judged}
    for table, kind, columns in _HEADLINES:
        for row in results.table(table):
            column = next((column for column in columns if getattr(row, column) is not None), None)
            if column and (kind, row.name) not in covered and getattr(row, "basis", "availability") == "availability":
                measure = column.removeprefix("observed_").removesuffix("_observed")
                yield {
                    "kind": kind,
                    "name": row.name,
                    "measure": measure,
                    "value": getattr(row, column),
                    "observed": "observed" in column or (kind, column) == ("group", "availability"),
                    "target": None,
                }


def summary(results: Results, overview: Overview, provenance: Provenance) -> bytes:
    content = {
        "format": SUMMARY_FORMAT,
        "run_id": provenance.run_id,
        "started": _plain(provenance.started),
        "ledger_head": provenance.ledger_head,
        "previous_run_id": provenance.previous_run_id,
        **_record(results.run),
        "verdict": overview.verdict,
        "status": overview.tone,
        "warnings": sum(row.severity != "info" for row in results.table("quality")),
        "headlines": list(islice(_headlines(results), MOST_HEADLINES)),
        "findings": [asdict(remark) for remark in overview.findings],
        "changes": [asdict(remark) for remark in overview.changes],
        **{table: [_record(row) for row in results.table(table)] for table in _SUMMARY_TABLES},
    }
    return json.dumps(content, ensure_ascii=False, allow_nan=False).encode(errors="replace") + b"\n"


def metrics(results: Results, provenance: Provenance) -> bytes:
    run = results.run
    common = {"project": run.project, **({"report_period": run.period} if run.period else {})}
    severities = [row.severity for row in results.table("quality")]
    identity = {"run_id": provenance.run_id, "ledger_head": provenance.ledger_head}
    families: list[tuple[str, str, list[tuple[dict[str, str], float]]]] = [
        ("run_info", "the run that these figures are from", [(identity, 1)]),
        ("run_start_timestamp_seconds", "when the run started", [({}, provenance.started.timestamp())]),
        ("run_as_of_timestamp_seconds", "the moment that the figures describe", [({}, run.as_of.timestamp())]),
        (
            "quality_findings",
            "findings about the data",
            [({"severity": severity}, severities.count(severity)) for severity in ("info", "warning", "error")],
        ),
        *_table_metrics(results),
    ]
    lines = []
    for name, meaning, samples in families:
        lines += [f"# HELP outlast_{name} {meaning}", f"# TYPE outlast_{name} gauge"] if samples else []
        lines += [f"outlast_{name}{{{_labels(common | labels)}}} {float(value)!r}" for labels, value in samples]
    return "\n".join([*lines, ""]).encode(errors="replace")


def _table_metrics(results: Results) -> Iterator[tuple[str, str, list[tuple[dict[str, str], float]]]]:
    for table, label, columns in _METRICS:
        declared = all_tables()[table]
        labelled = [
            ({label if key == "name" else key: getattr(row, key) for key in declared.key}, row)
            for row in results.table(table)
        ]
        for column, name in columns.items():
            factor = _HOUR_S if column.endswith("_h") else 1
            samples = [
                (labels, factor * value) for labels, row in labelled if (value := getattr(row, column)) is not None
            ]
            yield name, f"{table}.{column}{', in seconds' if factor > 1 else ''}", samples


def _labels(labels: dict[str, str]) -> str:
    escapes = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})
    return ",".join(f'{name}="{value.translate(escapes)}"' for name, value in labels.items())
