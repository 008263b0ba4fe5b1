"""Times a whole run on a large event log, compared with DuckDB alone: `python -m benchmarks.fleet [--large]`.

Each asset reports its state 1,000 times at uneven intervals, and goes down about 50 times.
"""

import argparse
import contextlib
import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import duckdb

EVENTS_PER_ASSET = 1000
PROJECT = """
sources:
  fleet: {kind: events, path: "logs/*.csv", since: 2020-01-01}
"""
LOW_MEMORY = "engine: {memory_limit: 128MB}"
RUN = ("-m", "outlast", "run", "--direct")
EVENTS = """
COPY (
    SELECT
        printf('node-%06d', asset) AS asset,
        TIMESTAMP '2020-01-01' + to_seconds(turn * 86400 + hash(asset, turn, 1) % 86400) AS time,
        CASE WHEN hash(asset, turn) % 1000 < 53 THEN 'down' ELSE 'up' END AS state,
        'rack-' || asset % 200 AS "group"
    FROM (SELECT i % {assets} AS asset, i // {assets} AS turn FROM range({assets} * {first}, {assets} * {last}) AS t(i))
) TO '{path}'
"""
BARE = """
import json, sys, duckdb
database = duckdb.connect(config={"autoinstall_known_extensions": False, "autoload_known_extensions": False})
database.execute("COPY (FROM read_csv('logs/*.csv')) TO 'events.parquet'")
database.execute('''
    COPY (
        WITH changes AS (
            FROM 'events.parquet' QUALIFY state <> lag(state, 1, 'up') OVER (PARTITION BY asset ORDER BY time)
        )
        SELECT asset, state, time AS start_time, lead(time) OVER (PARTITION BY asset ORDER BY time) AS end_time
        FROM changes
    ) TO 'intervals.parquet'
''')
"""
BARE_ANSWER = """
SELECT count(*), sum(epoch(coalesce(end_time, (SELECT max(time) FROM '{0}/events.parquet')) - start_time)) / 3600
FROM '{0}/intervals.parquet' WHERE state = 'down'
"""


def peaks_of_children(process_id):
    """The peak memory so far, in GB, of each process that this one has started."""
    peaks = {}
    with contextlib.suppress(OSError, TypeError):
        for listing in Path(f"/proc/{process_id}/task").glob("*/children"):
            for child in listing.read_text().split():
                peaks[child] = int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{child}/status").read_text())[1]) / 1e6
    return peaks


def measured(folder, *arguments):
    """Seconds of a new Python process, and the sum of its own and its helpers' peak memory, in GB."""
    began, helpers, ended = time.perf_counter(), {}, threading.Event()
    process = subprocess.Popen(
        [sys.executable, *arguments], cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )

    def watch():
        while not ended.wait(0.5):
            helpers.update(peaks_of_children(process.pid))

    threading.Thread(target=watch, daemon=True).start()
    _, status, usage = os.wait4(process.pid, 0)
    ended.set()
    assert status == 0, arguments
    return time.perf_counter() - began, usage.ru_maxrss / 1e6 + sum(helpers.values())


def write_events(path, assets, first, last):
    path.parent.mkdir(exist_ok=True)
    sql = EVENTS.format(assets=assets, first=first, last=last, path=path)
    subprocess.run(
        [sys.executable, "-c", "import sys, duckdb; duckdb.execute(sys.argv[1])", sql], check=True, capture_output=True
    )


def check_same_answer(folder):
    sql = "SELECT sum(failures) AS failures, sum(down_h) AS down_h FROM groups"
    arguments = [sys.executable, "-m", "outlast", "query", sql, "--format", "json", "-p", folder]
    [ours] = json.loads(subprocess.check_output(arguments))
    [(failures, down_h)] = duckdb.sql(BARE_ANSWER.format(folder)).fetchall()
    assert ours["failures"] == failures, (ours, failures)
    assert abs(ours["down_h"] / down_h - 1) < 1e-9, (ours, down_h)
    return failures


def whole_run(folder, settings=""):
    for stale in ("store", "reports"):
        shutil.rmtree(folder / stale, ignore_errors=True)
    (folder / "outlast.yaml").write_text(PROJECT + settings)
    return measured(folder, *RUN)


def one_round(folder, assets):
    (folder / "logs/night.csv").unlink(missing_ok=True)
    timings = {"bare DuckDB": measured(folder, "-c", BARE), "whole run": whole_run(folder)}
    check_same_answer(folder)
    write_events(folder / "logs/night.csv", assets, EVENTS_PER_ASSET, EVENTS_PER_ASSET * 101 // 100)
    timings["night"] = measured(folder, *RUN)
    measured(folder, "-c", BARE)
    check_same_answer(folder)
    timings["query"] = measured(folder, "-m", "outlast", "query", "SELECT name, availability FROM groups")
    return timings | {"--help": measured(folder, "-m", "outlast", "--help")}


def compare(assets, rounds, *, low_memory):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_events(folder / "logs/history.csv", assets, 0, EVENTS_PER_ASSET)
        timings = [one_round(folder, assets) for _ in range(rounds)]
        print(
            f"{assets * EVENTS_PER_ASSET:,} events, {assets:,} assets; median time of {rounds} rounds, and peak memory"
        )
        seconds = {work: statistics.median(each[work][0] for each in timings) for work in timings[0]}
        for work in seconds:
            print(f"  {work:12} {seconds[work]:6.2f} s  {max(each[work][1] for each in timings):.2f} GB")
        for work, baseline in ("whole run", "bare DuckDB"), ("night", "bare DuckDB"):
            ratios = ", ".join(f"{each[work][0] / each[baseline][0]:.2f}" for each in timings)
            print(f"  {work} / {baseline}: {seconds[work] / seconds[baseline]:.2f} (by round: {ratios})", flush=True)
        if low_memory:
            print(
                "  whole run with DuckDB limited to 128 MB: {:.1f} s, {:.2f} GB".format(*whole_run(folder, LOW_MEMORY))
            )
        print(f"  both gave the same answer, with {check_same_answer(folder):,} outages after the night", flush=True)
    return seconds["whole run"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true", help="also 100 million events, which need 10 GB of disk")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    small = compare(10_000, options.rounds, low_memory=True)
    if options.large:
        large = compare(100_000, 1, low_memory=False)
        print(f"  the whole run took {large / small:.1f} times as long as at a tenth of the size")


if __name__ == "__main__":
    main()
