"""Many small sources are converted and paired together, and must give the tables that they give one at a time."""

import numpy as np
import pytest

from outlast.core.analysis.timelines import stored
from outlast.core.pipeline.ingest import conversion, pairing, updates
from tests.support import Workspace, assert_same_tables

EVENTS, OUTAGES = "kind: events, where: {site: north}, attributes: [site]", "kind: outages"


def at(hour):
    return f"2025-03-{1 + hour // 24:02} {hour % 24:02}:30"


def events(rng, rows=12):
    """Repeats, ties, filtered rows and lines out of order, for assets that every log names."""
    hours = np.sort(rng.integers(200, size=rows))
    hours[5] = max(hours[4] - 2, 0)
    lines = [
        f"{rng.choice(['a', 'b'])},{at(hour)},{rng.choice(['up', 'down'])},{rng.choice(['north'] * 5 + ['south'])}"
        for hour in hours
    ]
    return ["asset,time,state,site", *lines]


def sources():
    rng, span = np.random.default_rng(2), f"{at(3)},{at(9)}"
    found = {f"events{n}": (EVENTS, [events(rng), events(rng)][: 1 + n % 2]) for n in range(5)}
    turned = [
        "asset,time,state,site",
        *(f"c,{at(h)},{s},north" for h, s in [(1, "down"), (2, "up"), (9, "down"), (8, "up")]),
    ]
    found["set back"] = EVENTS, [turned]
    found |= {f"named{n}": (f"{OUTAGES}, asset: pump{n}", [["start,end", span, f"{at(20 + n)},"]]) for n in range(5)}
    found |= {f"own{n}": (OUTAGES, [["start,end", f"{at(n)},{at(30)}"]]) for n in range(2)}
    found |= {f"twin{n}": (OUTAGES, [["asset,start,end", f"x,{span}"]]) for n in range(2)}
    found["placeholder"] = OUTAGES, [["asset,start,end", f"?,{span}", f"y,{span}"]]
    found["day first"] = OUTAGES, [["asset,start,end", f"z,{day}/03/2025 08:00,"] for day in (14, 4)]
    found["month first"] = OUTAGES, [["asset,start,end", f"w,03/{day}/2025 08:00,"] for day in (14, 4)]
    return found


def two_nights(folder):
    workspace, lines = Workspace(folder), ["sources:"]
    for name, (keys, files) in sources().items():
        lines.append(f"  {name}: {{{keys}, path: '{name}/*', since: 2025-03-01, until: 2025-04-01}}")
        for number, rows in enumerate(files):
            workspace.write(f"{name}/{number}.csv", "\n".join([*rows, ""]))
    first = workspace.totals("\n".join(lines))
    for number in range(5):
        workspace.write(f"events{number}/9.csv", f"asset,time,state,site\na,{at(300 + number)},up,north\n")
    return first, workspace.totals()


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    shared, convert = [], conversion._convert_shared

    def counted(job, group, members):
        results = convert(job, group, members)
        shared.append({member.source for member in members.values()})
        return results

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(conversion, "_convert_shared", counted)
        together = two_nights(tmp_path_factory.mktemp("together"))
        sets = list(shared)
        for module, name in ((updates, "MIN_SOURCES"), (pairing, "MIN_SOURCES"), (stored, "_MAX_SMALL_PARTS")):
            patch.setattr(module, name, 1000)
        return sets, together, two_nights(tmp_path_factory.mktemp("alone"))


def test_like_sources_share_a_conversion(nights):
    sets = nights[0]
    assert {f"named{n}" for n in range(5)} in sets and {"own0", "own1"} in sets
    assert {f"events{n}" for n in range(5)} in sets


@pytest.mark.parametrize("night", [0, 1])
def test_the_tables_are_those_of_one_source_at_a_time(nights, night):
    _, together, alone = nights
    assert {"pump3", "own1", "c"} <= set(alone[night]["outages"]["asset"])
    assert_same_tables(together[night], alone[night])
