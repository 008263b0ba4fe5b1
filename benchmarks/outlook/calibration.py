"""Compares the pipeline's forecasts of shortfall with the truth, on fleets that are simulated an hour at a time.

Each fleet has a log of two years. Its true state is then carried forward many times, which gives the true distribution
of its next 30 days.
"""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from tests.support import Workspace

FLEETS, UNITS, FUTURES = 24, 20, 150
LOG_H, HORIZON_H, MTTR_H = 730 * 24, 720, 36
START = np.datetime64("2020-01-01T00")


@dataclass(frozen=True)
class Scenario:
    spares: tuple[int, ...]
    """The fleets take these in turn."""
    life_h: float = 1500
    shape: float = 1
    shock_every_h: float = np.inf
    """A shock fails each unit with a probability of a quarter."""
    later_factor: float = 1
    """The failure rate is multiplied by this from 60 days before the log ends."""


SCENARIOS = {
    "steady": Scenario((1, 2, 3)),
    "wearing out": Scenario((0, 1), life_h=17_000, shape=5),
    "shocks": Scenario((2, 4, 6), life_h=3000, shock_every_h=1500),
    "step change": Scenario((2, 3, 4), later_factor=2.5),
    "well-spared": Scenario((4, 5, 6)),
}


def hours_of(scenario, age, down, hours, rng):
    """Yield which units are down in each hour. The arrays have the shape (fleets, futures, units), and are updated."""
    rise = np.diff((np.arange(LOG_H + HORIZON_H + 2) / scenario.life_h) ** scenario.shape).astype(np.float32)
    for hour in hours:
        hazard = rise[age] * (scenario.later_factor if hour >= LOG_H - 60 * 24 else 1)
        hazard[rng.random(age.shape[:2]) < 1 / scenario.shock_every_h] += 0.25
        hazard[down] = 1 / MTTR_H
        down ^= rng.random(age.shape, np.float32) < hazard
        age += 1
        age[down] = 0
        yield down


def simulate(name, scenario, rng):
    """The rows of the log, the systems' spares, and the true hours of shortfall, of shape (fleets, futures)."""
    age, down = np.zeros((FLEETS, 1, UNITS), int), np.zeros((FLEETS, 1, UNITS), bool)
    states = np.array([each[:, 0].copy() for each in hours_of(scenario, age, down, range(LOG_H), rng)], np.int8)
    changes = np.diff(states, axis=0, prepend=0)
    rows = [
        f"{name} {fleet}/{unit},{name} {fleet},{START + hour}:00,{'down' if changes[hour, fleet, unit] > 0 else 'up'}\n"
        for hour, fleet, unit in np.argwhere(changes)
    ]
    spares = np.resize(scenario.spares, FLEETS)
    futures = hours_of(scenario, age.repeat(FUTURES, 1), down.repeat(FUTURES, 1), range(LOG_H, LOG_H + HORIZON_H), rng)
    return rows, spares, sum(each.sum(axis=2) > spares[:, None] for each in futures)


def forecasts(name, rows, spares):
    groups = "".join(f"  {name} {fleet}: {{size: {UNITS}}}\n" for fleet in range(FLEETS))
    systems = "".join(f"  s{i:03}: {{at_least: {UNITS - n}, of: {name} {i}}}\n" for i, n in enumerate(spares))
    source = f"{{kind: events, path: log.csv, since: {START}:00, until: {START + LOG_H}:00}}"
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(Path(folder))
        workspace.write("log.csv", "asset,group,time,state\n" + "".join(rows))
        tables = workspace.tables(f"sources: {{log: {source}}}\ngroups:\n{groups}systems:\n{systems}")
        return tables["outlook"].query("section == 'systems'").merge(tables["systems"], on="name")


def main():
    pairs, scores = [], {}
    for seed, (name, scenario) in enumerate(SCENARIOS.items()):
        rows, spares, truth = simulate(name, scenario, np.random.default_rng(seed))
        made, true_p = forecasts(name, rows, spares), (truth > 0).mean(axis=1)
        low, high = (made[side].to_numpy(float)[:, None] for side in ("shortfall_h_lo", "shortfall_h_hi"))
        long_run = 1 - made.availability * np.exp(-made.frequency_per_h * HORIZON_H)
        pairs.append(pd.DataFrame({"forecast": made.p_shortfall, "true": true_p}))
        scores[name] = {
            "mean p": made.p_shortfall.mean(),
            "true p": true_p.mean(),
            "error of p": (made.p_shortfall - true_p).abs().mean(skipna=False),
            "long-run's error": (long_run - true_p).abs().mean(),
            "lowest p": made.p_shortfall.min(),
            "mean h": made.shortfall_h_mean.mean(),
            "true h": truth.mean(),
            "long-run h": made.unavailability.mean() * HORIZON_H,
            "held": ((low <= truth) & (truth <= high)).mean(),
        }
    print(pd.DataFrame(scores).T.to_string(float_format="{:.3g}".format))
    pooled = pd.concat(pairs)
    bins = pooled.groupby(pd.cut(pooled.forecast, [0, 0.01, 0.1, 0.3, 0.6, 0.9, 1]))
    print(bins.mean().assign(systems=bins.size()).to_string(float_format="{:.3g}".format), flush=True)
