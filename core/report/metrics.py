"""The report as metrics, in Prometheus's text format."""

from collections.abc import Iterator
from typing import Any

from ..tables.demonstration import Demonstrations
from ..tables.lifetime import Forecasts, Groups
from ..tables.outlook import Outlook
from ..tables.rate_changes import RateChanges
from ..tables.run import Quality, Sources
from ..tables.summary import Periods, Targets
from ..tables.system import Systems
from ..tables.table import Field, Row
from ..tables.vitality import Vitality
from ..tables.voting import Voters
from .provenance import Provenance
from .results import Results

_HOUR_S = 3600

# For each table: the Prometheus label that its `name` column becomes, and the metric that each column becomes.
_METRICS: tuple[tuple[str, dict[Field[Any, float], str]], ...] = (
    (
        "group",
        {
            Groups.units: "group_units",
            Groups.failures: "group_failures",
            Groups.availability: "group_availability_ratio",
            Groups.reliability: "group_reliability_ratio",
            Groups.afr: "group_annual_failure_rate",
            Groups.afr_lo: "group_annual_failure_rate_lower",
            Groups.afr_hi: "group_annual_failure_rate_upper",
            Groups.mtbf_h: "group_mtbf_seconds",
            Groups.mttr_h: "group_mttr_seconds",
            Groups.unknown_h: "group_unknown_seconds",
        },
    ),
    ("group", {Periods.availability: "period_availability_ratio", Periods.failures: "period_failures"}),
    ("group", {Forecasts.expected: "group_forecast_failures"}),
    (
        "system",
        {
            Systems.availability: "system_availability_ratio",
            Systems.observed_availability: "system_observed_availability_ratio",
            Systems.reliability: "system_reliability_ratio",
            Systems.unreliability: "system_unreliability_ratio",
            Systems.mtbf_h: "system_mtbf_seconds",
        },
    ),
    (
        "model",
        {
            Vitality.p_demand: "vitality_demand_met_ratio",
            Vitality.p_demand_observed: "vitality_observed_demand_met_ratio",
            Vitality.mean: "vitality_mean_throughput",
        },
    ),
    (
        "demonstration",
        {
            Demonstrations.lower_bound: "demonstration_lower_bound_ratio",
            Demonstrations.trials_needed: "demonstration_trials_needed",
        },
    ),
    (
        "voter",
        {
            Voters.p_silent: "voter_silent_ratio",
            Voters.p_spurious: "voter_spurious_ratio",
            Voters.p_miss: "voter_miss_ratio",
            Voters.p_false_alarm: "voter_false_alarm_ratio",
        },
    ),
    (
        "name",
        {
            Targets.met: "target_met",
            Targets.budget_h: "target_budget_seconds",
            Targets.budget_left_h: "target_budget_left_seconds",
            Targets.p_miss: "target_miss_ratio",
            Outlook.units_down: "outlook_units_down",
            Outlook.throughput: "outlook_throughput",
            Outlook.spare_failures: "outlook_spare_failures",
            Outlook.p_shortfall: "outlook_shortfall_ratio",
            Outlook.shortfall_h: "outlook_shortfall_seconds",
            Outlook.shortfall_h_lo: "outlook_shortfall_lower_seconds",
            Outlook.shortfall_h_hi: "outlook_shortfall_upper_seconds",
        },
    ),
    ("source", {Sources.rows_read: "source_rows_read", Sources.rejected: "source_rows_rejected"}),
)


def metrics(results: Results, provenance: Provenance) -> bytes:
    run = results.run
    common = {"project": run.project, **({"report_period": run.period} if run.period else {})}
    severities = [row.severity for row in results.table(Quality)]
    identity = {"run_id": provenance.run_id, "ledger_head": provenance.ledger_head}
    families: list[tuple[str, str, list[tuple[dict[str, str], float]]]] = [
        ("run_info", "Identifies the run that produced these metrics. Always 1.", [(identity, 1)]),
        (
            "run_start_timestamp_seconds",
            "When the run started, as a Unix time.",
            [({}, provenance.started.timestamp())],
        ),
        (
            "run_as_of_timestamp_seconds",
            "The time that the results describe, as a Unix time.",
            [({}, run.as_of.timestamp())],
        ),
        (
            "quality_findings",
            "Number of data-quality findings, by severity.",
            [({"severity": severity}, severities.count(severity)) for severity in ("info", "warning", "error")],
        ),
        *_state_metrics(results),
        *_test_metrics(results),
        *_table_metrics(results),
        (
            "group_mtbf_usage",
            "Mean use between failures, for a group whose ages are not times. From the column groups.mtbf_h.",
            [
                ({"group": row.name, "unit": row.age_unit}, row.mtbf_h)
                for row in results.table(Groups)
                if row.mtbf_h is not None and not _is_in_hours(row)
            ],
        ),
    ]
    lines = []
    for name, meaning, samples in families:
        lines += [f"# HELP outlast_{name} {meaning}", f"# TYPE outlast_{name} gauge"] if samples else []
        lines += [f"outlast_{name}{{{_labels(common | labels)}}} {float(value)!r}" for labels, value in samples]
    return "\n".join([*lines, ""]).encode(errors="replace")


def _state_metrics(results: Results) -> Iterator[tuple[str, str, list[tuple[dict[str, str], float]]]]:
    yield (
        "outlook_state",
        "The present state of a group, system or vitality model: 1 for the state that it is in, and 0 for the others.",
        [
            ({"section": row.section, "name": row.name, "state": state}, row.state == state)
            for row in results.table(Outlook)
            for state in ("up", "degraded", "down", "unknown")
        ],
    )
    recent = [
        ({"group": row.name, "direction": row.direction}, row) for row in results.table(RateChanges) if row.recent
    ]
    for name, meaning, value in (
        ("detected_timestamp_seconds", "When it was detected, as a Unix time", lambda row: row.detected.timestamp()),
        ("annual_failure_rate_before", "The rate before it, per unit-year", RateChanges.afr_before),
        ("annual_failure_rate_after", "The rate since, per unit-year", RateChanges.afr_after),
    ):
        samples = [(labels, value(row)) for labels, row in recent]
        yield f"rate_change_{name}", f"A recent change in a group's failure rate. {meaning}.", samples


def _test_metrics(results: Results) -> Iterator[tuple[str, str, list[tuple[dict[str, str], float]]]]:
    totals = results.trial_counts
    if totals.runs:
        yield "tests_pass_ratio", "Fraction of all test runs that passed.", [({}, totals.pass_rate)]
        yield "tests_failing", "Number of tests whose latest run had a failure.", [({}, totals.failing)]
        yield "tests_flaky", "Number of flaky tests.", [({}, totals.flaky)]


def _table_metrics(results: Results) -> Iterator[tuple[str, str, list[tuple[dict[str, str], float]]]]:
    for label, columns in _METRICS:
        for column, name in columns.items():
            table, factor = column.owner.table, _HOUR_S if name.endswith("_seconds") else 1
            samples = [
                ({label if key == "name" else key: getattr(row, key) for key in table.key}, factor * value)
                for row in results.table(column.owner)
                if (value := column(row)) is not None and (factor == 1 or _is_in_hours(row))
            ]
            meaning = table.columns[column.name].meaning.replace("in hours", "in seconds")
            yield name, f"{meaning} From the column {table.name}.{column.name}.", samples


def _is_in_hours(row: Row) -> bool:
    return vars(row).get("age_unit") in (None, "h")


def _labels(labels: dict[str, str]) -> str:
    escapes = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})
    return ",".join(f'{name}="{value.translate(escapes)}"' for name, value in labels.items())
