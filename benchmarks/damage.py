"""Damages a store in every way that the tests only sample: `python -m benchmarks.damage [flips|kills|erasures]`.

`flips` flips a bit in each stored file in turn; the many files of one run's results, or of one report, are first tried
together. Each command must give its right output or refuse, and `outlast repair` must then restore the store. `kills`
stops a repair at each write, sync and rename, and the next must finish the job. `erasures` does that to an erasure.
"""

import random
import re
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

from tests.core.audit import damage, erasure
from tests.core.store.crashes import Victim

RUN_FOLDER = re.compile(r"^((?:store/results|reports)/[^/]+)/.*")


def flipped(original, bits, folder):
    project = damage.copy_of(original, folder)
    for name, bit in bits.items():
        damage.flip(project.folder / name, bit)
    return project


def check_reader(original, reader, right, bits):
    """A refusal over one file could hide a wrong result from another, so the files are then tried in halves."""
    for name, bit in bits.items():
        damage.flip(original.folder / name, bit)
    ended = original.command(*reader)
    for name, bit in bits.items():
        damage.flip(original.folder / name, bit)
    assert damage.is_right_or_refused(ended, right), (bits, reader)
    if ended.status and len(bits) > 1:
        for half in (list(bits.items())[::2], list(bits.items())[1::2]):
            check_reader(original, reader, right, dict(half))


def flips(folder):
    rng, original = random.Random(1), damage.two_nights(folder / "original")
    right = {reader: original.command(*reader).out for reader in damage.READERS}
    groups, ran = defaultdict(dict), 0
    for name in reversed(damage.stored_names(original)):
        groups[RUN_FOLDER.sub(r"\1", name)][name] = rng.randrange(1 << 30)
    for group, bits in groups.items():
        for reader, out in right.items():
            check_reader(original, reader, out, bits)
        project = flipped(original, bits, folder / "flipped")
        has_run = damage.check_next_run(project)
        assert has_run or len(bits) == 1, group
        ran += has_run * len(bits)
        if "Upgrade Outlast" not in project.command("runs").err:
            damage.check_repair_finishes(project)
        print(group, file=sys.stderr)
    files = sum(map(len, groups.values()))
    print(f"flips: {files} files, and no wrong result; the next run finished for {ran}, and refused for the others")


def kills(folder):
    victim = Victim(folder / "victim")
    victim.before = damage.two_nights(folder / "damaged")
    damage.empty(victim.before, "store/packs/*", "store/records/*", "store/pairs/*", "store/results/*/groups.*")
    damage.empty(victim.before, "store/format.json", "reports/latest/summary.json")
    copies, states = victim.copies(["repair"]), set()
    victim.close()
    for project in copies:
        if (state := damage.state_on_disk(project)) not in states:
            states.add(state)
            damage.check_repair_finishes(project)
            assert damage.check_next_run(project), project.folder.name
    print(f"kills: {len(copies)} writes, syncs and renames leave {len(states)} states; the next repair finished each")


def erasures(folder):
    victim = Victim(folder / "victim")
    victim.before = erasure.with_a_name(folder / "named")
    outcomes = Counter(map(erasure.check_killed_erasure, victim.copies(erasure.ERASE)))
    for point in range(outcomes.total(), 0, -outcomes.total() // 8):
        project, ended = victim.strike("kill", point, arguments=erasure.ERASE)
        assert ended["status"] == "killed", point
        assert (project.command(*erasure.ERASE).status, erasure.holders(project)) == (0, []), point
    victim.close()
    print(f"erasures: stopped at each of {outcomes.total()} writes, syncs and renames: {dict(outcomes)}")


if __name__ == "__main__":
    for trial in sys.argv[1:] or ["flips", "kills", "erasures"]:
        with tempfile.TemporaryDirectory() as scratch:
            {"flips": flips, "kills": kills, "erasures": erasures}[trial](Path(scratch))
