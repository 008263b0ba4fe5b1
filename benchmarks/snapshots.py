"""Daily snapshots of a drive fleet, against a bare DuckDB query: `python -m benchmarks.snapshots [--drives N]`.

There is one CSV file a day, with one row a drive and 50 columns. Each measurement is a whole new process, from Python's
start to the finished report. The run's failures and drive-days must equal the query's.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

import duckdb

from benchmarks.fleet import RUN, measured
from outlast.core.store.store import Store

PROJECT = """
sources:
  drives:
    kind: checks
    path: days/*.csv
    columns: {asset: serial_number, time: date, state: failure, group: model}
    repairable: false
"""
DROP = '    drop: ["smart_*"]\n'
BARE = """
import duckdb, json
sql = "SELECT model, sum(failure)::INT, count(*) FROM read_csv('days/*.csv'%s) GROUP BY model"
json.dump({model: totals for model, *totals in duckdb.sql(sql).fetchall()}, open("bare.json", "w"))
"""
TUNED = ", files_to_sniff = 1"
"""By default, DuckDB spends much of the query's time on detecting the format of each of the first files."""
SMART_COLUMNS = 45


def smart_value(column):
    """As in published drive statistics: scores near 100, counters that are mostly zero or that grow, and blanks."""
    noise, own = f"hash(drive, $day, {column})", f"hash(drive, {column})"
    score, mostly_zero = f"100 - {own} % 3", f"CASE WHEN {own} % 50 = 0 THEN {own} % 999 ELSE 0 END"
    forms = [score, f"{own} % 50000 + 24 * $day", score, mostly_zero, "NULL", "NULL", score, f"{noise} % 244140000"]
    return f"{forms[column % len(forms)]} AS smart_{column}"


def write_days(folder, drives, days):
    """About 1.5 % of the drives fail in a year; 3 % join during the days, and 2 % leave without failing."""
    folder.mkdir(parents=True, exist_ok=True)
    with duckdb.connect() as database:
        database.execute(f"""
            CREATE TABLE fleet AS SELECT range AS drive, 'Z' || upper(md5(range::VARCHAR)[:11]) AS serial_number,
                'MODEL-' || 4 * (1 + range % 12) || '000NM' AS model, hash(range, 'fails') % 24000 AS fails,
                hash(range, 'leaves') % 4500 AS leaves,
                CASE WHEN hash(range, 'new') % 33 = 0 THEN hash(range, 'joins') % 90 ELSE 0 END AS joins
            FROM range({drives})""")
        for day in days:
            select = f"""
                SELECT DATE '2025-01-01' + $day AS date, serial_number, model, 4000787030016 AS capacity_bytes,
                    (fails = $day)::INT AS failure, {", ".join(map(smart_value, range(SMART_COLUMNS)))}
                FROM fleet WHERE $day BETWEEN joins AND least(fails, leaves)"""
            database.sql(select.replace("$day", str(day))).write_csv(str(folder / f"{day:03}.csv"))


def measure(name, folder, *arguments):
    seconds, gigabytes = measured(folder, *arguments)
    print(f"{name:24}{seconds:7.1f} s {gigabytes:6.2f} GB", flush=True)
    return seconds


def check(folder):
    printed = (folder / "bare.json").read_text()
    path = str(folder / Store(folder).run()["tables"]["group_totals"][0])
    found = duckdb.execute("SELECT name, failures, round(up_h / 24, 3) FROM read_parquet(?)", [path]).fetchall()
    if {name: totals for name, *totals in found} != json.loads(printed):
        sys.exit(f"the run found {found}, and the query {printed}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--drives", type=int, default=100_000)
    parser.add_argument("--days", type=int, default=90)
    parser.add_argument("--drop", action="store_true", help="drop the 45 columns that no analysis reads")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "outlast.yaml").write_text(PROJECT + DROP * options.drop)
        write_days(folder / "days", options.drives, range(options.days))
        print(f"{sum(path.stat().st_size for path in folder.glob('days/*')) / 1e9:.2f} GB of CSV")
        bare = measure("bare DuckDB", folder, "-c", BARE % "")
        first = measure("first run", folder, *RUN)
        check(folder)
        write_days(folder / "days", options.drives, [options.days])
        added = measure("one more day", folder, *RUN)
        tuned = measure("tuned DuckDB, all days", folder, "-c", BARE % TUNED)
        check(folder)
    print(f"the first run takes {first / bare:.1f} times the bare query, and {first / tuned:.1f} times the tuned one")
    print(f"one more day takes {added / first:.2f} of the first run")


if __name__ == "__main__":
    main()
