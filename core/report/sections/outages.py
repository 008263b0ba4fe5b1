"""When the outages were, what caused them, and the outages themselves."""

from collections import defaultdict
from collections.abc import Callable
from datetime import datetime, timedelta

from ...plain_text import counted
from ...tables.summary import Causes
from ...tables.timeline import Outages
from ..charts import ROW_WIDTH, Plot, axes
from ..document import (
    Cell,
    Chart,
    Column,
    Grid,
    Section,
    charts,
    grid,
    history_anchor,
    sentences,
    text_column,
    value_cell,
)
from ..formatting import duration, hours, percent, shortened
from ..overview import reasons
from ..query_rows import LeadingCause, ListedAsset, ListedOutage, OutageTotals, TimelineInterval
from ..results import Results
from . import failures

MAX_TIMELINE_ASSETS = 20
MAX_TIMELINE_READOUTS = 1500
MAX_CAUSES = 25
"""The table of causes lists this many by downtime, and this many by number of outages."""
MAX_OUTAGES = 1500
LATEST_OUTAGES = 200
"""With more than MAX_OUTAGES, the log lists this many of the latest, and fills the rest from each listed asset."""


def listed_outages(results: Results, assets: list[ListedAsset]) -> list[ListedOutage]:
    if (total := results.sizes[Outages.table.name]) <= MAX_OUTAGES:
        return results.query(ListedOutage, latest=total, assets=[], each=0) if total else []
    each = max(3, (MAX_OUTAGES - LATEST_OUTAGES) // max(len(assets), 1))
    return results.query(ListedOutage, latest=LATEST_OUTAGES, assets=[asset.name for asset in assets], each=each)


def section(results: Results, listed: list[ListedOutage]) -> Section | None:
    [totals] = results.query(OutageTotals, as_of=results.run.as_of)
    if not totals.outages:
        return None
    causes = results.query(LeadingCause, each=MAX_CAUSES)
    neither = totals.outages - totals.failures - totals.planned
    title = "Failures" if totals.untimed == totals.failures == totals.outages else "Outages"
    lead = sentences(
        f"{counted(totals.outages, title[:-1].lower())}"
        + ("." if totals.failures == totals.outages else f", with {counted(totals.failures, 'failure')} among them."),
        f"{totals.planned:,} lay wholly inside maintenance windows." if totals.planned else "",
        f"{neither:,} began at a time that was not observed." if neither > 0 else "",
        f"No downtime is known for {totals.untimed:,} of them." if 0 < totals.untimed < totals.outages else "",
        reasons.for_group(results, None),
    )
    blocks = [
        charts(failures.counts_chart(results, ROW_WIDTH)),
        failures.tickets(results),
        charts(_timeline(results, totals.last_end)),
        _causes(results, causes),
        _outages(results, listed, totals.outages, f"{title[:-1]} log"),
    ]
    return Section("outages", title, lead, blocks)


def _timeline(results: Results, last_end: datetime | None) -> Chart | None:
    if last_end is None:
        return None
    first = min(group.since for group in results.logged_groups)
    end = max(group.until for group in results.logged_groups)
    recent_h = results.run.recent_h
    is_recent = (end - first) / timedelta(hours=1) > recent_h >= (end - last_end) / timedelta(hours=1)
    since = end - timedelta(hours=recent_h) if is_recent else first
    slice_us = max(1, (end - since) // timedelta(microseconds=1000))
    rows = results.query(TimelineInterval, since=since, lanes=MAX_TIMELINE_ASSETS, slice_us=slice_us)
    if not rows:
        return None
    lane = {asset: index for index, asset in enumerate(sorted({row.asset for row in rows}))}

    def across(moment: datetime) -> float:
        return axes.day_number(max(moment, since).astimezone(results.zone))

    plot = Plot(axes.dates(across(since), across(end)), axes.lanes([shortened(name, 15) for name in lane]))
    for state, half in (("unknown", 0.1), ("planned", 0.22), ("down", 0.36)):
        boxes = [
            (across(row.start_time), -lane[row.asset] - half, across(row.end_time), -lane[row.asset] + half)
            for row in rows
            if row.state == state
        ]
        plot.boxes(boxes, state, state.capitalize())
    _add_readouts(results, plot, rows, lane, across)
    which = (
        f"Of {rows[0].assets:,} assets with an outage, the chart shows the {len(lane)} with the most downtime."
        if rows[0].assets > len(lane)
        else ""
    )
    return plot.chart(
        f"Timeline of the last {duration(recent_h)}" if is_recent else "Timeline",
        sentences(which, "Short outages are drawn wider than to scale, so that they are visible."),
        wide=ROW_WIDTH,
        height=48 + 18 * len(lane),
        has_lanes=True,
    )


def _add_readouts(
    results: Results,
    plot: Plot,
    rows: list[TimelineInterval],
    lane: dict[str, int],
    across: Callable[[datetime], float],
) -> None:
    """If the intervals are too many, an asset's neighbouring ones in the same state share a readout."""
    slices = MAX_TIMELINE_READOUTS // len({(row.asset, row.state) for row in rows})
    together = defaultdict(list)
    for index, row in enumerate(rows):
        place = index if len(rows) <= MAX_TIMELINE_READOUTS else int(slices * plot.x.fraction(across(row.start_time)))
        together[row.asset, row.state, place].append(row)
    for (asset, state, _), parts in together.items():
        start, end, count = parts[0].start_time, parts[-1].end_time, sum(map(TimelineInterval.intervals, parts))
        length = duration(sum(map(TimelineInterval.length_h, parts)))
        amount = f"{state.capitalize()} {f'{count:,} times, {length} in all' if count > 1 else f'for {length}'}"
        when = f"{results.time(start)} to {results.time(end)}"
        plot.readout((across(start), across(end)), -lane[asset], shortened(asset, 60), amount, when)


def _causes(results: Results, causes: list[LeadingCause]) -> Grid | None:
    if not any(row.cause for row in causes):
        return None
    most_hours, most_outages = max(row.down_h or 0 for row in causes) or 1, max(row.outages for row in causes)
    is_timed = any(row.down_h is not None for row in causes)

    def downtime(row: LeadingCause) -> Cell:
        if row.down_h is None:
            return Cell("not known", missing=True)
        return Cell(hours(row.down_h), row.down_h, percent(row.down_share or 0), bar=row.down_h / most_hours)

    def mean_length(row: LeadingCause) -> Cell:
        return value_cell(row.down_h and row.down_h / max(row.timed_outages, 1), duration, "not known")

    columns: list[Column[LeadingCause]] = [
        text_column("Cause", lambda row: _cause(row.cause)),
        Column("Downtime", downtime, optional=True),
        Column(
            "Outages" if is_timed else "Failures",
            lambda row: Cell(
                f"{row.outages:,}", row.outages, percent(row.outage_share), bar=row.outages / most_outages
            ),
        ),
        Column("Mean length", mean_length, optional=True),
        text_column(
            "Most affected group", lambda row: row.main_group if len(results.logged_groups) > 1 else "", optional=True
        ),
    ]
    main = results.main_causes.get(None)
    note = sentences(
        "Few of these recur, so they may be ticket numbers or titles, and not causes."
        if main and main.causes > 2 and reasons.has_unique_causes(main)
        else "",
        "An outage that began with several causes counts for each." if results.sizes["joint_causes"] else "",
        "An outage merged from overlapping records has the cause of the first. Sort by Outages to rank by count."
        if is_timed
        else "",
    )
    return grid("Causes", causes, columns, note=note, table=Causes, total=causes[0].total)


def _cause(cause: str | None) -> Cell:
    return Cell(shortened(cause, 120)) if cause else Cell("not recorded", missing=True)


def _outages(results: Results, rows: list[ListedOutage], total: int, title: str) -> Grid | None:
    whole = len(rows) == total

    def asset(row: Outages) -> Cell:
        return (
            Cell(row.asset, link=history_anchor("asset", row.asset)) if row.asset else Cell("none named", missing=True)
        )

    def moment(at: datetime) -> Cell:
        return Cell(results.time(at), at.timestamp())

    def kind(row: Outages) -> str:
        return "" if row.failure else "planned" if row.planned else "start not observed"

    def end(row: Outages) -> Cell:
        if row.end_time:
            return moment(row.end_time)
        if row.ending == "open":
            return Cell("open", 1e12, tone="warn")
        return Cell("not repaired" if row.ending == "final" else "not recorded", missing=True)

    def cause(row: Outages) -> Cell:
        cell = _cause(row.cause)
        cell.below = f"and {row.causes - 1:,} more" if (row.causes or 0) > 1 else ""
        return cell

    def record(row: Outages) -> str:
        return f"{shortened(row.file, 36)}:{row.line}" if row.file else row.source or ""

    columns: list[Column[Outages]] = [
        text_column("Asset", asset, optional=True),
        Column("Start", lambda row: moment(row.start_time)),
        Column("Downtime", lambda row: value_cell(row.down_h, duration, "not known", kind(row)), optional=True),
        text_column("Cause", cause, optional=True),
        Column("End", end, optional=True),
        text_column("Record", record),
    ]
    note = sentences(
        "Open outages are listed first, then the latest." if rows[0].ending == "open" else "The latest come first.",
        f"Times are in {results.run.timezone}.",
        "" if whole else f"The list has the latest {LATEST_OUTAGES} outages, and the latest of each asset at risk.",
        "" if whole else "`outlast explain NAME` lists all outages of an asset.",
    )
    return grid(title, rows, columns, note=note, table=Outages, max_rows=len(rows), total=total, id="outage-log")
