"""Builds the tables `trends` and `mean_cumulative`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...methods.arrays import Flags, Floats
from ...methods.lifetime import Trend, failure_trend, mean_cumulative
from ...methods.lifetime.history import History
from ...moments import DAY_US, from_microseconds
from ...tables.lifetime import GAP, TRENDS
from .days import Days
from .logs import Log
from .samples import Columns, concat_columns

MIN_FAILURES_FOR_TREND = 5
"""A group with fewer failures than this is not tested for a trend."""
POINTS = 40
"""The number of times at which the mean cumulative function is tabulated."""
CLUSTERED_DISPERSION = 2.0
"""From this dispersion of the failure counts (1 for independent failures), a note says that failures cluster."""
_MAX_GROWTH_SHAPE = 50.0
"""A Crow-AMSAA shape above this means that all failures lie at the very end of the log, so the fit is not reported."""
_SIGNIFICANCE_WITHOUT_GAPS = 0.01
"""A trend outlasts the gaps in its record if the other days show it at this level."""


def trend_tables(
    names: Sequence[str], logs: Sequence[Log], days: Mapping[int, Days], is_final: Flags, confidence: float
) -> tuple[pd.DataFrame, pd.DataFrame, Floats]:
    """The two tables, and the dispersion of each group's failure counts (1 where it is not estimated)."""
    rows, curves, dispersion = [], [], np.ones(len(names))
    for log in logs:
        history = log.history
        observed_h, failed = history.by_unit(history.length), np.flatnonzero(history.failed)
        unit, count = history.unit[failed], history.unit_counts
        times = np.minimum(history.earlier(history.length, failed) + history.length[failed], observed_h[unit])
        row: dict[str, Any] = {"name": names[log.group], "failures": len(failed), "verdict": "too few failures"}
        rows.append(row)
        if not observed_h.any():
            continue
        if is_final[log.group]:
            row |= _fleet_trend(history, confidence)
            row |= _explained_by_gaps(row["verdict"], days.get(log.group))
            dispersion[log.group] = row.get("dispersion", 1.0)
            continue
        # Equal hours that were summed in different ways differ in their last digits. The grid ends just short of the
        # longest time, so that such rounding drops no unit from its last point.
        grid = observed_h.max() * (1 - 1e-12) * np.arange(1, POINTS + 1) / POINTS
        fitted = np.full(POINTS, np.nan)
        if len(failed) >= MIN_FAILURES_FOR_TREND:
            trend = failure_trend(times, observed_h, confidence=confidence, count=count)
            row |= trend_row(trend, observed_h.max(), confidence)
            row |= _explained_by_gaps(row["verdict"], days[log.group])
            dispersion[log.group] = trend.dispersion
            if "growth_shape" in row:
                fitted = (grid / trend.scale) ** trend.shape
        mean = mean_cumulative(
            times, unit, observed_h, grid, confidence=confidence, dispersion=dispersion[log.group], count=count
        )
        curve: Columns = {"name": np.full(POINTS, names[log.group], object), "t_h": grid, "fitted": fitted}
        curves.append(curve | vars(mean))
    return pd.DataFrame(rows), concat_columns(curves), dispersion


def _explained_by_gaps(verdict: str, days: Days | None) -> dict[str, Any]:
    """The columns that replace a trend's, if the test does not find it again without the gaps in the record."""
    if verdict not in TRENDS or days is None or not days.gaps:
        return {}
    rest = days.daily.on(days.outside(days.gaps))
    clock = np.cumsum(rest.uptime)
    trend = failure_trend(np.repeat(clock - rest.uptime / 2, rest.failures.astype(np.intp)), clock[-1:])
    if trend.p_value <= _SIGNIFICANCE_WITHOUT_GAPS and (trend.laplace > 0) == (verdict == "worsening"):
        return {}
    first, end = days.gaps[0]
    return {
        "verdict": GAP,
        "gap_start": from_microseconds(int(days.start_us[first])),
        "gap_end": from_microseconds(int(days.start_us[end - 1]) + DAY_US),
        "current_mtbf_h": np.nan,
    }


def _fleet_trend(history: History, confidence: float) -> dict[str, Any]:
    """The trend of units that fail only once. Its clock is the uptime of the whole group so far."""

    def time_since(moments: Floats, now: Floats) -> Floats:
        order = np.argsort(moments)
        ordered, units = moments[order], history.unit_counts[history.unit[order]]
        count, total = (
            np.append(0, np.cumsum(each))[np.searchsorted(ordered, now)] for each in (units, units * ordered)
        )
        return np.asarray(count * now - total, np.float64)

    moments = history.end[history.failed]
    # A failure that leaves no unit working ends the clock, so it is no evidence of a trend.
    if not (history.end[~history.failed] >= moments.max(initial=-np.inf)).any():
        moments = np.sort(moments)[:-1]
    row = {"failures": len(moments)}
    if len(moments) < MIN_FAILURES_FOR_TREND:
        return row
    total = history.uptime
    uptime = np.clip(time_since(history.start, moments) - time_since(history.end, moments), 0, total)
    found = trend_row(failure_trend(uptime, [total], confidence=confidence), total, confidence)
    clock = "Failed units are not repaired, so the test follows the whole group's failure rate through the log."
    return row | found | {"growth_scale_h": np.nan, "note": " ".join(filter(None, [clock, found.get("note")]))}


def trend_row(trend: Trend, end: float, confidence: float) -> dict[str, Any]:
    significant = trend.p_value <= 1 - confidence
    row: dict[str, Any] = {
        "verdict": ("worsening" if trend.laplace > 0 else "improving") if significant else "no clear trend",
        "laplace": trend.laplace,
        "dispersion": trend.dispersion,
        "p_value": trend.p_value,
    }
    if trend.shape > _MAX_GROWTH_SHAPE:
        return row | {"note": "All the failures are at the very end of the log, so no growth model is fitted."}
    if trend.shape < 1 / _MAX_GROWTH_SHAPE:
        return row | {"note": "The failure rate falls too steeply for the growth model, so none is fitted."}
    row |= {
        "growth_shape": trend.shape,
        "growth_shape_lo": trend.shape_lo,
        "growth_shape_hi": trend.shape_hi,
        "growth_scale_h": trend.scale,
        "current_mtbf_h": end / (trend.shape * (end / trend.scale) ** trend.shape),
    }
    if trend.dispersion >= CLUSTERED_DISPERSION:
        row["note"] = "Failures come in clusters, or their rate changes unevenly. The trend test allows for that."
    return row
