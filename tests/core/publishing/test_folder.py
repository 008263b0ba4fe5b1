"""Publishing to a folder: what is written, in which order, and what is left alone."""

import errno
import itertools
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from fsspec.implementations.local import LocalFileSystem

from outlast.core.errors import UnreachableError
from outlast.core.publishing import Destination, contents, destination, publication
from outlast.core.store.frames import Tables
from outlast.core.store.store import Store
from tests.operation import PLANT, SECRET, plant
from tests.publishing import NAME, assert_mirrors, broken_links, files_in, published_in


@pytest.fixture
def changes(monkeypatch):
    """The names written or deleted, in order. The change with the number `fail_at` fails, and so do all after it."""

    class Changes(list):
        fail_at = None

    made = Changes()

    def counting(change):
        def counted(self, name, *content):
            if len(made) == made.fail_at:
                raise UnreachableError(self.place, "it is full.", "Make room.")
            made.append(name)
            change(self, name, *content)

        return counted

    for name in ("write", "delete"):
        monkeypatch.setattr(Destination, name, counting(getattr(Destination, name)))
    return made


def roll_back_destination(site, nights):
    shutil.rmtree(site.public)
    shutil.copytree(nights / "first/public", site.public)


def test_the_destination_holds_the_reports_and_nothing_is_sent_twice(site, nights, changes):
    assert_mirrors(site.public, site.folder)
    assert not any(path.is_symlink() for path in site.public.rglob("*"))
    assert site.publish().link == f"{site.public}/{site.runs[-1]}/index.html"
    assert [name for name in changes if not name.startswith(".outlast/")] == []  # The copy has other file times.
    changes.clear()
    site.publish()
    assert changes == []

    roll_back_destination(site, nights)
    before = published_in(site.public)
    site.publish()
    sent = [name for name in changes if not name.startswith(".outlast/")]
    assert [folder for folder, _ in itertools.groupby(name.split("/")[0] for name in sent)] == [
        "ledger",
        site.runs[-1],
        "latest",
        "index.html",
    ]
    differing = {name for name, content in published_in(site.public).items() if before.get(name) != content}
    assert sorted(sent[1:]) == sorted(differing)


@pytest.mark.parametrize("scenario", ["first publication", "next night, with a pruned run and a stale file"])
def test_whichever_write_fails_no_link_is_broken_and_the_next_run_makes_it_up(
    site, nights, changes, monkeypatch, tmp_path, scenario
):
    """Only two of the tables that a page links to are published here, since the others add only time."""
    monkeypatch.setattr(publication, "RETRY_DELAYS_S", [])
    monkeypatch.setattr(destination, "sync", lambda path: None)
    live_files, stale = contents.live_files, {"tables/run.csv"}
    kept = {"index.html", "summary.json", "tables/outages.csv", "tables/actions.csv"}

    def few_files(entries):
        return {name: sha256 for name, sha256 in live_files(entries).items() if name.split("/", 2)[-1] in kept | stale}

    monkeypatch.setattr(contents, "live_files", few_files)
    shutil.rmtree(site.public)
    (start := tmp_path / "start").mkdir()
    if scenario != "first publication":
        first = type(site)(shutil.copytree(nights / "first", tmp_path / "first", symlinks=True))
        first.configure(f"to: {start}")
        first.publish()
        assert site.command("prune", "--keep-last", "1").status == 0
        assert (start / "latest/tables/run.csv").exists()
    stale.clear()

    def attempt(fail_at):
        changes.clear()
        changes.fail_at = fail_at
        return site.publish()

    shutil.copytree(start, site.public)
    attempt(None)
    count, expected = len(changes), published_in(site.public)
    assert any(name.startswith("latest/tables/") for name in expected) and "latest/tables/run.csv" not in expected
    assert {name.split("/")[0] for name in expected} == {"index.html", "latest", *site.runs}
    for number in range(count):
        shutil.rmtree(site.public)
        shutil.copytree(start, site.public)
        assert isinstance(attempt(number), UnreachableError)
        assert [link for _, link in broken_links(site.public) if link in kept or "tables/" not in link] == [], number
        assert attempt(None).link
        assert published_in(site.public) == expected, number


def test_a_write_that_is_cut_short_leaves_the_old_file_and_is_retried(site, nights, monkeypatch):
    roll_back_destination(site, nights)
    page, put_file, seen = site.public / "latest/index.html", LocalFileSystem.put_file, []
    old = page.read_bytes()

    def fills_the_disk(self, source, target):
        if source.endswith("index.html") and (site.public / site.runs[-1] / "index.html").exists() and len(seen) < 2:
            Path(target).write_bytes(b"<!doct")
            seen.append(page.read_bytes())
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        put_file(self, source, target)

    monkeypatch.setattr(LocalFileSystem, "put_file", fills_the_disk)
    assert site.publish().link
    assert seen == [old, old]
    assert_mirrors(site.public, site.folder)


def test_a_run_about_the_past_becomes_the_latest_as_it_does_locally(site):
    ended = site.command("run", "--direct", "--period", "2025-01")
    assert f"Published: {site.public}/{site.runs[-1]}/index.html" in ended.err
    assert 'report_period="2025-01"' in (site.public / "latest/metrics.prom").read_text()
    assert_mirrors(site.public, site.folder)


def test_the_tables_are_published_as_parquet_for_as_long_as_that_is_asked(site, changes):
    site.configure("to: public, tables: true")
    site.publish()
    store = Store(site.folder)
    for folder, run in [(site.runs[0], site.runs[0]), ("latest", site.runs[1])]:
        tables = Tables(store, store.run(run))
        assert {path.stem for path in (site.public / folder / "parquet").iterdir()} == set(tables)
        for name in ("groups", "outages", "systems"):
            found = pd.read_parquet(site.public / folder / f"parquet/{name}.parquet")
            assert found.to_csv() == tables[name].to_csv()
    changes.clear()
    site.publish()
    assert changes == []
    site.configure("to: public")
    site.publish()
    assert_mirrors(site.public, site.folder)


@pytest.mark.parametrize("name", ["index.html", "latest/index.html", ".outlast/publication.json"])
def test_a_folder_with_another_programs_page_is_refused_untouched(site, name):
    shutil.rmtree(site.public)
    site.write(f"public/{name}", "ours")
    (site.public / "old").symlink_to("nowhere")
    error = site.publish()
    assert error.place == f"{site.public}/{name}" and "`publish.to`" in error.remedy
    assert files_in(site.public) == {name: b"ours"}


def test_files_that_others_added_or_edited_are_never_changed_or_deleted(site):
    first = site.runs[0]
    theirs = ["notes.txt", "latest/notes.txt", "ledger/notes.txt", "2024/index.html", f"{first}/tables/notes.csv"]
    for name in [*theirs, f"{first}/summary.md", "index.html"]:
        site.write(f"public/{name}", "ours")
    site.command("prune", "--keep-last", "1")
    assert "it was edited since" in site.publish().cause
    assert (site.public / "index.html").read_text() == "ours"

    (site.public / "index.html").unlink()
    assert site.publish().link
    assert first not in (site.public / "index.html").read_text()
    assert files_in(site.public / first) == {"summary.md": b"ours", "tables/notes.csv": b"ours"}
    assert [(site.public / name).read_text() for name in theirs] == ["ours"] * len(theirs)


def test_another_project_cannot_publish_to_the_same_folder(site, tmp_path):
    other = type(site)(tmp_path / "other")
    other.configure(f"to: {site.public}")
    other.fail_a_run()
    before = files_in(site.public)
    assert "the reports of another project" in other.publish().cause
    assert files_in(site.public) == before


def test_a_report_that_was_removed_there_is_published_again(site):
    shutil.rmtree(site.public / site.runs[0])
    (site.public / "latest/summary.json").unlink()
    site.publish()
    assert_mirrors(site.public, site.folder)


def test_a_damaged_report_is_not_published_and_does_not_stop_the_others(site, caplog):
    first, second = site.runs
    site.write(f"reports/{first}/tables/groups.csv", "saved by a spreadsheet")
    site.configure("to: public, tables: true")
    site.publish()
    assert (site.public / first / "tables/groups.csv").read_text().startswith("name,")
    shutil.rmtree(site.public)
    assert site.publish().link and f"The report {first} cannot be published" in caplog.text
    assert not (site.public / first).exists() and broken_links(site.public) == []
    site.write(f"reports/{second}/index.html", "edited")
    assert "damaged" in site.publish().cause


def holders(folder):
    return [name for name, content in files_in(folder).items() if NAME.encode() in content]


def test_an_erasure_reaches_the_published_reports_even_of_a_pruned_run(site):
    first, second = site.runs
    site.configure("to: public, tables: true")
    site.publish()
    site.command("prune", "--keep-last", "1")
    assert {name.split("/")[0] for name in holders(site.public)} == {first, second, "latest"}
    assert "are replaced too" in site.command("erase", "--value", NAME).err and holders(site.public)
    ended = site.command("erase", "--value", NAME, "--yes")
    assert ended.status == 0 and "now match the store" in ended.err
    assert holders(site.public) == [] and not (site.public / first).exists()
    for folder in ("latest", second):
        assert "erased-1" in set(pd.read_parquet(site.public / folder / "parquet/outages.parquet").cause)
    assert site.command("verify", "--published").status == 0


def test_an_erasure_that_cannot_reach_them_fails_and_the_next_run_finishes_it(site, changes):
    changes.fail_at = 0
    shutil.rmtree(site.folder / "reports" / site.runs[0])
    ended = site.command("erase", "--value", NAME, "--yes")
    assert ended.status == 1 and "may still hold what was erased" in ended.err and holders(site.public)
    changes.fail_at = None
    site.publish()
    assert holders(site.public) == [] and broken_links(site.public) == []


def test_an_erasure_names_an_earlier_destination_and_publishes_to_no_new_one(site):
    site.configure("to: elsewhere")
    ended = site.command("erase", "--value", NAME, "--yes")
    assert "Earlier runs were published to public." in ended.err and "No published report was found" in ended.err
    assert not (site.folder / "elsewhere").exists()


@pytest.mark.parametrize(
    ("keys", "path", "cause"),
    [
        ("to: store/public", "*.csv", "is in store/"),
        ("to: logs/../reports", "*.csv", "is in reports/"),
        ("to: link/public", "*.csv", "is in store/"),
        ("to: public", "**/*.csv", "would read the published files"),
        ("to: ../shared/plant", "PARENT/shared/*/*/*.json", "would read the published files"),
        ("to: public, tables: true", "**/*.parquet", "would read the published files"),
        ("to: s3://logs/reports/", "s3://logs/**/*.csv", "would read the published files"),
        ("to: public/*", "*.csv", "not one folder"),
        ("to: s3:/reports/plant", "*.csv", "not one folder"),
        ("to: me@web:/var/www", "*.csv", "not one folder"),
        ("to: ''", "*.csv", "not one folder"),
        ("to: https://example.com/plant", "*.csv", "goes in `public_url`"),
        (f"to: 's3://key:{SECRET}@reports/plant'", "*.csv", "may be a secret"),
        (f"to: public, public_url: 'https://example.com/plant?sig={SECRET}'", "*.csv", "no password or query"),
        (f"to: public, public_url: 'https://me:{SECRET}@example.com'", "*.csv", "no password or query"),
    ],
)
def test_a_destination_that_cannot_work_is_refused_before_anything_is_read(workspace, keys, path, cause):
    plant(workspace)
    path = path.replace("PARENT", str(workspace.folder.parent))
    workspace.write("outlast.yaml", PLANT.replace("*.csv", path) + f"publish: {{{keys}}}")
    (workspace.folder / "link").symlink_to("store")
    for command in (["check"], ["run", "--direct"]):
        ended = workspace.command(*command)
        assert ended.status == 2 and cause in ended.err and "line 6" in ended.err and SECRET not in ended.err


def test_a_project_that_does_not_publish_imports_none_of_it():
    program = """if True:
        import sys, outlast.cli, outlast.flows.pipeline, outlast.core.alerts, outlast.core.audit.erase
        print([name for name in sys.modules if name.startswith(("outlast.core.publishing", "fsspec"))])"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "[]\n"
