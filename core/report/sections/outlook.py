"""The present state and forecast of each system, vitality model and group, the open outages, and the rate changes."""

from ...plain_text import counted
from ...tables.outlook import OpenOutages, Outlook, OutlookBacktests
from ...tables.rate_changes import RateChanges
from .. import outlook
from ..charts.backtests import Forecast, backtest_plot
from ..document import (
    Cell,
    Chart,
    Column,
    Grid,
    Section,
    charts,
    estimate_cell,
    grid,
    history_anchor,
    note_column,
    number_column,
    sentences,
    text_column,
    value_cell,
)
from ..formatting import count, duration, forecast_probability, number, percent, shortened
from ..outlook import forecast_duration, forecast_hours
from ..query_rows import DownAsset
from ..results import Results

MAX_CHARTS = 4
MAX_RATE_CHANGES = 100
_SUBJECTS = {"systems": "system", "vitality": "vitality model", "groups": "group"}


def section(results: Results) -> Section | None:
    timed = {("groups", group.name) for group in results.timed_groups} | results.observed_models
    rows = [
        row
        for row in results.table(Outlook)
        if (row.section, row.name) in timed or row.state != "unknown" or row.p_shortfall is not None
    ]
    rows.sort(key=lambda row: (row.section == "groups", row.state != "down", -(row.shortfall_h_mean or 0)))
    blocks = [_table(results, rows), charts(*_charts(results, rows)), _open_outages(results), _rate_changes(results)]
    lead = sentences(
        f"How things stand at {results.time(results.run.as_of)}, and the forecast for the next {results.horizon}.",
        "Unlike the long-run values in the other sections, the forecasts start from the outages that are open now.",
    )
    return Section("outlook", "Outlook", lead if rows else "", blocks) if any(blocks) else None


def _table(results: Results, rows: list[Outlook]) -> Grid | None:
    def name(row: Outlook) -> Cell:
        return Cell(row.name, below=_SUBJECTS[row.section], link=history_anchor(outlook.kind_of(row), row.name))

    def state(row: Outlook) -> Cell:
        below = [
            "" if row.throughput is None else outlook.throughput(results, row),
            f"{row.units_down:,} of {row.units:,} down" if row.units_down else "",
            f"{row.units_unknown:,} not seen" if row.units_unknown and row.state != "unknown" else "",
        ]
        text = outlook.not_up(row) if row.state == "down" else row.state
        return Cell(text, below="\n".join(filter(None, below)), tone=outlook.STATE_TONES.get(row.state))

    def risk(row: Outlook) -> Cell:
        is_short = row.state in ("down", "degraded")
        return Cell("has one now", 1) if is_short else value_cell(row.p_shortfall, forecast_probability, "no forecast")

    def held(row: Outlook) -> Cell:
        if not row.backtests or row.backtest_coverage is None:
            return Cell("no backtest", missing=True)
        return Cell(outlook.intervals_held(row), row.backtest_coverage, "no shortfall" * outlook.is_untested(row))

    def loss(row: Outlook) -> Cell:
        baseline = "" if row.baseline_loss_h is None else f"baseline {forecast_hours(row.baseline_loss_h)}"
        return value_cell(row.backtest_loss_h, forecast_hours, "", baseline)

    columns: list[Column[Outlook]] = [
        text_column("Name", name),
        text_column("Now", state),
        number_column("Failures it can take", Outlook.spare_failures, count, "", optional=True),
        number_column("Recovers in", Outlook.restore_h, forecast_duration, "", optional=True),
        Column("Probability of a shortfall", risk),
        Column(
            f"Shortfall in {results.horizon}",
            lambda row: estimate_cell(
                row, Outlook.shortfall_h, forecast_hours, "", "baseline" * (row.method == "baseline")
            ),
            optional=True,
        ),
        Column("Interval held", held, optional=True),
        Column("Pinball loss", loss, optional=True),
        note_column(Outlook.note),
    ]
    note = (
        "A shortfall is time in which a system is down or a vitality model is below its demand; for a group, it is the "
        f"units' summed downtime. Times are medians, above their {percent(results.run.confidence)} prediction "
        "intervals. The track record comes from backtests: the same forecast, made from earlier dates. The pinball "
        "loss scores the simulation's median and both limits; lower is better. The baseline takes its forecast "
        "from all earlier periods of the same length."
    )
    return grid("", rows, columns, note=note, table=Outlook, id="outlook-list")


def _charts(results: Results, rows: list[Outlook]) -> list[Chart | None]:
    tested = [row for row in rows if row.backtests and row.shortfall_h is not None and not outlook.is_untested(row)]
    shown = tested[:MAX_CHARTS]
    backtests = results.rows_by_name(OutlookBacktests, [row.name for row in shown])
    return [
        _chart(results, row, [past for past in backtests[row.name] if past.section == row.section]) for row in shown
    ]


def _chart(results: Results, row: Outlook, backtests: list[OutlookBacktests]) -> Chart | None:
    """The earlier forecasts are those of the method that is in use now."""
    forecasts = [
        *(
            Forecast(past.origin, past.baseline_h, past.baseline_h_lo, past.baseline_h_hi, past.actual_h)
            if row.method == "baseline"
            else Forecast(past.origin, past.shortfall_h, past.shortfall_h_lo, past.shortfall_h_hi, past.actual_h)
            for past in backtests
        ),
        Forecast(results.run.as_of, row.shortfall_h, row.shortfall_h_lo, row.shortfall_h_hi),
    ]
    plot = backtest_plot(forecasts, results.zone, forecast_hours)
    what = "of downtime" if row.section == "groups" else outlook.not_up(row)
    return plot.chart(f"{shortened(row.name, 60)}: hours {what} in {results.horizon}", small=True)


def _open_outages(results: Results) -> Grid | None:
    rows = results.down_assets
    columns: list[Column[DownAsset]] = [
        text_column("Asset", lambda row: Cell(row.asset, link=history_anchor("asset", row.asset))),
        text_column("Group", lambda row: Cell(row.group_name, link=history_anchor("group", row.group_name))),
        Column("Down since", lambda row: Cell(results.time(row.start_time), row.start_time.timestamp())),
        number_column("Downtime", DownAsset.down_h, duration, "not known"),
        text_column("Cause", lambda row: shortened(row.cause or "", 120), optional=True),
        number_column("Likely to be back in", DownAsset.remaining_h, forecast_duration, "not known"),
        number_column(f"Back within {results.horizon}", DownAsset.p_ends, forecast_probability, "", optional=True),
        note_column(DownAsset.note),
    ]
    note = "The remaining time is judged by the group's earlier outages that lasted at least as long."
    total = rows[0].total if rows else 0
    return grid("Down now", rows, columns, note=note, table=OpenOutages, total=total, id="open-outages")


def _rate_changes(results: Results) -> Grid | None:
    def failures(row: RateChanges) -> Cell:
        return Cell(f"{row.failures:,}", row.failures, f"{number(row.failures_expected, digits=2)} at the earlier rate")

    def cause(row: RateChanges) -> Cell:
        if not row.cause:
            return Cell("")
        against = f"{counted(row.cause_failures, 'failure')}, against {number(row.cause_failures_expected, digits=2)}"
        return Cell(shortened(row.cause, 120), below=against)

    columns: list[Column[RateChanges]] = [
        text_column("Group", lambda row: Cell(row.name, link=history_anchor("group", row.name))),
        text_column("Change", lambda row: Cell(row.direction, tone="warn" if row.direction == "rise" else None)),
        Column("Began about", lambda row: Cell(results.date(row.since), row.since.timestamp())),
        Column("Detected", lambda row: Cell(results.date(row.detected), row.detected.timestamp())),
        number_column("Rate before", RateChanges.afr_before, number),
        number_column("Rate after", RateChanges.afr_after, number),
        Column("Failures after", failures),
        text_column("Cause that changed most", cause, optional=True),
    ]
    rows = sorted(results.table(RateChanges), key=RateChanges.detected, reverse=True)
    note = "Rates are failures per unit-year. The time after a change ends at most 30 days after it was detected."
    return grid(
        "Changes in failure rates",
        rows,
        columns,
        note=note,
        table=RateChanges,
        max_rows=MAX_RATE_CHANGES,
        id="rate-changes",
    )
