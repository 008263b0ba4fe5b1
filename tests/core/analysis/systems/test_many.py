"""Systems share the work on their groups, which must not change any one system's results."""

import numpy as np
import pandas as pd

from tests.support import Workspace

TABLES = ("systems", "system_curves", "importance", "cut_sets", "dependence")
HEAD = """
sources:
  log: {kind: outages, path: log.csv, since: 2025-01-01, until: 2025-05-01}
groups: {a: {match: a*}, b: {match: b*}, c: {match: c*}}
systems:
"""
OTHERS = [f"  s{name}{k}: {{series: [{{at_least: {k}, of: {name}}}, c{k}]}}\n" for k in (1, 2, 3) for name in "abc"]
LAST = "  z: {series: [{at_least: 2, of: a}, {parallel: b}]}\n"


def test_a_system_has_the_same_bits_alone_as_after_others(tmp_path):
    rng = np.random.default_rng(0)
    starts = 1_735_689_600 + rng.integers(120 * 86_400, size=(12, 8))
    rows = [
        f"{'abc'[unit % 3]}{unit // 3},{at},{at + rng.integers(600, 90_000)}"
        for unit in range(12)
        for at in starts[unit]
    ]
    runs = []
    for name, systems in (("alone", [LAST]), ("among", [*OTHERS, LAST])):
        workspace = Workspace(tmp_path / name)
        workspace.write("log.csv", "\n".join(["asset,start,end", *rows]))
        runs.append(workspace.tables(HEAD + "".join(systems)))
    for table in TABLES:
        alone, among = (run[table].query("name == 'z'").reset_index(drop=True) for run in runs)
        assert len(alone)
        pd.testing.assert_frame_equal(alone, among, check_exact=True, check_dtype=False)
