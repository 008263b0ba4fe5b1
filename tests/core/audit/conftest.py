import shutil

import pytest

from tests.support import Workspace

PROJECT = """
sources:
  log: {kind: outages, path: "logs/*.csv", since: 2024-01-01, until: 2024-03-01}
  bench: {kind: trials, path: bench.csv}
groups:
  pumps: {match: "*", size: %d}
systems:
  trip: {open_psa: trip.xml}
demonstrations:
  valve: {require: 0.5}
"""
TREE = """
<opsa-mef>
<define-fault-tree name="t">
<define-gate name="top"><or><basic-event name="a"/><basic-event name="b"/></or></define-gate>
</define-fault-tree>
<model-data><define-basic-event name="a"><float value="0.1"/></define-basic-event>
<define-basic-event name="b"><float value="0.2"/></define-basic-event></model-data>
</opsa-mef>
"""


@pytest.fixture(scope="session")
def _three_nights(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("nights"))
    workspace.write("trip.xml", TREE)
    workspace.write("bench.csv", "item,trials,failures\nvalve,20,1\n")
    workspace.write("logs/jan.csv", "asset,start,end,cause\np1,2024-01-02,2024-01-03,seal\n")
    workspace.run(PROJECT % 3)
    workspace.write("logs/feb.csv", "asset,start,end,cause\np2,2024-02-02,2024-02-04,motor\n")
    workspace.run()
    workspace.write("outlast.yaml", "horizon: soon")
    assert workspace.command("run", "--direct").status == 2
    workspace.run(PROJECT % 4)
    return workspace.folder


@pytest.fixture
def nights(_three_nights, tmp_path):
    """A project after a first run, a run with new data, a failed run, and a run with a changed project file."""
    return Workspace(shutil.copytree(_three_nights, tmp_path / "moved", symlinks=True))


@pytest.fixture
def run_ids(nights):
    return [run["id"] for run in nights.command("runs", "--format", "json").json if run["status"] == "done"]
