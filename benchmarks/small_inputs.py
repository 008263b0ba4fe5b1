"""The cost of each file and each source: `python -m benchmarks.small_inputs [--beside FOLDER]`.

The same 300 outages are read from one file, from 300 files, and from 100 sources. Each measurement is a whole new
process, from Python's start to the finished report, and must find every outage. FOLDER is a checkout of another version
of Outlast, on which the 100 sources are timed too.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import duckdb

from outlast.core.store.store import Store

OUTAGES = 300
SOURCES = 100
SOURCE = "  log{0}: {{kind: outages, path: 'log{0}/*.csv', since: 2025-01-01, until: 2025-04-01}}\n"


def write_project(folder, sources, files):
    rows = [f"a{n % SOURCES},{(start := 1_735_689_600 + 20_000 * n)},{start + 600}\n" for n in range(OUTAGES)]
    for number in range(files):
        path = folder / f"log{number % sources}" / f"{number}.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("asset,start,end\n" + "".join(rows[number::files]))
    groups = "groups:\n  all: {match: '*', size: 100}\n"
    (folder / "outlast.yaml").write_text("sources:\n" + "".join(map(SOURCE.format, range(sources))) + groups)
    return folder


def measure(name, folder, checkout=None):
    """Wall and CPU seconds of a first run."""
    for made in ("store", "reports"):
        shutil.rmtree(folder / made, ignore_errors=True)
    environment = os.environ | ({"PYTHONPATH": str(checkout.absolute())} if checkout else {})
    began = time.perf_counter()
    command = [sys.executable, "-c", "import outlast; outlast.run('.')"]
    with subprocess.Popen(command, cwd=folder, env=environment) as process:
        _, status, usage = os.wait4(process.pid, 0)
    wall, cpu = time.perf_counter() - began, usage.ru_utime + usage.ru_stime
    if status:
        sys.exit(f"{name} failed")
    paths = [str(folder / path) for path in Store(folder).run()["tables"]["outages"]]
    if (found := len(duckdb.read_parquet(paths))) != OUTAGES:
        sys.exit(f"{name}: the run found {found} outages")
    print(f"{name:30}{wall:7.1f} s {cpu:7.1f} s of CPU", flush=True)
    return wall, cpu


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, metavar="FOLDER")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        one = measure("one file", write_project(Path(name, "one"), 1, 1))
        many = measure(f"{OUTAGES} files", write_project(Path(name, "files"), 1, OUTAGES))
        print(f"the files take {many[0] / one[0]:.1f} times as long as one, and {many[1] / one[1]:.1f} times the CPU")
        project = write_project(Path(name, "sources"), SOURCES, SOURCES)
        _, ours = measure(f"{SOURCES} sources", project)
        if options.beside:
            _, theirs = measure(f"{SOURCES} sources, other version", project, options.beside)
            print(f"the sources take {ours / theirs:.2f} of the other version's CPU")


if __name__ == "__main__":
    main()
