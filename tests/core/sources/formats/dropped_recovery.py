"""The property that every log reader must have: a lost recovery never becomes long downtime without a warning."""

import json
import random
from dataclasses import dataclass

from tests.core.sources.formats.monitor_support import DAY, HOUR, MINUTE, iso
from tests.support import Workspace

DAYS = 60
END = DAYS * DAY
WARNINGS = {"lost_ends", "lost_end", "open_outages", "restarted_outages"}


@dataclass(frozen=True)
class Outage:
    """Times are whole minutes, in seconds after T0. If `lost`, the log must leave out the recovery at `end`."""

    number: int
    asset: str
    start: int
    end: int
    lost: bool


def histories(seed, assets=24):
    """Each asset has one to four outages of up to six hours, and loses one of their recoveries."""
    rng, outages = random.Random(seed), []
    for asset in range(assets):
        days = sorted(rng.sample(range(DAYS - 1), rng.randint(1, 4)))
        lost = rng.choice(days)
        for day in days:
            start = day * DAY + rng.randint(1, 12 * 60) * MINUTE
            end = start + rng.randint(5, 6 * 60) * MINUTE
            outages.append(Outage(len(outages) + 1, f"a{asset:02}", start, end, day == lost))
    return sorted(outages, key=lambda outage: outage.start)


def check_dropped_recoveries(folder, kind, files_of, *, stated_h, seed=1, logs=8, **keys):
    """Check that at most `stated_h` hours are wrongly down, unless the source has a warning about a lost end.

    `files_of(outages)` gives the files of one log that runs from T0 to END, as {name: text}. Each of `logs` sources
    has three assets and one dropped recovery, so that no warning covers for another. All are read in one run.
    """
    workspace, sources, everything = Workspace(folder), {}, histories(seed, 3 * logs)
    for log in range(logs):
        own = [f"a{3 * log + n:02}" for n in range(3)]
        outages = [
            Outage(o.number, o.asset, o.start, o.end, o.lost and o.asset == own[0])
            for o in everything
            if o.asset in own
        ]
        for name, text in files_of(outages).items():
            workspace.write(f"log{log}/{name}", text.encode())
        sources[f"log{log}"] = {"kind": kind, "path": f"log{log}/*", "since": iso(0), "until": iso(END), **keys}
    tables = workspace.totals(json.dumps({"sources": sources}))
    quality = tables["quality"]
    warned = set(quality[quality.kind.isin(WARNINGS) & (quality.severity != "info")].subject)
    totals = tables["asset_totals"].set_index("name")
    for number in range(3 * logs):
        asset = f"a{number:02}"
        true_h = sum(outage.end - outage.start for outage in everything if outage.asset == asset) / HOUR
        wrong_h = totals.down_h[asset] - true_h
        if number % 3:
            assert abs(wrong_h) < 0.25, f"{asset} lost no recovery, but its downtime is {wrong_h:+.2f} h out"
        else:
            assert wrong_h <= stated_h or f"log{number // 3}" in warned, f"{asset}: {wrong_h:.1f} h, with no warning"
    return tables
