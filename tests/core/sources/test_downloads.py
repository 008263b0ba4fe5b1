import os
import random
import shutil
from types import SimpleNamespace
from urllib.parse import quote, unquote

import pytest

from outlast.core import remote
from outlast.core.errors import InputError, StoreError, UnreachableError
from outlast.core.sources import limits
from outlast.core.sources.downloads import download_matching, matches_only
from outlast.core.sources.objects import Storage
from outlast.core.sources.paths import matching_files
from tests.core.sources.formats.monitor_support import serving
from tests.s3_server import serving_s3
from tests.support import Workspace


@pytest.fixture(scope="module")
def s3(tmp_path_factory):
    with serving_s3(tmp_path_factory.mktemp("s3")) as server, pytest.MonkeyPatch.context() as patch:
        patch.setattr(remote, "MAX_TRIES", 1)
        yield server


def download(url, folder, **options):
    return download_matching([url], "path", folder, **options)[url]


def contents(files):
    return {file.shown: file.path.read_text() for file in files}


def test_a_url_matches_what_the_same_local_glob_does(s3):
    bucket, chance, storage = Workspace(s3.folder / "tree"), random.Random(1), Storage("path")
    for number in range(40):
        folders = chance.choices(["a", "ab", "b=1", ".c"], k=chance.randrange(4))
        path = bucket.write("/".join([*folders, chance.choice(["a.csv", "b.csv", "a.log", ".a.csv", "~$a.csv"])]), "x")
        os.utime(path, (number + 1, number + 1))
    matched = 0
    for _ in range(60):
        folders = chance.choices(["*", "**", "a", "a*", "?=1", ".*", "[ab]"], k=chance.randrange(3))
        pattern = "/".join([*folders, chance.choice(["*", "**", "*.csv", "a.*", "a.csv", "?.csv", ".*"])])
        local = list(dict.fromkeys(file.shown for file in matching_files(bucket.folder, pattern)))
        matched += bool(local)
        for top in ("s3://tree/", f"file://{bucket.folder}/"):
            assert [each.url.removeprefix(top) for each in storage.matching(top + pattern)[0]] == local, pattern
    assert matched > 30


def test_a_listing_of_several_pages_is_complete(s3):
    bucket, names = Workspace(s3.folder / "many"), [f"logs/day-{number:04}.csv" for number in range(1050)]
    for name in names:
        bucket.write(name, "x")
    for pattern in ("logs/*.csv", "**/day-*.csv"):
        found, _ = Storage("path").matching(f"s3://many/{pattern}")
        assert sorted(each.url for each in found) == [f"s3://many/{name}" for name in names]


@pytest.mark.parametrize(
    ("moment", "text"), [("before", "new"), ("before", "longer"), ("before", None), ("after", "new")]
)
def test_an_object_that_changes_during_its_download_is_taken_as_it_is_now(s3, tmp_path, monkeypatch, moment, text):
    path = Workspace(s3.folder / "busy").write("a.csv", "old")
    os.utime(path, (1, 1))
    fetch, changes = Storage.download, [moment]

    def change(now):
        if now in changes:
            changes.clear()
            path.unlink() if text is None else path.write_text(text)
            s3.see_changes()

    def meanwhile(*arguments):
        change("before")
        is_whole = fetch(*arguments)
        change("after")
        return is_whole

    monkeypatch.setattr(Storage, "download", meanwhile)
    files = download("s3://busy/*.csv", tmp_path)
    assert contents(files) == ({} if text is None else {"s3://busy/a.csv": text})
    assert all(file.modified_ns > 10**9 and file.origin.size == len(text) for file in files)


def test_an_object_that_keeps_changing_is_not_read(s3, tmp_path, monkeypatch):
    path, fetch = Workspace(s3.folder / "restless").write("a.csv", "x"), Storage.download

    def then_change(*arguments):
        is_whole = fetch(*arguments)
        path.write_text(path.read_text() + "x")
        s3.see_changes()
        return is_whole

    monkeypatch.setattr(Storage, "download", then_change)
    with pytest.raises(UnreachableError, match=r"s3://restless/a\.csv: it changed each time"):
        download("s3://restless/*", tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_an_object_that_two_urls_match_is_downloaded_once(s3, tmp_path):
    os.utime(Workspace(s3.folder / "twice").write("a.csv", "x"), (1.5, 1.5))
    before = len(s3.downloads())
    by_name, by_glob = download_matching(["s3://twice/a.csv", "s3://twice/*"], "path", tmp_path).values()
    assert by_name == by_glob and len(s3.downloads()) == before + 1
    assert matches_only(tmp_path, "s3://twice/a*", by_name)


def test_what_is_too_large_is_refused_before_it_is_downloaded(s3, tmp_path, monkeypatch):
    Workspace(s3.folder / "large").write("a.xlsx", "x" * 100)
    before = s3.downloads()
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=99))
    with pytest.raises(StoreError, match="are free"):
        download("s3://large/*", tmp_path)
    monkeypatch.setattr(limits, "MAX_WORKBOOK_BYTES", 99)
    with pytest.raises(InputError, match="workbook is larger"):
        download("s3://large/*", tmp_path)
    assert s3.downloads() == before


def listing(keys, *, truncated=False):
    entries = "".join(
        f"<Contents><Key>{quote(key)}</Key><Size>{len(key.encode())}</Size><ETag>1</ETag></Contents>" for key in keys
    )
    more = "<IsTruncated>true</IsTruncated><NextContinuationToken>2</NextContinuationToken>" * truncated
    return f"<ListBucketResult><EncodingType>url</EncodingType>{more}{entries}</ListBucketResult>"


def test_keys_that_no_folder_could_hold_stay_text(s3, tmp_path, monkeypatch):
    read = ["a//b.csv", "/top.csv", "x\\..\\..\\y.csv", "C:d.csv", "a::b.csv", "q?x=1#.csv", "new\nline.csv", "é" * 300]
    passed_over = ["../../out.csv", "a/../../out.csv", "a/..", "marker/"]

    def answer(path, parameters, headers):
        text = listing(read + passed_over) if "list-type" in parameters else unquote(path).removeprefix("/odd/")
        return 200, text, {"ETag": "1", "Content-Length": len(text.encode())}

    (folder := tmp_path / "deep/down").mkdir(parents=True)
    with serving(answer) as address:
        monkeypatch.setenv("AWS_ENDPOINT_URL", address)
        files = download("s3://odd/**", folder)
    assert contents(files) == {f"s3://odd/{key}": key for key in read}
    assert {path.parent.parent for path in tmp_path.rglob("*") if path.is_file()} == {folder}


@pytest.mark.parametrize("status", [403, 500])
def test_a_listing_that_fails_half_way_is_not_taken_for_a_short_one(s3, monkeypatch, status):
    def answer(path, parameters, headers):
        return (status, "") if "continuation-token" in parameters else (200, listing(["logs/a.csv"], truncated=True))

    with serving(answer) as address:
        monkeypatch.setenv("AWS_ENDPOINT_URL", address)
        storage = Storage("path")
        for pattern in ("*.csv", "logs/*.csv", "*/*.csv", "logs/a*", "**"):
            with pytest.raises(UnreachableError, match=f"answered {status}"):
                storage.matching(f"s3://half/{pattern}")


def test_the_metadata_service_is_asked_only_if_the_user_says_so(s3, monkeypatch):
    asked = []
    with serving(lambda path, *_: asked.append(path) or (404, "")) as address:
        monkeypatch.setenv("AWS_EC2_METADATA_SERVICE_ENDPOINT", address)
        for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_EC2_METADATA_DISABLED"):
            monkeypatch.delenv(name)
        for is_allowed in (False, True):
            with pytest.raises(UnreachableError, match="no credentials were found"):
                Storage("path").matching("s3://tree/*")
            assert bool(asked) == is_allowed
            monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "false")


def test_a_web_server(tmp_path):
    links = '<a href="dated.csv">.</a> <a href="bare.csv">.</a> <a href="?C=N">.</a> <a href="../">.</a>'
    pages = {
        "/logs/": (200, links, {"Content-Type": "text/html"}),
        "/logs/dated.csv": (200, "one", {"Last-Modified": "Sat, 01 Mar 2025 00:00:00 GMT"}),
        "/logs/bare.csv": (200, "two"),
        "/moved.csv": (302, "", {"Location": "/logs/bare.csv"}),
        "/broken/": (503, ""),
    }
    elsewhere = []
    with (
        serving(lambda path, *_: pages.get(path, (404, ""))) as address,
        serving(lambda path, *_: elsewhere.append(path) or (200, "")) as other,
    ):
        files = download(f"{address}/logs/*", tmp_path)
        assert contents(files) == {f"{address}/logs/bare.csv": "two", f"{address}/logs/dated.csv": "one"}
        assert [file.modified_ns for file in files] == [None, 1740787200 * 10**9]
        again = download(f"{address}/logs/*", tmp_path, known={file.stamp: [file.shown] for file in files})
        assert [file.is_downloaded for file in again] == [True, False]
        assert contents(download(f"{address}/moved.csv", tmp_path)) == {f"{address}/moved.csv": "two"}
        assert download(f"{address}/absent.csv", tmp_path) == download(f"{address}/absent/*", tmp_path) == []
        pages["/away.csv"] = (302, "", {"Location": f"{other}/a.csv"})
        for path, cause in [("away.csv", "redirects to another address"), ("broken/*.csv", "answered 503")]:
            with pytest.raises(UnreachableError, match=cause):
                download(f"{address}/{path}", tmp_path)
    assert elsewhere == []
    with pytest.raises(UnreachableError, match="the connection failed"):
        download(f"{address}/logs/bare.csv", tmp_path)
