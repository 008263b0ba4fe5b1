"""Forecasts, trend tests and outliers on simulated fleets, and forecasts on the cluster log if it is at hand.

python -m benchmarks.lifetime_forecasts [FLEETS]
"""

import os
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from outlast.core.methods.lifetime import failure_trend
from outlast.core.methods.lifetime.forecast import forecast
from outlast.core.methods.lifetime.outliers import excess_failures

from .lifetime_distributions import generator
from .lifetime_fleets import FLEETS, history_of
from .outlook import counts
from .outlook.fleets import CLUSTER_PROJECT, CLUSTER_START, Fleet, cases

UNITS, NOW, HORIZON = 300, 360, 30


def simulated(name, count):
    """Score forecasts, trend tests and outlier tests on simulated fleets. Also return the model chosen most often."""
    rows, models = [], Counter()
    for number in range(count):
        unit, time = FLEETS[name](generator("fleet", name, number))
        history = history_of(unit, time, UNITS, NOW)
        made = forecast(history, np.ones(UNITS, bool), HORIZON, 0.9)
        failed = np.isin(np.arange(UNITS), unit[(time > NOW) & (time <= NOW + HORIZON)])
        models[str(made.model[-1])] += 1
        rows.append(
            {
                "Brier": np.mean((made.probability - failed) ** 2),
                "baseline Brier": np.mean((made.baseline[-1] / UNITS - failed) ** 2),
                "error": abs(made.expected[-1] - failed.sum()),
                "baseline error": abs(made.baseline[-1] - failed.sum()),
                "coverage": made.expected_lo[-1] <= failed.sum() <= made.expected_hi[-1],
                "trend found": failure_trend(time[time <= NOW], [NOW] * UNITS).p_value <= 0.1,
                "outlier found": (excess_failures(history)[1] <= 0.1).any(),
            }
        )
    return {metric: np.mean([row[metric] for row in rows]) for metric in rows[0]}, models.most_common(1)[0][0]


def cluster(reference_data, days):
    """Forecast from each day.

    Return the mean Brier score and count error, the same for a constant rate, and coverage.
    """
    project = CLUSTER_PROJECT.format(path=reference_data / "gpu_cluster/fault_trace.json")
    fleet = Fleet("GPU cluster", project, [CLUSTER_START + pd.Timedelta(days=day) for day in days], pd.Timedelta(0))
    scores = pd.DataFrame([row for case in cases(fleet, ["forecasts"]) for row in counts.score(case)])
    return scores[["Brier", "error", "baseline Brier", "baseline error", "held"]].mean().to_numpy()


def main(count=150):
    for name in FLEETS:
        metrics, model = simulated(name, count)
        print(f"{name}: {', '.join(f'{metric} {value:.4g}' for metric, value in metrics.items())}; mostly {model}")
    if reference_data := os.environ.get("OUTLAST_REFERENCE_DATA"):
        for days in range(120, 301, 30), range(75, 316, 30):
            brier, error, plain_brier, plain_error, held = cluster(Path(reference_data), days)
            print(
                f"cluster log, days {days[0]}, {days[1]}, … {days[-1]}: Brier {brier:.4f} (constant rate "
                f"{plain_brier:.4f}), error {error:.2f} ({plain_error:.2f}), coverage {held:.2f}"
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
