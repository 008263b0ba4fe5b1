"""A whole run over a large event log, beside bare DuckDB: `python -m benchmarks.fleet [--large]`.

Each asset reports its state 1,000 times at uneven intervals, and goes down about 50 times.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import duckdb

REPORTS_OF_AN_ASSET = 1000
PROJECT = """
sources:
  fleet: {kind: events, path: "logs/*.csv", since: 2020-01-01}
"""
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


def measured(folder, *arguments):
    """Seconds, and the peak memory in GB, of a new Python process."""
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *arguments], cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - began, usage.ru_maxrss / 1e6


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


def one_round(folder, assets):
    for stale in ("store", "reports"):
        shutil.rmtree(folder / stale, ignore_errors=True)
    (folder / "logs/night.csv").unlink(missing_ok=True)
    run = ["-m", "outlast", "run", "--direct"]
    bare, whole = measured(folder, "-c", BARE), measured(folder, *run)
    outages = check_same_answer(folder)
    write_events(folder / "logs/night.csv", assets, REPORTS_OF_AN_ASSET, REPORTS_OF_AN_ASSET * 101 // 100)
    night = measured(folder, *run)
    measured(folder, "-c", BARE)
    check_same_answer(folder)
    query = measured(folder, "-m", "outlast", "query", "SELECT name, availability FROM groups")
    return outages, bare, whole, night, query, measured(folder, "-m", "outlast", "--help")


def compare(assets, rounds):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "outlast.yaml").write_text(PROJECT)
        write_events(folder / "logs/history.csv", assets, 0, REPORTS_OF_AN_ASSET)
        outages, *runs = zip(*(one_round(folder, assets) for _ in range(rounds)), strict=True)
    bare, whole, night, query, usage = (statistics.median(seconds for seconds, _ in each) for each in runs)
    print(f"{assets * REPORTS_OF_AN_ASSET:,} events, {assets:,} assets, {outages[0]:,} outages; median of {rounds}")
    print(f"  bare DuckDB   {bare:6.1f} s  {max(gb for _, gb in runs[0]):.2f} GB")
    print(
        f"  run --direct  {whole:6.1f} s  {max(gb for _, gb in runs[1]):.2f} GB  {whole / bare:.2f} times bare DuckDB"
    )
    print(
        f"  a night of 1 %{night:6.1f} s  {max(gb for _, gb in runs[2]):.2f} GB  {night / whole:.0%} of the whole run"
    )
    print(f"  query {query:.2f} s, --help {usage:.2f} s", flush=True)
    return whole


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true", help="also 100 million events, which need 10 GB of disk")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    small = compare(10_000, options.rounds)
    if options.large:
        print(f"  the whole run took {compare(100_000, 1) / small:.1f} times as long as at a tenth of the size")


if __name__ == "__main__":
    main()
