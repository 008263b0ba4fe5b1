"""Plots forecasts from successive dates against what followed."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from ..formatting import Format, with_interval
from . import axes
from .plot import Plot


class Forecast(NamedTuple):
    origin: datetime
    value: float
    low: float
    high: float
    actual: float | None = None


def backtest_plot(forecasts: Sequence[Forecast], zone: ZoneInfo, show: Format, *, whole: bool = False) -> Plot:
    """A forecast that lacks its value or a limit is left out. `whole` is for counts."""
    days = [axes.day_number(row.origin.astimezone(zone)) for row in forecasts]
    dated = [(day, row) for day, row in zip(days, forecasts, strict=True) if None not in (row.value, row.low, row.high)]
    half = (days[-1] - days[0]) / len(days) / 4 or 0.25
    heights = [height for _, row in dated for height in (row.value, row.high, row.actual)]
    plot = Plot(axes.dates(days[0] - 2 * half, days[-1] + 2 * half), axes.linear(heights, whole=whole))
    plot.boxes([(day - half, row.low, day + half, row.high) for day, row in dated], "band", "Prediction interval")
    dashes = [point for day, row in dated for point in ((day - half, row.value), (day + half, row.value), (day, None))]
    plot.line(dashes, "main", "Forecast")
    plot.dots([(day, row.actual) for day, row in dated], "data", "Actual")
    for day, row in dated:
        forecast = f"Forecast: {with_interval(row.value, row.low, row.high, show)}"
        actual = "" if row.actual is None else f"Actual: {show(row.actual, digits=3)}"
        plot.readout(day, row.value, f"From {plot.x.show(day)}", forecast, actual)
    return plot
