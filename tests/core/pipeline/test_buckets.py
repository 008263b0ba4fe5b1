"""Sources at a URL, against a real S3 server."""

import gzip
import io
import json
import os
import re
import zipfile
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pandas as pd
import pyarrow.parquet as pq
import pytest

from outlast.core import remote
from outlast.core.errors import OutlastError
from outlast.core.pipeline import job
from outlast.core.sources import checking
from outlast.core.sources.downloads import download_matching
from outlast.core.sources.project_file import load_project
from tests.core.sources.formats.monitor_support import serving
from tests.operation import receiving
from tests.s3_server import KEY, SECRET, serving_s3
from tests.support import Workspace, findings
from tests.test_docs import ROOT, blocks, run_console

MARCH = datetime(2025, 3, 1, tzinfo=UTC)
NIGHTS = [MARCH + timedelta(days=day) for day in (20, 21, 22)]
PROJECT = """
sources:
  log: {kind: outages, path: "@plant/log/*.csv*", since: 2025-03-01, until: now}
  exports: {kind: outages, path: "@plant/exports/**/*.csv", since: 2025-03-01, until: now}
  roster: {kind: assets, path: "@plant/roster-?.csv"}
  turbines:
    kind: outages
    path: ["@plant/farm/*.zip/Status_*.csv", "@plant/farm/Status_T9.csv"]
    asset: {from_file: "Status_(.*).csv"}
    since: 2025-03-01
    until: now
  hosts: {kind: nagios, path: "@plant/nagios.log"}
  ci: {kind: junit, path: "@plant/ci/*.xml"}
"""


@pytest.fixture(scope="module")
def s3(tmp_path_factory):
    with serving_s3(tmp_path_factory.mktemp("s3")) as server, pytest.MonkeyPatch.context() as patch:
        patch.setattr(remote, "MAX_TRIES", 1)
        yield server


def outages(asset, *days, header=True):
    rows = [f"{asset},2025-03-{day:02} 08:00,2025-03-{day:02} 10:00\n" for day in days]
    return "asset,start,end\n" * header + "".join(rows)


def stops(*days):
    return outages("", *days).replace("asset,", "").replace("\n,", "\n")


def zipped(**files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(zipfile.ZipInfo(f"{name}.csv"), text)
    return content.getvalue()


def put(bucket, key, content, day=19):
    moment = (MARCH + timedelta(days=day)).timestamp()
    os.utime(bucket.write(key, content), (moment, moment))


def report(day, result=""):
    case = f'<testcase classname="pump" name="starts">{result}</testcase>'
    return f'<testsuite name="unit" timestamp="2025-03-{day}T01:00:00">{case}</testsuite>'


def alert(day, state):
    return f"[{int((MARCH + timedelta(days=day)).timestamp())}] HOST ALERT: web;{state};HARD;1;ping\n"


def first_day(bucket):
    put(bucket, "log/grows.csv", outages("a", 1, 2))
    put(bucket, "log/rotates.csv", outages("b", 3, 4))
    put(bucket, "log/expires.csv", outages("c", 5))
    put(bucket, "log/corrected.csv", outages("d", 6, 7, 8, 9))
    put(bucket, "log/it's <b>#1 & 100%+é.csv", outages("e", 10))
    put(bucket, "log/.uploading.csv", outages("hidden", 10))
    # Only their times tell that the second is the newer export: its name comes first, and it ends no later.
    put(bucket, "exports/z.csv", outages("f", 1, 2, 3, 4, 5, 10, 15), day=16)
    put(bucket, "exports/2025/a.csv", outages("f", 1, 2, 3, 4, 5, 11, 15), day=17)
    put(bucket, "roster-1.csv", "asset\na\nspare\n")
    put(bucket, "roster-2.csv", "asset\nretired\n")
    put(bucket, "farm/north.zip", zipped(Status_T1=stops(1), Status_T2=stops(2), Wind="speed\n1\n"))
    put(bucket, "farm/south.zip", zipped(Status_T3=stops(3), Status_T4=stops(4)))
    put(bucket, "farm/Status_T9.csv", stops(9))
    put(bucket, "nagios.log", alert(1, "DOWN") + alert(2, "UP"))
    put(bucket, "ci/1.xml", report(19))


def second_day(bucket):
    put(bucket, "log/grows.csv", outages("a", 1, 2, 21), day=20.5)
    (bucket.folder / "log/rotates.csv").unlink()
    put(bucket, "log/rotates.csv.1.gz", gzip.compress(outages("b", 3, 4).encode()), day=20.5)
    (bucket.folder / "log/expires.csv").unlink()
    put(bucket, "log/corrected.csv", outages("d", 6, 7, 9), day=20.5)
    (bucket.folder / "roster-2.csv").unlink()
    put(bucket, "nagios.log", alert(1, "DOWN") + alert(2, "UP") + alert(20.2, "DOWN"), day=20.5)


def third_day(bucket):
    put(bucket, "log/grows.csv", outages("a", 1, 2, 21, 22), day=21.5)
    put(bucket, "farm/south.zip", zipped(Status_T3=stops(3, 22), Status_T5=stops(22)), day=21.5)
    put(bucket, "ci/2.xml", report(22, "<failure/>"), day=21.5)


def at(moment, run, *arguments):
    class Clock(datetime):
        @classmethod
        def now(cls, zone):
            return moment

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(job, "datetime", Clock)
        return run(*arguments)


@pytest.fixture(scope="module")
def nights(s3, tmp_path_factory):
    """The local project reads the very files that the server serves."""
    bucket = Workspace(s3.folder / "plant")
    local, distant = (Workspace(tmp_path_factory.mktemp(name)) for name in ("local", "distant"))
    (local.folder / "plant").symlink_to(bucket.folder)
    local.write("outlast.yaml", PROJECT.replace("@", ""))
    distant.write("outlast.yaml", PROJECT.replace("@", "s3://"))
    found = SimpleNamespace(local=[], distant=[], downloads=[], workspace=distant, moved=local)
    for night, change in zip(NIGHTS, (first_day, second_day, third_day), strict=True):
        change(bucket)
        found.local.append(at(night, local.tables if change is third_day else local.totals))
        before = len(s3.downloads())
        if change is second_day:
            with s3.stopped():
                found.distant.append(at(night, distant.totals))
        else:
            found.distant.append(at(night, distant.tables if change is third_day else distant.totals))
        found.downloads.append(sorted(s3.downloads()[before:]))
    return found


@pytest.mark.parametrize("night", [0, 2])
def test_three_nights_give_the_tables_of_local_files(nights, night):
    local, distant = nights.local[night], nights.distant[night]
    for name in set(local) - {"run"}:
        named_alike = distant[name].replace("s3://", "", regex=True)
        columns = local[name].columns.difference(["read"])  # the local project read on the second night, too
        pd.testing.assert_frame_equal(named_alike[columns], local[name][columns], check_exact=True, obj=name)


def test_each_change_to_an_object_counts_as_it_should(nights):
    tables = nights.distant[2]
    failures = dict(zip(tables["asset_totals"]["name"], tables["asset_totals"].failures, strict=True))
    turbines = {"T1": 1, "T2": 1, "T3": 2, "T4": 1, "T5": 1, "T9": 1}
    assert failures == {"a": 4, "b": 2, "c": 1, "d": 3, "e": 1, "f": 7, "spare": 0, "web": 2, **turbines}
    assert sorted(tables["withdrawn"].file) == ["s3://plant/exports/z.csv", "s3://plant/log/corrected.csv"]


def test_a_stopped_server_loses_no_record_and_adds_no_uptime(nights):
    before, during, _ = nights.distant
    for name in ("intervals", "outages", "asset_totals"):
        pd.testing.assert_frame_equal(during[name], before[name], obj=name)
    assert during["intervals"].end_time.max() == NIGHTS[0]
    errors = during["quality"].query("severity == 'error'")
    assert list(errors.kind) == ["unreachable"] * 6
    assert errors.message.str.contains("s3://plant/.*: the connection failed").all()


def test_only_changed_objects_are_downloaded(nights):
    first, second, third = nights.downloads
    assert len(first) == len(set(first)) == 14
    assert second == []
    changed = "ci/2.xml farm/south.zip log/corrected.csv log/grows.csv log/rotates.csv.1.gz nagios.log"
    assert third == changed.split()
    assert list((nights.workspace.folder / "store/work").iterdir()) == []


def test_a_log_that_moves_to_a_bucket_is_not_stored_again(nights):
    raw = set((nights.moved.folder / "store/raw").iterdir())
    tables = at(NIGHTS[2], nights.moved.totals, PROJECT.replace("@", "s3://"))
    assert set((nights.moved.folder / "store/raw").iterdir()) == raw
    pd.testing.assert_frame_equal(tables["asset_totals"], nights.local[2]["asset_totals"])


def test_a_wider_pattern_finds_more_in_an_unchanged_zip_file(s3, tmp_path):
    put(Workspace(s3.folder / "zips"), "all.zip", zipped(a=outages("a", 1), b=outages("b", 2)))
    known = {}
    for inside, names in [(["a*"], "a"), (["a*", "*"], "ab"), (["*"], "ab"), (["b*"], "b")]:
        found = download_matching([f"s3://zips/*.zip/{each}" for each in inside], "path", tmp_path, known=known)
        files = {file.shown: file for files in found.values() for file in files}
        assert list(files) == [f"s3://zips/all.zip/{name}.csv" for name in names]
        known = {file.stamp: list(files) for file in files.values()}


def test_files_with_no_time_have_no_order_and_one_failure_holds_back_the_others(workspace):
    pages = {
        "/a.csv": (200, outages("f", 1, 2, 3, 4, 5, 10, 15)),
        "/b.csv": (200, outages("f", 1, 2, 3, 4, 5, 11, 15)),
    }
    with serving(lambda path, *_: pages[path]) as address:
        source = {"kind": "outages", "path": [address + path for path in pages], "until": "now"}
        before = at(NIGHTS[0], workspace.totals, json.dumps({"sources": {"log": source}}))
        assert len(before["outages"]) == 8 and "unclear_overlap" in findings(before)
        pages |= {"/a.csv": (200, outages("f", 22)), "/b.csv": (503, "")}
        after = at(NIGHTS[2], workspace.totals)
    assert "unreachable" in findings(after)
    pd.testing.assert_frame_equal(after["intervals"], before["intervals"])


def everything_in(folder):
    for path in filter(lambda path: path.is_file(), folder.rglob("*")):
        content = path.read_bytes()
        yield content.decode(errors="replace")
        if path.suffix == ".parquet":
            yield str(pq.read_table(path).to_pylist())
        elif path.suffix == ".gz":
            yield gzip.decompress(content).decode()


def test_the_recipe_for_daily_exports(s3, workspace, monkeypatch, caplog):
    page = ROOT / "docs/buckets.md"
    bucket, key = re.search(r"outages to `s3://([^/]+)/(.*?)`", page.read_text()).groups()
    [rows], [text] = blocks(page, "text"), blocks(page, "yaml")
    assert set(re.findall(r"export (\w+)", blocks(page, "sh")[0])) <= s3.environment.keys()
    for day in ("03-01", "03-02", "03-03"):
        put(Workspace(s3.folder / bucket), key.replace("03-01", day), rows.replace("03-01", day))
    monkeypatch.chdir(workspace.folder)
    caplog.set_level("INFO")
    said = [workspace.command("init", re.search(r'`outlast init "(.*?)"`', page.read_text())[1])]
    assert "3 failures on 1 asset, 6 h down" in said[0].err
    [proposed] = load_project((workspace.folder / "outlast.yaml").read_text()).project.sources.values()
    assert (proposed.kind, proposed.path) == ("outages", load_project(text).project.sources["outages"].path)

    with receiving() as receiver:
        monkeypatch.setenv("ALERTS", receiver.url)
        workspace.write("outlast.yaml", text + "notify: {url_env: ALERTS}\n")
        at(MARCH + timedelta(days=3), run_console, page)
        assert workspace.command("query", "SELECT failures FROM groups", "--format", "json").json == [{"failures": 3}]
        with monkeypatch.context() as patch:
            patch.setenv("AWS_SECRET_ACCESS_KEY", SECRET + "-expired")
            said.append(workspace.command("run", "--direct", "--check"))
    assert said[-1].status == 3
    assert "the credentials were refused" in str(receiver.messages)

    url = f"s3://{bucket}/{key}"
    with s3.stopped():
        said += [workspace.command("explain", "outages"), workspace.command("replay", "latest")]
        assert [ended.status for ended in said[-2:]] == [0, 0] and url in said[-2].out
        assert "servers of these sources were not searched" in str(workspace.command("erase", "--value", "Jane Doe"))
    assert url in (workspace.folder / "reports/latest/index.html").read_text()
    for content in [*everything_in(workspace.folder), str(said), caplog.text, str(receiver.messages)]:
        assert KEY not in content and SECRET not in content

    raw = min((workspace.folder / "store/raw").iterdir())
    content, before = raw.read_bytes(), len(s3.downloads())
    raw.unlink()
    assert workspace.command("repair").status == 0
    assert raw.read_bytes() == content and len(s3.downloads()) == before + 1


def test_a_source_that_was_never_read_stops_the_run(s3, workspace):
    (s3.folder / "empty").mkdir()
    for url, cause in [
        ("s3://absent/*.csv", "the bucket does not exist"),
        ("s3://absent/a.csv", "the bucket does not exist"),
        ("s3://absent/a/**", "the bucket does not exist"),
        ("s3://empty/logs/*.csv", "line 1.*no file matches"),
        ("s3://e*/a.csv", "line 1.*cannot have a wildcard"),
    ]:
        with pytest.raises(OutlastError, match=cause):
            workspace.totals(f'sources: {{log: {{kind: outages, path: "{url}"}}}}')


def test_a_url_with_a_secret_reaches_no_message_and_no_file(workspace):
    url = f"s3://{KEY}:{SECRET}@plant/a.csv"
    workspace.write("a.csv", outages("a", 1))
    workspace.totals("sources: {log: {kind: outages, path: a.csv}}")
    said = [workspace.command("init", "--force", url)]
    for text in ('sources: {log: {kind: outages, path: [a.csv, "%s"]}}', 'systems: {plant: {open_psa: "%s"}}'):
        workspace.write("outlast.yaml", text % url)
        said += [workspace.command("check"), workspace.command("run", "--direct")]
    assert [ended.status for ended in said] == [2] * 5
    assert "may be a secret" in said[2].err and "only a source's `path` can be a URL" in said[4].err
    assert not any(SECRET in content for content in [str(said), *everything_in(workspace.folder / "store")])


def test_check_downloads_only_the_newest_objects(s3, workspace, monkeypatch):
    for day in range(1, 6):
        put(Workspace(s3.folder / "many"), f"{9 - day}.csv", outages("a", day), day=day)
    workspace.write("outlast.yaml", "sources: {log: {kind: outages, path: s3://many/*.csv}}")
    monkeypatch.setattr(checking, "MAX_FILES_READ", 2)
    before = len(s3.downloads())
    [finding] = workspace.command("check", "--format", "json").json
    assert (finding["files"], finding["files_not_read"]) == (["s3://many/5.csv", "s3://many/4.csv"], 3)
    assert sorted(s3.downloads()[before:]) == ["4.csv", "5.csv"]


def test_init_takes_a_folder_and_finds_the_assets_in_the_names(s3, workspace):
    bucket = Workspace(s3.folder / "farm")
    put(bucket, "status/README.txt", "Stops of each turbine.\n")
    for turbine, days in [("T1", (1, 5, 9)), ("T2", (2, 6, 8)), ("T3", (3, 4, 7))]:
        put(bucket, f"status/Status_{turbine}.csv", stops(*days))
    ended = workspace.command("init", "s3://farm/status")
    assert "9 failures on 3 assets" in ended.err
    [source] = load_project((workspace.folder / "outlast.yaml").read_text()).project.sources.values()
    assert source.path == ("s3://farm/status/Status_T*.csv",)
