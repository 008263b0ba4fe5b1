"""Measures the report for 10,000 assets in 200 groups with 500,000 outages, and the index of 1,000 runs.

Pass a folder as the argument to keep the generated project there, and to reuse it next time.
"""

import importlib
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from outlast.core.analysis.step import Inputs
from outlast.core.database import connect
from outlast.core.sources.project_file import load_project
from outlast.core.store.store import Store
from outlast.core.store.views import create_views, tables_of
from tests.browser import chromium, chromium_path

ASSETS, GROUPS, OUTAGES, RUNS = 10_000, 200, 500_000, 1000
MAX_MEGABYTES, MAX_SECONDS = 5, 10
PROJECT = """\
name: Large fleet
timezone: Europe/Berlin
sources:
  log: {kind: outages, path: outages.parquet, since: 2025-01-01, until: 2026-01-01}
groups:
"""


def write_project(folder):
    rng = np.random.default_rng(0)
    asset = rng.integers(ASSETS, size=OUTAGES)
    start = pd.Timestamp("2025-01-01", tz="UTC") + pd.to_timedelta(rng.integers(364 * 86400, size=OUTAGES), "s")
    log = {
        "asset": [f"host-{number:05}" for number in asset],
        "group": [f"rack-{number % GROUPS:03}" for number in asset],
        "start": start,
        "end": start + pd.to_timedelta(rng.lognormal(7, 1, OUTAGES).astype(int), "s"),
        "cause": [f"cause {number}" for number in rng.geometric(0.1, OUTAGES)],
    }
    folder.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(log).to_parquet(folder / "outages.parquet")
    targets = "".join(f"  rack-{number:03}: {{target: {{availability: 0.997}}}}\n" for number in range(GROUPS))
    (folder / "outlast.yaml").write_text(PROJECT + targets)


@contextmanager
def timed(label):
    wall, processor = time.perf_counter(), time.process_time()
    yield
    print(f"{label}: {time.perf_counter() - wall:.2f} s ({time.process_time() - processor:.2f} s of processor time)")


def measure(project, scratch):
    store = Store(project)
    database = connect()
    files = tables_of(store, store.run())
    for schema in ("main", "previous"):
        create_views(database, files, schema)
    [(as_of,)] = database.execute("SELECT as_of FROM run").fetchall()
    inputs = Inputs(load_project((project / "outlast.yaml").read_text()), as_of, None, database, bytes, project)
    report = scratch / "run-0"
    report.mkdir()

    with timed("summary step, with its imports"):
        importlib.import_module("outlast.core.analysis.summary").analyse(inputs)
    with timed("report folder, with its imports"):
        from outlast.core.report import index, provenance, results, write

        run = provenance.Provenance("run-0", datetime.now().astimezone(), "benchmark", "0" * 64, "0" * 64, {}, [], None)
        write.write_report(results.Results(database, files, files), run, report)
    megabytes = (report / "index.html").stat().st_size / 1e6
    tables = sum(path.stat().st_size for path in (report / "tables").iterdir()) / 1e6
    print(f"page: {megabytes:.2f} MB (limit: {MAX_MEGABYTES} MB); tables: {tables:.0f} MB")

    runs = [f"run-{number}" for number in range(RUNS)]
    for run_id in runs[1:]:
        (scratch / run_id).mkdir()
        (scratch / run_id / "summary.json").hardlink_to(report / "summary.json")
    with timed(f"index of {RUNS:,} runs, with no cache"):
        index.write_index(scratch, runs[:-1])
    with timed("the same on the next night"):
        index.write_index(scratch, runs)

    if chromium_path() is None:
        print("Chromium is not on PATH, so the page was not opened.")
        return megabytes < MAX_MEGABYTES
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1400, "height": 900})
        started = time.perf_counter()
        page.goto((report / "index.html").as_uri())
        page.screenshot()
        seconds = time.perf_counter() - started
    print(f"loaded and painted in Chromium: {seconds:.2f} s (limit: {MAX_SECONDS} s)")
    return megabytes < MAX_MEGABYTES and seconds < MAX_SECONDS


def main():
    with tempfile.TemporaryDirectory() as scratch:
        project = Path(sys.argv[1] if sys.argv[1:] else f"{scratch}/project").absolute()
        if not (project / "reports").exists():
            write_project(project)
            subprocess.run([sys.executable, "-m", "outlast", "run", "--direct", "-p", project], check=True)
        sys.exit(0 if measure(project, Path(scratch)) else 1)


if __name__ == "__main__":
    main()
