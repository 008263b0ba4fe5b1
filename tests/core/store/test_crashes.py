import re
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and SIGKILL")


@pytest.fixture(scope="module")
def victim(tmp_path_factory):
    from tests.core.store.crashes import Victim

    victim = Victim(tmp_path_factory.mktemp("crashes"))
    yield victim
    victim.close()


def places(victim):
    """Where in the code each write, sync and rename is."""
    found = victim.strike("kill", 0)[1]["places"]
    assert len(found) > 50
    return found


def test_a_run_killed_at_each_write_sync_and_rename(victim):
    """One run gives the files at every point. Real kills at some of the points show that they leave the same."""
    from tests.core.store.crashes import state_of

    def committed(workspace):
        """Threads write in the work folder in no fixed order."""
        return [name for name in state_of(workspace) if "'work'" not in name]

    copies = victim.copies()
    assert len(copies) > 50
    for point in range(len(copies), 0, -len(copies) // 6):
        workspace, ended = victim.strike("kill", point)
        assert (ended["status"], committed(workspace)) == ("killed", committed(copies[point - 1])), point
    for workspace in copies:
        victim.check(workspace)
    assert len(victim.recovered & set(map(state_of, copies))) > 8


def test_a_disk_that_fills_in_each_function_that_writes_syncs_or_renames(victim):
    """Each chain of calls is struck at its first write and its last sync, a loop at its last turn.

    The benchmark strikes every turn of every line.
    """
    points = {}
    for place, last_turn in {place: point for point, place in enumerate(places(victim), 1)}.items():
        calls = tuple(re.findall(r"'(.*?)'", place))
        if calls not in points or calls[0] == "sync":
            points[calls] = last_turn
    assert len(points) > 25
    for point in points.values():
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
