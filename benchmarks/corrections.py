"""Plays random histories of rotations, exports and corrections: `python -m benchmarks.corrections [HISTORIES [SEED]]`.

Each must end with the outages of its final history, or with a warning whose span holds every outage that differs.
"""

import sys
import tempfile
from pathlib import Path

from tests.corrected_histories import play
from tests.support import Workspace

_IN_ONE_PROJECT = 24
_FIRST_SEED = 120
"""Beyond the seeds of the tests."""


def main(histories=72, seed=_FIRST_SEED):
    outcomes, after = [], seed + histories
    for first in range(seed, after, _IN_ONE_PROJECT):
        with tempfile.TemporaryDirectory() as folder:
            outcomes += play(Workspace(Path(folder)), range(first, min(first + _IN_ONE_PROJECT, after)))
    print(f"{len(outcomes)} histories, with {sum(len(each.history.corrections) for each in outcomes)} corrections")
    print(f"right, with no warning: {sum(not each.wrong and not each.warned for each in outcomes)}")
    print(f"right, with a warning: {sum(not each.wrong and bool(each.warned) for each in outcomes)}")
    print(f"different, within a warning's span: {sum(bool(each.wrong) and not each.unwarned for each in outcomes)}")
    silent = [each.history.name for each in outcomes if each.unwarned]
    print(f"different, with no warning: {len(silent)}", *silent)
    return bool(silent)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
