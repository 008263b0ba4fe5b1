import gzip
import random
import shutil
from datetime import datetime, timedelta

from tests.support import Workspace, assert_same_tables

PROJECT = """
sources:
  log: {kind: events, path: "logs/events*", since: 2024-01-01, until: 2024-01-31}
  works: {kind: maintenance, path: logs/works.csv}
groups:
  nodes: {match: "*", size: 12}
systems:
  cluster: {at_least: 11, of: nodes}
"""
HEADER = "asset,time,state,problem\n"


def arrivals(rng):
    """Each night's new lines; one in ten comes some nights late."""
    nights = [[] for _ in range(30)]
    for start in rng.sample(range(29 * 24), 90):
        asset, problem = f"node-{rng.randrange(10)}", rng.choice(["disk", "link"])
        for hour, state in ((start, "down"), (start + rng.uniform(0.1, 20), "up")):
            night = min(29, int(hour // 24) + (rng.randrange(1, 6) if rng.random() < 0.1 else 0))
            nights[night].append(f"{asset},{datetime(2024, 1, 1) + timedelta(hours=hour):%F %T},{state},{problem}\n")
    return nights


def test_thirty_nights_end_as_one_run_over_the_final_files(workspace, tmp_path):
    log = workspace.write("logs/events.csv", HEADER)
    workspace.write("logs/works.csv", "asset,start,end\nnode-1,2024-01-03,2024-01-20\n")
    for night, lines in enumerate(arrivals(random.Random(5))):
        with log.open("a") as file:
            file.writelines(lines)
        if night % 7 == 6:
            for old in workspace.folder.glob("logs/events-*.csv"):
                old.with_suffix(".csv.gz").write_bytes(gzip.compress(old.read_bytes()))
                old.unlink()
            log.rename(log.with_name(f"events-{night}.csv"))
            log.write_text(HEADER)
        if night == 17:
            workspace.write("logs/works.csv", "asset,start,end\nnode-2,2024-01-03,2024-01-05\n")
        # Only the records and their pairs carry over from night to night, so most nights need compute nothing.
        run = {9: workspace.totals, 20: workspace.totals, 29: workspace.tables}.get(night, workspace.ingest)
        nightly = run(PROJECT, as_of=datetime(2024, 1, 2) + timedelta(days=night))
    at_once = Workspace(tmp_path / "at-once")
    shutil.copytree(workspace.folder / "logs", at_once.folder / "logs")
    expected = at_once.tables(PROJECT)
    assert expected["groups"].failures[0] > 70
    assert_same_tables(nightly, expected)
    assert workspace.command("replay", "latest").status == 0
