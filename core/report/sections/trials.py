"""The test records: the pass rate over time, and the failing and flaky tests."""

from datetime import datetime

from ...plain_text import counted
from ...tables.pass_rate import PassRates, TrialTotals
from ..charts import ROW_WIDTH, Plot, axes
from ..document import Cell, Chart, Column, Grid, Section, Tone, charts, grid, sentences, text_column, value_cell
from ..formatting import count, percent, shortened
from ..query_rows import ListedTest
from ..results import Results

TESTS_PER_KIND = 100
"""The page lists this many of the failing tests, of the flaky ones, and of the rest."""
MAX_CHART_DAYS = 366
"""The chart shows this many of the latest days that had a run."""
MAX_DOTS = 60
"""With more days than this, the chart has only a line."""
_TONES: dict[str, Tone] = {"passed": "good", "passed on retry": "warn", "failed": "bad", "mixed": "bad"}


def section(results: Results) -> Section | None:
    totals = results.trial_counts
    if not totals.runs and not totals.unjudged:
        return None
    lead = sentences(
        f"{counted(totals.tests, 'test')} had {counted(totals.runs, 'run')}, of which {percent(totals.pass_rate)} "
        "passed. Each retry counts as a run, and a skipped test does not."
        if totals.runs
        else "",
        f"No limits judge {counted(totals.unjudged, 'measured value')}, so there is no pass rate for those. "
        "A demonstration can set the limits."
        if totals.unjudged
        else "",
    )
    return Section("tests", "Tests", lead, [charts(pass_rate_chart(results, ROW_WIDTH)), _tests(results)])


def pass_rate_chart(results: Results, width: int, height: int = 200) -> Chart | None:
    days = results.table(PassRates)[-MAX_CHART_DAYS:]
    if len(days) < 2:
        return None
    rates = [(row.day.toordinal(), row.pass_rate) for row in days]
    plot = Plot(axes.dates(rates[0][0] - 0.5, rates[-1][0] + 0.5), axes.shares((rate for _, rate in rates), top=True))
    plot.line(rates, "main")
    plot.dots(rates if len(rates) <= MAX_DOTS else [], "main")
    for row in days:
        passed = f"{row.runs - row.failures:,} of {counted(row.runs, 'run')} passed"
        plot.readout(row.day.toordinal(), row.pass_rate, row.day.isoformat(), percent(row.pass_rate), passed)
    latest = days[-1]
    explanation = f"On {latest.day}, {latest.runs - latest.failures:,} of {counted(latest.runs, 'run')} passed."
    return plot.chart("Pass rate by day", explanation, wide=width, height=height)


def _tests(results: Results) -> Grid | None:
    rows = results.query(ListedTest, each=TESTS_PER_KIND)
    several_sources = len({row.source for row in rows}) > 1

    def moment(at: datetime | None) -> Cell:
        return Cell(results.time(at), at.timestamp()) if at else Cell("")

    def last_result(row: TrialTotals) -> Cell:
        return Cell(row.last_result or "no limits", tone=_TONES.get(row.last_result), missing=not row.last_result)

    def flaky(row: TrialTotals) -> Cell:
        if row.flaky is None:
            return Cell("not judged", missing=True)
        return Cell("flaky", tone="warn") if row.flaky else Cell("no")

    columns: list[Column[TrialTotals]] = [
        text_column("Test", lambda row: Cell(shortened(row.name, 160), below=row.source if several_sources else "")),
        text_column("Last result", last_result),
        Column("Runs", lambda row: value_cell(row.runs or None, count, counted(row.unjudged, "value"))),
        Column("Failures", lambda row: value_cell(row.failures if row.runs else None, count, ""), optional=True),
        Column("Pass rate", lambda row: value_cell(row.pass_rate, percent, "no limits"), optional=True),
        text_column("Flaky", flaky, optional=True),
        Column("Failing since", lambda row: moment(row.failing_since), optional=True),
        Column("Last run", lambda row: moment(row.last_time), optional=True),
    ]
    note = sentences(
        "A test is flaky if it has lately passed on a retry, or its result has twice changed for one run and changed "
        "back. A test that broke, or that was fixed, is not flaky."
        if any(row.flaky is not None for row in rows)
        else "",
        "A result is mixed if the latest records both passed and failed."
        if any(row.last_result == "mixed" for row in rows)
        else "",
    )
    total = results.sizes[TrialTotals.table.name]
    return grid("", rows, columns, note=note, table=TrialTotals, max_rows=len(rows), total=total, id="test-list")
