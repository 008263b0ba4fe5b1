"""Time and memory to read rows from PostgreSQL into the store, against COPY: `python -m benchmarks.database [ROWS]`."""

import multiprocessing
import os
import re
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import psycopg

from outlast.core.pipeline.ingest import sources_of
from outlast.core.pipeline.ingest.queries import QueryRequest, query_rows
from outlast.core.pipeline.job import open_job
from outlast.core.store.catalog import Catalog
from tests.postgres import programs, running_postgres

REPEATS = 3
ADD_ROWS = """
INSERT INTO orders
SELECT i, 'node-' || abs(hashint8(i)) % 10000, at, at + INTERVAL '1 s' * (60 + abs(hashint8(-i)) % 7200),
    (ARRAY['disk', 'power supply', 'fan', 'memory, ECC'])[i % 4 + 1], at + INTERVAL '3 h'
FROM generate_series({first}::bigint, {last}) AS i,
    LATERAL (SELECT TIMESTAMPTZ '2020-01-01Z' + i * INTERVAL '30 s') t(at)
"""
TABLE = """CREATE UNLOGGED TABLE orders (
    id bigint, asset text, start timestamptz, "end" timestamptz, cause text, updated_at timestamptz)"""
PROJECT = "sources: {{orders: {{kind: outages, sql: {{url_env: ORDERS_URL, query: SELECT * FROM orders{keys}}}}}}}"


def copy_s(server, folder):
    command = [programs() / "psql", "-X", "-q", server.url(), "-c", r"\copy (SELECT * FROM orders) TO 'orders.csv' CSV"]
    started, before = time.perf_counter(), server.cpu_s() + sum(os.times()[2:4])
    subprocess.run(command, cwd=folder, check=True)
    return time.perf_counter() - started, server.cpu_s() + sum(os.times()[2:4]) - before


def read(folder, keys, rows, next_night):
    """The seconds and CPU seconds of the last read, and the peak memory. `next_night` is SQL to run before a second."""
    Path(folder, "outlast.yaml").write_text(PROJECT.format(keys=keys))
    with open_job(folder) as job, psycopg.connect(os.environ["ORDERS_URL"], autocommit=True) as connection:
        [(_, stored)] = sources_of(job, Catalog())
        for change in [None, next_night] if next_night else [None]:
            rows += connection.execute(change).rowcount if change else 0
            started = time.perf_counter(), time.process_time()
            stored = query_rows(job, QueryRequest(stored))
            taken = time.perf_counter() - started[0], time.process_time() - started[1]
        assert sum(batch.rows for batch in stored.batches()) == rows
    return *taken, int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def in_new_process(*arguments):
    with TemporaryDirectory() as folder, multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(read, (folder, *arguments))


def main(rows="5000000", repeats=REPEATS):
    rows, repeats, follow = int(rows), int(repeats), ", cursor: updated_at, key: id"
    with running_postgres() as server, TemporaryDirectory() as folder:
        os.environ["ORDERS_URL"] = server.url()
        server.execute(f"{TABLE}; {ADD_ROWS.format(first=1, last=rows)}; CREATE INDEX ON orders (updated_at)")
        server.execute("VACUUM ANALYZE")
        floor, floor_cpu = min(copy_s(server, folder) for _ in range(repeats))
        print(f"COPY of {rows:,} rows to a file: {floor:.2f} s; {floor_cpu:.2f} s of CPU, with the server's")
        night = ADD_ROWS.format(first=rows + 1, last=rows + 3000)
        for name, keys, change in [("whole", "", ""), ("cursor and key", follow, ""), ("next night", follow, night)]:
            before = server.cpu_s()
            runs = [in_new_process(keys, rows, change) for _ in range(1 if change else repeats)]
            (seconds, cpu, _), memory = min(runs), max(run[2] for run in runs)
            served = "" if change else f", and the server's {(server.cpu_s() - before) / repeats:.2f} s"
            print(f"{name}: {seconds:.2f} s, {seconds / floor:.1f} × COPY; {memory:.0f} MB; {cpu:.2f} s of CPU{served}")


if __name__ == "__main__":
    main(*sys.argv[1:])
