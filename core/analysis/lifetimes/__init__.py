"""The lifetimes analysis: lifetime and repair estimates, trends and forecasts, for groups and their assets."""

import numpy as np
import pandas as pd
import pyarrow as pa

from ...methods.lifetime.rounding import as_inspected
from ...tables.lifetime import GAP, TRENDS
from ..shared_curves import share_curves
from ..step import Inputs, Results
from . import asset_rows, group_rows
from .change_rows import change_table
from .curve_rows import curve_table, fit_columns, fit_tables
from .days import Days
from .downtime_notes import with_downtime_notes
from .forecast_rows import forecast_tables
from .group_notes import group_notes, with_stress_notes, without_forecast
from .history_rows import by_age
from .horizons import counted_as_hours, group_horizons
from .logs import Logs
from .samples import curves_by_method, method_of, read_spells
from .shapes import Shapes
from .totals import with_constant_rates
from .trend_rows import MIN_FAILURES_FOR_TREND, trend_tables

__all__ = ["analyse"]


def analyse(inputs: Inputs) -> Results:
    confidence = inputs.project.confidence
    groups = inputs.frame("FROM group_totals ORDER BY name")
    if groups.empty:
        return {}
    names = groups["name"].tolist()
    assets = inputs.frame("FROM asset_totals ORDER BY group_name, name")
    assets["code"] = code = pd.Index(names).get_indexer(pd.Index(assets["group_name"]))
    methods = [method_of(inputs, name) for name in names]
    as_hours = counted_as_hours(inputs)
    groups["horizon_h"] = horizons = group_horizons(inputs, groups, as_hours)

    histories, shapes = by_age(inputs, names, horizons), Shapes.of(inputs, groups)
    with_trend, unassigned = (np.flatnonzero(which).tolist() for which in (histories.has_trend, shapes.is_unassigned))
    spells = read_spells(inputs, "spells", names, with_trend=with_trend, unassigned=unassigned)
    outages = read_spells(inputs, "repairs", names)
    spells_to_fit, inspected = as_inspected(spells)
    of_spells, fits = curves_by_method(spells, methods), fit_columns(spells_to_fit, confidence)
    has_rate = (shapes.has_totals | shapes.is_unassigned) & (groups["up_h"] > 0).to_numpy()
    only_totals = has_rate & ~of_spells.known & ~histories.has_trend
    curves = with_constant_rates(of_spells, groups, only_totals)
    share_curves(inputs, names, assets, curves, as_hours)
    repair_curves, repair_fits = curves_by_method(outages, methods), fit_columns(outages, confidence)
    logs = Logs(inputs, assets, horizons)
    logged = [log for log in logs if not shapes.is_unassigned[log.group]]
    days = {log.group: Days.of(log) for log in logged if log.history.failed.sum() >= MIN_FAILURES_FOR_TREND}
    trends, mean_cumulative, dispersion = trend_tables(names, logged, days, shapes.is_final, confidence)
    withheld = without_forecast(groups, histories.has_trend, only_totals, shapes)
    forecasts, backtests, p_failure = forecast_tables(inputs, groups, assets, logged, curves, withheld, shapes)

    repairs = group_rows.Repairs(outages)
    up_h = (assets["up_h"] * assets["count"]).where(assets["until"].notna(), 0.0)
    logged_up_h = np.bincount(code, up_h, len(names)).astype(np.float64)
    groups = groups.assign(
        **group_rows.rate_columns(groups, logged_up_h, spells.has_intervals, repairs, dispersion, confidence),
        **group_rows.life_columns(spells, curves, fits, horizons, confidence),
        **group_rows.repair_columns(repair_curves, confidence),
    )
    groups.loc[only_totals, groups.columns.str.startswith(group_rows.NEEDS_AGES)] = np.nan
    is_limited = group_rows.limit_to_data(groups, curves, confidence)
    changing = [] if trends.empty else trends["name"][trends["verdict"].isin([*TRENDS, GAP])].tolist()
    has_trend = groups["name"].isin(changing).to_numpy()
    notes = group_notes(groups, spells, of_spells, dispersion, histories, shapes, is_limited, inspected, has_trend)
    groups["note"] = with_downtime_notes(groups, with_stress_notes(inputs.project, names, notes))
    assets = assets.assign(
        **asset_rows.rate_columns(assets, repairs, confidence),
        **asset_rows.reliability_columns(assets, logs, curves, methods, horizons, confidence),
        **asset_rows.outlier_columns(logged, len(assets)),
        p_failure=p_failure,
    )
    assets["outlier"] = assets["outlier_q"] <= 1 - confidence
    notes = asset_rows.asset_notes(assets, curves.failures[code], np.isfinite(horizons[code]))
    assets["note"] = with_downtime_notes(assets, notes)
    all_fits = fit_tables(names, "life", fits) + fit_tables(names, "repair", repair_fits)
    tables = {
        "assets": assets.drop(columns=["code", "count"]),
        "groups": groups,
        "curves": curve_table(names, spells, of_spells, horizons, confidence),
        "repair_curves": curve_table(names, outages, repair_curves, np.full(len(names), np.nan), confidence),
        "fits": pa.concat_tables(all_fits, promote_options="default"),
        "trends": _with_other_groups(trends, histories.trends),
        "mean_cumulative": _with_other_groups(mean_cumulative, histories.mean_cumulative),
        "mtbf_by_age": histories.mtbf_by_age,
        "forecasts": forecasts,
        "backtests": backtests,
        "rate_changes": change_table(inputs, names, days),
    }
    return {name: rows for name, rows in tables.items() if len(rows)}


def _with_other_groups(of_logs: pd.DataFrame, of_histories: pd.DataFrame) -> pd.DataFrame:
    """A group with both a log and repair histories has two clocks, and is shown on its log's."""
    if of_logs.empty or of_histories.empty:
        return of_histories if of_logs.empty else of_logs
    return pd.concat([of_logs, of_histories[~of_histories["name"].isin(of_logs["name"])]], ignore_index=True)
