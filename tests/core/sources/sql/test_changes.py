"""What a second night makes of each change in a database. The scenarios are the sources of one project."""

import contextlib
import json
import shutil
import sqlite3
from dataclasses import dataclass, field

import pandas as pd
import pytest

from outlast.core.pipeline.job import open_job
from outlast.flows.pipeline import ingest
from outlast.tasks.runners.direct import Direct
from tests.support import Workspace

ORDERS = """
CREATE TABLE t (id, asset, start, "end", type, touched);
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 20)
INSERT INTO t SELECT i, 'p' || (i % 3), datetime('2025-01-01 06:00', i || ' days'),
    CASE WHEN i < 20 THEN datetime('2025-01-01 08:00', i || ' days') END, 'breakdown', i FROM n;
"""
ADD = "INSERT INTO t VALUES ({0}, 'p9', '2025-02-{0} 06:00:00', '2025-02-{0} 07:00:00', 'breakdown', {1});"
EDIT = """
UPDATE t SET "end" = '2025-01-22 00:00:00', touched = 30 WHERE id = 20;
UPDATE t SET start = '2025-01-02 07:00:00', touched = 30 WHERE id = 1;
UPDATE t SET "end" = '2025-01-06 07:00:00', touched = 30 WHERE id = 5;
UPDATE t SET "end" = NULL, asset = 'p7', touched = 30 WHERE id = 8;
UPDATE t SET type = 'inspection', touched = 30 WHERE id = 11;
"""
CURSOR = {"cursor": "touched", "overlap": 3}
KEYED = {**CURSOR, "key": "id"}
APPEND = {"mode": "append"}


@dataclass
class Scenario:
    change: str
    sql: dict
    stored: int
    """How many raw rows the second night adds."""
    findings: set = field(default_factory=set)
    keys: dict = field(default_factory=dict)
    kept: str = "false"
    """The first night's rows that still count, although the database has lost them."""
    query: str = ""
    """The second night's, if it is another."""
    moves: bool = False


SCENARIOS = {
    "unchanged": Scenario("", {}, 0, query="SELECT * FROM t ORDER BY id DESC"),
    "grown": Scenario(ADD.format(21, 21), {}, 1),
    "ties_nulls_and_late": Scenario(ADD.format(21, 20) + ADD.format(22, "NULL") + ADD.format(23, 19), CURSOR, 3),
    "very_late": Scenario(ADD.format(21, 2), KEYED, 1, {"read_all"}),
    "edited": Scenario(EDIT, KEYED, 5, {"withdrawn"}),
    "edited_with_no_cursor": Scenario(EDIT, {"key": "id"}, 5, {"withdrawn"}),
    "edited_with_no_key": Scenario(EDIT.replace("id = 1;", "id = 0;"), CURSOR, 20, {"read_all", "withdrawn"}),
    "deleted": Scenario("DELETE FROM t WHERE id = 7;" + EDIT, KEYED, 19, {"read_all", "withdrawn"}),
    "pruned": Scenario("DELETE FROM t WHERE id < 9;" + ADD.format(21, 21), {}, 13, kept="id < 9"),
    "pruned_and_edited": Scenario(
        EDIT + "DELETE FROM t WHERE id IN (2, 3)", KEYED, 5, {"rows_gone", "withdrawn"}, APPEND, "id IN (2, 3)"
    ),
    "pruned_unread": Scenario("DELETE FROM t;" + ADD.format(21, 50), KEYED, 1, {"read_all", "no_overlap"}, kept="true"),
    "restored": Scenario(
        "DELETE FROM t WHERE id > 10;" + ADD.format(11, 11), CURSOR, 1, {"read_all", "rows_gone"}, APPEND, "id > 10"
    ),
    "other_query": Scenario("DELETE FROM t WHERE id < 3", KEYED, 18, kept="id < 3", query="SELECT *, 1 AS x FROM t"),
    "moved": Scenario(EDIT, KEYED, 5, {"withdrawn"}, moves=True),
    "other_database": Scenario(
        "DELETE FROM t;" + ADD.format(11, 1), KEYED, 1, {"other_database"}, kept="true", moves=True
    ),
}
_USUAL = {"duplicates", "open_outages", "lost_end", "no_roster", "mostly_filtered", "record_gap"}


def execute(path, statements):
    with contextlib.closing(sqlite3.connect(path)) as connection:
        connection.executescript(statements)


def rows_of(path, condition):
    with contextlib.closing(sqlite3.connect(path)) as connection:
        return connection.execute(
            f"SELECT asset, start, \"end\" FROM t WHERE type = 'breakdown' AND {condition}"
        ).fetchall()


def project(night):
    sources = {}
    for name, scenario in SCENARIOS.items():
        query = (night == 2 and scenario.query) or "SELECT * FROM t"
        query = f"SELECT *, '{name}' AS scenario FROM ({query})"
        sources[name] = {
            "kind": "outages",
            "sql": {"url_env": name.upper(), "query": query, **scenario.sql},
            **scenario.keys,
            "columns": {"asset": ["scenario", "asset"]},
            "where": {"type": "breakdown"},
            "since": "2025-01-01",
            "until": "2025-03-01",
        }
    return json.dumps({"sources": sources})


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    workspace, expected = Workspace(tmp_path_factory.mktemp("changes")), {}
    with pytest.MonkeyPatch.context() as patch:
        for name in SCENARIOS:
            execute(workspace.folder / f"{name}.db", ORDERS)
            patch.setenv(name.upper(), f"sqlite:///{name}.db")
        workspace.totals(project(1))
        for name, scenario in SCENARIOS.items():
            path = workspace.folder / f"{name}.db"
            if scenario.moves:
                path = shutil.move(path, path.with_suffix(".moved"))
                patch.setenv(name.upper(), f"sqlite:///{name}.moved")
            expected[name] = rows_of(path, scenario.kept)
            execute(path, scenario.change)
            expected[name] += rows_of(path, "true")
        tables = workspace.totals(project(2))
        with open_job(workspace.folder) as job:
            ingest(Direct(job))
            assert not job.draft.staged_names(), "a night with nothing new stored rows"
        return tables, expected


@pytest.mark.parametrize("name", SCENARIOS)
def test_each_outage_counts_once_as_the_database_last_had_it(nights, name):
    tables, expected = nights
    outages, quality = tables["outages"], tables["quality"]
    found = [
        (
            row.asset.partition("/")[2],
            f"{row.start_time:%F %T}",
            f"{row.end_time:%F %T}" if row.ending == "known" else None,
        )
        for row in outages[outages.asset.str.startswith(f"{name}/")].itertuples()
    ]
    assert sorted(found) == sorted(expected[name])
    assert set(quality[quality.subject == name].kind) - _USUAL == SCENARIOS[name].findings
    [row] = tables["sources"].query("name == @name").itertuples()
    assert row.rows_kept == len(found)
    assert row.rows_read == row.rows_kept + row.duplicates + row.filtered == 20 + SCENARIOS[name].stored


def test_corrections_are_listed_but_not_an_outage_that_was_only_closed(nights):
    listed = nights[0]["withdrawn"].query("source == 'edited'")
    assert list(zip(listed.line, listed.reason, strict=True)) == [
        (1, "changed"),
        (5, "changed"),
        (8, "changed"),
        (11, "removed"),
    ]
    assert set(listed.newer_file) == {"$EDITED"}


KINDS = {
    "events": ("asset, time, state", ["'e', '2025-01-02', 'down'", "'e', '2025-01-03', 'up'"], "time = '2025-01-05'"),
    "outages": ("asset, start, duration, model", [f"'o', '2025-01-0{n}', '1h', 'X'" for n in (2, 3)], "asset = 'p'"),
    "failures": ("asset, time", ["'f', '2025-01-02 03:00'", "'f', 'never'"], "time = '2025-01-04 03:00'"),
    "assets": ("asset, \"group\"", ["'a', 'one'", "'b', 'one'"], "asset = 'c'"),
    "maintenance": ("asset, start, duration", ["'e', '2025-01-02', '1h'", "'e', '2025-01-04', '1h'"], "asset = 'f'"),
    "lifetimes": ("duration_h, failed", ["10, 1", "20, 0", "20, 0"], "failed = 1"),
    "repairs": ("asset, age_h, event", ["'r', 10, 'repair'", "'r', 20, 'repair'", "'r', 50, 'end'"], "age_h = 30"),
    "totals": ("\"group\", exposure_h, failures", ["'t', 100, 1", "'t', 200, 2"], "failures = 3"),
    "trials": ("item, passed", ["'i', 1", "'i', 1", "'i', 1"], "passed = 0"),
    "readings": ("time, sensor, alarm, truth", ["'2025-01-02', 's', 1, 1", "'2025-01-03', 's', 1, 0"], "sensor = 'z'"),
}  # fmt: skip
_KEYS = {
    "outages": {"attributes": "model"},
    "lifetimes": {"columns": {"duration": "duration_h"}},
    "repairs": {"columns": {"age": "age_h"}},
    "totals": {"columns": {"exposure": "exposure_h"}},
}


def test_an_edit_gives_what_a_file_of_the_edited_rows_gives_in_every_kind(tmp_path, monkeypatch):
    queried, filed = Workspace(tmp_path / "queried"), Workspace(tmp_path / "filed")
    path = queried.folder / "all.db"
    monkeypatch.setenv("DB", "sqlite:///all.db")
    for kind, (columns, rows, _) in KINDS.items():
        values = ", ".join(f"({row}, {number}, {number})" for number, row in enumerate(rows, 1))
        execute(path, f"CREATE TABLE {kind} ({columns}, number, touched); INSERT INTO {kind} VALUES {values}")

    def sources(origin):
        keys = {kind: {"kind": kind, **_KEYS.get(kind, {}), **origin(kind)} for kind in KINDS}
        return json.dumps({"sources": keys})

    keys = {"url_env": "DB", "key": "number", "cursor": "touched", "overlap": 2}
    queried.totals(sources(lambda kind: {"sql": {"query": f"SELECT * FROM {kind}", **keys}}))
    for kind, (*_, edit) in KINDS.items():
        execute(path, f"UPDATE {kind} SET {edit}, touched = 9 WHERE number = 2")
        with contextlib.closing(sqlite3.connect(path)) as connection:
            filed.write(f"{kind}.csv", pd.read_sql(f"SELECT * FROM {kind}", connection).to_csv(index=False))
    got, expected = queried.totals(), filed.totals(sources(lambda kind: {"path": f"{kind}.csv"}))
    for name in set(expected) - {"sources", "quality", "withdrawn"}:
        same = expected[name].columns.difference(["file", "line"])
        first, second = (table[name][same].sort_values(list(same), ignore_index=True) for table in (got, expected))
        pd.testing.assert_frame_equal(first, second, obj=name)
    assert got["sources"].rows_kept.tolist() == expected["sources"].rows_kept.tolist()
    assert got["attributes"].asset.tolist() == ["o", "p"]
    assert set(got["sources"].withdrawn) == {1}
    assert set(got["quality"].kind) - {"withdrawn"} == set(expected["quality"].kind)
