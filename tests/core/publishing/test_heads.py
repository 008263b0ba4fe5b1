"""The published ledger heads, as evidence against a store that was rolled back or rewritten."""

import shutil

from outlast.core.store.ledger import encode, hash_of
from outlast.core.store.store import Store
from tests.publishing import NAME, files_in


def test_a_rewritten_ledger_passes_alone_but_not_against_the_published_heads(site):
    verdict = site.command("verify", "--published", "--format", "json").json
    assert (verdict["intact"], verdict["published_up_to"]) == (True, 4)
    ledger, previous = Store(site.folder).ledger, None
    for path, entry in zip(ledger.paths()[2:], ledger.entries()[2:], strict=True):
        entry |= {"user": "somebody@else", "previous": previous or entry["previous"]}
        entry["hash"] = previous = hash_of(entry)
        path.write_bytes(encode(entry))

    assert site.command("verify").status == 0
    ended = site.command("verify", "--published", "--format", "csv")
    assert ended.status == 1 and "ledger/00000004-" in ended.out and "00000002" not in ended.out
    assert "rolled back or rewritten" in site.publish().cause


def test_a_restored_backup_leaves_the_evidence_until_it_is_moved_away(site, nights):
    lost_run, before = site.runs[-1], files_in(site.public)
    for name in ("store", "reports"):
        shutil.rmtree(site.folder / name)
        shutil.copytree(nights / "first" / name, site.folder / name, symlinks=True)
    assert site.command("verify", "--published").status == 1
    for _ in range(3):  # The ledger grows past the published head.
        assert "what was published as entry 4" in site.publish().cause
        site.fail_a_run()
    assert "what was published as entry 4" in site.publish().cause
    assert files_in(site.public) == before
    assert site.command("verify", "--published").status == 1

    [head] = (site.public / "ledger").glob("00000004-*")
    head.unlink()
    assert site.publish().unknown_runs == [lost_run]
    assert (site.public / lost_run / "index.html").exists()
    assert "Up to entry 5" in site.command("verify", "--published").out
    assert f"were not searched: {lost_run}" in site.command("erase", "--value", NAME, "--yes").err


def test_no_published_head_is_no_proof(site):
    shutil.rmtree(site.public / "ledger")
    ended = site.command("verify", "--published")
    assert ended.status == 1 and "no ledger head was published" in ended.out
    site.write("outlast.yaml", "name: Pump house")
    assert site.command("verify", "--published").status == 2
