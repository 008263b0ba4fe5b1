"""Availability in the last day, week and month, by day, and by calendar month."""

from collections import defaultdict
from datetime import date

from ...plain_text import counted
from .. import figures
from ..charts import ROW_WIDTH, Plot, axes
from ..document import Block, Cell, Chart, Column, Grid, Note, Section, anchor, charts, grid, sentences, words
from ..figures import hours, percent
from ..results import Results, Row

WIDE_DAYS, SMALL_DAYS = 366, 90
GLANCE_WIDTH = 680
MOST_MONTHS = 12
MOST_CHARTS = 8
MOST_MONTHLY_GROUPS = 40
_PERIOD_HOURS = {"day": 24, "week": 168, "month": 720}
_PERIODS = {"day": "Last 24 hours", "week": "Last 7 days", "month": "Last 30 days"}


def section(results: Results) -> Section | None:
    groups = results.logged_groups
    if not groups:
        return None
    up, down, planned, unknown = (
        sum(getattr(group, f"{state}_h") or 0 for group in groups) for state in ("up", "down", "planned", "unknown")
    )
    aside = figures.listed(
        [f"{hours(time)} {state}" for state, time in (("planned", planned), ("unknown", unknown)) if time]
    )
    lead = sentences(
        f"From {results.date(min(group.since for group in groups))} to "
        f"{results.date(max(group.until for group in groups))}, the logs cover "
        f"{counted(sum(group.logged_units or 0 for group in groups), 'asset')}.",
        f"Availability was {percent(up / (up + down))}, with {hours(down)} down." if up + down else "",
        f"Counted as neither up nor down: {aside}." if aside else "There was no planned or unknown time.",
    )
    return Section("availability", "Availability", lead, [_periods(results), *_days(results), _months(results)])


def _time_aside(row: Row) -> list[str]:
    """Planned time, and unknown time as a share, since that says how far the figure can be trusted."""
    window = row.up_h + row.down_h + row.planned_h + row.unknown_h
    planned = [f"{hours(row.planned_h, digits=2)} planned"] if row.planned_h else []
    return planned + ([f"{percent(row.unknown_h / window, digits=2)} unknown"] if row.unknown_h else [])


def _cell(row: Row | None, required: float | None, *, failures: bool) -> Cell:
    if row is None or row.availability is None:
        aside = _time_aside(row) if row else []
        return Cell(", ".join(aside) or "no log", missing=True)
    below = [counted(row.failures, "failure")] if failures else []
    short = required is not None and row.availability < required
    text = percent(row.availability) if required is None else figures.beside(row.availability, required, percent)
    return Cell(text, row.availability, "\n".join(below + _time_aside(row)), tone="bad" if short else None)


def _required(results: Results) -> dict[str | None, float]:
    rows = results.table("targets")
    return {row.name: row.required for row in rows if (row.kind, row.measure) == ("group", "availability")}


def _name(row: Row) -> Cell:
    return Cell("All groups") if row.name is None else Cell(row.name, link=anchor("group", row.name))


def _periods(results: Results) -> Grid | None:
    found, required = {(row.name, row.period): row for row in results.table("periods")}, _required(results)
    titles = {**_PERIODS, "whole": f"All of {results.run.period}" if results.run.period else "Whole history"}

    def column(period: str) -> Column:
        def cell(group: Row) -> Cell:
            row = found.get((group.name, period))
            shown = _cell(row, required.get(group.name), failures=True)
            if row and period in _PERIOD_HOURS and not shown.missing:
                covered = (min(row.end_time, group.until) - row.start_time).total_seconds() / 3600
                shown.below += f"\nonly {figures.duration(covered)} of it" if covered < _PERIOD_HOURS[period] else ""
            return shown

        return Column(titles[period], cell)

    def target(row: Row) -> str:
        return percent(required[row.name], digits=6) if row.name in required else ""

    note = sentences(
        f"Availability is up time over up plus down time. The periods end at {results.time(results.run.as_of)}.",
        "A figure with a cross is below the group's target." if required else "",
    )
    columns = [words("Group", _name), *map(column, titles), Column("Target", target, optional=True)]
    return grid("Recent periods", results.logged_groups, columns, note=note, table="periods")


def glance(results: Results) -> Chart | None:
    """The recent days, for the first screen."""
    days = _latest(results.pooled_days, SMALL_DAYS)
    if not any(row.down_h for row in days):
        return None
    title = "Availability by day" if len(results.logged_groups) == 1 else "Availability by day, all groups together"
    return _daily_plot(days, _pooled_target(results)).chart(title, wide=GLANCE_WIDTH, height=170)


def _pooled_target(results: Results) -> float | None:
    return _required(results).get(results.logged_groups[0].name) if len(results.logged_groups) == 1 else None


def _days(results: Results) -> list[Block | None]:
    names, required = [group.name for group in results.logged_groups], _required(results)
    if not (days := _latest(results.pooled_days, WIDE_DAYS)):
        return []
    explanation = sentences(
        "Each bar hangs from 100 % down to that day's availability.",
        "The two rows beneath mark days with planned or unknown time; the taller, the more.",
        _worst(days),
    )
    title = "By day" if len(names) == 1 else "By day, all groups together"
    whole = charts(_daily_plot(days, _pooled_target(results)).chart(title, explanation, wide=ROW_WIDTH))
    if len(names) == 1:
        return [whole]
    found = results.by_name("daily", names[:MOST_CHARTS])
    each = {name: _latest(found[name], SMALL_DAYS) for name in names if name in found}
    drawn = (_daily_plot(days, required.get(name)).chart(name, _worst(days), small=True) for name, days in each.items())
    rest = Note(f"These are the {MOST_CHARTS} of {len(names):,} groups that most need attention.", "daily")
    return [whole, charts(*drawn), rest if len(names) > MOST_CHARTS else None]


def _latest(days: list[Row], most: int) -> list[Row]:
    return [row for row in days[-most:] if (days[-1].day - row.day).days < most]


def _worst(days: list[Row]) -> str:
    worst = min((row for row in days if row.down_h), key=lambda row: row.availability, default=None)
    if worst is None:
        return "None of these days had down time."
    return (
        f"The worst of these days was {worst.day.day}{figures.SPACE}{worst.day:%b}, at {percent(worst.availability)}."
    )


def _daily_plot(days: list[Row], required: float | None) -> Plot:
    scale = axes.shares([required, *(row.availability for row in days)], top=True)
    lane = 0.13 * (1 - scale.low)
    floors = {"planned": scale.low - 1.7 * lane, "unknown": scale.low - 2.9 * lane}
    labels = {**scale.ticks(5), **{floor: state for state, floor in floors.items()}}
    first, last = days[0].day.toordinal(), days[-1].day.toordinal()
    plot = Plot(axes.dates(min(first, last - 13), last + 1), axes.Axis(floors["unknown"], 1, lambda _: labels))
    gap = 0.1 if last - first < 60 else 0.0

    def bar(row: Row, bottom: float, top: float) -> tuple[float, float, float, float]:
        return row.day.toordinal() + gap, bottom, row.day.toordinal() + 1 - gap, top

    plot.boxes([bar(row, row.availability, 1) for row in days if row.down_h], "down")
    for state, floor in floors.items():
        shares = [
            (row, amount / (row.up_h + row.down_h + row.planned_h + row.unknown_h))
            for row in days
            if (amount := getattr(row, f"{state}_h"))
        ]
        plot.boxes([bar(row, floor, floor + lane * (0.25 + 0.75 * share)) for row, share in shares], state)
    seen = [row for row in days if row.availability is not None]
    plot.boxes([bar(row, 1, 1) for row in seen if not row.down_h], "main")
    if required is not None:
        plot.horizontal(required, f"Target, {percent(required, digits=6)}")
    return plot


def _months(results: Results) -> Grid | None:
    names = [group.name for group in results.logged_groups[:MOST_MONTHLY_GROUPS]]
    found: defaultdict[str | None, dict[date, Row]] = defaultdict(dict)
    for row in results.query("months", names=names, months=MOST_MONTHS):
        found[row.name][row.month] = row
    required = _required(results)

    def column(month: date) -> Column:
        return Column(
            f"{month:%b %Y}", lambda row: _cell(found[row.name].get(month), required.get(row.name), failures=False)
        )

    pooled = [None] if len(names) > 1 else []
    return grid(
        "By calendar month",
        [Row(name=name) for name in [*pooled, *names]],
        [words("Group", _name), *map(column, reversed(found[None]))],
        note=f"Months are those of {results.run.timezone}, the latest first. The first and the last may be partial.",
        table="monthly",
        total=len(pooled) + len(results.logged_groups),
    )
