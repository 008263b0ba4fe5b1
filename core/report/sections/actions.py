"""What to do: every action with its gain, the replacement ages, the units that are due, and the spares."""

from ...tables.decisions import REPLACE, Actions, Replacement, ReplacementsDue, Spares
from ...tables.lifetime import Groups
from ..ages import HOURS, AgeUnit, unit_of
from ..document import Cell, Column, Grid, Section, grid, note_column, number_column, text_column, value_cell
from ..formatting import count, forecast_probability, hours, money, number, percent, shortened
from ..query_rows import DueUnit
from ..results import Results

OVERLAP = "Each gain is a long-run average for that action alone. The gains overlap, so do not add them."
_MAX_ROWS = 100
_SECTIONS = {"systems": "system", "vitality": "vitality model", "groups": "group, summed over its units"}


def section(results: Results) -> Section | None:
    blocks = [_actions(results), _replacement(results), _due(results), _spares(results)]
    lead = f"{OVERLAP} Under each estimate is its {percent(results.run.confidence)} confidence interval."
    return Section("actions", "What to do", lead, blocks) if any(blocks) else None


def _unit(results: Results, name: str) -> AgeUnit:
    group = results.named(Groups).get(name)
    return unit_of(group) if group else HOURS


def _actions(results: Results) -> Grid | None:
    columns: list[Column[Actions]] = [
        text_column("Action", lambda row: shortened(row.action, 200)),
        number_column("Rank", Actions.rank, count),
        text_column("For", lambda row: Cell(row.name, below=_SECTIONS[row.section])),
        number_column("Downtime saved a year", Actions.down_h_saved, hours, "", optional=True),
        number_column("Share", Actions.share, percent, "", optional=True),
        number_column("Failures avoided a year", Actions.failures_avoided, number, "", optional=True),
        number_column("Money saved a year", Actions.cost_saved, money, "", optional=True),
        number_column("Price", Actions.investment, money, "", optional=True),
        note_column(Actions.note),
    ]
    note = (
        "Systems and vitality models come first, with what a replay of the logs shows. Then come the groups, by money "
        "where costs are given, and otherwise by downtime. Removing a cause means preventing all its outages."
    )
    return grid("Actions", results.table(Actions), columns, note=note, table=Actions, max_rows=_MAX_ROWS)


def _replacement(results: Results) -> Grid | None:
    columns: list[Column[Replacement]] = [
        text_column("Group", Replacement.name),
        text_column("Verdict", Replacement.verdict),
        Column("Age", lambda row: value_cell(row.age_h, _unit(results, row.name).total, ""), optional=True),
        number_column("Cost saved", Replacement.saving, percent, "", optional=True),
        number_column("At worst", Replacement.worst_saving, percent, "", optional=True),
        number_column("Failures avoided", Replacement.failures_avoided, percent, "", optional=True),
        Column(
            "Age by the Weibull alone",
            lambda row: value_cell(row.weibull_age_h, _unit(results, row.name).total, ""),
            optional=True,
        ),
        number_column("Due now", Replacement.units_due, count, "", optional=True),
        note_column(Replacement.note),
    ]
    rows = sorted(
        (row for row in results.table(Replacement) if row.planned_cost), key=lambda row: row.verdict != REPLACE
    )
    note = "Savings are against running to failure. The worst is by the least favourable distribution that fits."
    return grid("Replacement by age", rows, columns, note=note, table=Replacement, max_rows=_MAX_ROWS)


def _due(results: Results) -> Grid | None:
    def due(row: DueUnit) -> Cell:
        text = _unit(results, row.name).total(abs(row.due_in_h))
        return Cell(f"in {text}" if row.due_in_h > 0 else f"{text} ago", row.due_in_h)

    columns: list[Column[DueUnit]] = [
        text_column("Group", DueUnit.name),
        text_column("Asset", DueUnit.asset, optional=True),
        number_column("Units", DueUnit.units, count),
        Column("Age", lambda row: value_cell(row.age_h, _unit(results, row.name).total)),
        Column("Due", due),
    ]
    total = results.sizes["replacements_due"]
    rows = results.query(DueUnit, most=_MAX_ROWS) if total else []
    return grid("Units due for replacement", rows, columns, table=ReplacementsDue, total=total)


def _spares(results: Results) -> Grid | None:
    columns: list[Column[Spares]] = [
        text_column("Group", Spares.name),
        Column("Lead time", lambda row: value_cell(row.lead_time_h, _unit(results, row.name).age)),
        number_column("Mean demand", Spares.demand, number),
        number_column("Service level", Spares.service_level, percent),
        number_column("Stock needed", Spares.stock_needed, count),
        number_column("In hand", Spares.stock, count, "", optional=True),
        number_column("Probability that it lasts", Spares.p_enough, forecast_probability),
        number_column("Needed if replaced by age", Spares.stock_if_replaced, count, "", optional=True),
        note_column(Spares.note),
    ]
    return grid("Spares", results.table(Spares), columns, table=Spares, max_rows=_MAX_ROWS)
