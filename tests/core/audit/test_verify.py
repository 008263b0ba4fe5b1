import json
import random
import shutil

from outlast.core.audit.verify import verify
from outlast.core.store.ledger import encode, hash_of, live_files
from outlast.core.store.store import FORMAT_FILE, Store
from tests.core.audit.damage import flip


def problems(workspace, head=None):
    return {problem.file: problem.problem for problem in verify(workspace.folder, head).problems}


def entry_path(workspace, number):
    return workspace.folder / f"store/ledger/{number:08d}.json"


def test_one_changed_byte_in_any_committed_file_is_named(nights):
    ledger = Store(nights.folder).ledger
    listed = list(live_files(ledger.entries()))
    names = [FORMAT_FILE, *listed, *(f"store/ledger/{path.name}" for path in ledger.paths())]
    on_disk = {str(path.relative_to(nights.folder)) for path in nights.folder.glob("[sr]*/**/*") if path.is_file()}
    derived = {name for name in on_disk if name.count("/") == 1} - {FORMAT_FILE}
    assert on_disk - derived == set(names)
    rng = random.Random(0)

    def assert_named(damaged):
        originals = {nights.folder / name: (nights.folder / name).read_bytes() for name in damaged}
        for path in originals:
            flip(path, rng.randrange(1 << 30))
        assert sorted(problems(nights)) == sorted(damaged)
        for path, original in originals.items():
            path.write_bytes(original)

    for name in names:
        if name not in listed:
            assert_named([name])
    # Halved by each bit of their numbers, so that every file is damaged while any other one is whole.
    for bit in range(len(listed).bit_length()):
        for half in (0, 1):
            assert_named([name for number, name in enumerate(listed) if number >> bit & 1 == half])
    assert not problems(nights)


def test_white_space_in_the_last_entry_counts_too(nights):
    path = entry_path(nights, 7)
    path.write_bytes(path.read_bytes()[:-1] + b" ")
    ended = nights.command("verify")
    assert ended.status == 1
    assert "store/ledger/00000007.json  changed" in ended.out


def test_removed_and_reordered_files_are_named(nights, run_ids):
    (nights.folder / f"reports/{run_ids[0]}/index.html").unlink()
    entry_path(nights, 5).unlink()
    first, second = entry_path(nights, 1).read_bytes(), entry_path(nights, 3).read_bytes()
    entry_path(nights, 1).write_bytes(second)
    entry_path(nights, 3).write_bytes(first)
    assert problems(nights) == {
        f"reports/{run_ids[0]}/index.html": "removed",
        "store/ledger/00000005.json": "removed",
        "store/ledger/00000001.json": "reordered: it holds entry 3",
        "store/ledger/00000003.json": "reordered: it holds entry 1",
    }


def test_the_head_of_a_report_exposes_a_ledger_cut_short(nights, run_ids):
    head = Store(nights.folder).run()["hash"]
    for name in ("index.html", "summary.md", "summary.json"):
        assert head in (nights.folder / "reports/latest" / name).read_text()
    assert not problems(nights, head[:12])
    for number in (6, 7):
        entry_path(nights, number).unlink()
    assert f"reports/{run_ids[-1]}/index.html" in problems(nights)
    (nights.folder / "reports/latest").unlink()
    for area in ("reports", "store/results"):
        shutil.rmtree(nights.folder / area / run_ids[-1])
    assert not problems(nights)
    assert "truncated or rewritten" in problems(nights, head)["store/ledger"]


def test_a_rewritten_entry_breaks_the_chain_and_a_rewritten_chain_loses_its_head(nights):
    head, previous = Store(nights.folder).run()["hash"], None
    for number in range(3, 8):
        entry = json.loads(entry_path(nights, number).read_text())
        entry |= {"user": "nobody", "previous": previous or entry["previous"]}
        entry["hash"] = previous = hash_of(entry)
        entry_path(nights, number).write_bytes(encode(entry))
        assert list(problems(nights)) == ([f"store/ledger/{number:08d}.json"] if number < 7 else [])
    assert nights.command("verify", "--head", head).status == 1


def test_a_copy_that_followed_the_link_to_the_latest_report_is_checked_and_runs(nights, tmp_path):
    nights.folder = shutil.copytree(nights.folder, tmp_path / "restored")
    assert not problems(nights)
    (nights.folder / "reports/latest/summary.md").write_text("all is well")
    assert problems(nights) == {"reports/latest/summary.md": "changed"}
    nights.run()
    assert not problems(nights)
