"""The charts on a group's card."""

import math
from collections.abc import Mapping
from itertools import pairwise

from ...plain_text import counted
from ...tables.lifetime import Backtests, Curves, Forecasts, Groups, MeanCumulative, MtbfByAge, RepairCurves, Trends
from ...tables.table import Field
from ..ages import horizon_of, unit_of
from ..charts import Plot, axes, points
from ..charts.backtests import Forecast, backtest_plot
from ..charts.readouts import POINTS_PER_CURVE
from ..document import Chart, sentences
from ..formatting import duration, interval, number, p_value, percent
from ..results import Results

_METHODS = {
    "auto": "a kernel estimate, with its smoothing chosen by cross-validation",
    "reflected": "a kernel estimate with boundary reflection",
    "published": "the adapted Rosenblatt–Parzen kernel estimate",
    "plain": "a plain kernel estimate, which ignores right-censored units",
    "constant rate": "a constant failure rate, because there are too few failures to estimate more",
}
_BAND = "Confidence band"


def _small(plot: Plot, title: str, explanation: str) -> Chart | None:
    return plot.chart(title, explanation, small=True)


def _up_to(curve: list[Curves], age_h: float) -> list[Curves]:
    """The points up to and including the first that reaches this age."""
    return curve[: next((index + 1 for index, row in enumerate(curve) if row.t_h >= age_h), len(curve))]


def _estimate(plot: Plot, curve: list[Curves], column: Field[Curves, float], label: str, factor: float = 1.0) -> None:
    """Draw the curve, dashed where it is extrapolated."""
    observed = sum(not row.extrapolated for row in curve)
    plot.line(points(curve[:observed], Curves.t_h, column, factor), "main", label)
    if observed < len(curve) and curve[observed].t_h <= plot.x.high:
        plot.line(points(curve[max(observed - 1, 0) :], Curves.t_h, column, factor), "main dashed", "Extrapolated")


def _age_zero() -> Curves:
    certain = (Curves.reliability, Curves.reliability_lo, Curves.reliability_hi, Curves.km_reliability)
    return Curves({Curves.t_h.name: 0.0, Curves.extrapolated.name: False} | {column.name: 1.0 for column in certain})


def reliability(group: Groups, curve: list[Curves]) -> Chart | None:
    if not curve:
        return None
    max_age = min(curve[-1].t_h, 1.1 * max(group.observed_until_h or 0, group.horizon_h or 0))
    curve = [_age_zero(), *_up_to(curve, max_age)]
    lowest = [value for row in curve for value in (row.reliability_lo, row.reliability, row.km_reliability)]
    plot = Plot(axes.times(max_age, "Age", unit_of(group)), axes.shares(lowest, top=True))
    plot.band(curve, Curves.t_h, Curves.reliability, _BAND)
    if group.failures:
        plot.steps(points(curve, Curves.t_h, Curves.km_reliability), "data", "Kaplan–Meier")
        _estimate(plot, curve, Curves.reliability, "Estimate")
        method = _METHODS.get(group.method, group.method or "an estimate")
        explanation = (
            f"The survival function: the fraction of units that reach each age without failure. The line is {method}."
        )
    else:
        _estimate(plot, curve, Curves.reliability_lo, "Lower confidence limit")
        explanation = (
            "With no failures, only a lower confidence limit can be given. It assumes a constant failure rate."
        )
    if group.horizon_h is not None:
        plot.vertical(group.horizon_h, "horizon")
    return _small(plot, "Reliability, R(t)", explanation)


def density(group: Groups, curve: list[Curves]) -> Chart | None:
    explanation = "The probability density of the age at failure."
    return _rate(group, curve, Curves.density, "Failure density", explanation)


def hazard(group: Groups, curve: list[Curves]) -> Chart | None:
    explanation = "The failure rate of the units that have reached each age. A rising rate indicates wear-out."
    return _rate(group, curve, Curves.hazard, "Hazard rate", explanation)


def _rate(
    group: Groups, curve: list[Curves], column: Field[Curves, float], title: str, explanation: str
) -> Chart | None:
    if not curve or group.method == "constant rate" or not group.failures:
        return None
    max_age = min(curve[-1].t_h, max(group.observed_until_h or 0, group.horizon_h or 0))
    curve = [row for row in curve if row.t_h <= max_age]
    size, per = unit_of(group).rate_scale(max_age)
    # The rate can be unbounded near age 0, so the earliest ages do not set the scale.
    later = [row for row in curve if row.t_h > max_age / 200] or curve
    values = axes.finite(map(column, later))
    if not values:
        return None
    top = min(max(axes.finite([*values, *(column.limits(row)[1] for row in later)])), 1.5 * max(values))
    plot = Plot(axes.times(max_age, "Age", unit_of(group)), axes.linear([top * size]))
    plot.band(curve, Curves.t_h, column, _BAND, size)
    _estimate(plot, curve, column, "Estimate", size)
    is_cut = max(axes.finite(map(column, curve))) * size > plot.y.high
    return _small(
        plot,
        f"{title}, per {per}",
        sentences(explanation, "The peak near age 0 is cut off." if is_cut else ""),
    )


def weibull(group: Groups, curve: list[Curves], failed_at: Mapping[float, float]) -> Chart | None:
    """`failed_at` maps each age on the curve to that of the last failure up to it, where its dot belongs."""
    known = [(0.0, 1.0), *((row.t_h, row.km_reliability) for row in curve if row.km_reliability is not None)]
    failed = [
        (failed_at[age] if failed_at.get(age, 0) > earlier else age, 1 - share)
        for (earlier, before), (age, share) in pairwise(known)
        if 0 < share < before
    ]
    if len(failed) < 2 or not (group.weibull_shape and group.weibull_scale_h):
        return None
    unit = unit_of(group)
    plot = Plot(
        axes.log_times([age for age, _ in failed], "Age", unit), axes.weibull_paper(share for _, share in failed)
    )
    plot.dots(failed, "data", "Fraction failed (Kaplan–Meier)")
    for age, share in failed[:: math.ceil(len(failed) / POINTS_PER_CURVE)]:
        plot.readout(age, share, f"Age: {unit.age(age)}", f"Failed: {percent(share)}")
    ends = [
        group.weibull_scale_h * math.exp(min(plot.y.transform(share) / group.weibull_shape, 500))
        for share in (plot.y.low, plot.y.high)
    ]
    plot.line(zip(ends, (plot.y.low, plot.y.high), strict=True), "main", "Weibull fit")
    return _small(
        plot,
        "Weibull probability plot",
        sentences(
            f"Shape {number(group.weibull_shape)}, scale {unit.age(group.weibull_scale_h)}.",
            "The Weibull distribution fits if the dots follow the line.",
            "A lognormal distribution fits better." if group.best_fit == "lognormal" else "",
        ),
    )


def trend(group: Groups, row: Trends, verdict: str, cumulative: list[MeanCumulative]) -> Chart | None:
    if not cumulative or not row.failures:
        return None
    heights = [value for each in cumulative for value in (each.failures, each.failures_hi, each.fitted)]
    across = "Running age" if group.since is None else "Uptime of a unit"
    plot = Plot(axes.times(cumulative[-1].t_h, across, unit_of(group)), axes.linear(heights))
    plot.band(cumulative, MeanCumulative.t_h, MeanCumulative.failures, _BAND)
    plot.line(points(cumulative, MeanCumulative.t_h, MeanCumulative.failures), "data", "Cumulative failures per unit")
    plot.line(points(cumulative, MeanCumulative.t_h, MeanCumulative.fitted), "main", "Crow-AMSAA fit")
    explanation = sentences(
        "The mean cumulative function bends upward if failures are becoming more frequent.",
        "" if row.p_value is None else f"The p-value of the Laplace trend test is {p_value(row.p_value)}.",
    )
    return _small(plot, f"Trend: {verdict}", explanation)


def mtbf_by_age(group: Groups, ranges: list[MtbfByAge]) -> Chart | None:
    known = [row for row in ranges if row.mtbf_h is not None]
    if len(known) < 2:
        return None
    unit = unit_of(group)
    top = min(max(row.mtbf_h_hi for row in known), 2 * max(row.mtbf_h for row in known))
    size, unit_name = unit.axis_scale(top)
    plot = Plot(axes.times(ranges[-1].to_h, "Running age", unit), axes.linear([top / size]))
    limits = [
        (row.from_h, row.mtbf_h_lo / size, row.to_h, min((row.mtbf_h_hi or math.inf) / size, plot.y.high))
        for row in ranges
        if row.mtbf_h_lo is not None and row.mtbf_h_lo / size < plot.y.high
    ]
    plot.boxes(limits, "band", "Confidence interval")
    levels = [[(row.from_h, row.mtbf_h / size), (row.to_h, row.mtbf_h / size), (row.to_h, None)] for row in known]
    plot.line([point for level in levels for point in level], "main", "MTBF")
    for row in known:
        ages, limits_text = interval(row.from_h, row.to_h, unit.age), interval(row.mtbf_h_lo, row.mtbf_h_hi, unit.age)
        lines = f"MTBF: {unit.age(row.mtbf_h)} ({limits_text})", counted(row.failures, "repair")
        plot.readout((row.from_h, row.to_h), row.mtbf_h / size, f"Age: {ages}", *lines)
    return _small(plot, f"MTBF by age, {unit_name}", "The uptime per repair in each range of running ages.")


def forecasts(results: Results, group: Groups, forecast: Forecasts | None, backtests: list[Backtests]) -> Chart | None:
    if forecast is None or forecast.expected is None or not backtests:
        return None
    rows = [Forecast(row.origin, row.expected, row.expected_lo, row.expected_hi, row.actual) for row in backtests]
    rows.append(Forecast(results.run.as_of, forecast.expected, forecast.expected_lo, forecast.expected_hi))
    plot = backtest_plot(rows, results.zone, number, whole=True)
    accuracy = ""
    if None not in (forecast.backtest_error, forecast.baseline_error, forecast.backtest_coverage):
        accuracy = (
            f"In {counted(forecast.backtests, 'backtest')}, the mean error was "
            f"{number(forecast.backtest_error, digits=2)} (with a constant failure rate, "
            f"{number(forecast.baseline_error, digits=2)}), and {percent(forecast.backtest_coverage, digits=2)} of "
            "the intervals contained the actual count."
        )
    what = f"The number of working units that fail within {horizon_of(group)} of each date. Model: {forecast.method}."
    return _small(plot, "Forecast and backtests", sentences(what, accuracy))


def repairs(group: Groups, curve: list[RepairCurves]) -> Chart | None:
    curve = [row for row in curve if not row.extrapolated]
    if len(curve) < 2 or (group.ended_outages or 0) < 3:
        return None
    falling = [row.t_h for row in curve if row.reliability is not None and row.reliability < 0.98]
    plot = Plot(axes.log_times(falling or [row.t_h for row in curve], "Length of the outage"), axes.shares([1.0]))
    plot.band(curve, RepairCurves.t_h, RepairCurves.reliability, _BAND)
    plot.steps(points(curve, RepairCurves.t_h, RepairCurves.km_reliability), "data", "Kaplan–Meier")
    plot.line(points(curve, RepairCurves.t_h, RepairCurves.reliability), "main", "Estimate")
    typical = ""
    if group.repair_median_h is not None and group.repair_p90_h is not None:
        typical = f"Half end within {duration(group.repair_median_h)}, and 90 % within {duration(group.repair_p90_h)}."
    return _small(plot, "Repair times", sentences("The fraction of outages that last longer than each time.", typical))
