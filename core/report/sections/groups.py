"""Each group's lifetimes, repair times, trend and forecast."""

from collections import defaultdict

from ...plain_text import counted
from ...tables.lifetime import Backtests, Curves, Forecasts, Groups, MeanCumulative, MtbfByAge, RepairCurves, Trends
from ..ages import failure_rate, horizon_of, is_tickets, unit_of
from ..document import (
    Card,
    Cell,
    Charts,
    Column,
    Grid,
    Note,
    Section,
    Tiles,
    anchor,
    as_sentence,
    badge,
    charts,
    grid,
    number_column,
    sentences,
    text_column,
    value_cell,
)
from ..formatting import count, percent
from ..query_rows import FailureAge
from ..results import Results
from . import group_cells as cells
from . import group_charts

MAX_CARDS = 8
OPEN_CARDS = 2
"""How many of the cards start unfolded."""


def section(results: Results) -> Section | None:
    groups = results.ranked_groups
    if not groups:
        return None
    shown = groups[:MAX_CARDS]
    drawn = _charts(results, shown)
    cards = [_card(results, group, drawn[group.name], index < OPEN_CARDS) for index, group in enumerate(shown)]
    has_reliability = any(group.reliability_lo is not None for group in groups)
    lead = sentences(
        "The failure rate is failures divided by the units' total uptime.",
        "Given for a year, it is the annualised failure rate (AFR)." if any(map(Groups.afr_hi, groups)) else "",
        f"Reliability, R({_shared_horizon(groups) or 't'}), is the probability that a new or just repaired unit runs "
        "that long without failure."
        if has_reliability
        else "",
        f"Under each estimate is its {percent(results.run.confidence)} confidence interval"
        + (", and under each forecast its prediction interval." if _has_forecast(results) else "."),
    )
    rest = Note(f"Cards are shown for the {MAX_CARDS} of {len(groups):,} groups that most need attention.", Groups)
    blocks = [_table(results) if len(groups) > 1 else None, *cards, rest if len(groups) > len(shown) else None]
    return Section("groups", "Groups", lead, blocks)


def _has_forecast(results: Results) -> bool:
    return any(row.expected is not None for row in results.table(Forecasts))


def _shared_horizon(groups: list[Groups]) -> str | None:
    horizons = {horizon_of(group) for group in groups} - {None}
    return horizons.pop() if len(horizons) == 1 else None


def _typical_groups(groups: list[Groups]) -> dict[str, Groups]:
    """For each unit of age, the group with the median MTBF. It sets the scale of the whole column of rates."""
    by_unit = defaultdict(list)
    for group in sorted((group for group in groups if group.mtbf_h and failure_rate(group)), key=Groups.mtbf_h):
        by_unit[group.age_unit].append(group)
    return {unit: rows[len(rows) // 2] for unit, rows in by_unit.items()}


def _table(results: Results) -> Grid | None:
    groups = results.ranked_groups
    trends, horizon = results.named(Trends), _shared_horizon(groups)
    typical = _typical_groups(groups)
    columns: list[Column[Groups]] = [
        text_column("Group", lambda row: Cell(row.name, link=anchor("group", row.name))),
        Column("Units", lambda row: value_cell(row.units or None, count, "not given"), optional=True),
        number_column("Failures", Groups.failures, count),
        Column("Failure rate", lambda row: cells.rate(row, typical.get(row.age_unit)), optional=True),
        Column("Availability", cells.availability, optional=True),
        Column("MTBF", cells.mtbf, optional=True),
        Column("MTTR", cells.mttr, optional=True),
        Column(
            f"R({horizon or 't'})", lambda row: cells.at_horizon(cells.reliability(row), row, horizon), optional=True
        ),
        Column("Weibull shape", lambda row: cells.weibull_shape(results, row), optional=True),
        text_column("Trend", lambda row: cells.trend(results, trends.get(row.name)), optional=True),
        Column(
            f"Forecast, {horizon}" if horizon else "Forecast",
            lambda row: cells.at_horizon(cells.forecast(results, row), row, horizon),
            optional=True,
        ),
    ]
    note = sentences(
        "Mean time between failures (MTBF) is uptime per failure, and not the life of a unit.",
        "Mean time to repair (MTTR) is downtime per ended outage." if any(map(Groups.mttr_h, groups)) else "",
        "A Weibull shape above 1 indicates wear-out." if any(map(Groups.weibull_shape, groups)) else "",
        "The forecast is the number of units expected to fail." if _has_forecast(results) else "",
        "Each trend is tested separately, so with many groups a few are false positives." if len(trends) > 5 else "",
    )
    return grid("", groups, columns, note=note, table=Groups, id="group-list")


def _charts(results: Results, groups: list[Groups]) -> dict[str, Charts | None]:
    names, trends, forecasts = [group.name for group in groups], results.named(Trends), results.named(Forecasts)
    curves, repair_curves = results.rows_by_name(Curves, names), results.rows_by_name(RepairCurves, names)
    cumulative, backtests = results.rows_by_name(MeanCumulative, names), results.rows_by_name(Backtests, names)
    by_age = results.rows_by_name(MtbfByAge, names)
    failure_ages = results.query(FailureAge, names=names) if any(curves.values()) else []
    drawn = {}
    for name, group in zip(names, groups, strict=True):
        if is_tickets(group):
            drawn[name] = charts(group_charts.repairs(group, repair_curves[name]))
            continue
        failed_at = {row.t_h: row.failed_at_h for row in failure_ages if row.name == name}
        trend, has_trend = trends.get(name), results.has_trend(name)
        drawn[name] = charts(
            group_charts.reliability(group, curves[name]),
            # Under a trend, these would show the mix of short and long spells as early failures.
            None if has_trend else group_charts.density(group, curves[name]),
            None if has_trend else group_charts.hazard(group, curves[name]),
            None if has_trend else group_charts.weibull(group, curves[name], failed_at),
            group_charts.trend(group, trend, results.trend_verdict(trend), cumulative[name]) if trend else None,
            group_charts.mtbf_by_age(group, by_age[name]),
            group_charts.forecasts(results, group, forecasts.get(name), backtests[name]) if group.failures else None,
            group_charts.repairs(group, repair_curves[name]),
        )
    return drawn


def _card(results: Results, group: Groups, drawn: Charts | None, is_open: bool) -> Card:
    trend, forecast = results.named(Trends).get(group.name), results.named(Forecasts).get(group.name)
    has_lives = bool(group.observed_until_h and group.failures)
    tiles = [
        ("Availability", cells.availability(group)) if group.availability is not None else None,
        ("Failure rate (AFR)" if group.afr is not None else "Failure rate", cells.rate(group)),
        ("MTBF", cells.mtbf_tile(group)),
        ("MTTR", cells.mttr(group)) if group.availability is not None or group.mttr_h is not None else None,
        (f"R({horizon_of(group)})", cells.reliability(group)) if group.method and group.horizon_h else None,
        ("B10 life (10 % failed)", cells.life(group, Groups.b10_h)) if has_lives else None,
        ("Median life", cells.life(group, Groups.median_life_h)) if has_lives else None,
        (f"Expected to fail in {horizon_of(group)}", cells.forecast(results, group))
        if forecast and forecast.expected is not None
        else None,
    ]
    if is_tickets(group):
        tiles = [("Mean time to resolve", cells.mttr(group)), ("Failure rate", cells.rate(group))]
    verdict = results.trend_verdict(trend) if trend and results.has_trend(group.name) else ""
    subtitle = [
        counted(group.units, "unit") if group.units else "",
        counted(group.failures or 0, "failure"),
        unit_of(group).exposure(group.up_h) if group.up_h and not is_tickets(group) else "",
        verdict,
    ]
    averaged = "The failure rate changes over the record, and these values are averages over all of it."
    pooled = "These values pool several levels of a stress, and describe none of them."
    note = sentences(
        pooled if group.name in results.with_pooled_stress else "",
        averaged if verdict and group.since else "",
        *(as_sentence(row.note) for row in (group, trend, forecast) if row),
    )
    blocks = [Tiles([tile for tile in tiles if tile]), drawn, Note(note) if note else None]
    mark = badge(results.targets_of("group", group.name))
    return Card(anchor("group", group.name), group.name, ", ".join(filter(None, subtitle)), mark, blocks, is_open)
