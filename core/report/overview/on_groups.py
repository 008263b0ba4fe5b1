"""Findings about groups and their assets."""

from collections.abc import Iterator
from datetime import timedelta

from ...plain_text import counted
from ...tables.lifetime import GAP, Forecasts, Groups, Trends
from ...tables.rate_changes import RateChanges
from ...tables.summary import Periods
from ...tables.timeline import MAX_LOG_AGE_IN_HORIZONS
from .. import formatting, outlook
from ..ages import horizon_of, is_tickets, unit_of
from ..document import Tone, anchor, sentences
from ..formatting import count, hours, is_are, listed, number, percent, quoted
from ..query_rows import Outlier, SplitCause
from ..results import Results
from . import reasons
from .remark import Remark, also

MIN_BAD_WEEK_FAILURES = 3
BAD_WEEK_FACTOR = 2
"""A week is bad if it has that many failures, and over this multiple of the group's overall unavailability."""
MIN_BACKTESTS, MIN_BACKTEST_COVERAGE = 3, 0.5
"""A forecast is no finding if it has this many backtests, and their intervals held less often than this."""
MIN_RESPELT_SHARE = 0.05
"""A cause's rarer spellings are a finding if they have this share of the group's outages."""


def rate_changes(results: Results) -> Iterator[Remark]:
    """The largest recent rise, and the largest recent fall."""
    recent = sorted(
        filter(RateChanges.recent, results.table(RateChanges)),
        key=lambda row: -abs(row.failures - row.failures_expected),
    )
    for direction, verb in (("rise", "rose"), ("fall", "fell")):
        if rows := [row for row in recent if row.direction == direction]:
            others = f"It also {verb} in {listed([quoted(row.name) for row in rows[1:]])}." if rows[1:] else ""
            detail = sentences(outlook.rate_change_evidence(rows[0]), others)
            tone: Tone = "warn" if direction == "rise" else "plain"
            yield Remark(outlook.rate_change(results, rows[0]), detail, tone, "rate-changes")


def worsening(results: Results) -> Iterator[Remark]:
    if rows := results.worsening:
        trend, group = rows[0], results.named(Groups)[rows[0].name]
        age, rate = unit_of(group).age, ""
        if trend.current_mtbf_h and group.mtbf_h and trend.current_mtbf_h < group.mtbf_h:
            rate = (
                f"The fitted trend puts a unit's current MTBF at {age(trend.current_mtbf_h)}, "
                f"against an average of {age(group.mtbf_h)}."
            )
        text = f"Failures in {quoted(trend.name)} are becoming more frequent{'' if group.since else ' with age'}."
        doubt = "More units, more use or fuller records would look the same." if group.since else ""
        yield Remark(text, sentences(rate, doubt, also(rows)), "warn", anchor("group", trend.name))


def trend_from_gap(results: Results) -> Iterator[Remark]:
    if rows := [trend for trend in results.table(Trends) if trend.verdict == GAP]:
        gap = rows[0]
        yield Remark(
            f"No failure in {quoted(gap.name)} is on record from {results.date(gap.gap_start)} to "
            f"{results.date(gap.gap_end)}.",
            "Apart from that gap, its failure rate shows no clear trend. If records are missing, its MTBF and "
            "availability are too high: limit the source to the time that is fully recorded.",
            "warn",
            anchor("group", gap.name),
        )


def split_cause(results: Results) -> Iterator[Remark]:
    for row in results.query(SplitCause, min_share=MIN_RESPELT_SHARE) if results.sizes["causes"] else ():
        yield Remark(
            f"{quoted(row.cause)} and {quoted(row.other)} count as separate causes in {quoted(row.name)}.",
            f"In all its spellings, the cause has {percent(row.share)} of the group's outages. If it is one cause, "
            "its rank and the gain from removing it are understated: spell it one way in the log.",
            link="outages",
        )


def bad_week(results: Results) -> Iterator[Remark]:
    worsened = {trend.name for trend in results.worsening}  # their own finding says it
    periods = {(row.name, row.period): row for row in results.table(Periods)}
    rows = [
        week
        for (name, period), week in periods.items()
        if period == "week"
        and name not in worsened
        and week.down_h
        and week.failures >= MIN_BAD_WEEK_FAILURES
        and 1 - week.availability > BAD_WEEK_FACTOR * (1 - periods[name, "whole"].availability)
    ]
    if rows:
        rows.sort(key=lambda row: -row.down_h)
        week, whole = rows[0], periods[rows[0].name, "whole"]
        yield Remark(
            f"Group {quoted(week.name)} had much more downtime than usual "
            f"in the 7 days to {results.date(week.end_time)}.",
            sentences(
                also(rows),
                f"{quoted(week.name) if len(rows) > 1 else 'It'} had {counted(week.failures, 'failure')} and was "
                f"available {percent(week.availability)} of the time, against {percent(whole.availability)} overall.",
            ),
            "warn",
            "availability",
        )


def outliers(results: Results) -> Iterator[Remark]:
    if rows := results.query(Outlier, level=results.corrected_significance):
        worst = rows[0]
        text = (
            f"{worst.total:,} assets fail significantly more often than the rest of their group."
            if worst.total > 1
            else f"{quoted(worst.name)} fails significantly more often than the rest of its group."
        )
        detail = (
            f"{quoted(worst.name) if worst.total > 1 else 'It'} had {counted(worst.failures, 'failure')}, where a "
            f"typical asset of {quoted(worst.group_name)} would have had {number(worst.failures_expected, digits=2)}. "
            "Look for heavier use, or a fault that the repairs did not fix."
        )
        yield Remark(text, detail, "warn", "assets")


def downtime(results: Results) -> Iterator[Remark]:
    groups = [group for group in results.logged_groups if group.down_h and group.availability is not None]
    group = max(groups, key=Groups.down_h, default=None)
    if group is None or group.name in results.with_unmet_target("group"):
        return
    lowest = min(groups, key=Groups.availability)
    most = "had the most downtime: it " if len(groups) > 1 else ""
    if lowest.availability < group.availability:
        # The largest group has the most downtime even if it is the best, so that alone must not single it out.
        text = f"Group {quoted(lowest.name)} had the lowest availability, {percent(lowest.availability)}."
        other = f"{quoted(group.name)} had more downtime, {hours(group.down_h)}, but over more observed time."
        group = lowest
    else:
        text, other = f"Group {quoted(group.name)} {most}was available {percent(group.availability)} of the time.", ""
    totals = f"It had {counted(group.failures, 'failure')} and {hours(group.down_h)} of downtime."
    yield Remark(text, sentences(totals, reasons.for_group(results, group.name), other), link="outages")


def main_cause(results: Results) -> Iterator[Remark]:
    """Where there is downtime, its own finding names the cause."""
    if not any(map(Groups.down_h, results.timed_groups)) and (text := reasons.for_group(results, None)):
        yield Remark(text, link="outages")


def _is_current(results: Results, group: str) -> bool:
    """Whether the group's log ended recently enough to show which units are up now."""
    row = results.named(Groups)[group]
    return row.until is None or results.run.as_of - row.until <= timedelta(
        hours=MAX_LOG_AGE_IN_HORIZONS * row.horizon_h
    )


def _fails_backtests(row: Forecasts) -> bool:
    coverage = row.backtest_coverage
    return (row.backtests or 0) >= MIN_BACKTESTS and coverage is not None and coverage < MIN_BACKTEST_COVERAGE


def forecast(results: Results, *, from_logs: bool) -> Iterator[Remark]:
    rows = [row for row in results.table(Forecasts) if (row.expected or 0) >= 1 and not _fails_backtests(row)]
    rows = [row for row in rows if not reasons.is_extrapolated(results, row) and _is_current(results, row.name)]
    rows = [row for row in rows if not is_tickets(results.named(Groups)[row.name])]
    rows = [row for row in rows if row.name not in results.with_pooled_stress]
    rows = [row for row in rows if (results.named(Groups)[row.name].since is not None) == from_logs]
    if row := max(rows, key=Forecasts.expected, default=None):
        interval = formatting.interval(row.expected_lo, row.expected_hi, count)
        group, record = results.named(Groups)[row.name], "This forecast has not been backtested."
        if group.since is None:
            record = "It assumes that those units are still in service, and has not been backtested."
        if row.backtests and row.backtest_error is not None:
            error = f"{'mean ' if row.backtests > 1 else ''}error was {number(row.backtest_error, digits=2)}"
            if row.baseline_error is not None:
                error += f", against {number(row.baseline_error, digits=2)} for a constant failure rate"
            record = f"In {counted(row.backtests, 'backtest')}, the forecast's {error}."
        yield Remark(
            f"About {row.expected:,.0f} of the {counted(row.units, 'working unit')} in {quoted(row.name)} "
            f"{is_are(round(row.expected))} expected to fail in the next {horizon_of(group)}.",
            sentences(interval and f"The {percent(results.run.confidence)} prediction interval is {interval}.", record),
            link=anchor("group", row.name),
        )
