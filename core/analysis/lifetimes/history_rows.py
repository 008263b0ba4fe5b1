"""Builds the trend, the mean cumulative function and the MTBF by age of the groups that have repair histories."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...methods.arrays import Flags, Floats, Ints
from ...methods.lifetime import failure_trend, mean_cumulative, mtbf_bounds
from ...methods.lifetime.arrays import Segments, ratio
from ...tables.lifetime import TRENDS
from ..step import Inputs
from .samples import Columns, concat_columns, read, with_interval
from .trend_rows import MIN_FAILURES_FOR_TREND, POINTS, trend_row

_MAX_POINTS, _MAX_CELLS = 500, 10_000_000
"""The function is given at every repair age, up to this many ages, and this many ages times units."""
_MAX_RANGES, _REPAIRS_PER_RANGE = 8, 8
"""The ages are divided into at most this many equal ranges, with at least this many repairs in each on average."""


@dataclass(frozen=True, eq=False)
class _Histories:
    """One group's repairs, each with its `age` and `unit`, and its units, each observed from `entry` to `end`."""

    age: Floats
    unit: Ints
    entry: Floats
    end: Floats
    ends_observation: Flags
    """Whether each repair is the last of a unit that has no end age."""

    @staticmethod
    def of(gaps: Columns) -> "_Histories":
        unit, is_last = np.cumsum(gaps["is_first"]) - 1, np.roll(gaps["is_first"], -1)
        repair = np.repeat(np.arange(len(unit)), gaps["count"] * gaps["failed"])
        ends_observation = is_last[repair] & (np.diff(repair, append=-1) != 0)
        entry, end = gaps["start_age_h"][gaps["is_first"]], gaps["end_age_h"][is_last]
        return _Histories(gaps["end_age_h"][repair], unit[repair], entry, end, ends_observation)

    def exposure_until(self, ages: Floats) -> Floats:
        return np.array([(np.clip(age, self.entry, self.end) - self.entry).sum() for age in ages])


@dataclass(frozen=True, eq=False)
class ByAge:
    """The rows of three tables, and for each group whether it has repair histories and whether they show a trend."""

    trends: pd.DataFrame
    mean_cumulative: pd.DataFrame
    mtbf_by_age: pd.DataFrame
    has_histories: Flags
    has_trend: Flags
    is_tested: Flags


def by_age(inputs: Inputs, names: Sequence[str], horizons: Floats) -> ByAge:
    gaps, confidence = read(inputs, "histories", names), inputs.project.confidence
    groups = Segments.of_sizes(np.bincount(gaps["code"], minlength=len(names)))
    has_trend, is_tested = np.zeros((2, len(names)), np.bool_)
    trends, curves, ranges = [], [], []
    for group in np.flatnonzero(groups.sizes).tolist():
        rows = slice(*groups.edges[group : group + 2])
        histories = _Histories.of({name: column[rows] for name, column in gaps.items()})
        if not (histories.end > histories.entry).any():
            continue
        trend = _trend(histories, confidence)
        trends.append({"name": names[group], **trend})
        has_trend[group], is_tested[group] = trend["verdict"] in TRENDS, "laplace" in trend
        curves.append(_named(names[group], _mean_cumulative(histories, trend, horizons[group], confidence)))
        ranges.append(_named(names[group], _mtbf_by_age(histories, confidence)))
    tables = pd.DataFrame(trends), concat_columns(curves), concat_columns(ranges)
    return ByAge(*tables, groups.sizes > 0, has_trend, is_tested)


def _named(name: str, columns: Columns) -> Columns:
    return {"name": np.full(len(columns["failures"]), name, object), **columns}


def _trend(histories: _Histories, confidence: float) -> dict[str, Any]:
    # A repair that ends its unit's observation always comes last, so it is no evidence of a trend.
    free = ~histories.ends_observation
    if (count := int(free.sum())) < MIN_FAILURES_FOR_TREND:
        return {"failures": count, "verdict": "too few failures"}
    trend = failure_trend(
        histories.age[free], histories.end, confidence=confidence, entry=histories.entry, unit=histories.unit[free]
    )
    trend = replace(trend, scale=trend.scale * (count / len(free)) ** (1 / trend.shape))
    return {"failures": count, **trend_row(trend, histories.end.max(), confidence)}


def _mean_cumulative(histories: _Histories, trend: dict[str, Any], horizon: float, confidence: float) -> Columns:
    first, last = histories.entry.min(), histories.end.max()
    ages, limit = np.unique(histories.age), np.clip(_MAX_CELLS // len(histories.end), POINTS, _MAX_POINTS)
    ages = ages if len(ages) <= limit else np.linspace(first, last, limit + 1)[1:]
    grid = np.unique([*ages, last, *([horizon] if first < horizon < last else [])])
    mean = mean_cumulative(
        histories.age, histories.unit, histories.end, grid, confidence=confidence, entry=histories.entry
    )
    shape, scale = trend.get("growth_shape", np.nan), trend.get("growth_scale_h", np.nan)
    return {"t_h": grid, "fitted": (grid / scale) ** shape - (first / scale) ** shape, **vars(mean)}


def _mtbf_by_age(histories: _Histories, confidence: float) -> Columns:
    count = np.clip(len(histories.age) // _REPAIRS_PER_RANGE, 1, _MAX_RANGES)
    edges = np.linspace(histories.entry.min(), histories.end.max(), count + 1)
    up_h = np.diff(histories.exposure_until(edges))
    failures = np.bincount(np.searchsorted(edges[1:-1], histories.age), minlength=count)
    limits = mtbf_bounds(up_h, failures, confidence=confidence)
    mtbf = with_interval("mtbf_h", ratio(up_h, failures.astype(np.float64)), limits)
    return {"from_h": edges[:-1], "to_h": edges[1:], "up_h": up_h, "failures": failures, **mtbf}
