"""Each group's lifetimes, repairs, trend and forecast."""

from ...plain_text import counted
from .. import figures
from ..document import (
    Card,
    Cell,
    Column,
    Grid,
    Note,
    Section,
    Tiles,
    Tone,
    anchor,
    as_sentence,
    badge,
    charts,
    estimate,
    grid,
    numbers,
    sentences,
    words,
)
from ..figures import chance, count, duration, number, percent
from ..overview import reasons
from ..results import Results, Row
from . import group_charts

MOST_CARDS = 8
OPEN_CARDS = 2
_DETAILS = ("curves", "repair_curves", "mean_cumulative", "backtests")


def section(results: Results) -> Section | None:
    groups = results.ranked_groups
    if not groups:
        return None
    shown = groups[:MOST_CARDS]
    details = {table: results.by_name(table, [group.name for group in shown]) for table in _DETAILS}
    cards = [
        _card(results, group, {table: rows[group.name] for table, rows in details.items()}, index < OPEN_CARDS)
        for index, group in enumerate(shown)
    ]
    lead = (
        f"Reliability, R({results.horizon}), is the chance that a new or just repaired unit runs that long with no "
        f"failure. Small figures are bounds at {percent(results.run.confidence)} confidence."
    )
    rest = Note(f"Charts are drawn for the {MOST_CARDS} of {len(groups):,} groups that most need attention.", "curves")
    blocks = [_table(results) if len(groups) > 1 else None, *cards, rest if len(groups) > len(shown) else None]
    return Section("groups", "Groups", lead, blocks)


def _why(group: Row) -> str:
    return "no failure" if not group.failures else "too few failures" if group.failures < 3 else "not estimated"


def _beyond(group: Row, age_h: float | None) -> str:
    return "extrapolated" if age_h is not None and age_h > (group.observed_until_h or 0) else ""


def _reliability(results: Results, group: Row) -> Cell:
    return estimate(group, "reliability", chance, _why(group), _beyond(group, results.run.horizon_h))


def _age(group: Row, column: str) -> Cell:
    return estimate(group, column, duration, _why(group), _beyond(group, getattr(group, column)))


def _mttr(group: Row) -> Cell:
    return estimate(group, "mttr_h", duration, "no log" if group.since is None else "no repair")


def _availability(group: Row) -> Cell:
    if group.availability is None:
        return Cell("no log" if group.since is None else "never observed", missing=True)
    return estimate(group, "availability", percent)


def _trend(trend: Row | None) -> Cell:
    if trend is None or not trend.verdict:
        return Cell("no log", missing=True)
    tone: Tone | None = "warn" if trend.verdict == "worsening" else "good" if trend.verdict == "improving" else None
    return Cell(trend.verdict, missing=trend.verdict == "too few failures", tone=tone)


def _forecast(results: Results, group: Row) -> Cell:
    forecast = results.named("forecasts").get(group.name)
    if forecast is None or forecast.expected is None:
        return Cell("no forecast", missing=True)
    if not group.failures and forecast.expected_hi is not None:
        return Cell(f"≤{figures.SPACE}{count(forecast.expected_hi)}", forecast.expected, "no failure")
    interval = figures.bounds(forecast.expected_lo, forecast.expected_hi, count)
    mark = "extrapolated" if reasons.is_extrapolated(results, forecast) else ""
    return Cell(number(forecast.expected, digits=2), forecast.expected, ", ".join(filter(None, [interval, mark])))


def _table(results: Results) -> Grid | None:
    trends = results.named("trends")
    columns = [
        words("Group", lambda row: Cell(row.name, link=anchor("group", row.name))),
        numbers("Units", "units", count),
        numbers("Failures", "failures", count),
        Column("Availability", _availability, optional=True),
        numbers("MTBF", "mtbf_h", duration, "no failure"),
        Column("MTTR", _mttr, optional=True),
        Column(f"R({results.horizon})", lambda row: _reliability(results, row)),
        Column("Weibull shape", lambda row: estimate(row, "weibull_shape", number, _why(row)), optional=True),
        words("Trend", lambda row: _trend(trends.get(row.name)), optional=True),
        Column(f"To fail in {results.horizon}", lambda row: _forecast(results, row), optional=True),
    ]
    note = sentences(
        "MTBF is up time per failure, and MTTR down time per ended outage. A Weibull shape above 1 means wear-out.",
        "Each trend is tested alone, so among many groups a few appear by chance." if len(trends) > 5 else "",
    )
    return grid("", results.ranked_groups, columns, note=note, table="groups", id="group-list")


def _card(results: Results, group: Row, details: dict[str, list[Row]], is_open: bool) -> Card:
    trend, forecast = results.named("trends").get(group.name), results.named("forecasts").get(group.name)
    logged = group.since is not None
    tiles = [
        ("Availability", _availability(group)) if logged else None,
        ("MTBF", estimate(group, "mtbf_h", duration, "no failure")),
        ("MTTR", _mttr(group)) if logged else None,
        (f"R({results.horizon})", _reliability(results, group)),
        ("A tenth fail by", _age(group, "b10_h")) if group.failures else None,
        ("Half fail by", _age(group, "median_life_h")) if group.failures else None,
        (f"Units to fail in {results.horizon}", _forecast(results, group)) if forecast else None,
    ]
    gist = ", ".join(
        filter(
            None,
            [
                counted(group.units or 0, "unit"),
                counted(group.failures or 0, "failure"),
                trend.verdict if trend and trend.verdict in ("worsening", "improving") else "",
            ],
        )
    )
    note = sentences(*(as_sentence(row.note) for row in (group, trend, forecast) if row))
    drawn = charts(
        group_charts.reliability(results, group, details["curves"]),
        group_charts.rate(results, group, details["curves"], "density"),
        group_charts.rate(results, group, details["curves"], "hazard"),
        group_charts.weibull(group, details["curves"]),
        group_charts.trend(trend, details["mean_cumulative"]),
        group_charts.track_record(results, forecast, details["backtests"]) if group.failures else None,
        group_charts.repairs(group, details["repair_curves"]),
    )
    blocks = [Tiles([tile for tile in tiles if tile]), drawn, Note(note) if note else None]
    mark = badge(results.targets_of("group", group.name))
    return Card(anchor("group", group.name), group.name, gist, mark, blocks, is_open)
