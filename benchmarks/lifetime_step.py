"""CPU time of the lifetimes step on simulated logs: python -m benchmarks.lifetime_step"""

import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import outlast
from outlast.core.analysis import lifetimes

PROJECT = "sources: {log: {kind: outages, path: log.parquet, since: 2020-01-01, until: 2023-01-01}}"
HOURS = 3 * 8760


def write_project(folder, assets, outages, groups):
    random = np.random.default_rng(0)
    asset = random.integers(assets, size=outages)
    start = pd.Timestamp("2020-01-01") + pd.to_timedelta(random.integers(HOURS * 3600, size=outages), "s")
    end = start + pd.to_timedelta(random.lognormal(8, 1, outages).round(), "s")
    names = {"asset": np.char.add("a", asset.astype(str)), "group": np.char.add("g", (asset % groups).astype(str))}
    pd.DataFrame(names | {"start": start, "end": end}).to_parquet(folder / "log.parquet")
    (folder / "outlast.yaml").write_text(PROJECT)


def step_seconds(assets, outages, groups):
    analyse, spent = lifetimes.analyse, []

    def timed(inputs):
        started = time.process_time()
        results = analyse(inputs)
        spent.append(time.process_time() - started)
        return results

    with tempfile.TemporaryDirectory() as folder, mock.patch.object(lifetimes, "analyse", timed):
        write_project(Path(folder), assets, outages, groups)
        outlast.run(folder)
    return sum(spent)


if __name__ == "__main__":
    for size in (10_000, 500_000, 1), (10_000, 500_000, 200), (10_000, 100_000, 2000):
        print("{:,} assets, {:,} outages, {:,} groups:".format(*size), f"{step_seconds(*size):.2f} s", flush=True)
