"""Each vitality model: the distribution of its throughput, its bottlenecks, and what would raise the throughput."""

from ...tables.vitality import Dependence, Vitality, VitalityAdvice, VitalityDistributions, VitalityStages
from ..charts import Plot, axes
from ..document import (
    Card,
    Cell,
    Chart,
    Column,
    Grid,
    Note,
    Section,
    Tiles,
    anchor,
    as_sentence,
    badge,
    beside,
    charts,
    estimate_cell,
    grid,
    number_column,
    sentences,
    text_column,
    value_cell,
)
from ..formatting import Format, count, duration, number, p_value, percent, probability
from ..overview import reasons
from ..results import Results

MAX_CARDS = 8
MAX_CHARTS_PER_CARD = 6
CHART_POINTS = 150
"""A distribution with many more points than this is thinned to about this many, to keep the page small."""
_BASES = ("availability", "horizon")


def section(results: Results) -> Section | None:
    unmet = results.with_unmet_target("vitality")
    names = sorted({row.name for row in results.table(Vitality)}, key=lambda name: (name not in unmet, name))
    if not names:
        return None
    distributions = results.rows_by_name(VitalityDistributions, names[:MAX_CARDS])
    cards = [_card(results, name, distributions[name], index < 2) for index, name in enumerate(names[:MAX_CARDS])]
    lead = (
        "Vitality is the throughput that remains after failures and damage. A stage's throughput is the total capacity "
        "of its working units, and the stage with the lowest throughput limits the whole plant."
    )
    rest = Note(f"The page shows {MAX_CARDS} of {len(names):,} models.", Vitality) if len(names) > MAX_CARDS else None
    return Section("vitality", "Vitality", lead, [*cards, rest])


def _basis(results: Results, model: Vitality) -> str:
    names = {"availability": "Long run, with repair", "horizon": f"After {results.model_horizon(model)}, no repair"}
    return names.get(model.basis, f"Scenario: {model.basis}")


def _card(results: Results, name: str, distributions: list[VitalityDistributions], is_open: bool) -> Card:
    rows = [row for row in results.table(Vitality) if row.name == name]
    rows.sort(key=lambda row: (*_BASES, row.basis).index(row.basis))
    main = next((row for row in rows if row.mean is not None), rows[0])
    recent = f"last {duration(results.run.recent_h)}"

    def with_recent(whole: float | None, lately: float | None, show: Format) -> Cell:
        return value_cell(whole, show, below="" if lately is None else f"{recent}: {show(lately)}")

    independent = with_recent(main.p_demand_independent, main.p_demand_recent_independent, probability)
    when = {"availability": "long run", "horizon": "no repair"}.get(main.basis, "in the scenario")
    tiles = [
        ("Demand met, whole log", with_recent(main.p_demand_observed, main.p_demand_recent_observed, percent)),
        (f"Demand met, {when}", estimate_cell(main, Vitality.p_demand, probability)),
        ("If units were independent", independent),
        (f"Modelled, {recent}", value_cell(main.p_demand_recent, probability)),
        (f"Mean throughput, {when}", estimate_cell(main, Vitality.mean, number)),
    ]
    notes = dict.fromkeys(as_sentence(row.note) for row in rows if row.note)
    blocks = [
        Tiles([(label, cell) for label, cell in tiles if not cell.missing]),
        Note(why) if (why := reasons.for_model(results, name)) else None,
        charts(
            *(
                _distribution(results, row, [point for point in distributions if point.basis == row.basis])
                for row in rows[:MAX_CHARTS_PER_CARD]
            )
        ),
        _bases(results, rows),
        _stages(results, main),
        beside(
            _advice([row for row in results.table(VitalityAdvice) if row.name == name]),
            _dependence([row for row in results.table(Dependence) if (row.section, row.name) == ("vitality", name)]),
        ),
        Note(sentences(*notes)) if notes else None,
    ]
    demand = "" if main.demand is None else f"demand {number(main.demand, digits=6)}, "
    subtitle = f"{demand}capacity {number(main.capacity or 0, digits=6)} {main.throughput_unit or ''}".rstrip()
    return Card(anchor("vitality", name), name, subtitle, badge(results.targets_of("vitality", name)), blocks, is_open)


def _distribution(results: Results, model: Vitality, rows: list[VitalityDistributions]) -> Chart | None:
    if len(rows) < 2:
        return None
    series = [
        (VitalityDistributions.p_at_least, "main", "Modelled"),
        (VitalityDistributions.p_at_least_observed, "data", "Observed"),
    ]
    if any(abs((row.p_at_least_independent or 0) - row.p_at_least) > 1e-9 for row in rows):
        series.insert(0, (VitalityDistributions.p_at_least_independent, "other dashed", "If units were independent"))
    falling = [row.throughput for row in rows if any(1e-3 < (column(row) or 0) < 0.9999 for column, _, _ in series)]
    ends = [*(falling or [rows[-1].throughput]), *([] if model.demand is None else [model.demand])]
    lower = max((row.throughput for row in rows if row.throughput < min(ends)), default=min(ends))
    margin = 0.08 * (max(ends) - lower) or 0.05 * lower
    x = axes.linear([max(lower - margin, 0), max(ends) + margin], "Throughput", zero=False, tight=True)
    inside = [row for row in rows if x.low <= row.throughput <= x.high]
    stride = max(1, len(inside) // CHART_POINTS)
    inside = [row for index, row in enumerate(inside) if index % stride == 0 or row.throughput == model.demand]
    after = next((row for row in rows if row.throughput > x.high), None)
    near_one = (model.p_demand or 0) > 0.8
    plot = Plot(x, axes.nines() if near_one else axes.shares([1.0]))
    for column, style, label in series:
        if inside and column(inside[0]) is not None:
            # P(throughput ≥ x) is constant from just above one possible throughput up to the next.
            starts = [x.low, *(row.throughput for row in inside), x.high]
            beyond = column(after) if after else 0.0
            values = [*map(column, inside), beyond, beyond]
            plot.steps(list(zip(starts, values, strict=True)), style, label)
    for row in inside:
        lines = [
            f"{label}: {(percent if style == 'data' else probability)(column(row))}"
            for column, style, label in series
            if column(row) is not None
        ]
        plot.readout(row.throughput, row.p_at_least, f"At least {number(row.throughput, digits=6)}", *lines)
    if model.demand is not None:
        plot.vertical(model.demand, "demand")
    explanation = sentences(
        "The probability that the throughput is at least each value.",
        "The vertical scale is expanded near 100 %." if near_one else "",
    )
    return plot.chart(_basis(results, model), explanation)


def _bases(results: Results, rows: list[Vitality]) -> Grid | None:
    def method(row: Vitality) -> Cell:
        error = f"error up to {number(row.p_demand_error, digits=2)}" if row.p_demand_error else ""
        return Cell(row.method or "not computed", below=error, missing=not row.method)

    why = "see the note"
    columns: list[Column[Vitality]] = [
        text_column("Basis", lambda row: _basis(results, row)),
        number_column("Demand met", Vitality.p_demand, probability, why, optional=True),
        number_column("If independent", Vitality.p_demand_independent, probability, why, optional=True),
        number_column("Mean", Vitality.mean, number, why),
        number_column("Standard deviation", Vitality.sd, number, why),
        number_column("Mean by moments", Vitality.mean_moments, number, why),
        text_column("Bottleneck", Vitality.bottleneck, optional=True),
        text_column("Method", method),
    ]
    note = "The moments method, shown for comparison, approximates each stage's throughput by a normal distribution."
    return grid("Throughput on each basis", rows, columns, note=note, table=Vitality)


def _stages(results: Results, model: Vitality) -> Grid | None:
    rows = [row for row in results.table(VitalityStages) if (row.name, row.basis) == (model.name, model.basis)]

    def limits(row: VitalityStages) -> Cell:
        cell = value_cell(row.p_bottleneck, percent)
        cell.bar = row.p_bottleneck
        return cell

    columns: list[Column[VitalityStages]] = [
        text_column("Stage", lambda row: Cell(row.stage, below="bottleneck" if row.stage == model.bottleneck else "")),
        Column("Limits the throughput", limits),
        number_column("Units", VitalityStages.units, count),
        number_column("Capacity", VitalityStages.capacity, number),
        number_column("Mean throughput", VitalityStages.mean, number),
        number_column("Can meet the demand", VitalityStages.p_demand, probability, optional=True),
    ]
    rows.sort(key=VitalityStages.position)
    note = (
        f"{_basis(results, model)}. The percentages are probabilities. "
        "Stages that tie for the lowest throughput share the probability of limiting it equally."
    )
    return grid("Bottlenecks", rows, columns, note=note, table=VitalityStages) if len(rows) > 1 else None


def _advice(rows: list[VitalityAdvice]) -> Grid | None:
    def change(row: VitalityAdvice) -> Cell:
        if not row.unit:
            return Cell(row.note or "No plan reaches the target.", missing=True)
        if row.action == "add units":
            return Cell(f"Add {row.added or 0:,} more of {row.unit} to {row.stage}")
        return Cell(f"Halve the repair time of {row.unit}")

    columns: list[Column[VitalityAdvice]] = [
        text_column("Change", change),
        number_column("Demand met afterwards", VitalityAdvice.p_demand, probability, "no plan", optional=True),
        number_column("Gain in mean throughput", VitalityAdvice.mean_gain, number, "no plan", optional=True),
    ]
    rows = sorted(rows, key=lambda row: (row.action, -(row.gain or 0)))
    notes = dict.fromkeys(as_sentence(row.note) for row in rows if row.unit)
    note = sentences(
        "Rows that add units together form one plan. Each halved repair time is a separate option.", *notes
    )
    return grid("What would help", rows, columns, note=note, table=VitalityAdvice, max_rows=20)


def _dependence(rows: list[Dependence]) -> Grid | None:
    def pair(row: Dependence) -> str:
        return f"within {row.first}" if row.first == row.second else f"{row.first}, {row.second}"

    columns: list[Column[Dependence]] = [
        text_column("Units", pair),
        text_column("Period", Dependence.period),
        number_column("Correlation", Dependence.correlation, number),
        number_column("p-value", Dependence.p_value, p_value),
    ]
    note = "The correlation is between the down states of two units. Only statistically significant pairs are listed."
    found = [row for row in rows if row.dependent]
    return grid("Units that tend to fail together", found, columns, note=note, table=Dependence, max_rows=20)
