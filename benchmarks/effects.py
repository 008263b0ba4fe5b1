"""Counts the simulated fleets in which 20 attributes with no effect get a finding: `python -m benchmarks.effects`.

It also gives how often the 90 % intervals hold the true ratio of 1, and how often a real ratio of 2 is found.
"""

import sys

import numpy as np

from tests.simulated_attributes import effects_of, flagged

FLEETS = [("lives", 1500), ("lives", 200), ("repairs", 300), ("repairs", 30)]


def main(fleets=100):
    print("| records | units | fleets with a false finding | coverage | a ratio of 2 is found |\n|---|---|---|---|---|")
    for kind, units in FLEETS:
        null = [effects_of(seed, kind, units) for seed in range(fleets)]
        real = [effects_of(seed, kind, units, ratio=2).query("attribute == 'a0'") for seed in range(fleets // 4)]
        limits = np.vstack([rows[["hazard_ratio_lo", "hazard_ratio_hi"]].dropna() for rows in null])
        shares = np.mean([flagged(rows) for rows in null]), np.mean((limits[:, 0] < 1) & (limits[:, 1] > 1))
        cells = [f"{100 * share:.1f} %" for share in (*shares, np.mean([flagged(rows) for rows in real]))]
        print(f"| {kind} | {units:,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
