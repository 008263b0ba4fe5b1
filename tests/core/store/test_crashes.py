import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and SIGKILL")


@pytest.fixture
def victim(tmp_path):
    from tests.core.store.crashes import Victim

    victim = Victim(tmp_path)
    yield victim
    victim.close()


def every_point(victim):
    points = victim.strike("kill", 0)[1]["points"]
    assert points > 50
    return range(1, points + 1)


def test_a_run_killed_at_each_write_sync_and_rename(victim):
    for point in every_point(victim):
        workspace, ended = victim.strike("kill", point)
        assert ended["status"] == "killed", point
        victim.check(workspace)
    assert len(victim.recovered) > 8


def test_a_disk_that_fills_at_each_write_sync_and_rename(victim):
    for point in every_point(victim):
        workspace, ended = victim.strike("full", point)
        assert ended["status"] == 0 or "Free some space" in ended["message"], (point, ended)
        victim.check(workspace)


def test_a_killed_run_is_listed_by_the_next(victim):
    workspace, _ = victim.strike("kill", 20)
    workspace.run()
    runs = workspace.command("runs", "--format", "json").json
    assert [(run["status"], run["error"]) for run in runs[1:]] == [
        ("failed", "The run was interrupted."),
        ("done", None),
    ]
