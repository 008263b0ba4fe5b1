"""When the outages were, what caused them, and the outages themselves."""

from datetime import datetime, timedelta

from ...plain_text import counted
from .. import figures
from ..charts import ROW_WIDTH, Plot, axes
from ..document import Cell, Chart, Column, Grid, Section, charts, grid, sentences, words
from ..figures import duration, hours, percent, quoted
from ..results import Results, Row

MOST_LANES = 20
MOST_CAUSES = 25
LATEST_OUTAGES = 200
MOST_OUTAGES = 1500


def section(results: Results, listed_assets: list[Row]) -> Section | None:
    totals = results.rows(
        "SELECT count(*) AS outages, count(*) FILTER (failure) AS failures, count(*) FILTER (planned) AS planned, "
        "max(coalesce(end_time, ?)) FILTER (NOT planned) AS last_end FROM outages",
        [results.run.as_of],
    )[0]
    if not totals.outages:
        return None
    causes = results.query("causes", most=MOST_CAUSES)
    main = causes[0] if len(causes) > 1 and causes[0].cause and causes[0].down_share else None
    neither = totals.outages - totals.failures - totals.planned
    lead = sentences(
        f"{counted(totals.outages, 'outage')}"
        + ("." if totals.failures == totals.outages else f", with {counted(totals.failures, 'failure')} among them."),
        f"{totals.planned:,} lay wholly inside maintenance." if totals.planned else "",
        f"The start of {neither:,} was not seen." if neither > 0 else "",
        f"The largest cause is {quoted(main.cause)}, with {percent(main.down_share)} of the down time." if main else "",
    )
    blocks = [charts(_timeline(results, totals.last_end)), _causes(results, causes)]
    return Section("outages", "Outages", lead, [*blocks, _outages(results, listed_assets, totals.outages)])


def _timeline(results: Results, last_end: datetime | None) -> Chart | None:
    if last_end is None:
        return None
    first = min(group.since for group in results.logged_groups)
    end = max(group.until for group in results.logged_groups)
    recent_h = results.run.recent_h
    is_recent = (end - first) / timedelta(hours=1) > recent_h >= (end - last_end) / timedelta(hours=1)
    since = end - timedelta(hours=recent_h) if is_recent else first
    slice_us = max(1, (end - since) // timedelta(microseconds=1000))
    rows = results.query("timeline", since=since, lanes=MOST_LANES, slice_us=slice_us)
    if not rows:
        return None
    lane = {asset: index for index, asset in enumerate(sorted({row.asset for row in rows}))}

    def across(moment: datetime) -> float:
        return axes.day_number(max(moment, since).astimezone(results.zone))

    plot = Plot(axes.dates(across(since), across(end)), axes.lanes([figures.shortened(name, 15) for name in lane]))
    for state, half in (("unknown", 0.1), ("planned", 0.22), ("down", 0.36)):
        boxes = [
            (across(row.start_time), -lane[row.asset] - half, across(row.end_time), -lane[row.asset] + half)
            for row in rows
            if row.state == state
        ]
        plot.boxes(boxes, state, state.capitalize())
    which = (
        f"Of {rows[0].assets:,} assets with an outage, the {len(lane)} that were down longest."
        if rows[0].assets > len(lane)
        else ""
    )
    return plot.chart(
        f"Timeline of the last {duration(recent_h)}" if is_recent else "Timeline",
        sentences(which, "A short outage is drawn wide enough to see."),
        wide=ROW_WIDTH,
        height=48 + 18 * len(lane),
    )


def _causes(results: Results, causes: list[Row]) -> Grid | None:
    if not any(row.cause for row in causes):
        return None
    most_hours, most_outages = max(row.down_h for row in causes) or 1, max(row.outages for row in causes)
    columns = [
        words("Cause", lambda row: _cause(row.cause)),
        Column(
            "Down time",
            lambda row: Cell(hours(row.down_h), row.down_h, percent(row.down_share or 0), bar=row.down_h / most_hours),
        ),
        Column(
            "Outages",
            lambda row: Cell(
                f"{row.outages:,}", row.outages, percent(row.outage_share), bar=row.outages / most_outages
            ),
        ),
        Column("Mean length", lambda row: Cell(duration(row.down_h / row.outages), row.down_h / row.outages)),
        words("Most of it in", lambda row: row.main_group if len(results.logged_groups) > 1 else "", optional=True),
    ]
    note = "Where records overlap, the outage takes the cause of the first. Sort by Outages to rank them by count."
    return grid("Causes", causes, columns, note=note, table="causes", total=causes[0].total)


def _cause(cause: str | None) -> Cell:
    return Cell(figures.shortened(cause, 120)) if cause else Cell("not recorded", missing=True)


def _outages(results: Results, assets: list[Row], total: int) -> Grid | None:
    whole = total <= MOST_OUTAGES
    each = 0 if whole else max(3, (MOST_OUTAGES - LATEST_OUTAGES) // max(len(assets), 1))
    names = [] if whole else [asset.name for asset in assets]
    rows = results.query("outages", latest=total if whole else LATEST_OUTAGES, assets=names, each=each)

    def moment(at: datetime) -> Cell:
        return Cell(results.time(at), at.timestamp())

    def kind(row: Row) -> str:
        return "" if row.failure else "planned" if row.planned else "start not seen"

    def record(row: Row) -> str:
        return f"{figures.shortened(row.file, 36)}:{row.line}" if row.file else row.source or ""

    columns = [
        words("Asset", lambda row: row.asset),
        Column("Start", lambda row: moment(row.start_time)),
        Column("Down", lambda row: Cell(duration(row.down_h), row.down_h, kind(row))),
        words("Cause", lambda row: _cause(row.cause), optional=True),
        Column("End", lambda row: moment(row.end_time) if row.end_time else Cell("open", 1e12, tone="warn")),
        words("Record", record),
    ]
    note = sentences(
        f"Open outages first, then the latest. Times are in {results.run.timezone}.",
        "" if whole else f"Listed are the latest {LATEST_OUTAGES}, and up to {each} for each asset below.",
        "" if whole else "`outlast explain NAME` gives all of an asset's.",
    )
    return grid("Outage log", rows, columns, note=note, table="outages", most=len(rows), total=total, id="outage-log")
