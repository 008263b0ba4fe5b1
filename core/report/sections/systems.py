"""Each system: its figures, its diagram, and what to fix first."""

from ...plain_text import counted
from .. import figures
from ..charts import Plot, axes, points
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
    words,
)
from ..figures import chance, count, duration, number, percent
from ..results import Results, Row
from .diagram import diagram_of

MOST_CARDS = 12
OPEN_CARDS = 1
_DETAILS = ("system_curves", "importance", "cut_sets")


def section(results: Results) -> Section | None:
    missed = results.missing_target("system")
    systems = sorted(results.table("systems"), key=lambda row: (row.name not in missed, -(row.units or 0)))
    if not systems:
        return None
    shown = systems[:MOST_CARDS]
    details = {table: results.by_name(table, [system.name for system in shown]) for table in _DETAILS}
    cards = [
        _card(
            results,
            system,
            {table: rows[system.name] for table, rows in details.items()},
            index < OPEN_CARDS or system.name in missed,
        )
        for index, system in enumerate(shown)
    ]
    lead = (
        "Observed figures replay the logs through the system's structure. Modelled ones combine its units' figures: "
        f"availability with repair, and R({results.horizon}) from new with none."
    )
    columns = [
        words("System", lambda row: Cell(row.name, link=anchor("system", row.name))),
        numbers("Units", "units", count),
        numbers("Observed availability", "observed_availability", percent, "no log", optional=True),
        Column("Modelled availability", _availability, optional=True),
        Column(f"R({results.horizon})", _reliability),
        Column("MTBF", lambda row: estimate(row, "mtbf_h", duration, _why(row)), optional=True),
        numbers("Single points", "single_points", count, "not computed"),
    ]
    table = grid("", systems, columns, table="systems") if len(systems) > 1 else None
    return Section("systems", "Systems", lead, [table, *cards])


def _why(system: Row) -> str:
    return (
        "too large"
        if system.method == "refused"
        else "no repair times"
        if system.availability is None and system.reliability is not None
        else "see its note"
    )


def _near_one(system: Row, column: str, missing: float | None) -> Cell:
    """The figure; from its complement where that has more digits."""
    cell = estimate(system, column, chance, _why(system))
    if missing is not None and 0 < missing < 1e-7:
        return Cell(figures.almost_one(missing), 1 - missing, cell.below if missing > 1e-13 else "")
    return cell


def _availability(system: Row) -> Cell:
    return _near_one(system, "availability", system.unavailability)


def _reliability(system: Row) -> Cell:
    return _near_one(system, "reliability", system.unreliability)


def _card(results: Results, system: Row, details: dict[str, list[Row]], is_open: bool) -> Card:
    stops = counted(system.observed_failures or 0, "stop")
    tiles = [
        ("Observed availability", figure(system.observed_availability, percent, below=stops)),
        ("Modelled availability", _availability(system)),
        ("MTBF", estimate(system, "mtbf_h", duration)),
        ("Mean down time", estimate(system, "mttr_h", duration)),
        (f"R({results.horizon}), no repair", _reliability(system)),
        ("MTTF, no repair", estimate(system, "mttf_h", duration)),
    ]
    basis = "availability" if any(row.basis == "availability" for row in details["importance"]) else "horizon"
    units = sorted((row for row in details["importance"] if row.basis == basis), key=lambda row: row.rank)
    diagram = diagram_of(system.name, results.table("system_nodes"), {row.unit for row in units if row.single_point})
    blocks = [
        Tiles([(label, cell) for label, cell in tiles if not cell.missing]),
        Note(as_sentence(system.note)) if system.note else None,
        beside(diagram, charts(_curve(results, details["system_curves"]))),
        _importance(results, units, basis),
        beside(_cut_sets([row for row in details["cut_sets"] if row.basis == basis]), _comparison(results, system)),
    ]
    gist = f"{counted(system.units or 0, 'unit')}, {system.method}"
    mark = badge(results.targets_of("system", system.name))
    return Card(anchor("system", system.name), system.name, gist, mark, blocks, is_open)


def _signed_share(value: float, /, *, digits: int = 3, rounding: str = figures.NEAREST) -> str:
    """In a tree with `not` gates, a unit's failure can help."""
    size = round(abs(value), 12) if abs(value) > 0.5 else abs(value)
    return f"{'−' if value < 0 else ''}{percent(size, digits=digits, rounding=rounding)}"


def _importance(results: Results, units: list[Row], basis: str) -> Grid | None:
    largest = max([1e-300, *(row.fussell_vesely or 0 for row in units)])

    def share(row: Row) -> Cell:
        if row.fussell_vesely is None:
            return Cell("cannot fail", missing=True)
        return Cell(_signed_share(row.fussell_vesely), row.fussell_vesely, bar=max(0, row.fussell_vesely / largest))

    def unit(row: Row) -> Cell:
        below = "single point of failure" if row.single_point else ""
        return Cell(row.unit, below=", ".join(filter(None, [f"each of {row.units:,}" if row.units > 1 else "", below])))

    columns = [
        words("Unit", unit),
        numbers("Rank", "rank", count),
        Column("Share of the risk", share),
        numbers("Down" if basis == "availability" else f"Fails in {results.horizon}", "probability", chance),
        numbers("Birnbaum", "birnbaum", _signed_share),
        numbers("Risk while it is down, ×", "risk_achievement_worth", number, "cannot fail"),
    ]
    risk = "down time" if basis == "availability" else "chance of failing"
    note = (
        f"The share (Fussell–Vesely) is how much of the system's {risk} would go if that unit never failed. "
        "Birnbaum's measure is the chance that the unit decides whether the system works. "
        "Like units are ranked as one set."
    )
    return grid("What to fix first", units, columns, note=note, table="importance", most=30)


def _cut_sets(cuts: list[Row]) -> Grid | None:
    columns = [
        words("Down together", lambda row: figures.shortened(row.members, 200)),
        numbers("Probability", "probability", number),
        Column("Share", lambda row: figure(row.share and round(row.share, 12), percent, "cannot fail")),
    ]
    note = "Each row is a smallest set of units that stops the system. Sets overlap, so their shares need not add up."
    return grid("Likeliest ways to fail", cuts, columns, note=note, table="cut_sets", most=5)


def _comparison(results: Results, system: Row) -> Grid | None:
    if system.recent_availability is None:
        return None
    periods = [
        Row(label=label, observed=observed, modelled=modelled, independent=independent)
        for label, observed, modelled, independent in (
            ("Whole log", system.observed_availability, system.availability, system.availability_independent),
            (
                f"Last {duration(results.run.recent_h)}",
                system.recent_observed_availability,
                system.recent_availability,
                system.recent_availability_independent,
            ),
        )
    ]
    columns = [
        words("Period", lambda row: row.label),
        numbers("Observed", "observed", percent, "no log"),
        numbers("Modelled", "modelled", chance),
    ]
    note = "The model takes the units as independent."
    if system.dependence != "none" or system.recent_availability != system.recent_availability_independent:
        columns.append(numbers("If units were independent", "independent", chance))
        note = "The model allows for units that fail together."
    return grid("Availability, observed and modelled", periods, columns, note=note)


def _curve(results: Results, curve: list[Row]) -> Chart | None:
    curve = [row for row in curve if row.reliability is not None]
    if len(curve) < 2:
        return None
    spent = next((index for index, row in enumerate(curve) if row.reliability < 0.01), len(curve))
    curve = curve[: max(spent + 1, 10)]
    plot = Plot(axes.times(curve[-1].t_h, "Time from new"), axes.shares([row.reliability for row in curve], top=True))
    plot.band(curve, "t_h", "reliability", "Bounds")
    plot.line(points(curve, "t_h", "reliability"), "main", "Estimate")
    plot.vertical(results.run.horizon_h, "horizon")
    return plot.chart("Reliability with no repair", "The chance that the system still works, if nothing is mended.")
