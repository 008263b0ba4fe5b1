"""Why units fail: each group's failure modes, attributes and accelerated test, and the groups compared."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeVar

from ...tables.diagnosis import AttributeLevels, Effects, FailureModes, IncidenceCurves, StressFits, StressRelations
from ...tables.lifetime import Groups
from ...tables.table import Field
from ...tables.timeline import OfGroup
from ..ages import horizon_of, unit_of
from ..charts import Plot, axes
from ..charts.plot import points
from ..document import (
    Card,
    Cell,
    Chart,
    Column,
    Grid,
    Note,
    Section,
    anchor,
    charts,
    grid,
    note_column,
    number_column,
    sentences,
    text_column,
    value_cell,
)
from ..formatting import count, interval, number, p_value, percent, probability, shortened
from ..results import Results

G = TypeVar("G", bound=OfGroup)

MAX_CARDS, OPEN_CARDS = 6, 2
_MAX_ROWS = 60
_STYLES = ("main", "other", "down", "unknown dashed")


def section(results: Results) -> Section | None:
    compared = [row for row in results.table(Effects) if row.between_groups]
    effects = _by_group(row for row in results.table(Effects) if not row.between_groups and row.method)
    modes = {name: rows for name, rows in results.failure_modes.items() if len(rows) > 1}
    tests, relations = _by_group(results.table(StressFits)), _by_group(results.table(StressRelations))
    unused = _by_group(row for row in results.table(Effects) if not row.method)

    def has_finding(name: str) -> bool:
        is_clear = any(row.verdict in ("higher", "lower") or row.crosses for row in effects.get(name, ()))
        return name in tests or is_clear or any(row.pattern == "wear-out" for row in modes.get(name, ()))

    names = {*modes, *effects, *tests, *unused}
    groups = sorted(
        (row for row in results.ranked_groups if row.name in names), key=lambda row: not has_finding(row.name)
    )
    if not groups and not compared:
        return None
    shown = groups[:MAX_CARDS]
    curves = results.rows_by_name(IncidenceCurves, [group.name for group in shown])
    levels = results.rows_by_name(AttributeLevels, [group.name for group in shown])
    cards = []
    for index, group in enumerate(shown):
        name = group.name
        blocks = [
            _use_level(group, tests.get(name, [])),
            _relations(relations.get(name, [])),
            _modes(group, modes.get(name, [])),
            charts(_incidence(group, curves[name])),
            _effects(results, "Attributes", effects.get(name, []) + unused.get(name, [])),
            _levels(group, levels[name]),
        ]
        cards.append(Card(anchor("why", name), name, "", None, blocks, index < OPEN_CARDS))
    rest = Note(f"Cards are shown for {len(shown)} of {len(groups):,} groups.", Effects if effects else FailureModes)
    lead = sentences(
        "A hazard ratio says how many times as often units fail as others of the same age. It shows an association, "
        "and not a cause."
        if effects or compared
        else "",
        f"Under each estimate is its {percent(results.run.confidence)} confidence interval.",
    )
    ratios = _effects(results, "Groups compared", compared, id="group-ratios")
    return Section("why", "Why units fail", lead, [*cards, rest if len(groups) > len(shown) else None, ratios])


def _by_group(rows: Iterable[G]) -> dict[str, list[G]]:
    found = defaultdict(list)
    for row in rows:
        found[row.name].append(row)
    return dict(found)


def _modes(group: Groups, rows: list[FailureModes]) -> Grid | None:
    age = unit_of(group).age
    columns: list[Column[FailureModes]] = [
        text_column("Mode", FailureModes.cause),
        number_column("Failures", FailureModes.failures, count),
        number_column("Weibull shape", FailureModes.weibull_shape, number, "no fit", optional=True),
        text_column("Pattern", FailureModes.pattern, optional=True),
        number_column(f"Incidence by {horizon_of(group)}", FailureModes.incidence, percent, optional=True),
        number_column("Life gained without it", FailureModes.life_gained_h, age, "no fit", optional=True),
        number_column("Mean life without it", FailureModes.mean_life_without_h, age, "not known", optional=True),
        note_column(FailureModes.note),
    ]
    note = sentences(
        "Incidence is the probability that this mode is the first to end a life. The life gained counts only the ages "
        "observed.",
        f"With all modes, the mean life is {age(rows[0].mean_life_h)}." if rows and rows[0].mean_life_h else "",
        "Removing a mode is assumed to leave the others unchanged, which the data cannot test.",
    )
    ranked = sorted(rows, key=lambda row: (-(row.life_gained_h or 0), -row.failures))
    return grid("Failure modes", ranked, columns, note=note, table=FailureModes, max_rows=_MAX_ROWS)


def _incidence(group: Groups, rows: list[IncidenceCurves]) -> Chart | None:
    if not rows:
        return None
    across = axes.times(max(map(IncidenceCurves.t_h, rows)), "Age", unit_of(group))
    plot, by_cause = Plot(across, axes.shares(map(IncidenceCurves.incidence, rows))), defaultdict(list)
    for row in rows:
        by_cause[row.cause].append(row)
    ranked = sorted(by_cause.items(), key=lambda item: -(item[1][-1].incidence or 0))
    for (cause, curve), style in zip(ranked, _STYLES, strict=False):
        plot.line(points(curve, IncidenceCurves.t_h, IncidenceCurves.incidence), style, shortened(cause, 40))
    return plot.chart("Cumulative incidence", "The fraction of the units that each leading mode has ended by each age.")


def _ratio(row: Effects, column: Field[Effects, float]) -> Cell:
    """A numeric attribute's ratio is shown for one step."""
    value, low, high = (
        None if each is None else each ** (row.step or 1) for each in (column(row), *column.limits(row))
    )
    return value_cell(value, number, "none", interval(low, high, number))


def _effects(results: Results, title: str, rows: Sequence[Effects], id: str | None = None) -> Grid | None:
    def change(row: Effects) -> str:
        if row.changes_at_h is None:
            return ""
        age = unit_of(results.named(Groups)[row.name]).age(row.changes_at_h)
        return f"{'hazards cross' if row.crosses else 'changes'} at {age}"

    columns: list[Column[Effects]] = [
        text_column("Attribute", lambda row: "" if row.between_groups else row.attribute, optional=True),
        text_column(
            "Group" if id else "Level",
            lambda row: f"each {number(row.step)} more" if row.step else row.level,
            optional=True,
        ),
        text_column("Against", Effects.reference, optional=True),
        Column("Hazard ratio", lambda row: _ratio(row, Effects.hazard_ratio), optional=True),
        number_column("q-value", Effects.q_value, p_value, "not tested", optional=True),
        text_column("Verdict", Effects.verdict, optional=True),
        text_column("With age", change, optional=True),
        Column("Ratio before", lambda row: _ratio(row, Effects.early_ratio) if change(row) else "", optional=True),
        Column("Ratio after", lambda row: _ratio(row, Effects.late_ratio) if change(row) else "", optional=True),
        note_column(Effects.note),
    ]
    note = (
        "The verdict allows for the number of comparisons: it needs a q-value (false discovery rate) of 0.05 or less."
    )
    ranked = sorted(rows, key=lambda row: 2 if row.q_value is None else row.q_value)
    note *= any(map(Effects.verdict, rows))
    return grid(title, ranked, columns, note=note, table=Effects, max_rows=_MAX_ROWS, id=id)


def _levels(group: Groups, rows: list[AttributeLevels]) -> Grid | None:
    unit = unit_of(group)
    columns: list[Column[AttributeLevels]] = [
        text_column("Attribute", AttributeLevels.attribute),
        text_column("Level", AttributeLevels.level),
        number_column("Units", AttributeLevels.units, count),
        number_column("Failures", AttributeLevels.failures, count),
        number_column("Uptime" if unit.is_time else "Use", AttributeLevels.up_h, unit.total),
        number_column("Longest spell", AttributeLevels.longest_h, unit.age),
    ]
    return grid("Observed at each level", rows, columns, table=AttributeLevels, max_rows=_MAX_ROWS)


def _use_level(group: Groups, rows: list[StressFits]) -> Grid | None:
    age = unit_of(group).age
    columns: list[Column[StressFits]] = [
        text_column("Distribution", lambda row: Cell(row.law.capitalize(), below="the better fit" if row.best else "")),
        number_column("B10 life", StressFits.b10_h, age, "no fit"),
        number_column("Median life", StressFits.median_life_h, age, "no fit", optional=True),
        number_column(f"R({horizon_of(group)})", StressFits.reliability, probability, "no fit", optional=True),
        number_column("σ", StressFits.sigma, number, "no fit", optional=True),
        note_column(StressFits.note),
    ]
    mark = " (extrapolated)" if any(map(StressFits.extrapolated, rows)) else ""
    return grid(f"Life at {shortened(rows[0].use, 80)}{mark}", rows, columns, table=StressFits) if rows else None


def _relations(rows: list[StressRelations]) -> Grid | None:
    meanings = {"arrhenius": "Arrhenius: activation energy, eV", "power": "inverse power: exponent"}
    columns: list[Column[StressRelations]] = [
        text_column("Stress", StressRelations.attribute),
        text_column("Distribution", lambda row: row.law.capitalize()),
        text_column("Relation", lambda row: meanings[row.relation]),
        number_column("Estimate", StressRelations.coefficient, number),
        text_column("Units failed at", lambda row: f"{row.lowest_failed:g} to {row.highest_failed:g}"),
        number_column("Acceleration at the highest", StressRelations.acceleration, number),
    ]
    return grid("How life depends on stress", rows, columns, table=StressRelations)
