"""`format-2.zip` is a project after an erasure and a repair, with its logs gone. Never write it again."""

import shutil
from pathlib import Path

from tests.core.audit.erasure import EXPECTED, holders, totals


def test_it_verifies_and_reads_and_a_new_run_goes_on_from_it(workspace):
    shutil.unpack_archive(Path(__file__).with_name("format-2.zip"), workspace.folder)
    assert workspace.command("verify").status == 0
    runs = workspace.command("runs", "--format", "json").json
    assert [run["status"] for run in runs] == ["done", "failed", "done", "erased", "repaired"]
    assert totals(workspace) == EXPECTED
    assert workspace.command("explain", "erased-1 laptop", "--run", "previous").status == 0
    workspace.tables()
    assert (totals(workspace), holders(workspace), workspace.command("verify").status) == (EXPECTED, [], 0)
