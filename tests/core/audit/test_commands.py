import hashlib
import json
import shutil
from datetime import datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from threadpoolctl import threadpool_limits

from outlast.core.store.ledger import encode, hash_of
from outlast.core.store.store import Store
from tests.support import assert_same_tables


def remove_inputs(workspace):
    shutil.rmtree(workspace.folder / "logs")
    for name in ("trip.xml", "bench.csv", "outlast.yaml"):
        (workspace.folder / name).unlink()


def query(workspace, sql, *options):
    return workspace.command("query", sql, "--format", "json", *options).json


def test_runs_lists_failures_and_what_each_run_read(nights):
    runs = nights.command("runs", "--format", "json").json
    assert [run["status"] for run in runs] == ["done", "done", "failed", "done"]
    assert '"soon" is not a duration' in runs[2]["error"]
    sha256 = hashlib.sha256((nights.folder / "logs/feb.csv").read_bytes()).hexdigest()
    assert runs[1]["inputs"] == [{"source": "log", "file": "logs/feb.csv", "sha256": sha256, "rows": 1}]
    assert (runs[3]["read"], runs[3]["as_of"]) == ("nothing new", "2024-03-01T00:00:00+00:00")


def test_a_run_replays_with_its_logs_and_project_file_gone(nights, run_ids):
    remove_inputs(nights)
    replayed = nights.command("replay", run_ids[0], "--format", "json").json
    assert replayed["identical"]
    assert {"groups", "systems", "demonstrations"} <= {table["table"] for table in replayed["tables"]}


def test_a_period_replays(nights):
    nights.tables(period="2024-01")
    assert nights.command("replay", "latest").status == 0


def test_replay_finds_a_value_that_the_records_do_not_give(nights, run_ids):
    [path] = nights.folder.glob(f"store/results/{run_ids[0]}/groups.*")
    groups = pq.read_table(path)
    pq.write_table(groups.set_column(groups.column_names.index("failures"), "failures", pa.array([0])), path)
    # With its hash in the ledger, the file is not damaged: it is what a wrong computation would have committed.
    entry = Store(nights.folder).run(run_ids[0])
    entry["files"][path.relative_to(nights.folder).as_posix()] = hashlib.sha256(path.read_bytes()).hexdigest()
    nights.write("store/ledger/00000001.json", encode(entry | {"hash": hash_of(entry)}))
    ended = nights.command("replay", run_ids[0])
    assert (ended.status, [line.split()[0] for line in ended.out.splitlines()[2:]]) == (1, ["groups"])


def test_diff_distinguishes_new_data_from_a_changed_project_file(nights, run_ids):
    def changed(found):
        return {
            change["column"]: (change["a"], change["b"]) for change in found["figures"] if change["table"] == "groups"
        }

    data = nights.command("diff", *run_ids[:2], "--format", "json").json
    assert data["changed"] == {"data": True, "project_file": False, "software": False, "scope": False}
    assert changed(data)["down_h"] == (24, 72)
    project = nights.command("diff", "previous", "latest", "--format", "json").json
    assert project["causes"] == [{"what": "project file", "name": "groups.pumps.size", "a": "3", "b": "4"}]
    assert (changed(project)["units"], "down_h" in changed(project)) == ((3, 4), False)
    assert "No metric changed" in nights.command("diff", "latest", "latest").out
    assert "groups.pumps.size" in nights.command("diff", "previous", "latest").out


def test_explain_gives_the_method_and_the_lines_of_an_old_run(nights, run_ids):
    found = nights.command("explain", "pumps.availability", "--run", run_ids[0], "--format", "json").json
    [metric] = [metric for metric in found["figures"] if metric["column"] == "availability"]
    assert metric["value"] == pytest.approx(1 - 1 / 180)
    assert metric["meaning"].startswith("Observed availability: uptime divided by")
    assert [(row["file"], row["line"], row["cause"]) for row in found["evidence"]["outages"]] == [
        ("logs/jan.csv", 2, "seal")
    ]
    assert 'Did you mean "pumps"' in nights.command("explain", "pump").err


def test_sql_reaches_one_run_or_all(nights, run_ids):
    assert query(nights, "SELECT units FROM groups", "--run", run_ids[0]) == [{"units": 3}]
    across = query(nights, "SELECT run_id, failures FROM history('groups') ORDER BY run_id")
    assert [tuple(row.values()) for row in across] == list(zip(run_ids, [1, 2, 2], strict=True))


@pytest.mark.parametrize(
    "sql", ["SELEC 1", "FROM nowhere", "COPY groups TO 'x.csv'", "SELECT 1; SELECT 2", "FROM '%s'"]
)
def test_query_only_reads_and_only_the_store(nights, sql):
    ended = nights.command("query", sql.replace("%s", str(nights.folder / "bench.csv")))
    assert (ended.status, ended.out, ended.err.startswith("query: ")) == (2, "", True)


@pytest.mark.parametrize("explain", ["EXPLAIN", "explain analyze", "\n-- explain it\nEXPLAIN (ANALYZE, FORMAT json)"])
def test_a_query_can_be_explained_but_a_write_cannot(nights, explain):
    target = nights.folder / "store/written.csv"
    assert nights.command("query", f"{explain} FROM groups").status == 0
    assert "read-only" in nights.command("query", f"{explain} COPY groups TO '{target}'").err
    assert not target.exists()


def test_csv_holds_no_formula(nights):
    assert nights.command("query", "SELECT '=1+1' AS a, -2 AS b", "--format", "csv").out == "a,b\n'=1+1,-2\n"


def test_prune_keeps_what_the_kept_runs_need(nights, run_ids):
    expected = dict(nights.tables())
    assert (
        nights.command("prune", "--keep-last", "2", "--dry-run", "--format", "json").json["pruned_runs"] == run_ids[:2]
    )
    assert (nights.folder / "reports" / run_ids[0]).exists()
    assert nights.command("prune", "--keep", "1d", "--keep-last", "1", "--format", "json").json["pruned_runs"] == []
    assert not list(nights.folder.glob("store/raw/*"))
    assert nights.command("prune", "--keep-last", "2", "--format", "json").json["pruned_runs"] == run_ids[:2]
    assert not any(
        (nights.folder / area / run).exists() for area in ("reports", "store/results") for run in run_ids[:2]
    )
    assert nights.command("verify").status == 0
    assert "pruned" in nights.command("replay", run_ids[0]).err
    assert nights.command("replay", run_ids[2]).status == 0
    assert [run["status"] for run in query(nights, "FROM runs")] == ["pruned", "pruned", "failed", "done", "done"]

    # A new mapping must find the raw rows in their pack.
    shutil.rmtree(nights.folder / "logs")
    project = (
        (nights.folder / "outlast.yaml")
        .read_text()
        .replace("kind: outages", "kind: outages, timezone: Etc/UTC, columns: {end: end}")
    )
    assert_same_tables(nights.tables(project), expected, but=["quality"])
    assert nights.command("verify").status == 0


def test_prune_spares_the_run_that_the_next_night_is_compared_with(nights, run_ids):
    nights.run(period="2024-01")
    assert nights.command("prune", "--keep-last", "1", "--format", "json").json["pruned_runs"] == run_ids[:2]
    nights.run()
    assert json.loads((nights.folder / "reports/latest/summary.json").read_text())["previous_run_id"] == run_ids[2]


def test_reports_that_were_deleted_by_hand_do_not_stop_a_prune(nights, run_ids):
    for run in run_ids[:2]:
        shutil.rmtree(nights.folder / "reports" / run)
    assert nights.command("prune", "--keep-last", "2", "--format", "json").json["pruned_runs"] == run_ids[:1]
    problems = nights.command("verify").out
    assert run_ids[1] in problems
    assert run_ids[0] not in problems


def test_the_history_of_a_table_that_never_had_rows_says_so(nights):
    assert 'no kept run has rows in a table "voters"' in nights.command("query", "FROM history('voters')").err


def test_explain_follows_a_fault_tree_to_the_logs_of_its_events(nights):
    tree = (nights.folder / "trip.xml").read_text().replace('<basic-event name="b"/>', '<basic-event name="p2"/>')
    nights.write("trip.xml", tree)
    nights.tables()
    (nights.folder / "trip.xml").unlink()
    outages = nights.command("explain", "trip", "--format", "json").json["evidence"]["outages"]
    assert [(row["asset"], row["file"], row["line"]) for row in outages] == [("p2", "logs/feb.csv", 2)]


def test_every_file_of_a_fault_tree_is_kept_for_replay_and_explain(nights):
    gates = '<define-gate name="top"><or><gate name="pumps"/><basic-event name="p1"/></or></define-gate>'
    nights.write("trip.xml", f"<opsa-mef>{gates}</opsa-mef>")
    nights.write("more.xml", '<opsa-mef><define-gate name="pumps"><basic-event name="p2"/></define-gate></opsa-mef>')
    nights.run((nights.folder / "outlast.yaml").read_text().replace("trip.xml", "[trip.xml, more.xml]"))
    for name in ("trip.xml", "more.xml"):
        (nights.folder / name).unlink()
    outages = nights.command("explain", "trip", "--format", "json").json["evidence"]["outages"]
    assert {row["asset"] for row in outages} == {"p1", "p2"}
    run_id = max(run["id"] for run in nights.command("runs", "--format", "json").json)
    assert nights.command("replay", run_id).status == 0


def test_a_replay_is_identical_whatever_the_number_of_cores(workspace):
    random, first = np.random.default_rng(0), datetime(2020, 1, 1)
    starts = (first + timedelta(hours=hours) for hours in random.uniform(0, 30_000, 600))
    rows = (f"p{random.integers(20)},{start:%F %T},{start + timedelta(hours=5):%F %T}\n" for start in starts)
    workspace.write("log.csv", "asset,start,end\n" + "".join(rows))
    with threadpool_limits(1):
        workspace.tables("sources: {log: {kind: outages, path: log.csv}}")
    with threadpool_limits(2):
        assert workspace.command("replay", "latest").status == 0
