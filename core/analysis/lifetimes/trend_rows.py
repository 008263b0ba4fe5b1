"""The tables `trends` and `mean_cumulative`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...methods.arrays import Floats
from ...methods.lifetime import Trend, failure_trend, mean_cumulative
from .logs import Log
from .samples import Columns, stacked

FEWEST_FAILURES = 5
_POINTS = 40
_STEEPEST_GROWTH = 50.0


def trend_tables(
    names: Sequence[str], logs: Sequence[Log], confidence: float
) -> tuple[pd.DataFrame, pd.DataFrame, Floats]:
    """The two tables, and each group's dispersion."""
    rows, curves, dispersion = [], [], np.ones(len(names))
    for log in logs:
        history = log.history
        watched, failed = history.by_unit(history.length), np.flatnonzero(history.failed)
        unit = history.unit[failed]
        times = np.minimum(history.earlier(history.length, failed) + history.length[failed], watched[unit])
        row: dict[str, Any] = {"name": names[log.group], "failures": len(failed), "verdict": "too few failures"}
        rows.append(row)
        if not watched.any():
            continue
        # Unequal sums of the same hours differ in their last digits, and must not drop a unit from the last point.
        grid = watched.max() * (1 - 1e-12) * np.arange(1, _POINTS + 1) / _POINTS
        fitted = np.full(_POINTS, np.nan)
        if len(failed) >= FEWEST_FAILURES:
            trend = failure_trend(times, watched, confidence=confidence)
            row |= _trend_row(trend, watched.max(), confidence)
            dispersion[log.group] = trend.dispersion
            if trend.shape <= _STEEPEST_GROWTH:
                fitted = (grid / trend.scale) ** trend.shape
        mean = mean_cumulative(times, unit, watched, grid, confidence=confidence, dispersion=dispersion[log.group])
        curve: Columns = {"name": np.full(_POINTS, names[log.group], object), "t_h": grid, "fitted": fitted}
        curves.append(curve | vars(mean))
    return pd.DataFrame(rows), stacked(curves), dispersion


def _trend_row(trend: Trend, end: float, confidence: float) -> dict[str, Any]:
    clear = trend.p_value <= 1 - confidence
    row: dict[str, Any] = {
        "verdict": ("worsening" if trend.laplace > 0 else "improving") if clear else "no clear trend",
        "laplace": trend.laplace,
        "dispersion": trend.dispersion,
        "p_value": trend.p_value,
    }
    if trend.shape > _STEEPEST_GROWTH:
        return row | {"note": "The failures are all at the very end of the log, which no growth model describes."}
    row |= {
        "growth_shape": trend.shape,
        "growth_shape_lo": trend.shape_lo,
        "growth_shape_hi": trend.shape_hi,
        "growth_scale_h": trend.scale,
        "current_mtbf_h": end / (trend.shape * (end / trend.scale) ** trend.shape),
    }
    if trend.dispersion >= 2:
        row["note"] = "Failures come in clusters, or the rate does not follow a smooth trend; the test allows for that."
    return row
