import hashlib
import json
import shutil
import sys

import pytest

from outlast.core.audit.erase.contents import redact_bytes
from outlast.core.audit.erase.redaction import Redaction
from outlast.core.audit.erase.rewriting import DERIVED
from outlast.core.audit.verify import verify
from outlast.core.pipeline.ingest import pairing
from outlast.core.report.document import anchor
from outlast.core.store import records
from outlast.core.store.ledger import encode, hash_of, seal_of
from outlast.core.store.store import Store
from tests.core.audit import damage
from tests.core.audit.erasure import ERASE, EXPECTED, NAME, PROJECT, check_killed_erasure, holders, totals, with_a_name


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return with_a_name(tmp_path_factory.mktemp("named"))


@pytest.fixture(scope="module")
def _erased(original, tmp_path_factory):
    workspace = damage.copy_of(original, tmp_path_factory.mktemp("erased"))
    (latest := workspace.folder / "reports/latest").unlink()
    shutil.copytree(original.folder / "reports/latest", latest)  # as in a restored backup
    return workspace, workspace.command(*ERASE, "--format", "json").json


@pytest.fixture
def erased(_erased, tmp_path):
    return damage.copy_of(_erased[0], tmp_path / "copy")


@pytest.fixture
def named(original, tmp_path):
    return damage.copy_of(original, tmp_path / "copy")


def contents(workspace):
    return {name: (workspace.folder / name).read_bytes() for name in damage.stored_names(workspace)}


def test_a_dry_run_changes_nothing_and_lists_every_holder(named):
    before, held = contents(named), holders(named)
    shown = named.command("erase", "--value", NAME, "--format", "json").json
    assert contents(named) == before
    assert set(held) - set(shown["files"]) <= set(DERIVED)
    areas = {name.split("/")[1] for name in held if name.startswith("store/")}
    assert areas >= {"raw", "packs", "records", "pairs", "results", "catalogs", "files", "ledger"}
    assert {NAME, "ZOË O'QUILL", "zoë_o'quill", "Zoë O&#39;Quill"} <= set(shown["spellings"])
    assert shown["still_held_by"] == ["logs/a.csv"]


def test_no_file_holds_the_value_and_the_trail_still_verifies(original, erased):
    assert holders(erased) == []
    entries = Store(original.folder).ledger.entries()
    assert all(verify(erased.folder, entry["hash"]).problems == [] for entry in entries)
    assert totals(erased) == EXPECTED
    page = (erased.folder / "reports/latest/index.html").read_text()
    assert (anchor("group", f"{NAME} team") in page, anchor("group", "erased-1 team") in page) == (False, True)
    assert "damaged" not in (erased.folder / "reports/index.html").read_text()
    runs = erased.command("runs", "--format", "json").json
    assert [run["status"] for run in runs] == ["done", "failed", "done", "erased"]


def test_the_ledger_cannot_confirm_a_guess(original, erased):
    was, now = (Store(each.folder).ledger.entries() for each in (original, erased))
    [(failure, redacted)] = [pair for pair in zip(was, now, strict=False) if pair[0]["kind"] == "failure"]
    guess = {key: value for key, value in redacted.items() if key != "seal"} | {"error": failure["error"]}
    assert hash_of(guess | {"salt": failure["salt"]}) == redacted["hash"] != hash_of(guess)
    assert hashlib.sha256(NAME.encode()).hexdigest()[:10] not in json.dumps(now)


def test_an_edit_cannot_pass_for_a_redaction(erased):
    entry = Store(erased.folder).ledger.entry(1) | {"user": "someone else"}
    erased.write("store/ledger/00000001.json", encode(entry | {"seal": seal_of(entry)}))
    assert [problem.file for problem in verify(erased.folder).problems] == ["store/ledger/00000001.json"]


def test_earlier_runs_replay_and_later_ones_go_on(erased):
    replayed = erased.command("replay", "previous", "--format", "json").json
    assert (replayed["identical"], len(replayed["erasures"])) == (True, 1)
    assert erased.command("diff", "previous", "latest").status == 0
    assert erased.command("explain", "erased-1 laptop", "--run", "previous").status == 0
    with (erased.folder / "logs/a.csv").open("a") as log:
        log.write("p1,2024-02-20 00:00,2024-02-20 16:00,seal,pumps,\n")
    erased.run(PROJECT % ", timezone: Etc/UTC")  # converts the raw rows again
    assert totals(erased) == [{"failures": 5, "down_h": 31, "units": 3}]
    assert erased.command("prune", "--keep-last", "1").status == 0
    assert (holders(erased), verify(erased.folder).problems) == ([], [])


def test_repair_rebuilds_redacted_records_and_never_reads_the_value_again(erased):
    damage.empty(erased, "store/records/*", "store/pairs/*")
    damage.check_repair_finishes(erased)
    damage.empty(erased, "store/raw/*")
    assert erased.command("repair").status == 1
    assert holders(erased) == []


def test_a_column_goes_with_the_rejected_rows_that_repeat_it(named):
    assert "First add it to `drop`" in named.command("erase", "--column", "who").err
    named.write("outlast.yaml", PROJECT % ", drop: [who]")
    assert any(name.endswith("index.html") for name in holders(named, "vantongeren"))
    assert named.command("erase", "--column", "Who", "--yes").status == 0
    assert (holders(named, "vantongeren"), verify(named.folder).problems) == ([], [])
    named.tables()
    assert (holders(named, "vantongeren"), totals(named)) == ([], EXPECTED)


def test_a_column_that_was_in_use_goes_from_the_earlier_results(named):
    named.write("outlast.yaml", PROJECT % ", drop: [cause]")
    shown = named.command("erase", "--column", "cause", "--yes", "--format", "json").json
    assert (holders(named, "cable cut"), holders(named, "battery"), totals(named)) == ([], [], EXPECTED)
    assert len(set(shown["pseudonyms"].values())) == len(shown["pseudonyms"]) > 1


def test_an_erased_asset_is_not_lost_among_the_buckets(workspace, monkeypatch):
    monkeypatch.setattr(pairing, "ROWS_IN_PARTITION", 10)
    monkeypatch.setattr(records, "BUCKETED_FROM_ROWS", 10)
    rows = "".join(f"Quill {number},2024-01-02 00:00,2024-01-02 01:00\n" for number in range(20))
    workspace.write("logs/a.csv", damage.HEADER + rows)
    workspace.tables(PROJECT % "")
    assert workspace.command("erase", "--value", "Quill", "--yes").status == 0
    assert workspace.tables()["groups"].down_h.sum() == 20


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ((), 2, "nothing is named"),
        (("--value", "down"), 2, "uses this word itself"),
        (("--value", "2024"), 2, "number or a time"),
        (("--value", "2024-01-02"), 2, "number or a time"),
        (("--value", " "), 2, "too short"),
        (("--column", "whom"), 2, 'Did you mean "who"'),
        (("--value", "Nobody Known"), 0, "No stored file holds"),
    ],
)
def test_what_cannot_be_erased_changes_nothing(original, arguments, status, message):
    ended = original.command("erase", *arguments, "--yes")
    assert (ended.status, message in ended.err, Store(original.folder).latest("erase")) == (status, True, None), ended


def test_the_project_file_and_damage_are_dealt_with_first(named):
    named.write("outlast.yaml", f"# {NAME}{PROJECT % ''}")
    assert "line 1: every run would store the value again" in named.command(*ERASE).err
    damage.flip(next(named.folder.glob("store/raw/*")), 800)
    assert "Run `outlast repair` first" in named.command(*ERASE).err


@pytest.mark.parametrize(
    ("name", "before", "after"),
    [
        ("a.md", "Ann Lee's, ann.lee@x, Ann\\_Lee; Joann Lee, Ann Leeds", "X's, X@x, X; Joann Lee, Ann Leeds"),
        ("a.csv", 'a\n"Ann\nLee"\n', 'a\n"X"\n'),
        ("a.bin", "<a b='J&#252;rg'>J&uuml;rg</a> ?q=J%C3%9CRG Ju\u0308rg", "<a b='X'>X</a> ?q=X X"),
        ("a.prom", 'a{b="\\nJ\\u00fcrg"} 0.4711023 4711023.5 #4711023', 'a{b="\\nX"} 0.4711023 4711023.5 #X'),
        ("a.json", '{"4711023": [4711023, "由王小明修"]}', '{"X": [4711023, "\\u7531X\\u4fee"]}\n'),
        ("a.html", "<p data-rows='[\"\\u0027J\\u00fcrg\"]'>", "<p data-rows='[\"\\u0027X\"]'>"),
        ("a.html", '<script>Jürg</script><p title="Jürg">Ann L…</p>', '<script>Jürg</script><p title="X">X…</p>'),
    ],
)
def test_spellings(name, before, after):
    redaction = Redaction(dict.fromkeys(["Ann Lee", "Jürg", "4711023", "王小明"], "X"))
    assert redact_bytes(name, before.encode(), redaction).decode() == after
    assert redaction.longer_words == ({"Joann Lee", "Ann Leeds"} if name == "a.md" else set())


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork and SIGKILL")
def test_an_erasure_killed_at_each_place_that_writes_syncs_or_renames(original, tmp_path):
    """A loop over files is one place, struck at its first two turns; the benchmark strikes every turn."""
    from tests.core.store.crashes import Victim

    victim = Victim(tmp_path, before=original)
    copies = {damage.state_on_disk(copy): copy for copy in victim.copies(ERASE, "copy_places")}.values()
    victim.close()
    assert set(map(check_killed_erasure, copies)) == {"not begun", "partly done", "done"}
