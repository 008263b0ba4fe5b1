"""Builds the tables `forecasts` and `backtests`."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...methods.arrays import Floats
from ...methods.lifetime import Curves, Spells
from ...methods.lifetime.arrays import Segments, ratio
from ...methods.lifetime.counts import CensoredForecast, censored_forecast
from ...methods.lifetime.forecast import MIN_FAILURES, Forecast, forecast
from ...moments import HOUR_US, to_microseconds
from ...tables.lifetime import PAST_OLDEST_AGE
from ...tables.timeline import MAX_LOG_AGE_IN_HORIZONS
from ..step import Inputs
from .logs import Log
from .samples import Columns, concat_columns, join_notes, read_spells
from .shapes import Shapes

_NO_FAILURE = (
    "No failure has occurred, so the failure rate assumes half a failure. "
    "Rely only on the upper limit of the prediction interval."
)
_BACKTEST_COLUMNS = ("units", "expected", "expected_lo", "expected_hi", "actual", "baseline", "brier", "baseline_brier")


def forecast_tables(
    inputs: Inputs,
    groups: pd.DataFrame,
    assets: pd.DataFrame,
    logs: Sequence[Log],
    curves: Curves,
    withheld: Sequence[str | None],
    shapes: Shapes,
) -> tuple[pd.DataFrame, pd.DataFrame, Floats]:
    """The two tables, and each asset's probability of failing within the horizon.

    `withheld` has, for each group that can have no forecast, the reason.
    """
    horizons, confidence, names = groups["horizon_h"].to_numpy(), inputs.project.confidence, groups["name"].tolist()
    rows: list[dict[Any, Any]] = [
        {"name": name, "note": reason or "No uptime was observed."}
        for name, reason in zip(names, withheld, strict=True)
    ]
    backtests, p_failure = [], np.full(len(assets), np.nan)
    for log in logs:
        if not log.history.length.any():
            continue
        horizon = float(horizons[log.group])
        result = forecast(log.history, log.up_now, horizon, confidence)
        p_failure[log.assets] = result.probability
        lag_h = (to_microseconds(inputs.as_of) - log.until_us) / HOUR_US
        rows[log.group] = {
            "name": names[log.group],
            **_logged_row(log, result, lag_h > MAX_LOG_AGE_IN_HORIZONS * horizon, shapes.is_renewed[log.group]),
        }
        backtests.append(_backtest_rows(names[log.group], log, result))

    by_age = (groups["logged_units"] == 0).to_numpy() & curves.known & np.array([not why for why in withheld])
    age = assets["age_h"].to_numpy(np.float64, na_value=np.nan)
    members = Segments.of_sizes(np.bincount(assets["code"], minlength=len(names))).slices
    for horizon in np.unique(horizons[by_age]).tolist():
        unlogged = np.flatnonzero(by_age & (horizons == horizon))
        working, own_curves = read_spells(inputs, "in_service", [names[g] for g in unlogged]), curves.take(unlogged)
        counts = censored_forecast(working, own_curves, horizon, confidence)
        rate = ratio(groups["failures"].to_numpy(np.float64), groups["up_h"].to_numpy(np.float64))[unlogged]
        found = _unlogged_rows(working, own_curves, rate, counts, horizon)
        for group, row, own in zip(unlogged, found, working.segments.slices, strict=True):
            rows[group] = {"name": names[group], **row}
            if own.stop > own.start:
                at_age = np.interp(age[members[group]], working.duration[own], counts.probability[own])
                p_failure[members[group]] = np.where(np.isnan(age[members[group]]), np.nan, at_age)

    table = concat_columns(backtests)
    if len(table):
        table["origin"] = table["origin"].dt.tz_localize("UTC")
    return pd.DataFrame(rows), table, p_failure


def _logged_row(log: Log, result: Forecast, is_stale: bool, is_renewed: bool) -> dict[str, Any]:
    row = {name: getattr(result, name)[-1] for name in ("units", "expected", "expected_lo", "expected_hi", "baseline")}
    row |= {"method": str(result.model[-1]), "dispersion": result.dispersion[-1], "backtests": len(result.origin) - 1}
    notes, failures = [], log.history.failed.sum()
    if failures == 0:
        notes.append(_NO_FAILURE)
    elif failures < MIN_FAILURES:
        notes.append("There are too few failures to follow a moving rate, so a constant failure rate is used.")
    if is_renewed:
        notes.append("The forecast assumes that no unit is replaced before it fails.")
    if is_stale:
        notes.append("The forecast starts at the end of the group's log, which is before the run's as-of time.")
    if (log.history.until < 0).any():
        notes.append("Units whose observation ended earlier are left out.")
    if row["backtests"]:
        actual = result.actual[:-1]
        row["backtest_error"] = np.abs(result.expected[:-1] - actual).mean()
        row["baseline_error"] = np.abs(result.baseline[:-1] - actual).mean()
        row["backtest_brier"], row["baseline_brier"] = result.brier[:-1].mean(), result.baseline_brier[:-1].mean()
        row["backtest_coverage"] = ((result.expected_lo[:-1] <= actual) & (actual <= result.expected_hi[:-1])).mean()
    else:
        notes.append("The log is shorter than two horizons, so the forecast has not been backtested.")
    return row | {"note": " ".join(notes) or None}


def _backtest_rows(name: str, log: Log, result: Forecast) -> Columns:
    origin = log.until_us + np.round(result.origin[:-1] * HOUR_US).astype(np.int64)
    return {
        "name": np.full(len(origin), name, object),
        "origin": origin.astype("datetime64[us]"),
        "method": result.model[:-1].astype(object),
        **{column: getattr(result, column)[:-1] for column in _BACKTEST_COLUMNS},
    }


def _unlogged_rows(
    working: Spells, curves: Curves, rate: Floats, result: CensoredForecast, horizon: float
) -> list[dict[Hashable, Any]]:
    """The forecasts of groups that have only life data. They cover the `working` units."""
    units = working.segments.sum(working.count)
    is_old = working.duration + horizon / 2 > working.segments.spread(curves.observed_until)
    beyond = working.segments.sum(working.count * is_old)
    notes = join_notes(
        working.groups,
        (
            units >= 0,
            "A forecast from life data is not backtested. It assumes that every right-censored unit is still in "
            "service, unless its dates say otherwise.",
        ),
        (beyond > units / 2, PAST_OLDEST_AGE),
        (curves.failures == 0, _NO_FAILURE),
    )
    columns = {
        "units": units,
        "expected": result.expected,
        "expected_lo": result.expected_lo,
        "expected_hi": result.expected_hi,
    }
    baseline = -units * np.expm1(-horizon * rate)
    return (
        pd.DataFrame(columns)
        .assign(baseline=baseline, method="curve, given age", backtests=0, note=pd.Series(notes))
        .to_dict("records")
    )
