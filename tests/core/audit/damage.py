"""Damages a project's store, for the tests and the benchmark of `outlast repair`."""

import shutil

from outlast.core.audit.verify import verify
from outlast.core.store.store import Store
from tests.support import Workspace

PROJECT = """
sources:
  log: {kind: outages, path: "logs/*.csv", since: 2024-01-01, until: 2024-03-01}
groups:
  pumps: {match: "*", size: 2}
"""
HEADER = "asset,start,end\n"
TOTALS = "SELECT failures, down_h FROM groups"
READERS = [
    ("query", TOTALS),
    ("query", "SELECT down_h FROM history('groups') ORDER BY run_id"),
    ("explain", "pumps"),
    ("diff", "previous", "latest"),
    ("replay", "latest"),
]


def outage(day, hours):
    return f"p{day % 2},2024-01-{day:02} 00:00,2024-01-{day:02} {hours:02}:00\n"


def two_nights(folder):
    """Outages of 1 and 2 hours, whose raw rows are packed; one of 4 hours in a grown file; and an unread one of 8."""
    workspace = Workspace(folder)
    workspace.write("logs/a.csv", HEADER + outage(1, 1))
    workspace.write("logs/b.csv", HEADER + outage(2, 2))
    workspace.run(PROJECT)
    assert workspace.command("prune").status == 0
    workspace.write("logs/b.csv", HEADER + outage(2, 2) + outage(3, 4))
    workspace.run()
    workspace.write("logs/b.csv", HEADER + outage(2, 2) + outage(3, 4) + outage(4, 8))
    return workspace


def copy_of(workspace, folder):
    shutil.rmtree(folder, ignore_errors=True)
    return Workspace(shutil.copytree(workspace.folder, folder, symlinks=True))


def stored_names(workspace):
    paths = (path for area in ("store", "reports") for path in (workspace.folder / area).rglob("*"))
    return sorted(p.relative_to(workspace.folder).as_posix() for p in paths if p.is_file() and p.stat().st_size)


def state_on_disk(workspace):
    """The next command deletes a work folder, all but its markers, so the rest of one cannot matter."""
    names = [
        name
        for name in stored_names(workspace)
        if (name.count("/") == 3 and name.endswith(".json")) or "/work/" not in name
    ]
    return frozenset((name, hash((workspace.folder / name).read_bytes())) for name in names)


def flip(path, bit):
    content = bytearray(path.read_bytes())
    content[bit // 8 % len(content)] ^= 1 << bit % 8
    path.write_bytes(content)


def empty(workspace, *patterns):
    """Damage that no search for one bit can undo. Returns each file's former content."""
    paths = [path for pattern in patterns for path in workspace.folder.glob(pattern) if path.is_file()]
    assert paths
    before = {path: path.read_bytes() for path in paths}
    for path in paths:
        path.write_bytes(b"")
    return before


def is_right_or_refused(ended, right):
    return (ended.status, ended.out) == (0, right) or (ended.status, ended.out, "store" in ended.err) == (1, "", True)


def check_next_run(workspace):
    """The run gives the right totals or refuses. Returns whether it ran."""
    ended = workspace.command("run", "--direct")
    if ended.status == 0:
        assert workspace.command("query", TOTALS, "--format", "json").json == [{"failures": 4, "down_h": 15}]
    else:
        assert (ended.status, "outlast repair" in ended.err or "Upgrade Outlast" in ended.err) == (1, True), ended
    return ended.status == 0


def check_repair_finishes(workspace):
    ended = workspace.command("repair")
    assert ended.status == 0, ended
    assert verify(workspace.folder).problems == []
    assert not list(Store(workspace.folder).work.iterdir())
