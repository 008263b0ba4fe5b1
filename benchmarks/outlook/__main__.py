"""python -m benchmarks.outlook [PART ...]

With no argument, every part runs. The real fleets need OUTLAST_REFERENCE_DATA.
"""

import sys

from . import calibration, changes, counts, shortfall
from .fleets import cases, real_fleets

ON_REAL_FLEETS = {"counts": counts, "shortfall": shortfall}
"""Each has `score(case)`, which returns rows, and `summary(rows)`, which returns the text to print."""
SIMULATED = {
    "calibration": calibration.main,
    "changes": changes.main,
}
"""Each is a function that prints its results."""


def main(parts):
    if unknown := set(parts) - {*ON_REAL_FLEETS, *SIMULATED}:
        sys.exit(f"There is no part {min(unknown)}. Choose from {', '.join([*ON_REAL_FLEETS, *SIMULATED])}.")
    scorers = [scorer for name, scorer in ON_REAL_FLEETS.items() if name in parts or not parts]
    if scorers and not real_fleets():
        print("The real fleets are left out: OUTLAST_REFERENCE_DATA is not set.")
    for fleet in real_fleets() if scorers else ():
        rows = {scorer: [] for scorer in scorers}
        for case in cases(fleet):
            for scorer in scorers:
                rows[scorer] += scorer.score(case)
        for scorer in scorers:
            print(f"{fleet.name}, {scorer.summary(rows[scorer])}", flush=True)
    for name, simulate in SIMULATED.items():
        if name in parts or not parts:
            simulate()


if __name__ == "__main__":
    main(sys.argv[1:])
