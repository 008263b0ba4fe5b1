"""What can be shown of failures that have no downtime: their number over time, and the time to resolve tickets."""

from ...plain_text import counted
from ...tables.lifetime import Groups
from ...tables.summary import Tickets
from ..charts import Plot, axes
from ..document import Cell, Chart, Column, Grid, anchor, grid, note_column, number_column, text_column
from ..formatting import count, duration
from ..query_rows import FailureCount
from ..results import Results

_STEPS = ((70, "day", 1), (3700, "month", 30.4), (10**9, "year", 365))
"""For a record of up to this many days, the bars are this calendar unit, which is about this many days long."""


def counts_chart(results: Results, width: int, height: int = 200) -> Chart | None:
    groups = [group for group in results.logged_groups if group.down_h is None]
    if not groups:
        return None
    first = axes.day_number(min(map(Groups.since, groups)).astimezone(results.zone))
    last = axes.day_number(max(map(Groups.until, groups)).astimezone(results.zone))
    step, days = next((step, days) for limit, step, days in _STEPS if last - first <= limit)
    rows = results.query(FailureCount, step=step, zone=results.run.timezone)
    if len(rows) < 2:
        return None
    bars = [(row.first_day.toordinal(), row.failures) for row in rows]
    across = axes.dates(min(first, bars[0][0]), max(last, bars[-1][0] + days))
    plot = Plot(across, axes.linear((failures for _, failures in bars), whole=True))
    plot.boxes([(day + 0.1 * days, 0, day + 0.85 * days, failures) for day, failures in bars], "down")
    for row in rows:
        day, heading = row.first_day.toordinal(), row.first_day.isoformat()[: {"year": 4, "month": 7}.get(step)]
        plot.readout((day, day + days), row.failures, heading, counted(row.failures, "failure"))
    which = "" if len(groups) == len(results.logged_groups) else ", in the groups with no availability"
    explanation = f"The first and the last {step} may be incomplete."
    return plot.chart(f"Failures by {step}{which}", explanation, wide=width, height=height)


def tickets(results: Results) -> Grid | None:
    columns: list[Column[Tickets]] = [
        text_column("Group", lambda row: Cell(row.name, link=anchor("group", row.name))),
        number_column("Tickets", Tickets.tickets, count),
        number_column("Open", Tickets.open, count),
        number_column("Mean", Tickets.mean_h, duration, "none resolved", optional=True),
        number_column("Median", Tickets.median_h, duration, "none resolved", optional=True),
        number_column("90th percentile", Tickets.p90_h, duration, "none resolved", optional=True),
        note_column(Tickets.note),
    ]
    rows = sorted(results.table(Tickets), key=lambda row: -row.tickets)
    if not any(row.resolved or row.open for row in rows):
        return None
    note = "In a group that has failures with no asset, every failure counts as a ticket."
    return grid("Time to resolve", rows, columns, note=note, table=Tickets)
