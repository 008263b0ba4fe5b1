"""Many unnamed units are analysed through a stand-in, and must give the tables that they give one by one."""

import numpy as np
import pandas as pd
import pytest

from outlast.core.analysis.timelines import unnamed
from outlast.core.tables import all_tables
from tests.support import Workspace

START, DAY = 1_735_689_600, 86_400
WINDOW = "since: 2025-01-01, until: 2025-07-01"
PROJECT = f"""
horizon: 14d
sources:
  log: {{kind: outages, path: log.csv, {WINDOW}, attributes: [make]}}
  lost: {{kind: outages, path: lost.csv, {WINDOW}, repairable: false}}
groups:
  pumps:
    match: p*
    size: 90
    costs: {{failure: 900, planned: 40}}
    spares: {{lead_time: 10d}}
    target: {{availability: 0.99, window: 30d}}
  seals: {{match: s*, size: 70, costs: {{failure: 900, planned: 10}}}}
  idle: {{match: i*, size: 25}}
maintenance:
  - {{cron: "0 2 1 * *", duration: 5h, assets: ["p*"]}}
  - {{cron: "0 2 9 * *", duration: 9h, assets: ["pumps (unnamed 4*"]}}
systems:
  most: {{at_least: 88, of: pumps}}
  sealed: {{series: [{{at_least: 30, of: seals}}, "pumps (unnamed 10)"]}}
vitality:
  flow: {{demand: 88, stages: {{pumping: {{units: [{{of: pumps, capacity: 1}}]}}}}}}
"""
SIMULATED = ("outlook", "outlook_backtests")


def write_logs(workspace):
    rng, rows = np.random.default_rng(4), []
    storms = START + rng.integers(180 * DAY, size=6)
    for pump in range(20):
        times = [*(START + rng.integers(180 * DAY, size=25 if pump == 0 else 3)), *storms[rng.random(6) < 0.3]]
        for start in times:
            rows.append(f"p{pump},{start},{start + rng.integers(3600, DAY)},{rng.choice(['leak', 'wear'])},m{pump % 2}")
    workspace.write("log.csv", "asset,start,end,cause,make\n" + "\n".join(rows))
    lost = [f"s{n},{START + int(180 * DAY * age)}," for n, age in enumerate(rng.random(30) ** 0.3)]
    workspace.write("lost.csv", "asset,start,end\n" + "\n".join(lost))


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    found = {}
    for min_alike in (5, 1000):
        workspace = Workspace(tmp_path_factory.mktemp("like"))
        write_logs(workspace)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(unnamed, "MIN_ALIKE", min_alike)
            found[workspace.folder] = workspace.tables(PROJECT)
    return found


def in_order(tables, name):
    key = list(all_tables()[name].key)
    return tables[name].sort_values(key, ignore_index=True) if key else tables[name]


def test_only_the_large_sets_have_copies(runs):
    copied = [{path.name for path in folder.rglob("*-copies.parquet")} for folder in runs]
    assert {name.partition(".")[0] for name in copied[0]} == {"assets", "asset_totals", "intervals", "spells"}
    assert not copied[1]


@pytest.mark.parametrize("name", sorted(all_tables().keys() - {*SIMULATED, "replacements_due"}))
def test_a_table_is_the_same_with_stand_ins(runs, name):
    pd.testing.assert_frame_equal(*(in_order(tables, name) for tables in runs.values()), rtol=1e-5, atol=1e-9)


def test_the_same_number_of_units_is_due(runs):
    ours, theirs = (tables["replacements_due"].groupby("name")["units"].sum().to_dict() for tables in runs.values())
    assert ours == theirs != {}


def test_the_outlook_is_the_same_but_for_the_numbering_of_units(runs):
    ours, theirs = (in_order(tables, "outlook") for tables in runs.values())
    exact = ["name", "state", "units", "units_down", "units_unknown", "spare_failures", "backtests", "baseline_loss_h"]
    pd.testing.assert_frame_equal(ours[exact], theirs[exact])
    assert ours["shortfall_h_mean"].notna().sum() >= 3
    np.testing.assert_allclose(ours["shortfall_h_mean"], theirs["shortfall_h_mean"], rtol=0.1)
