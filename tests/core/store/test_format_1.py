"""`format-1.zip` is a project as the first release left it, with its logs gone. Every later release must open it.

It has three runs, of which the first is pruned, a failed run, and packed raw rows. Never write it again.
"""

import json
import shutil
from pathlib import Path

import pytest

from tests.support import Workspace

TOTALS = "SELECT name, units, failures, up_h, down_h, planned_h FROM groups ORDER BY name"
EXPECTED = [
    {"name": "pumps", "units": 3, "failures": 3, "up_h": 3 * 1440 - 78 - 24, "down_h": 78, "planned_h": 24},
    {"name": "seals", "units": 3, "failures": 2, "up_h": 900, "down_h": None, "planned_h": None},
]


@pytest.fixture
def released(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format-1.zip"), tmp_path)
    return Workspace(tmp_path)


def test_it_verifies_and_its_runs_read_and_replay(released):
    assert released.command("verify").status == 0
    runs = released.command("runs", "--format", "json").json
    assert [run["status"] for run in runs] == ["pruned", "done", "failed", "done"]
    assert released.command("query", TOTALS, "--format", "json").json == EXPECTED
    assert released.command("diff", "previous", "latest", "--format", "json").json["changed"]["data"]
    assert len(released.command("explain", "pumps", "--format", "json").json["evidence"]["outages"]) == 3
    # A later release may improve an estimate, but what was counted stays.
    replayed = json.loads(released.command("replay", "latest", "--format", "json").out)["tables"]
    counted = [table for table in replayed if table["table"] in ("outages", "spells", "trial_records")]
    assert [(table["only_a"], table["only_b"]) for table in counted] == [(0, 0)] * 3


def test_a_new_run_goes_on_from_its_records(released):
    tables = released.run()
    assert released.command("query", TOTALS, "--format", "json").json == EXPECTED
    assert (tables["demonstrations"].trials[0], tables["demonstrations"].failures[0]) == (20, 1)
    assert released.command("verify").status == 0


def test_its_format_rises_only_with_an_entry_that_the_first_release_cannot_read(released):
    marker = released.folder / "store/format.json"
    assert (released.command("repair").status, json.loads(marker.read_bytes())) == (0, {"format": 1})
    released.write("outlast.yaml", (released.folder / "outlast.yaml").read_text().replace("tickets.csv", "*.txt"))
    assert released.command("erase", "--value", "tickets.csv", "--yes", "--format", "json").json["files"]
    assert (released.command("verify").status, json.loads(marker.read_bytes())) == (0, {"format": 2})
    assert released.command("query", TOTALS, "--format", "json").json == EXPECTED
