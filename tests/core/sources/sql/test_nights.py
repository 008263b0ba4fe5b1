"""The manual's recipes, night after night."""

import contextlib
import gzip
import logging
import re
import sqlite3
from datetime import datetime, timedelta

import pandas as pd
import pyarrow.parquet as pq
import pytest

from tests.operation import receiving
from tests.support import Workspace, findings
from tests.test_docs import ROOT, blocks

pytestmark = pytest.mark.xdist_group("postgres")

_, WORK_ORDERS, KUMA = blocks(ROOT / "docs/databases.md", "yaml")
AS_OF = "2025-03-01"
SCHEMA = """
CREATE TABLE equipment (id int, tag text);
CREATE TABLE work_orders (id int PRIMARY KEY, equipment_id int, type text, status text, failure_code text,
    down_at timestamptz, up_at timestamptz, updated_at timestamptz);
INSERT INTO equipment VALUES (1, 'press'), (2, 'lathe'), (3, 'oven');
"""
ORDER = "INSERT INTO work_orders VALUES ({}, {}, '{}', 'done', '{}', {}, {}, '2025-{} 12:00:00+00');"
TIME = "'2025-{}:00:00+00'"


def order(number, machine, kind, cause, start, end, day):
    return ORDER.format(number, machine, kind, cause, *(TIME.format(at) if at else "NULL" for at in (start, end)), day)


def edit(number, change, day):
    return f"UPDATE work_orders SET {change}, updated_at = '2025-{day} 12:00:00+00' WHERE id = {number};"


DAYS = {number: f"01-{number:02}" for number in range(1, 21)}
NIGHTS = [
    "".join(order(n, n % 3 + 1, "corrective", "wear", f"{day} 03", f"{day} 05", day) for n, day in DAYS.items())
    + order(21, 1, "corrective", "leak", "01-25 10", None, "01-25")
    + order(22, 2, "preventive", "", "01-25 11", None, "01-25")
    + order(23, 2, "inspection", "", None, None, "01-25"),
    edit(21, "up_at = '2025-01-26 10:00:00+00'", "01-26") + edit(22, "up_at = '2025-01-25 15:00:00+00'", "01-26"),
    edit(4, "down_at = '2025-01-04 04:00:00+00'", "01-27")
    + edit(9, "equipment_id = 3", "01-27")
    + edit(12, "type = 'preventive'", "01-27")
    + edit(15, "status = 'cancelled'", "01-27")
    + order(24, 3, "corrective", "leak", "01-27 01", "01-27 04", "01-27"),
]  # fmt: skip
FAILURES, DOWN_H, PLANNED_H = 20 - 2 + 2, 18 * 2 - 1 + 24 + 3, 2 + 4


class InPostgres:
    def __init__(self, server):
        server.execute("CREATE DATABASE plant")
        self.url, self.stopped = server.url("plant"), server.stopped
        self.connect = lambda: server.connect("plant")

    def execute(self, statements):
        with self.connect() as connection:
            connection.execute(statements)


class InSqlite:
    def __init__(self, path):
        self.url, self._path = f"sqlite:///{path}", path
        self.connect = lambda: contextlib.closing(sqlite3.connect(path))

    def execute(self, statements):
        with self.connect() as connection:
            connection.executescript(statements)

    @contextlib.contextmanager
    def stopped(self):
        away = self._path.rename(self._path.with_suffix(".away"))
        yield
        away.rename(self._path)


def export(database, workspace):
    query = re.search(r"query: \|\n(.*?)\n *cursor:", WORK_ORDERS, re.DOTALL)[1]
    with database.connect() as connection:
        result = connection.execute(f"{query}\nORDER BY 1")
        rows = pd.DataFrame(result.fetchall(), columns=[column[0] for column in result.description])
    workspace.write("orders.csv", rows.to_csv(index=False))


def everything_in(folder):
    for path in (path for path in folder.rglob("*") if path.is_file()):
        content = path.read_bytes()
        yield str(pq.read_table(path).to_pylist()).encode() if path.suffix == ".parquet" else content
        yield gzip.decompress(content) if path.suffix == ".gz" else b""


def assert_same_results(got, expected):
    """Only where a record was read from may differ."""
    for name in set(expected) - {"sources", "quality", "withdrawn"}:
        first, second = (tables[name].drop(columns=["file", "line"], errors="ignore") for tables in (got, expected))
        pd.testing.assert_frame_equal(first, second, check_exact=True, obj=name)


@pytest.fixture
def database(request, tmp_path):
    if request.param == "sqlite":
        return InSqlite(tmp_path / "plant.db")
    return InPostgres(request.getfixturevalue("postgres"))


@pytest.mark.parametrize("database", ["postgres", "sqlite"], indirect=True)
def test_three_nights_of_work_orders_give_the_tables_of_files(database, tmp_path, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    queried, filed = Workspace(tmp_path / "queried"), Workspace(tmp_path / "filed")
    monkeypatch.setenv("MAINTENANCE_DB", database.url)
    recipe = WORK_ORDERS.replace("      key: id\n", "      key: id\n      overlap: 5\n")
    filed.write("outlast.yaml", re.sub(r"sql:\n.*key: id", "path: orders.csv", WORK_ORDERS, flags=re.DOTALL))

    database.execute(SCHEMA + NIGHTS[0])
    export(database, filed)
    first = queried.totals(recipe, as_of=AS_OF)
    assert_same_results(first, filed.totals(as_of=AS_OF))
    assert "planned_without_end" in findings(first)

    database.execute(NIGHTS[1])
    with database.stopped(), receiving() as receiver:
        monkeypatch.setenv("ON_CALL", receiver.url)
        queried.write("outlast.yaml", recipe + "notify: {url_env: ON_CALL}\n")
        second = queried.command("run", "--direct", "--check")
        assert second.status == 3, second.err
        assert "Unreachable, so the stored records were used. $MAINTENANCE_DB: " in second.out + second.err
        assert "Unreachable" in str(receiver.messages)
        kept = queried.command("query", "SELECT rows_kept, until FROM sources", "--format", "json").json
        assert [(row["rows_kept"], pd.Timestamp(row["until"])) for row in kept] == [(22, first["sources"].until[0])]

    database.execute(NIGHTS[2])
    export(database, filed)
    run = Workspace.tables if isinstance(database, InPostgres) else Workspace.totals
    third = run(queried, recipe, as_of=AS_OF)
    assert_same_results(third, run(filed, as_of=AS_OF))
    assert third["group_totals"][["failures", "down_h", "planned_h"]].sum().tolist() == [FAILURES, DOWN_H, PLANNED_H]
    assert third["sources"].rows_read.tolist() == [22 + 7]
    assert not {"unreachable", "planned_without_end", "read_all"} & set(findings(third))
    checked = queried.command("check")
    assert "23 rows in $MAINTENANCE_DB" in checked.out

    said = second.out + second.err + checked.out + checked.err + caplog.text + str(receiver.messages)
    assert not any(b"hush" in content for content in [said.encode(), *everything_in(queried.folder)])

    if isinstance(database, InPostgres):
        monkeypatch.delenv("MAINTENANCE_DB")
        assert "$MAINTENANCE_DB" in queried.command("explain", "orders").out
        next((queried.folder / "store/records").iterdir()).write_bytes(b"damaged")
        for command in (
            ["repair"],
            ["replay", "latest"],
            ["erase", "--value", "lathe"],
            ["prune", "--keep-last", "1"],
            ["verify"],
        ):
            ended = queried.command(*command)
            assert ended.status == 0, (command, ended.out, ended.err)
        remapped = queried.totals(recipe.replace("planned: {type: preventive}", "planned: {type: none}"), as_of=AS_OF)
        assert remapped["group_totals"].failures.sum() == FAILURES + 2


def test_a_connection_lost_in_the_middle_stores_nothing(postgres, workspace, monkeypatch):
    monkeypatch.setenv("DB", postgres.url())
    view = """CREATE OR REPLACE VIEW stops AS SELECT 'pump' AS asset, DATE '2025-01-01' + i AS time,
        repeat('x', 1000) AS note, CASE WHEN i = 9000 THEN pg_terminate_backend(pg_backend_pid()) END AS cut
        FROM generate_series(1, {}) AS i"""
    workspace.write(
        "outlast.yaml", "sources: {log: {kind: failures, sql: {url_env: DB, query: TABLE stops, retries: 1}}}"
    )
    postgres.execute(view.format(10_000))
    ended = workspace.command("run", "--direct")
    assert (ended.status, "the read broke off" in ended.err, "(2 tries)" in ended.err) == (1, True, True)
    postgres.execute(view.format(3))
    workspace.totals()
    postgres.execute(view.format(10_000))
    tables = workspace.totals()
    assert "unreachable" in findings(tables)
    assert tables["sources"].rows_read.tolist() == [3]
    assert len(list((workspace.folder / "store/raw").iterdir())) == 1
    assert not any(b"hush" in content for content in everything_in(workspace.folder))


def test_a_transaction_that_is_open_during_a_read_is_found_later(postgres, workspace, monkeypatch):
    monkeypatch.setenv("DB", postgres.url())
    add = "INSERT INTO faults (asset, time) VALUES ('{}', '2025-01-02 03:00')"
    postgres.execute("CREATE TABLE faults (asset text, time timestamp, added timestamptz DEFAULT now())")
    postgres.execute(add.format("first"))
    with postgres.connect() as slow, slow.transaction():
        slow.execute(add.format("slow"))
        for asset in ("a", "b", "c"):
            postgres.execute(add.format(asset))
        source = "{kind: failures, sql: {url_env: DB, query: TABLE faults, cursor: added, overlap: 2}}"
        assert "slow" not in set(workspace.totals(f"sources: {{log: {source}}}")["outages"].asset)
    assert sorted(workspace.totals()["outages"].asset) == ["a", "b", "c", "first", "slow"]


KUMA_TABLES = """
PRAGMA journal_mode = WAL;
CREATE TABLE monitor (id INTEGER PRIMARY KEY AUTOINCREMENT, name VARCHAR(150));
CREATE TABLE heartbeat (id INTEGER PRIMARY KEY AUTOINCREMENT, important BOOLEAN NOT NULL, monitor_id INTEGER NOT NULL,
    status SMALLINT NOT NULL, msg TEXT, time DATETIME NOT NULL, ping INTEGER);
INSERT INTO monitor (name) VALUES ('Shop'), ('Mail');
"""
MINUTES = {
    -5000: 0,
    600: 2,
    601: 2,
    1900: 2,
    **dict.fromkeys([*range(602, 630), *range(2870, 2890)], 0),
    **dict.fromkeys(range(3000, 3060), 3),
}
"""The shop's status in each minute, from 1 March, in which it was not up."""


def test_uptime_kuma_keeps_its_history_although_kuma_prunes_it(workspace, monkeypatch):
    monkeypatch.setenv("KUMA_DB", "sqlite:///kuma.db")

    def at(minute):
        return (datetime(2025, 3, 1) + timedelta(minutes=minute)).isoformat(" ", "milliseconds")

    with contextlib.closing(sqlite3.connect(workspace.folder / "kuma.db")) as kuma:
        kuma.executescript(KUMA_TABLES)
        for first, last in ((-6000, 1440), (1440, 2880), (2880, 4321)):
            beats = [
                (monitor == 1 and MINUTES.get(minute) != MINUTES.get(minute - 1), monitor, status, at(minute))
                for minute in range(first, last)
                for monitor, status in ((1, MINUTES.get(minute, 1)), (2, 1))
            ]
            with kuma:
                kuma.executemany(
                    "INSERT INTO heartbeat (important, monitor_id, status, time) VALUES (?, ?, ?, ?)", beats
                )
                kuma.execute("DELETE FROM heartbeat WHERE important = 0 AND time < ?", [at(last - 1500)])
            tables = workspace.totals(f"timezone: Asia/Tokyo\n{KUMA}")
    totals = tables["asset_totals"].set_index("name")
    assert totals.failures.to_dict() == {"Mail": 0, "Shop": 3}
    assert (60 * totals.loc["Shop", ["down_h", "planned_h", "unknown_h"]]).tolist() == pytest.approx([51, 60, 0])
    assert totals.up_h["Mail"] == pytest.approx(72)
    assert tables["outages"].start_time.max() == pd.Timestamp(at(2870), tz="UTC")
    assert tables["sources"].rows_read.tolist() == [2 * (4321 + 60) + 2]
    assert not {"read_all", "unclear_overlap"} & set(findings(tables))
