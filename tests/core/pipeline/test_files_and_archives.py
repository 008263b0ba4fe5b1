import gzip
import io
import random
import zipfile

import pytest

from outlast import OutlastError
from outlast.core.sources import limits
from outlast.core.sources.checking import check_source
from outlast.core.sources.project_file import load_project
from outlast.core.store.store import Store

STOPS = """
sources:
  log: {kind: outages, path: '%s', asset: {from_file: 'Stops_(.*).csv'}, since: 2024-01-01, until: 2024-02-01}
"""
HEADER = "start,end\n"
ONE = HEADER + "2024-01-02 06:00,2024-01-02 07:00\n"
TWO = ONE + "2024-01-05 06:00,2024-01-05 08:00\n"


def zipped(members, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def failures(tables):
    return dict(zip(tables["asset_totals"].name, tables["asset_totals"].failures, strict=True))


def checked(workspace, path):
    return check_source(workspace.folder, load_project(STOPS % path), "log", shown=5, everything=True, now=None)


def test_assets_follow_their_files(workspace):
    for asset, text in {"a": ONE, "twin": ONE, "tpyo": TWO, "sound": HEADER}.items():
        workspace.write(f"Stops_{asset}.csv", text)
    assert failures(workspace.totals(STOPS % "Stops*")) == {"a": 1, "twin": 1, "tpyo": 2, "sound": 0}
    (workspace.folder / "Stops_tpyo.csv").rename(workspace.folder / "Stops_typo.csv")
    (workspace.folder / "Stops_twin.csv").unlink()
    workspace.write("Stops_new.csv", ONE)
    (workspace.folder / "Stops_a.csv").unlink()
    workspace.write("Stops_a.csv.1.gz", gzip.compress(TWO.encode()))
    tables = workspace.totals()
    assert failures(tables) == {"a": 2, "twin": 1, "typo": 2, "sound": 0, "new": 1}
    assert tables["sources"].duplicates[0] == 0


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("events", "time,state\n2024-01-02,down\n"),
        ("failures", "time\n2024-01-02\n"),
        ("checks", "time,state\n2024-01-02,up\n"),
        ("repairs", "age\n5 h\n"),
        ("lifetimes", "duration,failed\n5 h,1\n"),
        ("assets", "since\n2024-01-02\n"),
        ("maintenance", ONE),
    ],
)
def test_every_kind_takes_the_asset_from_the_name(workspace, kind, text):
    workspace.write("north/unit-7.csv", text)
    project = "sources: {log: {kind: %s, path: '*/*', asset: {from_file: '(\\w+)/unit-(\\d+)'}}}" % kind  # noqa: UP031
    found = check_source(workspace.folder, load_project(project), "log", shown=5, everything=True, now=None)
    assert (found.error, found.kept) == (None, 1)
    assert {record["asset"] for records in found.records.values() for record in records} - {None} == {"north/7"}


def test_a_name_that_does_not_match(workspace):
    workspace.write("other.csv", ONE)
    assert "other.csv: " in str(error := checked(workspace, "*.csv").error) and "asset.from_file" in str(error)


@pytest.mark.parametrize(("pattern", "cause"), [("Stops.csv", "which part"), ("*_(.*)", "not a regular expression")])
def test_a_wrong_pattern(pattern, cause):
    with pytest.raises(OutlastError, match=cause):
        load_project(STOPS.replace("Stops_(.*).csv", pattern) % "*")


def test_the_files_in_a_zip_file_are_followed_like_any_others(workspace):
    clutter = {"__MACOSX/2024/._Stops_a.csv": "\0\5", "2024/.DS_Store": "\0", "2024/": ""}
    workspace.write("all.zip", zipped({"2024/Stops_a.csv": ONE, "2024/Stops_b.csv": ONE, **clutter}))
    assert failures(workspace.totals(STOPS % "all.zip")) == {"a": 1, "b": 1}
    members = {"2024/Stops_a.csv": ONE, "2024/Stops_b.csv": TWO, "Stops_c.csv.gz": gzip.compress(ONE.encode())}
    workspace.write("all.zip", zipped({**members, "README.pdf": "%PDF-"}))
    tables = workspace.totals(STOPS % "*.zip/Stops_*")
    assert failures(tables) == {"a": 1, "b": 2, "c": 1}
    read = sorted((item["file"], item["rows"]) for item in Store(workspace.folder).run()["inputs"])
    assert read == [("all.zip/2024/Stops_b.csv", 1), ("all.zip/Stops_c.csv.gz", 1)]
    assert list(tables["outages"].query("asset == 'b'").line) == [2, 3]


def encrypted():
    content = bytearray(zipped({"Stops_a.csv": ONE}))
    content[content.index(b"PK\x01\x02") + 8] |= 1
    return bytes(content)


BLANK = ONE + "\n" * 400_000


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (encrypted(), "encrypted"),
        (zipped({"Stops_a.csv": ONE})[:-30], "zip file cannot be read"),
        (zipped({"Stops_a.csv": ONE}, zipfile.ZIP_STORED).replace(b"06:00", b"05:00"), "damaged"),
        (zipped({"Stops_a.csv": ONE}, zipfile.ZIP_BZIP2), "another compression"),
        (zipped({f"Stops_{n}.csv": BLANK for n in range(3)}), "250 times its size"),
        (zipped({f"Stops_{n}.csv": gzip.compress(BLANK.encode()) for n in range(3)}), "250 times its size"),
        (zipped({"Stops_a.csv.zip": zipped({"a.csv": ONE})}), "inside another archive"),
        (zipped({}), "empty zip file"),
    ],
    ids=["encrypted", "cut short", "altered", "bzip2", "bomb", "gzip bombs inside", "nested", "empty"],
)
def test_a_zip_file_that_cannot_be_read(workspace, monkeypatch, content, cause):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED_BYTES", 1_000_000)
    workspace.write("a.zip", content)
    with pytest.raises(OutlastError, match=cause):
        workspace.totals(STOPS % "a.zip")


def test_a_damaged_zip_file_is_never_misread(workspace):
    rng, whole = random.Random(0), zipped({"Stops_a.csv": TWO})
    for _ in range(25):
        content = bytearray(whole)
        content[rng.randrange(4, len(content))] ^= 1 << rng.randrange(8)
        workspace.write("a.zip", bytes(content))
        found = checked(workspace, "a.zip")
        assert found.error or found.kept == 2
