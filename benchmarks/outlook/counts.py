"""Scores the forecast counts (`forecasts`) and the units' probabilities of failing (`assets.p_failure`)."""

import numpy as np
import pandas as pd

from .fleets import HORIZON


def score(case):
    """One row for each group that is scored at the case's date."""
    assets, outages = case.then["assets"], case.whole["outages"]
    coming = outages[outages.failure & (outages.start_time > case.date) & (outages.start_time <= case.date + HORIZON)]
    rows = []
    for made in case.then["forecasts"].query("name in @case.groups").itertuples():
        own, failing = assets[assets.group_name == made.name], set(coming.asset[coming.group_name == made.name])
        up = own.dropna(subset="p_failure")
        failed = up.name.isin(failing).to_numpy(copy=True)
        # A unit known only from its group's `size` gets its name when it first fails. All such have one probability.
        failed[np.flatnonzero(up.source.isna())[: len(failing - set(own.name))]] = True
        rows.append(
            {
                "units": len(up),
                "error": abs(made.expected - failed.sum()),
                "baseline error": abs(made.baseline - failed.sum()),
                "log loss": -np.log(np.where(failed, up.p_failure, 1 - up.p_failure)).sum(),
                "baseline log loss": -np.log(np.abs(made.baseline / made.units - ~failed)).sum(),
                "Brier": np.mean((up.p_failure - failed) ** 2),
                "baseline Brier": np.mean((made.baseline / made.units - failed) ** 2),
                "held": made.expected_lo <= failed.sum() <= made.expected_hi,
                "width": made.expected_hi - made.expected_lo,
            }
        )
    return rows


def summary(rows):
    scores = pd.DataFrame(rows)
    mean, per_unit = scores.mean(), scores.sum() / scores["units"].sum()
    return (
        f"{len(scores)} counts: error {mean['error']:.2f} (constant rate {mean['baseline error']:.2f}), "
        f"log score {per_unit['log loss']:.4f} ({per_unit['baseline log loss']:.4f}), "
        f"the interval held {mean['held']:.0%} with a width of {mean['width']:.1f}"
    )
