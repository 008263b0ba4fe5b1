"""Each system: its reliability and availability, its block diagram, and what to improve first."""

from typing import NamedTuple

from ...plain_text import counted
from ...tables.system import CutSets, Importance, SystemCurves, SystemNodes, Systems
from ...tables.table import Field
from .. import formatting
from ..ages import unit_of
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
    estimate_cell,
    grid,
    number_column,
    text_column,
    value_cell,
)
from ..formatting import count, duration, number, percent, probability, shortened
from ..results import Results
from .diagram import diagram_of

MAX_CARDS = 12
OPEN_CARDS = 1
"""How many of the cards start unfolded, besides those of systems with an unmet target."""


def section(results: Results) -> Section | None:
    unmet = results.with_unmet_target("system")
    systems = sorted(results.table(Systems), key=lambda row: (row.name not in unmet, -(row.units or 0)))
    if not systems:
        return None
    shown = {system.name: system for system in systems[:MAX_CARDS]}
    curves = results.rows_by_name(SystemCurves, shown)
    importance = results.rows_by_name(Importance, shown)
    cut_sets = results.rows_by_name(CutSets, shown)
    cards = [
        _card(results, system, curves[name], importance[name], cut_sets[name], index < OPEN_CARDS or name in unmet)
        for index, (name, system) in enumerate(shown.items())
    ]
    horizons = {results.model_horizon(system) for system in systems}
    horizon = horizons.pop() if len(horizons) == 1 else "t"
    lead = (
        "Observed values come from replaying the units' logs through the system's structure. Modelled values are "
        f"computed from the units' estimates: availability is for the long run with repair, while the reliability "
        f"R({horizon}) assumes new units and no repair."
    )

    def reliability(system: Systems) -> Cell:
        cell, own = _reliability(system), results.model_horizon(system)
        if own != horizon and not cell.missing:
            cell.below = ", ".join(filter(None, [cell.below, f"at {own}"]))
        return cell

    columns: list[Column[Systems]] = [
        text_column("System", lambda row: Cell(row.name, link=anchor("system", row.name))),
        number_column("Units", Systems.units, count),
        number_column("Observed availability", Systems.observed_availability, percent, "not known", optional=True),
        Column("Long-run availability", _availability, optional=True),
        Column(f"R({horizon}), no repair", reliability),
        Column(
            "Long-run MTBF", lambda row: estimate_cell(row, Systems.mtbf_h, duration, _why_empty(row)), optional=True
        ),
        number_column("Single points of failure", Systems.single_points, count, "not computed"),
    ]
    table = grid("", systems, columns, table=Systems) if len(systems) > 1 else None
    return Section("systems", "Systems", lead, [table, *cards])


def _why_empty(system: Systems) -> str:
    if system.method == "refused":
        return "too large"
    return "no repair times" if system.availability is None and system.reliability is not None else "see its note"


def _near_one(system: Systems, column: Field[Systems, float], complement: float | None) -> Cell:
    """A probability; one very close to 1 is shown as 1 minus its complement, which has more significant digits."""
    cell = estimate_cell(system, column, probability, _why_empty(system))
    if complement is not None and 0 < complement < 1e-7:
        return Cell(formatting.almost_one(complement), 1 - complement, cell.below if complement > 1e-13 else "")
    return cell


def _availability(system: Systems) -> Cell:
    return _near_one(system, Systems.availability, system.unavailability)


def _reliability(system: Systems) -> Cell:
    return _near_one(system, Systems.reliability, system.unreliability)


def _card(
    results: Results,
    system: Systems,
    curve: list[SystemCurves],
    importance: list[Importance],
    cut_sets: list[CutSets],
    is_open: bool,
) -> Card:
    failures = counted(system.observed_failures or 0, "system failure")
    tiles = [
        ("Observed availability, whole log", value_cell(system.observed_availability, percent, below=failures)),
        ("Long-run availability, modelled", _availability(system)),
        ("Long-run MTBF", estimate_cell(system, Systems.mtbf_h, duration)),
        ("Mean downtime", estimate_cell(system, Systems.mttr_h, duration)),
        (f"R({results.model_horizon(system)}), no repair", _reliability(system)),
        ("MTTF, no repair", estimate_cell(system, Systems.mttf_h, unit_of(system).age)),
    ]
    basis = "availability" if any(row.basis == "availability" for row in importance) else "horizon"
    units = sorted((row for row in importance if row.basis == basis), key=Importance.rank)
    diagram = diagram_of(system.name, results.table(SystemNodes), {row.unit for row in units if row.single_point})
    blocks = [
        Tiles([(label, cell) for label, cell in tiles if not cell.missing]),
        Note(as_sentence(system.note)) if system.note else None,
        beside(diagram, charts(_curve(results, system, curve))),
        _importance(results.model_horizon(system), units, basis),
        beside(_cut_sets([row for row in cut_sets if row.basis == basis]), _comparison(results, system)),
    ]
    subtitle = f"{counted(system.units or 0, 'unit')}, {system.method}"
    mark = badge(results.targets_of("system", system.name))
    return Card(anchor("system", system.name), system.name, subtitle, mark, blocks, is_open)


def _signed_percent(value: float, /, *, digits: int = 3, rounding: str = formatting.NEAREST) -> str:
    """Importance can be negative: in a fault tree with `not` gates, a unit's failure can help."""
    size = round(abs(value), 12) if abs(value) > 0.5 else abs(value)
    return f"{'−' if value < 0 else ''}{percent(size, digits=digits, rounding=rounding)}"


def _importance(horizon: str, units: list[Importance], basis: str) -> Grid | None:
    total = sum(row.units * abs(row.fussell_vesely or 0) for row in units) or 1

    def share(row: Importance) -> Cell:
        if row.fussell_vesely is None:
            return Cell("cannot fail", missing=True)
        ranked_by = row.units * row.fussell_vesely / total
        return Cell(_signed_percent(ranked_by), ranked_by, bar=max(0, ranked_by))

    def unit(row: Importance) -> Cell:
        below = "single point of failure" if row.single_point else ""
        return Cell(row.unit, below=", ".join(filter(None, [f"each of {row.units:,}" if row.units > 1 else "", below])))

    down = "Unavailability" if basis == "availability" else f"Fails in {horizon}"
    columns: list[Column[Importance]] = [
        text_column("Unit", unit),
        number_column("Rank", Importance.rank, count),
        Column("Share of importance", share),
        number_column("Fussell–Vesely", Importance.fussell_vesely, _signed_percent, "cannot fail"),
        number_column(down, Importance.probability, probability),
        number_column("Birnbaum", Importance.birnbaum, _signed_percent),
        number_column("Risk achievement worth", Importance.risk_achievement_worth, number, "cannot fail"),
    ]
    risk = "downtime" if basis == "availability" else "probability of failure"
    note = (
        f"Fussell–Vesely importance is the part of the system's {risk} that would be removed if the unit never failed. "
        "Birnbaum importance is the probability that the unit's state decides whether the system works. "
        "Risk achievement worth is the factor by which the risk rises while the unit is down. "
        "Rows are ranked by their share of all units' Fussell–Vesely importance, in which identical units are added up."
    )
    return grid("Importance: what to improve first", units, columns, note=note, table=Importance, max_rows=30)


def _cut_sets(cuts: list[CutSets]) -> Grid | None:
    columns: list[Column[CutSets]] = [
        text_column("Units down together", lambda row: shortened(row.members, 200)),
        number_column("Probability", CutSets.probability, number),
        Column("Share of risk", lambda row: value_cell(row.share and round(row.share, 12), percent, "cannot fail")),
    ]
    note = (
        "A minimal cut set is a smallest set of units whose failure stops the system. "
        "Cut sets overlap, so their shares need not add up to 100 %."
    )
    return grid("Most probable minimal cut sets", cuts, columns, note=note, table=CutSets, max_rows=5)


class _Period(NamedTuple):
    label: str
    observed: float | None
    modelled: float | None
    independent: float | None


def _comparison(results: Results, system: Systems) -> Grid | None:
    if system.recent_availability is None:
        return None
    periods = [
        _Period("Whole log", system.observed_availability, system.availability, system.availability_independent),
        _Period(
            f"Last {duration(results.run.recent_h)}",
            system.recent_observed_availability,
            system.recent_availability,
            system.recent_availability_independent,
        ),
    ]
    columns: list[Column[_Period]] = [
        text_column("Period", lambda row: row.label),
        Column("Observed", lambda row: value_cell(row.observed, percent, "not known")),
        Column("Modelled", lambda row: value_cell(row.modelled, probability)),
    ]
    note = "The model assumes that units fail independently."
    if system.dependence != "none" or system.recent_availability != system.recent_availability_independent:
        columns.append(Column("If units were independent", lambda row: value_cell(row.independent, probability)))
        note = "The model includes the tendency of units to fail together."
    return grid("Availability, observed and modelled", periods, columns, note=note)


def _curve(results: Results, system: Systems, curve: list[SystemCurves]) -> Chart | None:
    curve = [row for row in curve if row.reliability is not None]
    if len(curve) < 2:
        return None
    near_zero = next((index for index, row in enumerate(curve) if row.reliability < 0.01), len(curve))
    curve = curve[: max(near_zero + 1, 10)]
    unit = unit_of(system)
    ages = axes.times(curve[-1].t_h, "Time from new" if unit.is_time else "Use from new", unit)
    plot = Plot(ages, axes.shares([row.reliability for row in curve], top=True))
    plot.band(curve, SystemCurves.t_h, SystemCurves.reliability, "Confidence band")
    plot.line(points(curve, SystemCurves.t_h, SystemCurves.reliability), "main", "Estimate")
    if horizon := results.run.horizon_h if system.age_unit is None else system.horizon_h:
        plot.vertical(horizon, "horizon")
    explanation = "The probability that the system still works, if nothing is repaired."
    return plot.chart("Reliability with no repair", explanation)
