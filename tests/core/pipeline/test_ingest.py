import gzip
import os

import pytest

from outlast import OutlastError
from outlast.core.pipeline.ingest import pairing, reading, updates
from outlast.core.store import records
from outlast.core.store.store import Store
from tests.support import Workspace, assert_same_tables, findings

LOG = "sources:\n  log: {kind: events, path: 'logs/*', since: 2024-01-01, until: 2024-02-01%s}\n"
HEADER = "asset,time,state,note\n"
TRIALS = "sources:\n  bench: {kind: trials, path: 'bench/*'%s}\n"


def outage(asset, day, note="x"):
    return f"{asset},2024-01-{day:02d} 06:00,down,{note}\n{asset},2024-01-{day:02d} 18:00,up,{note}\n"


def figures(tables):
    return tables["group_totals"].failures.sum(), tables["group_totals"].down_h.sum()


def last_read(workspace):
    return [(item["file"], item["rows"]) for item in Store(workspace.folder).run()["inputs"]]


def trials(tables):
    return tables["trial_records"].trials.sum(), tables["trial_records"].failures.sum()


def test_a_second_run_reads_nothing_and_changes_nothing(workspace):
    workspace.write("logs/a.csv", HEADER + outage("a", 2))
    first = workspace.totals(LOG % "")
    assert_same_tables(workspace.totals(), first)
    assert last_read(workspace) == []


def test_a_file_is_followed_as_it_grows_and_is_rotated_and_packed(workspace):
    workspace.write("logs/a.csv", HEADER + outage("a", 2))
    workspace.ingest(LOG % "")
    grown = HEADER + outage("a", 2) + outage("a", 3)
    workspace.write("logs/a.csv.1.gz", gzip.compress(grown.encode()))
    workspace.write("logs/a.csv", HEADER + outage("b", 4))
    tables = workspace.totals()
    assert sorted(last_read(workspace)) == [("logs/a.csv", 2), ("logs/a.csv.1.gz", 2)]
    origins = list(zip(tables["outages"].file, tables["outages"].line, strict=True))
    assert origins == [("logs/a.csv.1.gz", 2), ("logs/a.csv.1.gz", 4), ("logs/a.csv", 2)]
    assert (tables["sources"].rows_read[0], tables["sources"].duplicates[0]) == (6, 0)


def test_copies_and_overlapping_exports_count_once(workspace):
    workspace.write("logs/a.csv", HEADER + outage("a", 2) + outage("a", 3))
    workspace.write("logs/copy.csv", HEADER + outage("a", 2) + outage("a", 3))
    workspace.write("logs/b.csv", HEADER + outage("a", 3) + outage("a", 4))
    tables = workspace.totals(LOG % "")
    assert figures(tables) == (3, 36)
    [source] = tables["sources"].itertuples()
    assert (source.rows_read, source.rows_kept, source.duplicates) == (12, 6, 6)


def test_a_later_export_closes_an_open_outage_and_a_correction_wins(workspace):
    project = "sources:\n  log: {kind: outages, path: x.csv, since: 2024-01-01, until: 2024-01-11}"
    for end, hours in [("", 216), ("2024-01-05", 72), ("2024-01-03", 24), ("2024-01-05", 72)]:
        workspace.write("x.csv", f"asset,start,end\na,2024-01-02,{end}\n")
        assert figures(workspace.totals(project)) == (1, hours)


@pytest.mark.parametrize(("mode", "failures"), [("append", 3), ("snapshot", 1)])
def test_mode_tells_rotation_from_correction(workspace, mode, failures):
    workspace.write("logs/a.csv", HEADER + outage("a", 2))
    gone = workspace.write("logs/b.csv", HEADER + outage("b", 2))
    first = workspace.totals(LOG % f", mode: {mode}")
    workspace.write("logs/a.csv", HEADER + outage("a", 5))
    gone.unlink()
    assert figures(workspace.totals())[0] == failures
    assert figures(first)[0] == 2


def test_a_changed_mapping_applies_after_the_logs_are_gone(workspace):
    path = workspace.write("logs/a.csv", HEADER + outage("a", 2, "fan") + outage("a", 3, "disk"))
    workspace.ingest(LOG % "")
    path.unlink()
    tables = workspace.totals(LOG % ", columns: {cause: note}, where: {note: disk}")
    assert list(tables["outages"].cause) == ["disk"]
    assert tables["quality"].query("kind == 'missing_file'").fails_check.all()
    assert workspace.command("run", "--direct", "--check").status == 3


def test_older_files_keep_their_records_when_the_log_changes_its_columns(workspace):
    workspace.write("logs/a.csv", HEADER + outage("a", 2))
    workspace.ingest(LOG % "")
    workspace.write("logs/b.csv", HEADER.replace("asset", "box") + outage("a", 3))
    tables = workspace.totals(LOG % ", columns: {asset: box}")
    assert (figures(tables), findings(tables)["earlier_mapping"]) == ((2, 24), 1)
    with pytest.raises(OutlastError, match=r"logs/b\.csv.*bxo"):
        workspace.totals(LOG % ", columns: {asset: bxo}")


def test_a_missing_live_log_earns_no_up_time(workspace):
    path = workspace.write("logs/a.csv", HEADER + outage("a", 2))
    first = workspace.totals("sources:\n  log: {kind: events, path: 'logs/*', since: 2024-01-01, until: now}")
    path.unlink()
    assert workspace.totals()["group_totals"].up_h[0] == first["group_totals"].up_h[0]


def test_dropped_columns_never_reach_the_store(workspace):
    import pyarrow.parquet as pq

    workspace.write("logs/a.csv", HEADER + outage("a", 2, "private") + "a,never,down,private\n")
    assert len(workspace.totals(LOG % ", drop: note")["rejects"]) == 1
    stored = [str(pq.read_table(path).to_pylist()) for path in workspace.folder.glob("store/**/*.parquet")]
    assert stored
    assert not any("private" in content for content in stored)


def test_bare_trials_are_separate_units_known_by_file_and_position(workspace):
    night = "item,passed\nvalve,yes\nvalve,yes\nvalve,no\n"
    first = workspace.write("bench/1.csv", night)
    assert trials(workspace.totals(TRIALS % "")) == (3, 1)
    first.rename(first.with_name("old.csv"))
    workspace.write("bench/2.csv", night + "valve,yes\n")
    assert trials(workspace.totals()) == (7, 2)
    workspace.write("bench/2.csv", "item,passed\nvalve,yes\n")
    tables = workspace.totals()
    assert trials(tables) == (4, 1)
    assert findings(tables)["overwritten"] == 4
    assert trials(workspace.totals(TRIALS % ", mode: append")) == (8, 2)


def test_a_file_with_several_names_counts_once_and_the_store_is_no_input(workspace):
    real = workspace.write("bench/a.csv", "item,passed\nvalve,yes\nvalve,no\n")
    real.with_name("latest.csv").symlink_to("a.csv")
    real.with_name("dangling.csv").symlink_to("gone.csv")
    workspace.write("reports/old.csv", "item,passed\nvalve,no\n")
    paths = ["./bench/a.csv", "**/*.csv", f"../{workspace.folder.name}/bench/*", f"{workspace.folder}/*/*.csv"]
    assert trials(workspace.totals(f"sources: {{bench: {{kind: trials, path: {paths}}}}}")) == (2, 1)
    assert last_read(workspace) == [("bench/a.csv", 2)]


def test_timed_trials_in_overlapping_exports_count_once(workspace):
    workspace.write("bench/1.csv", "item,time,passed\nv,2024-01-01,yes\nv,2024-01-01,yes\nv,2024-01-02,no\n")
    workspace.write("bench/2.csv", "item,time,passed\nv,2024-01-02,no\nv,2024-01-03,yes\n")
    assert trials(workspace.totals(TRIALS % "")) == (4, 1)
    assert trials(workspace.totals(as_of="2024-01-01")) == (2, 0)


def test_a_lifetime_with_an_asset_is_that_asset(workspace):
    project = "sources:\n  field: {kind: lifetimes, path: '*.csv', unit: h}"
    older = workspace.write("may.csv", "asset,duration,failed\na,100,no\nb,50,yes\n")
    os.utime(older, (1, 1))
    workspace.write("june.csv", "asset,duration,failed\na,300,yes\nc,20,no\n")
    [group] = workspace.totals(project)["group_totals"].itertuples()
    assert (group.units, group.failures, group.up_h) == (3, 2, 370)


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="only Linux tells who is writing a file")  # noqa: PTH112
def test_a_line_that_is_still_being_written_waits(workspace):
    path = workspace.write("x.csv", "asset,start,duration\na,2024-01-02,5\n")
    project = "sources:\n  log: {kind: outages, path: x.csv, unit: h, since: 2024-01-01, until: 2024-02-01}"
    with path.open("a") as writer:
        writer.write("a,2024-01-10,1")
        writer.flush()
        assert figures(workspace.totals(project)) == (1, 5)
        writer.write("20\n")
    assert figures(workspace.totals()) == (2, 125)


def test_a_last_line_that_was_cut_short_is_replaced_when_it_is_complete(workspace):
    workspace.write("logs/a.csv", HEADER + outage("a", 2) + "a,2024-01-1")
    assert len(workspace.totals(LOG % "")["rejects"]) == 1
    workspace.write("logs/a.csv", HEADER + outage("a", 2) + outage("a", 12))
    tables = workspace.totals()
    assert (figures(tables), len(tables["rejects"])) == ((2, 24), 0)


def test_rows_added_between_hashing_and_reading_wait_for_the_next_run(workspace, monkeypatch):
    path = workspace.write("logs/a.csv", HEADER + outage("a", 2))
    found = reading.HashedFile

    def grow(*arguments, **options):
        path.write_text(HEADER + outage("a", 2) + "a,2024-01-03 06:00,down,x\na,2024-01-03 1")
        return found(*arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(reading, "HashedFile", grow)
        assert figures(workspace.totals(LOG % "")) == (1, 12)
    path.write_text(HEADER + outage("a", 2) + outage("a", 3))
    assert figures(workspace.totals()) == (2, 24)


def test_too_many_rejects_fail_the_run_and_name_the_first(workspace):
    workspace.write("logs/a.csv", HEADER + outage("a", 2) * 10 + "a,soon,down,x\n" * 3)
    assert len(workspace.totals(LOG % "")["rejects"]) == 3
    workspace.write("logs/a.csv", HEADER + outage("a", 2) * 10 + "a,soon,down,x\n" * 4)
    with pytest.raises(OutlastError, match=r"(?s)logs/a.csv, line 25: .*4 of the source's 24 rows.*max_rejects"):
        workspace.totals()
    assert len(workspace.totals(LOG % ", max_rejects: 0.2")["rejects"]) == 4


def test_partitions_buckets_and_merged_files_change_no_table(workspace, tmp_path, monkeypatch):
    nights = [HEADER + "".join(outage(f"unit-{n}", day) for n in range(day % 3, 30, 2)) for day in range(1, 7)]
    plain = Workspace(tmp_path / "plain")
    for day, night in enumerate(nights):
        plain.write(f"logs/{day}.csv", night)
    expected = plain.totals(LOG % "")
    monkeypatch.setattr(pairing, "ROWS_IN_PARTITION", 50)
    monkeypatch.setattr(records, "BUCKETED_FROM_ROWS", 60)
    monkeypatch.setattr(updates, "_SMALL_FILES_BEFORE_MERGING", 2)
    for day, night in enumerate(nights):
        workspace.write(f"logs/{day}.csv", night)
        tables = (workspace.totals if day == 5 else workspace.ingest)(LOG % "")
    assert len(Store(workspace.folder).run()["tables"]["outages"]) == 4
    assert_same_tables(tables, expected)


def test_a_project_folder_may_have_any_name(tmp_path):
    workspace = Workspace(tmp_path / "it's [a] plant=1 *")
    workspace.write("logs/it's [1].csv", HEADER + outage("a", 2))
    assert figures(workspace.totals(LOG % "")) == (1, 12)
    assert workspace.command("query", "SELECT failures FROM history('group_totals')", "--format", "json").json == [
        {"failures": 1}
    ]


@pytest.mark.parametrize("mode", ["snapshot", "append"])
def test_an_older_file_that_is_moved_over_a_newer_one_wins(workspace, mode):
    older = workspace.write("lives/old.csv", "asset,duration,failed\na,10,1\n")
    workspace.ingest(f"sources:\n  bench: {{kind: lifetimes, path: lives/*, unit: h, mode: {mode}}}")
    newer = workspace.write("lives/new.csv", "asset,duration,failed\na,999,1\n")
    assert list(workspace.totals()["spells"].duration_h) == [999]
    older.replace(newer)
    assert list(workspace.totals()["spells"].duration_h) == [10]
