"""Availability in the last day, week and month, by day, and by calendar month."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from ...plain_text import counted
from ...tables.lifetime import Groups
from ...tables.summary import PERIOD_HOURS, Daily, DayTotals, ModelMonthly, Monthly, Periods, PeriodTotals, Targets
from ...tables.timeline import StateTimes
from .. import formatting, targets
from ..charts import ROW_WIDTH, Plot, axes
from ..document import (
    Block,
    Cell,
    Chart,
    Column,
    Grid,
    Note,
    Section,
    charts,
    grid,
    history_anchor,
    sentences,
    text_column,
)
from ..formatting import distinct_from, duration, hours, listed, percent
from ..query_rows import RecentMonth
from ..results import Results

WIDE_CHART_DAYS, SMALL_CHART_DAYS = 366, 90
"""How many of the latest days a full-width chart and a small chart show."""
MAX_GROUP_CHARTS = 8
MAX_MONTHS, MAX_MONTHLY_GROUPS = 12, 40
"""The columns and rows of the table by calendar month."""
_PERIODS = {"day": "Last 24 hours", "week": "Last 7 days", "month": "Last 30 days"}
_EXCLUDED_TIME = {"planned": StateTimes.planned_h, "unknown": StateTimes.unknown_h}


def section(results: Results) -> Section | None:
    groups = results.timed_groups
    if not groups:
        return None
    up = results.logged_up_h
    down, planned, unknown = (
        sum(column(group) or 0 for group in groups) for column in (Groups.down_h, Groups.planned_h, Groups.unknown_h)
    )
    untimed = sum(group.untimed_failures or 0 for group in groups)
    excluded = listed(
        [f"{hours(time)} of {state} time" for state, time in (("planned", planned), ("unknown", unknown)) if time]
    )
    lead = sentences(
        f"The logs cover {counted(sum(group.logged_units or 0 for group in groups), 'asset')} "
        f"from {results.date(min(map(Groups.since, groups)))} to {results.date(max(map(Groups.until, groups)))}.",
        f"Availability was {percent(up / (up + down))}, with {hours(down)} of downtime." if up + down else "",
        f"Counted as neither up nor down: {excluded}." if excluded else "There was no planned or unknown time.",
        f"The downtime of {counted(untimed, 'failure')} is not known, and is left out." if untimed else "",
    )
    return Section(
        "availability",
        "Availability",
        lead,
        [_periods(results), *_days(results), _months(results), _model_months(results)],
    )


def _window_h(row: StateTimes) -> float:
    return row.up_h + (row.down_h or 0) + row.planned_h + row.unknown_h


def _excluded_time(row: StateTimes) -> list[str]:
    """Planned time in hours, and unknown time as a percentage, which shows how far the availability can be trusted."""
    planned = [f"{hours(row.planned_h, digits=2)} planned"] if row.planned_h else []
    return planned + ([f"{percent(row.unknown_h / _window_h(row), digits=2)} unknown"] if row.unknown_h else [])


def _cell(row: PeriodTotals | None, required: float | None, *, failures: bool) -> Cell:
    if row is None or row.availability is None:
        why = [f"{counted(row.failures, 'failure')} with no downtime known"] if row and row.down_h is None else []
        return Cell(", ".join(why or (_excluded_time(row) if row else [])) or "no log", missing=True)
    below = [counted(row.failures, "failure")] if failures else []
    return _against(row.availability, required, "\n".join(below + _excluded_time(row)))


def _against(availability: float, required: float | None, below: str) -> Cell:
    text = percent(availability) if required is None else distinct_from(availability, required, percent)
    return Cell(text, availability, below, tone="bad" if availability < (required or 0) else None)


def _required(results: Results) -> dict[str | None, float]:
    rows = results.table(Targets)
    return {row.name: row.required for row in rows if (row.kind, row.measure) == ("group", "availability")}


def _name(group: str | None) -> Cell:
    return Cell("All groups") if group is None else Cell(group, link=history_anchor("group", group))


def _periods(results: Results) -> Grid | None:
    found, required = {(row.name, row.period): row for row in results.table(Periods)}, _required(results)
    titles = {**_PERIODS, "whole": f"All of {results.run.period}" if results.run.period else "Whole history"}

    def column(period: str) -> Column[Groups]:
        def cell(group: Groups) -> Cell:
            row = found.get((group.name, period))
            shown = _cell(row, required.get(group.name), failures=True)
            if row and period in PERIOD_HOURS and not shown.missing:
                covered = duration((min(row.end_time, group.until) - row.start_time).total_seconds() / 3600)
                shown.below += f"\nlog covers only {covered}" if covered != duration(PERIOD_HOURS[period]) else ""
            return shown

        return Column(titles[period], cell)

    def target(row: Groups) -> str:
        return percent(required[row.name], digits=6) if row.name in required else ""

    note = sentences(
        "Availability is uptime divided by the sum of uptime and downtime.",
        f"The periods end at {results.time(results.run.as_of)}.",
        "A cross marks a value below the group's target." if required else "",
    )
    columns: list[Column[Groups]] = [
        text_column("Group", lambda row: _name(row.name)),
        *map(column, titles),
        Column("Target", target, optional=True),
    ]
    return grid("Recent periods", results.timed_groups, columns, note=note, table=Periods)


def recent_days_chart(results: Results, width: int, height: int) -> Chart | None:
    days = _latest(results.pooled_days, SMALL_CHART_DAYS)
    if not any(row.down_h for row in days):
        return None
    title = "Availability by day" if len(results.timed_groups) == 1 else "Availability by day, all groups together"
    return _daily_plot(days, _pooled_target(results)).chart(title, wide=width, height=height)


def _pooled_target(results: Results) -> float | None:
    return _required(results).get(results.timed_groups[0].name) if len(results.timed_groups) == 1 else None


def _days(results: Results) -> list[Block | None]:
    names, required = [group.name for group in results.timed_groups], _required(results)
    if not (days := _latest(results.pooled_days, WIDE_CHART_DAYS)):
        return []
    explanation = sentences(
        "Each bar extends from 100 % down to that day's availability.",
        "The two rows beneath mark days with planned or unknown time; a taller mark means more of it.",
        _worst(days),
    )
    title = "By day" if len(names) == 1 else "By day, all groups together"
    whole = charts(_daily_plot(days, _pooled_target(results)).chart(title, explanation, wide=ROW_WIDTH))
    if len(names) == 1:
        return [whole]
    found = results.rows_by_name(Daily, names[:MAX_GROUP_CHARTS])
    each = {name: _latest(found[name], SMALL_CHART_DAYS) for name in names if name in found}
    drawn = (_daily_plot(days, required.get(name)).chart(name, _worst(days), small=True) for name, days in each.items())
    rest = Note(
        f"Charts are drawn for the {MAX_GROUP_CHARTS} of {len(names):,} groups that most need attention.", Daily
    )
    return [whole, charts(*drawn), rest if len(names) > MAX_GROUP_CHARTS else None]


def _latest(days: Sequence[DayTotals], span: int) -> list[DayTotals]:
    return [row for row in days[-span:] if (days[-1].day - row.day).days < span]


def _worst(days: list[DayTotals]) -> str:
    worst = min(
        (row for row in days if row.down_h and row.availability is not None), key=DayTotals.availability, default=None
    )
    if worst is None:
        return "None of these days had downtime."
    day = f"{worst.day.day}{formatting.SPACE}{worst.day:%b}"
    return f"The worst of these days was {day}, at {percent(worst.availability)}."


def _daily_plot(days: list[DayTotals], required: float | None) -> Plot:
    scale = axes.shares([required, *(row.availability for row in days)], top=True)
    lane = 0.13 * (1 - scale.low)
    floors = {"planned": scale.low - 1.7 * lane, "unknown": scale.low - 2.9 * lane}
    labels = {**scale.ticks(5), **{floor: state for state, floor in floors.items()}}
    first, last = days[0].day.toordinal(), days[-1].day.toordinal()
    plot = Plot(axes.dates(min(first, last - 13), last + 1), axes.Axis(floors["unknown"], 1, lambda _: labels))
    gap = 0.1 if last - first < 60 else 0.0

    def bar(row: DayTotals, bottom: float, top: float) -> tuple[float, float, float, float]:
        return row.day.toordinal() + gap, bottom, row.day.toordinal() + 1 - gap, top

    plot.boxes([bar(row, row.availability, 1) for row in days if row.down_h], "down")
    for state, floor in floors.items():
        shares = [(row, amount / _window_h(row)) for row in days if (amount := _EXCLUDED_TIME[state](row))]
        plot.boxes([bar(row, floor, floor + lane * (0.25 + 0.75 * share)) for row, share in shares], state)
    observed = [row for row in days if row.availability is not None]
    plot.boxes([bar(row, 1, 1) for row in observed if not row.down_h], "main")
    for row in days:
        cell = _cell(row, None, failures=True)
        amounts = [cell.text, f"{hours(row.down_h)} of downtime" if row.down_h else "", cell.below]
        height = 1 if row.availability is None else row.availability
        plot.readout((row.day.toordinal(), row.day.toordinal() + 1), height, row.day.isoformat(), *amounts)
    if required is not None:
        plot.horizontal(required, f"Target, {percent(required, digits=6)}")
    return plot


def _months(results: Results) -> Grid | None:
    names = [group.name for group in results.timed_groups[:MAX_MONTHLY_GROUPS]]
    found: defaultdict[str | None, dict[date, RecentMonth]] = defaultdict(dict)
    for row in results.query(RecentMonth, names=names, months=MAX_MONTHS):
        found[row.name][row.month] = row
    required = _required(results)

    def column(month: date) -> Column[str | None]:
        return Column(f"{month:%b %Y}", lambda name: _cell(found[name].get(month), required.get(name), failures=False))

    pooled = [None] if len(names) > 1 else []
    return grid(
        "By calendar month",
        [*pooled, *names],
        [text_column("Group", _name), *map(column, reversed(found[None]))],
        note=f"Months are in the time zone {results.run.timezone}, latest first. The first and last may be incomplete.",
        table=Monthly,
        total=len(pooled) + len(results.timed_groups),
    )


def _model_months(results: Results) -> Grid | None:
    found: defaultdict[tuple[str, str], dict[date, ModelMonthly]] = defaultdict(dict)
    for row in results.table(ModelMonthly):
        found[targets.KIND_OF[row.section], row.name][row.month] = row
    rows = results.table(Targets)
    required = {(row.kind, row.name): row.required for row in rows if row.measure in ("availability", "p_demand")}

    def name(model: tuple[str, str]) -> Cell:
        return Cell(model[1], below="demand met" if model[0] == "vitality" else "", link=history_anchor(*model))

    def cell(model: tuple[str, str], month: date) -> Cell:
        row = found[model].get(month)
        if row is None or row.availability is None:
            return Cell("not counted" if row else "no log", missing=True)
        excluded = f"{hours(row.excluded_h, digits=2)} not counted" if row.excluded_h else ""
        return _against(row.availability, required.get(model), excluded)

    def column(month: date) -> Column[tuple[str, str]]:
        return Column(f"{month:%b %Y}", lambda model: cell(model, month))

    months = sorted({month for by_month in found.values() for month in by_month}, reverse=True)[:MAX_MONTHS]
    return grid(
        "Systems and vitality models by calendar month",
        list(found),
        [text_column("Name", name), *map(column, months)],
        note="From the units' logs. Time is not counted while units in planned or unknown time could decide it.",
        table=ModelMonthly,
        max_rows=MAX_MONTHLY_GROUPS,
    )
