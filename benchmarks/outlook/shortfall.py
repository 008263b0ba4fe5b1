"""Scores the systems' forecasts of shortfall (`outlook`) against the time that they were down afterwards."""

import numpy as np
import pandas as pd

from .fleets import HORIZON

LEVELS = np.array([0.05, 0.5, 0.95])
HOUR = pd.Timedelta(hours=1)


def shares_down(case, name, starts):
    """The percentage of each horizon from these times in which the system was down, according to the whole log."""
    down = case.whole["model_intervals"].query("section == 'systems' and name == @name and state == 'down'")
    begins, ends = (((down[side] - case.date) / HOUR).to_numpy(float) for side in ("start_time", "end_time"))
    starts, hours = np.asarray(starts, float)[:, None], HORIZON / HOUR
    return 100 * (ends.clip(starts, starts + hours) - begins.clip(starts, starts + hours)).sum(axis=1) / hours


def pinball(forecast, actual):
    return np.maximum(LEVELS * (actual - forecast), (LEVELS - 1) * (actual - forecast)).mean()


def score(case):
    """One row for each system whose group is scored at the case's date."""
    group_of = case.whole["system_nodes"].query("kind == 'units'").set_index("name").label
    since, hours = case.whole["groups"].set_index("name").since, HORIZON / HOUR
    rows = []
    for made in case.then["outlook"].query("section == 'systems'").itertuples():
        if group_of[made.name] not in case.groups:
            continue
        earlier = np.arange(-hours, (since[group_of[made.name]] - case.date) / HOUR, -24)
        [actual], before = shares_down(case, made.name, [0]), shares_down(case, made.name, earlier)
        forecast = 100 * np.array([made.shortfall_h_lo, made.shortfall_h, made.shortfall_h_hi], float) / hours
        rows.append(
            {
                "loss": pinball(forecast, actual),
                "baseline loss": pinball(np.quantile(before, LEVELS), actual),
                "held": forecast[0] - 1e-6 <= actual <= forecast[2] + 1e-6,
                "mean": 100 * made.shortfall_h_mean / hours,
                "actual": actual,
                "p": made.p_shortfall,
                "short": actual > 0,
                "brier": (made.p_shortfall - (actual > 0)) ** 2,
                "baseline brier": (np.mean(before > 0) - (actual > 0)) ** 2,
                "by baseline": made.method == "baseline",
            }
        )
    return rows


def summary(rows):
    mean = pd.DataFrame(rows).astype(float).mean(skipna=False)
    return (
        f"{len(rows)} shortfalls: pinball loss {mean['loss']:.2f} (baseline {mean['baseline loss']:.2f}), "
        f"the interval held {mean['held']:.0%}, mean {mean['mean']:.1f} % of the time (actual {mean['actual']:.1f} %), "
        f"mean probability {mean['p']:.0%} (actual {mean['short']:.0%}), "
        f"Brier score {mean['brier']:.3f} ({mean['baseline brier']:.3f}), by the baseline {mean['by baseline']:.0%}"
    )
