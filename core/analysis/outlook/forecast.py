"""Simulates a subject's shortfall, backtests it, and chooses between the simulation and the baseline."""

from collections.abc import Sequence

import numpy as np

from ...methods.arrays import Floats
from ...methods.outlook.scores import is_clearly_lower, p_shortfall, quantile_levels, quantiles
from ...methods.outlook.simulation import p_step, simulate_shortfall, work_per_path
from ...methods.outlook.units import Logged, Units
from ..named_rows import Row, with_limits
from ..step import Inputs
from .backtests import Backtests, Baseline, backtest
from .budgets import hours_left, share_rest_of_window
from .logs import Logs
from .open_outages import add_time_to_restore
from .subject import NoForecast, Subject

_WORK = {"groups": 15_000, "systems": 150_000, "vitality": 150_000}
"""The number of outages to simulate for one forecast. A model needs more, since its shortfalls may be rare."""
_PATH_RANGE, _BACKTEST_PATH_RANGE = (200, 4000), (60, 200)
_MAX_WORK = 5_000_000
"""The most outages to simulate for one forecast, which bounds memory; and the most for all its backtests."""


def add_forecast(logs: Logs, subject: Subject, max_backtests: int) -> list[Row]:
    """Fill in the subject's forecast, and return its rows of `outlook_backtests`."""
    inputs, horizon = logs.inputs, logs.inputs.project.horizon
    if subject.kinds_at is None:
        return []
    try:
        kinds = subject.kinds_at(0)
        add_time_to_restore(inputs, subject, kinds)
        samples = _simulate(inputs, subject, kinds, horizon)
    except NoForecast as reason:
        subject.refuse(reason)
        return []
    _share_rest_of_window(inputs, subject, kinds)

    method, tests, independent = "simulation", None, float(len(samples))
    if subject.past and not subject.unknowable:
        baseline, paths = Baseline(subject.past, horizon), int(np.clip(len(samples) / 4, *_BACKTEST_PATH_RANGE))
        affordable = int(_MAX_WORK / (paths * work_per_path(kinds, horizon)))
        tests = backtest(logs, subject, baseline, min(max_backtests, affordable), paths)
        if tests and _prefers_baseline(subject, kinds, tests):
            method, samples = "baseline", baseline.samples(0)
            independent = len(samples) / baseline.step
    if tests:
        subject.row |= tests.columns(method)
    else:
        subject.row["backtests"] = 0
        subject.notes.append("The forecast has no track record, since the logs allow no backtest.")
    columns = _columns(inputs, subject, samples, independent)
    subject.row |= {name: value for name, value in columns.items() if name not in subject.unknowable}
    subject.row["method"] = method
    return tests.rows if tests else []


def _simulate(inputs: Inputs, subject: Subject, kinds: Sequence[Units | None], hours: float) -> Floats:
    work = work_per_path(kinds, hours)
    paths = int(np.clip(_WORK[subject.section] / work, *_PATH_RANGE))
    if paths * work > _MAX_WORK:
        raise NoForecast("the horizon holds too many outages to simulate")
    rng = subject.random(inputs, "outlook")
    return simulate_shortfall(kinds, subject.works, hours, paths, rng, replay=subject.replay)


def _probability(subject: Subject, samples: Floats, hours: float, independent: float | None = None) -> float:
    if subject.row["state"] in ("down", "degraded"):
        return 1.0
    return p_shortfall(samples, subject.modelled(hours), independent)


def _columns(inputs: Inputs, subject: Subject, samples: Floats, independent: float) -> Row:
    horizon, short = inputs.project.horizon, samples[samples > 0]
    probability = _probability(subject, samples, horizon, independent)
    if not len(short) and 0 < probability < 1 and "p_shortfall" not in subject.unknowable:
        source = "is only a rough one" if subject.modelled(horizon) is None else f"rests on {subject.modelled_by}"
        subject.notes.append(f"None of the {len(samples):,} samples fell short, so the probability {source}.")
    return with_limits("shortfall_h", quantiles(samples, quantile_levels(inputs.project.confidence))) | {
        "p_shortfall": probability,
        "shortfall_h_mean": probability * (short.mean() if len(short) else min(subject.mean_outage_h, horizon)),
    }


def _prefers_baseline(subject: Subject, kinds: Sequence[Units | None], tests: Backtests) -> bool:
    """Whether to use the baseline. If it did better, a note says why it is used or is not."""
    simulated, plain = tests.loss("simulation"), tests.loss("baseline")
    has_unlogged = any(kind and (not isinstance(kind, Logged) or kind.copies) for kind in kinds)
    if has_unlogged:
        subject.notes.append("The backtests count the units with no log as always up.")
    if plain.mean() >= simulated.mean():
        return False
    if not is_clearly_lower(plain, simulated):
        why_not = "its lead is within random variation"
    elif has_unlogged:
        why_not = "it cannot show the failures of the units with no log"
    elif subject.row["state"] in ("down", "degraded"):
        why_not = "it ignores the outages that are open now"
    elif p_step(kinds) > 0.5:
        why_not = "the failure rate has probably changed"
    else:
        subject.notes.append("The forecast is the baseline's, which did clearly better in the backtests.")
        return True
    subject.notes.append(f"The baseline did better in the backtests, but is not used: {why_not}.")
    return False


def _share_rest_of_window(inputs: Inputs, subject: Subject, kinds: Sequence[Units | None]) -> None:
    if subject.unknowable or not (hours := hours_left(inputs, subject.section, subject.name)):
        return
    try:
        samples = _simulate(inputs, subject, kinds, hours)
    except NoForecast:
        return
    share_rest_of_window(inputs, subject.section, subject.name, samples, _probability(subject, samples, hours))
