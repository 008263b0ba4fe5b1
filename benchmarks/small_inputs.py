"""The cost of many small things: `python -m benchmarks.small_inputs [--beside FOLDER] [CASE ...]`.

Each measurement is a whole new process, from Python's start to the finished report, and its tables are checked. FOLDER
is a checkout of another version of Outlast, on which the sources, the systems and the demo are timed too.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import duckdb
import numpy as np

from outlast.core.store.store import Store

OUTAGES, SOURCES, SIZE = 300, 100, 1_000_000
SYSTEMS, GROUPS, UNITS = 200, 20, 4
START, YEAR = 1_735_689_600, 365 * 86_400
SOURCE = "  log{0}: {{kind: outages, path: 'log{0}/*.csv', since: 2025-01-01, until: {1}}}\n"
MODELS = f"""
systems:
  fleet: {{at_least: {SIZE - 1}, of: all}}
vitality:
  output: {{stages: {{only: {{units: [{{of: all, capacity: 1}}]}}}}, demand: {SIZE - 1}}}
"""


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_gb: float


def write_project(folder, rows, *, sources=1, files=1, until="2025-04-01", rest=""):
    for number in range(files):
        path = folder / f"log{number % sources}" / f"{number}.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("asset,start,end\n" + "".join(rows[number::files]))
    listed = "".join(SOURCE.format(number, until) for number in range(sources))
    (folder / "outlast.yaml").write_text(f"sources:\n{listed}{rest}")
    return folder


def write_fleet(folder, *, size=SOURCES, models="", **layout):
    rows = [f"a{n % SOURCES},{(start := START + 20_000 * n)},{start + 600 + 200 * (n % 150)}\n" for n in range(OUTAGES)]
    return write_project(folder, rows, rest=f"groups:\n  all: {{match: '*', size: {size}}}\n{models}", **layout)


def write_systems(folder, systems=SYSTEMS):
    """Each unit fails about once a month for a year. No two systems have the same three groups."""
    rng, rows = np.random.default_rng(1), []
    for group in range(GROUPS):
        for unit in range(UNITS):
            for start in np.sort(rng.integers(START, START + YEAR, rng.poisson(12))):
                rows.append(f"g{group}-{unit},{start},{start + 60 + int(rng.exponential(8 * 3600))}\n")
    lines = ["groups:", *(f"  g{group}: {{match: 'g{group}-*', size: {UNITS}}}" for group in range(GROUPS)), "systems:"]
    for number in range(systems):
        step = 1 + number // GROUPS
        a, b, c = (f"g{(number + offset) % GROUPS}" for offset in (0, step, step + 1 + step % 3))
        lines.append(
            f"  s{number}: {{series: [{{at_least: 3, of: {a}}}, {{at_least: 2, of: {b}}}, {{parallel: {c}}}]}}"
        )
    return write_project(folder, rows, until="2026-01-01", rest="\n".join(lines) + "\n")


def measure(name, folder, expected, checkout=None, command="run"):
    """The cost of a first run. `expected` has the number of rows of some tables."""
    for made in ("store", "reports"):
        shutil.rmtree(folder / made, ignore_errors=True)
    environment = os.environ | {"PYTHONPATH": str((checkout or Path(__file__).parents[1]).absolute())}
    began, arguments = time.perf_counter(), [sys.executable, "-m", "outlast", command, "-p", ".", "--direct"]
    with subprocess.Popen(arguments, cwd=folder, env=environment, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    cost = Cost(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6)
    if status:
        sys.exit(f"{name} failed")
    for table, rows in expected.items():
        paths = [str(folder / path) for path in Store(folder).run()["tables"][table]]
        if (found := len(duckdb.read_parquet(paths))) != rows:
            sys.exit(f"{name}: the table {table} has {found} rows, and not {rows}")
    print(f"{name:36}{cost.wall_s:7.1f} s {cost.cpu_s:7.1f} s of CPU {cost.peak_gb:6.2f} GB", flush=True)
    return cost


def compare(ours, other):
    time, cpu, memory = (first / second for first, second in zip(ours, other, strict=True))
    print(f"{'  ratio':36}{time:8.2f}× {cpu:7.2f}×{'':7}{memory:6.2f}×", flush=True)


def beside_other(name, folder, expected, checkout, command="run"):
    ours = measure(name, folder, expected, command=command)
    if checkout:
        if command == "demo":
            (folder := folder / "other").mkdir()
        compare(ours, measure("  the other version", folder, expected, checkout, command))


def files(folder, _):
    many = measure(f"{OUTAGES} files", write_fleet(folder / "many", files=OUTAGES), {"outages": OUTAGES})
    compare(many, measure("  the same rows in one", write_fleet(folder / "one"), {"outages": OUTAGES}))


def size(folder, _):
    for name, models in ((f"a group of {SIZE:,}", ""), ("and a system and a vitality model", MODELS)):
        large = write_fleet(folder / f"large{len(models)}", size=SIZE, models=models)
        small = write_fleet(folder / f"small{len(models)}", models=models.replace(str(SIZE - 1), str(SOURCES - 1)))
        cost = measure(name, large, {"outages": OUTAGES, "assets": SIZE})
        compare(cost, measure(f"  a group of {SOURCES}", small, {"outages": OUTAGES, "assets": SOURCES}))


def sources(folder, checkout):
    project = write_fleet(folder, sources=SOURCES, files=SOURCES)
    beside_other(f"{SOURCES} sources", project, {"outages": OUTAGES}, checkout)


def systems(folder, checkout):
    beside_other(f"{SYSTEMS} systems", write_systems(folder), {"systems": SYSTEMS}, checkout)


def demo(folder, checkout):
    folder.mkdir()
    beside_other("the demo", folder, {"run": 1}, checkout, "demo")


def main():
    cases = {case.__name__: case for case in (files, size, sources, systems, demo)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, metavar="FOLDER")
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"some of {', '.join(cases)}; by default, all")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in options.cases or cases:
            cases[name](Path(folder, name), options.beside)


if __name__ == "__main__":
    main()
