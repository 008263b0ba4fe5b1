"""The charts on a group's card."""

import math
from itertools import pairwise

from ...plain_text import counted
from .. import figures
from ..charts import Plot, axes, points
from ..document import Chart, sentences
from ..figures import duration, number, percent
from ..results import Results, Row

_METHODS = {
    "auto": "a kernel estimate whose smoothing is chosen by cross-validation",
    "reflected": "a mirrored kernel estimate",
    "published": "the published kernel estimate",
    "plain": "a plain kernel estimate, which ignores units that still run",
    "constant rate": "a constant failure rate, since there are too few failures for more",
}
_RATES = {
    "density": ("Density", "The ages at which failures fall."),
    "hazard": ("Hazard", "The failure rate of units that have reached each age. If it rises, they wear out."),
}


def _small(plot: Plot, title: str, explanation: str) -> Chart | None:
    return plot.chart(title, explanation, small=True)


def _within(curve: list[Row], reach_h: float) -> list[Row]:
    """The rows up to the first that reaches that age."""
    return curve[: next((index + 1 for index, row in enumerate(curve) if row.t_h >= reach_h), len(curve))]


def _estimate(plot: Plot, curve: list[Row], column: str, label: str, factor: float = 1.0) -> None:
    """The curve, dashed where it is extrapolated."""
    seen = sum(not row.extrapolated for row in curve)
    plot.line(points(curve[:seen], "t_h", column, factor), "main", label)
    if seen < len(curve) and curve[seen].t_h <= plot.x.high:
        plot.line(points(curve[max(seen - 1, 0) :], "t_h", column, factor), "main dashed", "Extrapolated")


def reliability(results: Results, group: Row, curve: list[Row]) -> Chart | None:
    if not curve:
        return None
    reach = min(curve[-1].t_h, 1.1 * max(group.observed_until_h or 0, results.run.horizon_h))
    new = dict.fromkeys(("reliability", "reliability_lo", "reliability_hi", "km_reliability"), 1.0)
    curve = [Row(t_h=0.0, extrapolated=False, **new), *_within(curve, reach)]
    lowest = [value for row in curve for value in (row.reliability_lo, row.reliability, row.km_reliability)]
    plot = Plot(axes.times(reach, "Age"), axes.shares(lowest, top=True))
    plot.band(curve, "t_h", "reliability", "Bounds")
    if group.failures:
        plot.steps(points(curve, "t_h", "km_reliability"), "data", "Kaplan–Meier")
        _estimate(plot, curve, "reliability", "Estimate")
        method = _METHODS.get(group.method, group.method or "an estimate")
        explanation = f"The share that runs to each age with no failure. The steps are counted; the line is {method}."
    else:
        _estimate(plot, curve, "reliability_lo", "Lower bound")
        explanation = "With no failure there is no estimate, only the least that the data show at a constant rate."
    plot.vertical(results.run.horizon_h, "horizon")
    return _small(plot, "Reliability, R(t)", explanation)


def rate(results: Results, group: Row, curve: list[Row], column: str) -> Chart | None:
    if not curve or group.method == "constant rate" or not group.failures:
        return None
    reach = min(curve[-1].t_h, max(group.observed_until_h or 0, results.run.horizon_h))
    curve = [row for row in curve if row.t_h <= reach]
    size, unit = figures.unit_for(reach / 2)
    inner = [row for row in curve if row.t_h > reach / 200] or curve
    values = axes.finite(getattr(row, column) for row in inner)
    if not values:
        return None
    top = min(max(axes.finite([*values, *(getattr(row, f"{column}_hi") for row in inner)])), 1.5 * max(values))
    plot = Plot(axes.times(reach, "Age"), axes.linear([top * size]))
    plot.band(curve, "t_h", column, "Bounds", size)
    _estimate(plot, curve, column, "Estimate", size)
    title, explanation = _RATES[column]
    is_cut = max(axes.finite(getattr(row, column) for row in curve)) * size > plot.y.high
    return _small(
        plot,
        f"{title}, per {axes.UNIT_NAMES[unit][:-1]}",
        sentences(explanation, "The peak near age 0 is cut off." if is_cut else ""),
    )


def weibull(group: Row, curve: list[Row]) -> Chart | None:
    known = [(0.0, 1.0), *((row.t_h, row.km_reliability) for row in curve if row.km_reliability is not None)]
    failed = [(age, 1 - share) for (_, before), (age, share) in pairwise(known) if 0 < share < before]
    if len(failed) < 2 or not (group.weibull_shape and group.weibull_scale_h):
        return None
    plot = Plot(axes.log_times([age for age, _ in failed], "Age"), axes.weibull_paper(share for _, share in failed))
    plot.dots(failed, "data", "Share failed, by Kaplan–Meier")
    ends = [
        group.weibull_scale_h * math.exp(min(plot.y.spacing(share) / group.weibull_shape, 500))
        for share in (plot.y.low, plot.y.high)
    ]
    plot.line(zip(ends, (plot.y.low, plot.y.high), strict=True), "main", "Weibull fit")
    other_law = f"A {group.best_fit} law fits better." if group.best_fit == "lognormal" else ""
    return _small(
        plot,
        "Weibull plot",
        sentences(
            f"Shape {number(group.weibull_shape)}, scale {duration(group.weibull_scale_h)}.",
            "A Weibull law holds if the dots follow the line.",
            other_law,
        ),
    )


def trend(row: Row | None, cumulative: list[Row]) -> Chart | None:
    if row is None or not cumulative or not row.failures:
        return None
    heights = [value for each in cumulative for value in (each.failures, each.failures_hi, each.fitted)]
    plot = Plot(axes.times(cumulative[-1].t_h, "Up time of a unit"), axes.linear(heights))
    plot.band(cumulative, "t_h", "failures", "Bounds")
    plot.line(points(cumulative, "t_h", "failures"), "data", "Failures per unit so far")
    plot.line(points(cumulative, "t_h", "fitted"), "main", "Crow-AMSAA fit")
    test = ""
    if row.p_value is not None:
        test = f"Laplace's test has a p-value of {figures.p_value(row.p_value)}."
    return _small(plot, f"Trend: {row.verdict}", sentences("A curve that bends upward is getting worse.", test))


def track_record(results: Results, forecast: Row | None, backtests: list[Row]) -> Chart | None:
    if forecast is None or forecast.expected is None or not backtests:
        return None
    rows = [*backtests, Row(**vars(forecast), origin=results.run.as_of, actual=None)]
    days = [axes.day_number(row.origin.astimezone(results.zone)) for row in rows]
    half = (days[-1] - days[0]) / len(days) / 4 or 0.25
    heights = [value for row in rows for value in (row.expected, row.expected_hi, row.actual)]
    plot = Plot(axes.dates(days[0] - 2 * half, days[-1] + 2 * half), axes.linear(heights, whole=True))
    dated = [(day, row) for day, row in zip(days, rows, strict=True) if None not in (row.expected_lo, row.expected_hi)]
    plot.boxes([(day - half, row.expected_lo, day + half, row.expected_hi) for day, row in dated], "band", "Range")
    dashes = [
        point for day, row in dated for point in ((day - half, row.expected), (day + half, row.expected), (day, None))
    ]
    plot.line(dashes, "main", "Forecast")
    plot.dots([(day, row.actual) for day, row in dated], "data", "What happened")
    record = ""
    if None not in (forecast.backtest_error, forecast.baseline_error, forecast.backtest_coverage):
        record = (
            f"{counted(forecast.backtests, 'earlier forecast')} erred by {number(forecast.backtest_error, digits=2)} "
            f"on average (a constant rate: {number(forecast.baseline_error, digits=2)}), and the range held for "
            f"{percent(forecast.backtest_coverage, digits=2)}."
        )
    return _small(
        plot,
        "Forecast and its track record",
        sentences(f"Working units that fail within {results.horizon} of each date. Model: {forecast.method}.", record),
    )


def repairs(group: Row, curve: list[Row]) -> Chart | None:
    curve = [row for row in curve if not row.extrapolated]
    if len(curve) < 2 or (group.ended_outages or 0) < 3:
        return None
    falling = [row.t_h for row in curve if row.reliability is not None and row.reliability < 0.98]
    plot = Plot(axes.log_times(falling or [row.t_h for row in curve], "Length of the outage"), axes.shares([1.0]))
    plot.band(curve, "t_h", "reliability", "Bounds")
    plot.steps(points(curve, "t_h", "km_reliability"), "data", "Kaplan–Meier")
    plot.line(points(curve, "t_h", "reliability"), "main", "Estimate")
    typical = ""
    if group.repair_median_h is not None and group.repair_p90_h is not None:
        typical = (
            f"Half end within {duration(group.repair_median_h)}, and nine in ten within {duration(group.repair_p90_h)}."
        )
    return _small(plot, "Repairs", sentences("The share of outages that last longer than each time.", typical))
