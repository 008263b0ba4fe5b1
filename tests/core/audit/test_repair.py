import json
import os
import random
import re
import shutil
from pathlib import Path

import pytest

from outlast.core.audit.verify import verify
from outlast.core.pipeline.ingest import commit_ingest, updates
from outlast.core.pipeline.job import open_job
from outlast.core.pipeline.report import update_index
from outlast.core.store.catalog import Catalog
from outlast.core.store.packs import read_pack
from outlast.core.store.records import records_sql
from outlast.core.store.store import Store
from outlast.flows import pipeline
from outlast.tasks.runners.direct import Direct
from tests.core.audit import damage
from tests.core.audit.damage import HEADER, PROJECT, check_next_run, check_repair_finishes, empty, flip, outage
from tests.support import Workspace

CONVERTS_AGAIN = PROJECT.replace("kind: outages", "kind: outages, timezone: Etc/UTC")
"""Another name for the time zone makes a run convert all the raw rows."""


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return damage.two_nights(tmp_path_factory.mktemp("damage") / "project")


@pytest.fixture
def project(original, tmp_path):
    return damage.copy_of(original, tmp_path / "project")


def lost(workspace):
    ended = workspace.command("repair", "--format", "json")
    assert ended.status == 1
    return {each["file"]: each["detail"] for each in json.loads(ended.out)["files"] if not each["repaired"]}


def ingest(workspace, project=None):
    """Reads and converts, which is much quicker than a run. Returns the hours of outage in the records."""
    if project is not None:
        workspace.write("outlast.yaml", project)
    with open_job(workspace.folder) as job:
        pipeline.ingest(Direct(job))
        [source] = Catalog.decode(job.catalog_content()).sources
        hours = f"SELECT sum(epoch(end_time - start_time)) / 3600 {records_sql(job.draft, 'outages', source.records)}"
        with job.database() as (database, _):
            [(total,)] = database.execute(hours).fetchall()
        commit_ingest(job)
    return total


def test_a_flipped_bit_in_each_file_in_turn_never_gives_a_wrong_answer_to_a_query(project):
    """`python -m benchmarks.damage` tries every command, and a run, on each file."""
    rng, reader, refused = random.Random(0), damage.READERS[1], set()
    right = project.command(*reader).out
    for name in damage.stored_names(project):
        if not name.startswith(("reports/", "store/results/")) or "/groups." in name:
            content = (project.folder / name).read_bytes()
            flip(project.folder / name, rng.randrange(1 << 30))
            ended = project.command(*reader)
            assert damage.is_right_or_refused(ended, right), name
            refused |= {name.split("/")[1]} if ended.status else set()
            (project.folder / name).write_bytes(content)
    assert refused == {"ledger", "results", "format.json"}


@pytest.mark.parametrize("pattern", ["store/catalogs/*", "store/ledger/00000005.json", "store/format.json"])
def test_a_run_refuses_a_flipped_bit_that_it_cannot_work_around_and_repair_corrects_it(project, pattern):
    for path in project.folder.glob(pattern):
        flip(path, 33)
    assert not check_next_run(project)
    check_repair_finishes(project)
    assert len(Store(project.folder).ledger.head()["repaired"]) == len(list(project.folder.glob(pattern)))


def test_a_run_rebuilds_its_records_and_does_without_other_damaged_files(project):
    rng = random.Random(1)
    for name in damage.stored_names(project):
        if not name.startswith(("store/catalogs", "store/ledger", "store/format", "store/raw", "store/packs")):
            flip(project.folder / name, rng.randrange(1 << 30))
    ended = project.command("run", "--direct")
    assert (ended.status, "rebuilt from the raw rows: store/" in ended.err) == (0, True)
    assert "not compared with the previous one" in ended.err
    totals = f"SELECT *, (SELECT amount FROM quality WHERE kind = 'damage_rebuilt') AS files FROM ({damage.TOTALS})"
    assert project.command("query", totals, "--format", "json").json == [{"failures": 4, "down_h": 15, "files": 4}]
    assert ingest(project) == 15
    [source] = Catalog.decode(Store(project.folder).read(Store(project.folder).ledger.head()["catalog"])).sources
    assert "damage_rebuilt" not in [note.kind for note in source.notes]


@pytest.mark.parametrize(
    ("pattern", "readers"),
    [
        ("store/results/*/groups.*", range(5)),
        ("store/catalogs/*", [2, 3, 4]),
        ("store/files/*", [2, 3, 4]),
        ("store/records/*", [4]),
    ],
)
def test_commands_refuse_a_damaged_file_by_name(project, pattern, readers):
    for path in project.folder.glob(pattern):
        flip(path, 333)
    for reader in readers:
        ended = project.command(*damage.READERS[reader])
        assert (ended.status, ended.out) == (1, "")
        assert re.search(rf"{pattern.split('*')[0]}.*damaged.*\nRun `outlast repair`", ended.err)


def test_damaged_caches_and_summaries_are_not_believed(project):
    runs, page = project.command("query", "FROM runs").out, (project.folder / "reports/index.html").read_text()
    for name, old, new in [
        ("store/runs.json", "done", "dond"),
        ("reports/.index-cache.json", '"value":0.9', '"value":0.8'),
    ]:
        text = (project.folder / name).read_text()
        assert old in text
        (project.folder / name).write_text(text.replace(old, new))
    assert project.command("query", "FROM runs").out == runs
    update_index(Store(project.folder))
    assert (project.folder / "reports/index.html").read_text() == page
    summary = project.folder / "reports/latest/summary.json"
    summary.write_text(summary.read_text().replace("0.9", "0.8"))
    update_index(Store(project.folder))
    assert "summary.json is missing or damaged" in (project.folder / "reports/index.html").read_text()


def test_repair_restores_every_derived_file_byte_for_byte_with_the_logs_gone(project):
    shutil.rmtree(project.folder / "logs")
    before = empty(
        project, "store/records/*", "store/results/*/*", "store/files/*", "store/format.json", "reports/2*/**/*"
    )
    empty(project, "store/pairs/*", "store/outlast.duckdb")
    shutil.rmtree(min(project.folder.glob("store/results/*")))
    check_repair_finishes(project)
    before[project.folder / "store/format.json"] = b'{"format": 2}\n'
    assert [path for path, content in before.items() if path.read_bytes() != content] == []
    assert (project.folder / "store/outlast.duckdb").stat().st_size
    entry = Store(project.folder).ledger.head()
    assert (entry["kind"], entry["lost"], len(entry["repaired"]) > len(before)) == ("repair", [], True)
    assert project.command("runs", "--format", "json").json[-1]["status"] == "repaired"
    assert project.command("repair").out == "Nothing is damaged.\n"
    assert Store(project.folder).ledger.head() == entry


def test_repair_reads_lost_raw_rows_from_a_log_that_has_grown_and_been_renamed(project):
    empty(project, "store/packs/*", "store/raw/*", "store/records/*")
    assert not check_next_run(project)
    (project.folder / "logs/b.csv").rename(project.folder / "logs/c.csv")
    check_repair_finishes(project)
    assert project.command("prune").status == 0
    assert project.command("replay", "latest").status == 0
    assert ingest(project, CONVERTS_AGAIN) == 15
    assert verify(project.folder).problems == []


def test_repair_says_what_it_cannot_rebuild_and_leaves_it_for_a_backup(project):
    backup = empty(project, "store/raw/*", "store/records/*")
    project.write("logs/b.csv", HEADER + outage(2, 2) + outage(3, 5))
    [(raw, why), (records, obstacle)] = lost(project).items()
    assert why.startswith("No source file holds these raw rows")
    assert obstacle.startswith(f"Rebuilding it stopped at {raw}")
    assert Store(project.folder).ledger.head()["lost"] == [raw, records]
    assert not check_next_run(project)
    (project.folder / raw).write_bytes(backup[project.folder / raw])
    check_repair_finishes(project)


def test_a_missing_ledger_entry_is_never_skipped(project):
    (project.folder / "store/ledger/00000004.json").unlink()
    assert "00000004.json: this ledger entry is missing" in project.command("query", damage.TOTALS).err
    assert not check_next_run(project)
    assert list(lost(project)) == ["store/ledger/00000004.json"]


def test_repair_rebuilds_merged_records(workspace, monkeypatch):
    monkeypatch.setattr(updates, "_SMALL_FILES_BEFORE_MERGING", 2)
    for day in (1, 2, 3):
        workspace.write(f"logs/{day}.csv", HEADER + outage(day, day))
        ingest(workspace, PROJECT)
    ingest(workspace)
    assert len(empty(workspace, "store/records/*")) == 4
    check_repair_finishes(workspace)
    assert workspace.command("prune").status == 0
    assert ingest(workspace) == 6


def test_records_of_the_first_release_are_rebuilt_for_the_next_run(tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "store/format-1.zip", tmp_path)
    empty(Workspace(tmp_path), "store/records/*")
    Workspace(tmp_path).command("repair")
    store = Store(tmp_path)
    catalog = Catalog.decode(store.read(store.ledger.head()["catalog"]))
    records = [file for source in catalog.sources for file in source.records]
    assert sum(file.rows for file in records if file.kind == "lifetimes") == 3
    assert all(store.read(file.path) for file in records)


def test_prune_takes_rows_that_no_run_needs_out_of_their_pack(project):
    def packed():
        return {name for pack in project.folder.glob("store/packs/*") for name, _ in read_pack(pack)}

    before = packed()
    project.write("logs/a.csv", HEADER + outage(5, 1))
    project.run(PROJECT.replace("kind: outages", "kind: outages, mode: snapshot"))
    assert project.command("prune", "--keep-last", "1").status == 0
    assert (len(before), len(before & packed())) == (2, 1)
    assert ingest(project, CONVERTS_AGAIN) == 15
    assert verify(project.folder).problems == []


def test_a_repair_that_is_cut_short_at_any_sync_is_finished_by_the_next(project, tmp_path, monkeypatch):
    """A copy made in mid-repair is what a kill would leave. The benchmark stops at every write."""
    states, fsync = {}, os.fsync

    def copy_then_sync(descriptor):
        names = [name for name in damage.stored_names(project) if not name.startswith("reports/")]
        state = tuple(name for name in names if "/work/" not in name or name.endswith(".json"))
        if state not in states:
            states[state] = damage.copy_of(project, tmp_path / str(len(states)))
        fsync(descriptor)

    empty(project, "store/packs/*")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", copy_then_sync)
        check_repair_finishes(project)
    assert {Store(left.folder).ledger.head()["kind"] for left in states.values()} == {"report", "repair"}
    for left in states.values():
        check_repair_finishes(left)
