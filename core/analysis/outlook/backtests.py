"""Forecasts from earlier dates, by the simulation and by the baseline, and what followed them."""

from dataclasses import dataclass

import numpy as np

from ...methods.arrays import Floats
from ...methods.outlook.record import BLOCK_H
from ...methods.outlook.scores import pinball_loss, quantile_levels, quantiles
from ...methods.outlook.simulation import simulate_shortfall
from ..named_rows import Row, with_limits
from .logs import Logs
from .subject import NoForecast, Past, Subject

_MIN_COUNTED_SHARE = 0.8
"""A backtest needs this much of its horizon to have been observed."""
_MIN_HORIZONS_BEFORE = 2


class Baseline:
    """The share of time short in every earlier period as long as the horizon. One period starts at each origin."""

    def __init__(self, past: Past, horizon: float) -> None:
        self.past, self.horizon = past, horizon
        self.step = int(np.ceil(horizon / BLOCK_H))
        """The number of origins from the start of a period to the first origin at which it has ended."""
        start: Floats = -BLOCK_H * np.arange(int(-past.start_h / BLOCK_H) + 1.0)
        self.short_h, self.counted_h = (tally.between(start, start + horizon) for tally in (past.short, past.counted))

    def samples(self, origin: int) -> Floats:
        short_h, counted_h = self.short_h[origin + self.step :], self.counted_h[origin + self.step :]
        is_counted = counted_h > self.horizon / 2
        share = np.minimum(short_h[is_counted] / counted_h[is_counted], 1.0)
        return np.asarray(share * self.horizon * self.past.units_at(origin))


@dataclass(frozen=True)
class Backtests:
    rows: list[Row]
    actual: Floats
    forecasts: dict[str, Floats]
    """By method: the median and both limits, of shape (backtests, 3)."""
    levels: Floats

    def loss(self, method: str) -> Floats:
        return pinball_loss(self.forecasts[method], self.actual, self.levels)

    def columns(self, method: str) -> Row:
        _, low, high = self.forecasts[method].T
        return {
            "backtests": len(self.actual),
            "backtest_loss_h": self.loss("simulation").mean(),
            "baseline_loss_h": self.loss("baseline").mean(),
            "backtest_coverage": np.mean((low - 1e-4 <= self.actual) & (self.actual <= high + 1e-4)),
        }


def backtest(logs: Logs, subject: Subject, baseline: Baseline, count: int, paths: int) -> Backtests | None:
    """From the last `count` origins that are a horizon apart. None if the log allows no backtest."""
    assert subject.kinds_at
    horizon, levels = baseline.horizon, quantile_levels(logs.inputs.project.confidence)
    rng, rows, simulated, plain = subject.random(logs.inputs, "backtests"), [], [], []
    last = len(baseline.short_h) - 1 - _MIN_HORIZONS_BEFORE * baseline.step
    for origin in range(baseline.step, min(count * baseline.step, last) + 1, baseline.step):
        earlier, units = baseline.samples(origin), baseline.past.units_at(origin)
        if not (len(earlier) and units) or baseline.counted_h[origin] < _MIN_COUNTED_SHARE * horizon * units:
            continue
        try:
            kinds = subject.kinds_at(origin)
        except NoForecast:
            continue
        samples = simulate_shortfall(kinds, subject.works, horizon, paths, rng, replay=subject.replay)
        simulated.append(quantiles(samples, levels))
        plain.append(quantiles(earlier, levels))
        row = {"section": subject.section, "name": subject.name, "origin": logs.moment(-BLOCK_H * origin)}
        row |= with_limits("shortfall_h", simulated[-1]) | with_limits("baseline_h", plain[-1])
        rows.append(row | {"p_shortfall": np.mean(samples > 0), "actual_h": baseline.short_h[origin]})
    if not rows:
        return None
    actual = np.array([row["actual_h"] for row in rows])
    return Backtests(rows, actual, {"simulation": np.array(simulated), "baseline": np.array(plain)}, levels)
