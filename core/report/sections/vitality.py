"""Throughput: its distribution, its bottlenecks, and what would raise it."""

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
    estimate,
    figure,
    grid,
    numbers,
    sentences,
    words,
)
from ..figures import Format, chance, count, duration, number, p_value, percent
from ..overview import reasons
from ..results import Results, Row

MOST_CARDS = 8
MOST_CHARTS = 6
MOST_POINTS = 150
_BASES = ("availability", "horizon")


def section(results: Results) -> Section | None:
    missed = results.missing_target("vitality")
    names = sorted({row.name for row in results.table("vitality")}, key=lambda name: (name not in missed, name))
    if not names:
        return None
    distributions = results.by_name("vitality_distributions", names[:MOST_CARDS])
    cards = [_card(results, name, distributions[name], index < 2) for index, name in enumerate(names[:MOST_CARDS])]
    lead = (
        "Vitality is the throughput that survives failures and damage. A stage gives the sum of its working units' "
        "capacities, and the whole gives the least of its stages."
    )
    rest = Note(f"These are {MOST_CARDS} of {len(names):,} models.", "vitality") if len(names) > MOST_CARDS else None
    return Section("vitality", "Vitality", lead, [*cards, rest])


def _basis(results: Results, basis: str) -> str:
    names = {"availability": "Long run, with repair", "horizon": f"After {results.horizon}, no repair"}
    return names.get(basis, f"Scenario: {basis}")


def _card(results: Results, name: str, distributions: list[Row], is_open: bool) -> Card:
    rows = [row for row in results.table("vitality") if row.name == name]
    rows.sort(key=lambda row: (*_BASES, row.basis).index(row.basis))
    main = next((row for row in rows if row.mean is not None), rows[0])
    recent = f"last {duration(results.run.recent_h)}"

    def lately(value: float | None, show: Format) -> str:
        return "" if value is None else f"{recent}: {show(value)}"

    tiles = [
        (
            "Demand met, observed",
            figure(main.p_demand_observed, percent, below=lately(main.p_demand_recent_observed, percent)),
        ),
        ("Demand met, modelled", estimate(main, "p_demand", chance)),
        (
            "If independent",
            figure(main.p_demand_independent, chance, below=lately(main.p_demand_recent_independent, chance)),
        ),
        (f"Modelled, {recent}", figure(main.p_demand_recent, chance)),
        ("Mean throughput", estimate(main, "mean", number)),
    ]
    notes = dict.fromkeys(as_sentence(row.note) for row in rows if row.note)
    blocks = [
        Tiles([(label, cell) for label, cell in tiles if not cell.missing]),
        Note(why) if (why := reasons.for_model(results, name)) else None,
        charts(
            *(
                _distribution(results, row, [point for point in distributions if point.basis == row.basis])
                for row in rows[:MOST_CHARTS]
            )
        ),
        _bases(results, rows),
        _stages(results, main),
        beside(
            _advice([row for row in results.table("vitality_advice") if row.name == name]),
            _dependence([row for row in results.table("dependence") if (row.section, row.name) == ("vitality", name)]),
        ),
        Note(sentences(*notes)) if notes else None,
    ]
    demand = "" if main.demand is None else f"demand {number(main.demand, digits=6)}, "
    gist = f"{demand}capacity {number(main.capacity or 0, digits=6)}"
    return Card(anchor("vitality", name), name, gist, badge(results.targets_of("vitality", name)), blocks, is_open)


def _distribution(results: Results, model: Row, rows: list[Row]) -> Chart | None:
    series = [("p_at_least", "main", "Modelled"), ("p_at_least_observed", "data", "Observed")]
    if any(abs((row.p_at_least_independent or 0) - row.p_at_least) > 1e-9 for row in rows):
        series.insert(0, ("p_at_least_independent", "other dashed", "If independent"))
    falling = [
        row.throughput for row in rows if any(1e-3 < (getattr(row, column) or 0) < 0.9999 for column, _, _ in series)
    ]
    if len(rows) < 2:
        return None
    ends = [*(falling or [rows[-1].throughput]), *([] if model.demand is None else [model.demand])]
    lower = max((row.throughput for row in rows if row.throughput < min(ends)), default=min(ends))
    margin = 0.08 * (max(ends) - lower) or 0.05 * lower
    x = axes.linear([max(lower - margin, 0), max(ends) + margin], "Throughput", zero=False, tight=True)
    inside = [row for row in rows if x.low <= row.throughput <= x.high]
    stride = max(1, len(inside) // MOST_POINTS)
    inside = [row for index, row in enumerate(inside) if index % stride == 0 or row.throughput == model.demand]
    after = next((row for row in rows if row.throughput > x.high), None)
    near_one = (model.p_demand or 0) > 0.8
    plot = Plot(x, axes.nines() if near_one else axes.shares([1.0]))
    for column, style, label in series:
        if inside and getattr(inside[0], column) is not None:
            # The chance of at least a throughput holds for everything since the one before it.
            starts = [x.low, *(row.throughput for row in inside), x.high]
            beyond = getattr(after, column) if after else 0.0
            values = [*(getattr(row, column) for row in inside), beyond, beyond]
            plot.steps(list(zip(starts, values, strict=True)), style, label)
    if model.demand is not None:
        plot.vertical(model.demand, "demand")
    scale = "The scale stretches towards 100 %." if near_one else ""
    return plot.chart(_basis(results, model.basis), sentences("The chance of at least each throughput.", scale))


def _bases(results: Results, rows: list[Row]) -> Grid | None:
    def method(row: Row) -> Cell:
        error = f"within {number(row.p_demand_error, digits=2)}" if row.p_demand_error else ""
        return Cell(row.method or "not computed", below=error, missing=not row.method)

    columns = [
        words("Basis", lambda row: _basis(results, row.basis)),
        numbers("Demand met", "p_demand", chance, "see the note", optional=True),
        numbers("If independent", "p_demand_independent", chance, "see the note", optional=True),
        numbers("Mean", "mean", number, "see the note"),
        numbers("Standard deviation", "sd", number, "see the note"),
        numbers("Mean by moments", "mean_moments", number, "see the note"),
        words("Bottleneck", lambda row: row.bottleneck, optional=True),
        words("Method", method),
    ]
    note = "The moments method is the published approximation: it treats each stage as normal."
    return grid("On each basis", rows, columns, note=note, table="vitality")


def _stages(results: Results, model: Row) -> Grid | None:
    rows = [row for row in results.table("vitality_stages") if (row.name, row.basis) == (model.name, model.basis)]

    def limits(row: Row) -> Cell:
        cell = figure(row.p_bottleneck, percent)
        cell.bar = row.p_bottleneck
        return cell

    columns = [
        words("Stage", lambda row: Cell(row.stage, below="bottleneck" if row.stage == model.bottleneck else "")),
        Column("Limits the throughput", limits),
        numbers("Units", "units", count),
        numbers("Capacity", "capacity", number),
        numbers("Mean", "mean", number),
        numbers("Can meet the demand", "p_demand", chance, optional=True),
    ]
    rows.sort(key=lambda row: row.position)
    note = f"{_basis(results, model.basis)}. Stages that tie for least share the count."
    return grid("Bottlenecks", rows, columns, note=note, table="vitality_stages") if len(rows) > 1 else None


def _advice(rows: list[Row]) -> Grid | None:
    def change(row: Row) -> Cell:
        if not row.unit:
            return Cell(row.note or "No plan reaches the target.", missing=True)
        if row.action == "add units":
            return Cell(f"Add {row.added or 0:,} more of {row.unit} to {row.stage}")
        return Cell(f"Halve the repair time of {row.unit}")

    columns = [
        words("Change", change),
        numbers("Demand met after it", "p_demand", chance, "no plan", optional=True),
        numbers("Rise in mean", "mean_gain", number, "no plan", optional=True),
    ]
    rows = sorted(rows, key=lambda row: (row.action, -(row.gain or 0)))
    notes = dict.fromkeys(as_sentence(row.note) for row in rows if row.unit)
    note = sentences("The added units are one plan; each shorter repair stands alone.", *notes)
    return grid("What would help", rows, columns, note=note, table="vitality_advice", most=20)


def _dependence(rows: list[Row]) -> Grid | None:
    columns = [
        words("Units", lambda row: f"within {row.first}" if row.first == row.second else f"{row.first}, {row.second}"),
        words("Period", lambda row: row.period),
        numbers("Correlation", "correlation", number),
        numbers("p-value", "p_value", p_value),
    ]
    note = "The correlation of being down, between two units. Only pairs that chance does not explain are listed."
    found = [row for row in rows if row.dependent]
    return grid("Units that fail together", found, columns, note=note, table="dependence", most=20)
