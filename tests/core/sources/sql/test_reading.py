"""A query's result as raw rows, from real PostgreSQL and SQLite."""

import contextlib
import logging
import socket
import sqlite3
import sys
import traceback
from datetime import UTC, datetime

import pyarrow.parquet as pq
import pytest

from outlast.core.errors import InputError, OutlastError, UnreachableError, UsageError
from outlast.core.sources.preview import previewing
from outlast.core.sources.project_file import load_project
from outlast.core.sources.sql import postgres as postgres_module
from outlast.core.sources.sql.reading import read_query
from outlast.core.sources.table.model import Outages
from tests.postgres import PASSWORD

pytestmark = pytest.mark.xdist_group("postgres")


class Database:
    def __init__(self, name, url, execute, folder, monkeypatch):
        self.name, self.url, self.execute, self.folder, self._monkeypatch = name, url, execute, folder, monkeypatch

    @contextlib.contextmanager
    def reading(self, query, url=None, start=None, zone="UTC", keys=None, **sql):
        self._monkeypatch.setenv("DB", self.url if url is None else url)
        source = Outages(kind="outages", sql={"url_env": "DB", "query": query, **sql}, **keys or {})
        with previewing("log", source, zone, []) as preview:
            yield preview, read_query(preview.reading, self.folder, preview.reading.scratch / "rows", start=start)

    def read(self, query, **options):
        with self.reading(query, **options) as (_, read):
            table = pq.read_table(read.file.path)
        return read, table.select([name for name in table.column_names if name[:2] != "__"]).to_pylist()

    def rows(self, query, **options):
        return self.read(query, **options)[1]

    def error(self, query, kind=UnreachableError, **options):
        with pytest.raises(kind) as caught:
            self.rows(query, **options)
        return str(caught.value)


@pytest.fixture
def pg(postgres, tmp_path, monkeypatch):
    postgres.execute("DROP TABLE IF EXISTS t; CREATE TABLE t (id int, note text); INSERT INTO t VALUES (1, 'a%b')")
    return Database("postgres", postgres.url(), postgres.execute, tmp_path, monkeypatch)


@pytest.fixture
def lite(tmp_path, monkeypatch):
    with contextlib.closing(sqlite3.connect(tmp_path / "a #1?.db", isolation_level=None)) as connection:
        connection.executescript("CREATE TABLE t (id int, note text); INSERT INTO t VALUES (1, 'a%b')")
        yield Database(
            "sqlite", "sqlite:///a %231%3F.db", lambda sql: connection.execute(sql).fetchall(), tmp_path, monkeypatch
        )


@pytest.fixture(params=["pg", "lite"])
def each(request):
    return request.getfixturevalue(request.param)


def test_queries_reach_the_database_as_written(each):
    queries = {
        "SELECT note AS x FROM t WHERE note LIKE 'a%' AND 5 % 2 = 1;": "a%b",
        "SELECT ':name %s %(x)s ? $1 \\: {0}' AS x ; ; -- done": ":name %s %(x)s ? $1 \\: {0}",
        "-- it's first\nWITH u AS (SELECT ';--' AS x) /* ; */ SELECT * FROM u ORDER BY 1 -- it's last": ";--",
        "SELECT 'a,\"b\"\nc' AS x; /* done */": 'a,"b"\nc',
        "SELECT NULL AS x": None,
        "SELECT '\\.' AS x": "\\.",
    }
    if each.name == "postgres":
        queries |= {"SELECT '7'::int::text || $q$;--'$q$ || E'\\';--' AS x;": "7;--'';--"}
    for query, value in queries.items():
        assert each.rows(query, cursor="x", overlap=1) == [{"x": value}], query
    assert each.rows('SELECT 1 AS "a ""b"" 5% {}", 2 AS "__line"') == [{'a "b" 5% {}': "1", "_line": "2"}]


def test_a_query_cannot_write(each):
    queries = [
        "DELETE FROM t",
        "DELETE FROM t RETURNING id",
        "SELECT 1; DELETE FROM t",
        "COMMIT; DELETE FROM t; SELECT 1",
        "SELECT 1 AS x) AS a; COMMIT; DELETE FROM t; SELECT * FROM (SELECT 1",
        "WITH gone AS (DELETE FROM t RETURNING id) SELECT * FROM gone",
    ]
    for query in queries:
        assert each.error(query).startswith("$DB: the query "), query
    if each.name == "postgres":
        each.execute("CREATE OR REPLACE FUNCTION wipe() RETURNS int LANGUAGE sql AS 'DELETE FROM t RETURNING id'")
        assert "read-only transaction" in each.error("SELECT wipe()")
        assert "read-write mode" in each.error("SELECT set_config('transaction_read_only', 'off', true), wipe()")
    assert each.execute("SELECT id FROM t") == [(1,)]


def test_types_do_not_depend_on_the_session(pg):
    query = """SELECT 'pump' AS asset, timestamptz '2025-03-04 05:06:07.25+01' AS start,
        interval '1 day 90 min' AS duration,
        timestamp '2025-03-04 05:06' AS local, date '2025-03-04' AS day, 12345678901234567890.125 AS cost,
        0.1::float8 + 0.2 AS sum, true AS yes, NULL::int AS nothing, '{"a": [1]}'::jsonb AS doc, 1234.5::money AS price,
        '00000000-0000-0000-0000-00000000000a'::uuid AS id, ARRAY['a', 'b,c'] AS list, 'Ölpumpe 泵' AS name"""
    settings = "TimeZone=Asia/Kolkata DateStyle=SQL,DMY IntervalStyle=iso_8601 extra_float_digits=-5".split()  # noqa: SIM905
    odd = pg.url + "?client_encoding=LATIN1&options=" + "%20".join(f"-c{each}".replace("=", "%3D") for each in settings)
    expected = {
        "asset": "pump",
        "start": "2025-03-04 04:06:07.25+00",
        "duration": "91800 s",
        "day": "2025-03-04",
        "local": "2025-03-04 05:06:00",
        "cost": "12345678901234567890.125",
        "sum": "0.30000000000000004",
        "yes": "true",
        "nothing": None,
        "doc": '{"a": [1]}',
        "price": "1234.50",
        "list": '["a","b,c"]',
        "id": "00000000-0000-0000-0000-00000000000a",
        "name": "Ölpumpe 泵",
    }
    assert pg.rows(query) == pg.rows(query, url=odd) == [expected]
    for start, hour in (("start", 4), ("local", 10)):
        with pg.reading(query, zone="America/New_York", keys={"columns": {"start": start}}) as (preview, read):
            preview.add(read.file, read.file.path)
            preview.convert()
            [(first, last)] = preview.records("outages").project("start_time, end_time").fetchall()
        assert first.replace(second=0, microsecond=0) == datetime(2025, 3, 4, hour, 6, tzinfo=UTC)
        assert (last - first).total_seconds() == 91800


def test_a_column_of_sqlite_may_mix_types(lite):
    values = "(1), (2.0), (0.1), (' x '), (NULL), (x'00ff'), (9007199254740993), ('')"
    rows = lite.rows(f"SELECT column1 AS x FROM (VALUES {values})")
    assert [row["x"] for row in rows] == ["1", "2", "0.1", "x", None, "00ff", "9007199254740993", None]


def test_rows_come_in_batches_and_in_order(each, monkeypatch):
    monkeypatch.setattr(postgres_module, "_BLOCK_BYTES", 1000)
    query = """WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 60000)
        SELECT i, 'a\n"' || i AS note FROM n"""
    assert each.rows(query) == [{"i": str(i), "note": f'a\n"{i}'} for i in range(1, 60001)]


@pytest.mark.parametrize("value", ["id", "id / 10.0", "'it''s 5% ' || id"])
def test_a_cursor_reads_the_overlap_with_its_ties_and_nulls(each, value):
    each.execute("INSERT INTO t VALUES (2, 'b'), (3, 'c'), (3, 'd'), (4, 'e'), (NULL, 'f')")
    query, keys = f"SELECT {value} AS at, note FROM t", {"cursor": "AT", "overlap": 2}
    first, _ = each.read(query, **keys)
    each.execute("INSERT INTO t VALUES (3, 'tie'), (5, 'new'), (2, 'late')")
    second, rows = each.read(query, start=first.mark, **keys)
    assert sorted(row["note"] for row in rows) == ["c", "d", "e", "f", "new", "tie"]
    assert (first.is_whole, second.is_whole, second.total) == (True, False, 9)
    assert sorted(row["note"] for row in each.rows(query, start=second.mark, **keys)) == ["e", "f", "new"]


def test_columns_and_keys_that_do_not_fit(each):
    assert 'several columns are called "id"' in each.error("SELECT * FROM t a JOIN t b ON true", UsageError)
    assert 'Did you mean "note"' in each.error("SELECT * FROM t", UsageError, cursor="notes")
    assert "sources.log.sql.key" in each.error("SELECT * FROM t", UsageError, key="number")
    assert "`drop` names" in each.error("SELECT * FROM t", UsageError, keys={"drop": "nots"})
    assert each.rows("SELECT * FROM t", keys={"drop": "note"}) == [{"id": "1"}]
    each.execute("INSERT INTO t VALUES (1, NULL)")
    assert '2 rows have the key "1"' in each.error("SELECT * FROM t", InputError, key="id")
    assert "an empty key" in each.error("SELECT * FROM t", InputError, key=["id", "note"])
    assert "missing" in each.error("SELECT * FROM missing")


def test_a_slow_query_is_ended(each):
    query = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i) FROM n"
    query = "SELECT pg_sleep(600)" if each.name == "postgres" else query
    assert "did not end within 0.3 s" in each.error(query, timeout="0.3s")


def test_a_server_that_never_answers(pg):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"postgres://u@127.0.0.1:{silent.getsockname()[1]}/db"
        assert "timeout expired" in pg.error("SELECT 1", url=url, timeout="1s", retries=0)


def test_urls_as_people_have_them(pg, postgres, monkeypatch):
    rest = pg.url.partition("://")[2]
    for url in (
        f"postgres://{rest}?sslmode=disable\n",
        f"postgresql+psycopg2://{rest}",
        f"postgresql+asyncpg://{rest}",
    ):
        assert pg.rows("SELECT 1 AS x", url=url) == [{"x": "1"}]
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    assert pg.rows("SELECT 1 AS x", url=f"postgresql:///postgres?host=127.0.0.1&port={postgres.port}&user=tester")


def test_a_path_of_sqlite_is_never_created(lite):
    (lite.folder / "notes.txt").write_text("This is not a database, however long it may be.")
    before = sorted(lite.folder.iterdir())
    assert lite.rows("SELECT id FROM t", url=f"sqlite:///{lite.folder}/a %231%3F.db") == [{"id": "1"}]
    for url in ("sqlite:///typo.db", f"sqlite:///{lite.folder}/typo.db", "sqlite://", "sqlite://typo.db"):
        assert "no SQLite file" in lite.error("SELECT 1", url=url)
    assert "not a database" in lite.error("SELECT * FROM t", url="sqlite:///notes.txt")
    assert sorted(lite.folder.iterdir()) == before


def test_no_failure_shows_the_password(pg, postgres, caplog):
    caplog.set_level(logging.DEBUG)
    host = f"127.0.0.1:{postgres.port}"
    failures = {
        "": "is not set",
        "host=127.0.0.1 password=hush": "does not hold a URL",
        postgres.url(password="hush"): 'password authentication failed for user "tester".',
        postgres.url("missing"): 'database "missing" does not exist.',
        f"postgres://tester:a@hush@{host}/postgres": "write @ as %40",
        f"postgres://tester:hush/hush@{host}/postgres": "write @ as %40",
        f"postgres://tester:hush%zz@{host}/postgres": "malformed",
        f"postgres://{host}/postgres?password=a&hush": "malformed",
        "postgres://127.0.0.1:hush/postgres": "malformed",
        "mysql://127.0.0.1:hush/db": "malformed",
        f"mysql+pymysql://tester:hush@{host}/db": 'the driver "pymysql" is not installed',
        f"postgress://tester:hush@{host}/db": 'no driver for "postgress"',
    }
    cases = [(url, "SELECT 1", cause) for url, cause in failures.items()]
    postgres.execute(f"UPDATE t SET note = '{PASSWORD}'")
    for url, query, cause in [*cases, (pg.url, "SELECT note::int FROM t", '"[secret]"')]:
        with pytest.raises(UnreachableError) as caught:
            pg.rows(query, url=url)
        assert cause in str(caught.value)
        assert caught.value.__context__ is None
        assert "hush" not in "".join(traceback.format_exception(caught.value)) + caplog.text


def test_a_missing_driver_is_named(pg, monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    monkeypatch.delitem(sys.modules, postgres_module.__name__)
    assert 'pip install "psycopg[binary]"' in pg.error("SELECT 1")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("kind: outages, path: a.csv, sql: {url_env: DB, query: SELECT 1}", "`path` is about files"),
        ("kind: outages, asset: {from_file: (.*)}, sql: {url_env: DB, query: SELECT 1}", "`asset` is about files"),
        ("kind: outages, drop: id, sql: {url_env: DB, query: SELECT 1, key: ID}", "needed to follow"),
        ("kind: checks, sql: {url_env: DB, query: SELECT 1, key: id}", "Remove `key`"),
        ("kind: outages, sql: {url_env: DB, query: '; -- later'}", "the query is empty"),
        ("kind: outages, sql: {url_env: 'postgres://u:hush@127.0.0.1/db', query: SELECT 1}", "environment variable"),
        ("kind: outages, sql: {url: 'postgres://u:hush@127.0.0.1/db', query: SELECT 1}", 'Did you mean "url_env"'),
    ],
)
def test_keys_that_are_refused(keys, cause):
    with pytest.raises(OutlastError) as caught:
        load_project(f"sources: {{log: {{{keys}}}}}")
    assert cause in str(caught.value)
    assert "hush" not in str(caught.value)
