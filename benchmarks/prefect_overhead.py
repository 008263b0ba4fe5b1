"""What Prefect adds to a run of the demo: `python -m benchmarks.prefect_overhead [REPEATS]`."""

import os
import resource
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from outlast.core.store.store import Store
from tests.operation import prefect_server

PLAIN_CALL = "import sys; from outlast.flows import nightly; nightly(sys.argv[1])"


def cpu_s():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def timed(environment, *arguments):
    wall, cpu = time.perf_counter(), cpu_s()
    subprocess.run([sys.executable, *map(str, arguments)], env=environment, check=True, capture_output=True)
    return time.perf_counter() - wall, cpu_s() - cpu


def tables(project):
    run = Store(project).run()
    return {name: [run["files"][part] for part in parts] for name, parts in run["tables"].items()}


def main(repeats=3):
    with TemporaryDirectory() as temporary:
        folder, project = Path(temporary), Path(temporary) / "demo"
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")} | {
            "PREFECT_HOME": str(folder / "prefect"),
            "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
            "DO_NOT_TRACK": "1",
        }
        run = ["-m", "outlast", "run", "-p", project]
        timed(environment, "-m", "outlast", "demo", project, "--direct")
        expected, direct = tables(project), None

        def measure(label, times, environment, *arguments):
            wall, cpu = map(median, zip(*(timed(environment, *arguments) for _ in range(times)), strict=True))
            assert tables(project) == expected, label
            print(f"{label:48} {wall:6.1f} {cpu:6.1f} {wall - (direct or wall):6.1f}", flush=True)
            return wall

        print(f"{'seconds, the median of ' + str(repeats):48} {'wall':>6} {'CPU':>6} {'added':>6}")
        direct = measure("run --direct", repeats, environment, *run, "--direct")
        measure("run, embedded server, first time", 1, environment, *run)
        measure("run, embedded server", repeats, environment, *run)
        measure("nightly() from Python, Prefect's own server", repeats, environment, "-c", PLAIN_CALL, project)
        with prefect_server(folder, environment) as url:
            measure("run, running server (its CPU not counted)", repeats, environment | {"PREFECT_API_URL": url}, *run)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
