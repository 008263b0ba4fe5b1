"""Computes the estimates in the table `assets`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...methods.arrays import Flags, Floats
from ...methods.lifetime import Curves, Method, mtbf_bounds
from ...methods.lifetime.arrays import ratio
from ...methods.lifetime.outliers import excess_failures
from ...methods.lifetime.rates import availability_bounds
from .curve_rows import reliability_at
from .group_rows import Repairs
from .logs import Log, Logs
from .samples import NO_TEXT, Columns, curves_by_method, join_notes

MIN_FAILURES_FOR_OWN_CURVE = 10
"""An asset with fewer logged failures than this takes its reliability from its group's curve."""
GROUP_CURVE = "group curve"
_RAISED_RISK = 1.5
"""An outlier whose `p_failure` is below this multiple of its group's median gets a note that says why."""


def reliability_columns(
    assets: pd.DataFrame, logs: Logs, curves: Curves, methods: Sequence[Method], horizons: Floats, confidence: float
) -> Columns:
    code = assets["code"].to_numpy()
    columns = {name: column[code] for name, column in reliability_at(curves, horizons, confidence).items()}
    columns["method"] = np.where((curves.known & np.isfinite(horizons))[code], GROUP_CURVE, NO_TEXT)
    enough = (assets["failures"] >= MIN_FAILURES_FOR_OWN_CURVE) & (assets["up_h"] > 0) & assets["until"].notna()
    if len(rows := np.flatnonzero(enough)):
        own = curves_by_method(logs.own_spells(rows), [methods[group] for group in code[rows]])
        for name, column in reliability_at(own, horizons[code[rows]], confidence).items():
            columns[name][rows] = column
        columns["method"][rows] = own.method
    return columns


def rate_columns(assets: pd.DataFrame, repairs: Repairs, confidence: float) -> Columns:
    """Confidence intervals for each asset's MTBF and availability.

    The lengths of an asset's outages are assumed to vary as much as its group's do. An asset that was never down takes
    its group's mean outage length.
    """
    up_h, down_h, failures, ended, availability, mtbf_h = (
        assets[name].to_numpy(np.float64, na_value=np.nan)
        for name in ("up_h", "down_h", "failures", "ended_outages", "availability", "mtbf_h")
    )
    code = assets["code"].to_numpy()
    interval_censored = (failures > 0) & np.isnan(mtbf_h)
    mtbf = mtbf_bounds(np.where(interval_censored, np.nan, up_h), failures, confidence=confidence)
    was_down = down_h > 0
    timed = failures - assets["untimed_failures"].to_numpy(np.float64, na_value=0)
    outages = np.maximum(np.fmax(timed, ended), was_down) * was_down
    mean = np.where(was_down, ratio(down_h, outages), repairs.mean[code])
    evidence = repairs.evidence[code] * np.where(was_down, ratio(outages, repairs.count[code], 1.0), 1)
    logged = np.flatnonzero(np.isfinite(availability))
    bounds = np.full((2, len(assets)), np.nan)
    bounds[:, logged] = availability_bounds(
        up_h[logged], outages[logged], mean[logged], evidence[logged], np.ones(len(logged)), confidence
    )
    return {
        "mtbf_h_lo": mtbf[0],
        "mtbf_h_hi": mtbf[1],
        "availability_lo": np.minimum(bounds[0], availability),
        "availability_hi": np.maximum(bounds[1], availability),
    }


def outlier_columns(logs: Sequence[Log], assets: int) -> Columns:
    """Each asset's expected number of failures, and the false discovery rate at which it counts as an outlier."""
    expected, rate = np.full((2, assets), np.nan)
    for log in logs:
        if log.history.unit_counts.sum() > 1:
            expected[log.assets], rate[log.assets] = excess_failures(log.history)
    return {"failures_expected": expected, "outlier_q": rate}


def asset_notes(rows: pd.DataFrame, group_failures: Floats, has_horizon: Flags) -> list[str | None]:
    borrowed, unknown = (rows["method"] == GROUP_CURVE).to_numpy(), rows["method"].isna().to_numpy()
    unfailed = (rows["failures"] == 0).to_numpy()
    p_failure, code = (np.repeat(rows[name].to_numpy(), rows["count"]) for name in ("p_failure", "code"))
    typical = rows["code"].map(pd.Series(p_failure).groupby(code).median())
    return join_notes(
        len(rows),
        (unknown & has_horizon, "The asset's group has no lifetime estimate; its note says why."),
        (~has_horizon, "The asset's group has no `horizon` in its own unit, so there is no reliability."),
        (
            borrowed,
            f"The asset has fewer than {MIN_FAILURES_FOR_OWN_CURVE} logged failures, so its group's reliability "
            "is used.",
        ),
        (
            borrowed & (group_failures == 0),
            "The group has had no failure, so the reliability has only a lower confidence bound.",
        ),
        (
            unfailed & rows["mtbf_h_lo"].notna().to_numpy(),
            "The asset has had no failure, so its MTBF has only a lower confidence bound.",
        ),
        (
            (rows["outlier"] & (rows["p_failure"] < _RAISED_RISK * typical)).to_numpy(),
            "The asset is an outlier over its whole log. Its forecast is close to its group's, because its extra "
            "failures came long ago or in bursts, or its group fails within most horizons anyway.",
        ),
        (rows["until"].isna().to_numpy(), "The asset has no log, so there is no availability."),
    )
