"""Judges the advised replacement ages and stocks in simulation: `python -m benchmarks.decisions [samples]`."""

import sys

import numpy as np

from tests.simulated_decisions import LIVES, judge_replacement, service_by_age, service_with_storms

FLEETS = {
    "constant rate, 20 units, 1 y": (1, 20, 1, 0.25),
    "constant rate, 10 units, 0.4 y": (1, 10, 0.4, 0.25),
    "shape 0.7, 50 units, 2 y": (0.7, 50, 2, 0.25),
    "shape 3, 100 units, 0.5 y": (3, 100, 0.5, 0.2),
    "shape 3, 30 units, 3 y, lead time 1.5 y": (3, 30, 3, 1.5),
}


def percents(values):
    return ", ".join("" if np.isnan(value) else f"{100 * value:.0f}" for value in values).strip(", ")


def main(samples=300):
    print("| life (best saving) | worse | kept | worse, censored | kept, censored |\n|---|---|---|---|---|")
    for life in LIVES:
        cells = []
        for censored in (False, True):
            found = [judge_replacement(life, n, samples, censored=censored, seed=1) for n in (20, 50, 200)]
            cells += [percents(each.worse for each in found), percents(each.kept for each in found)]
        print(f"| {life} ({100 * max(found[0].best, 0):.0f} %) | {' | '.join(cells)} |", flush=True)
    for life in ("shape 1.5", "shape 3", "shapes 0.6 and 4"):
        found = judge_replacement(life, 50, samples // 3, seed=2)
        (low, high), advised = found.advice.bounds()[0], found.advice.refusal == ""
        held = np.mean(((low <= found.saving) & (found.saving <= high))[advised])
        print(f"{life}, 50 units: the 90 % interval holds the saving of {100 * held:.0f} % of the advised ages.")
    print("\n| fleet | stock lasts | at exactly 95 % |\n|---|---|---|")
    services = {name: service_by_age(*fleet, samples // 4) for name, fleet in FLEETS.items()}
    services["shape 3, 50 units, 3 y, replaced at 0.6 y"] = service_by_age(3, 50, 3, 0.25, samples // 4, replace_at=0.6)
    services["storms of 5 failures, 30 lead times"] = service_with_storms(1, 5, 30, samples)
    services["the same, taken as Poisson"] = service_with_storms(1, 5, 30, samples, measured=False)
    services["rare storms of 12, 30 lead times"] = service_with_storms(0.15, 12, 30, samples)
    for name, (lasts, exactly) in services.items():
        print(f"| {name} | {100 * lasts:.1f} % | {100 * exactly:.1f} % |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
