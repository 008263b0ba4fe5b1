import random

import pyarrow as pa

from outlast.core.database import connect
from outlast.core.sources.table.checks.corners import find_corners


def history(rng, asset):
    """Mostly one check a day, with days missed, repeated, or moved so that the count and the ends stay as they were."""
    days = list(range(first := rng.randrange(5), first + rng.randrange(1, 12) * (step := rng.choice([1, 1, 7])), step))
    changes, regroups = (rng.choice([99, rng.choice(days)]) for _ in range(2))
    for _ in range(rng.choice([0, 0, 1, 2])):
        days[rng.randrange(len(days))] += rng.choice([-step, step, 1])
    return [
        {"asset": asset, "at_us": day, "state": 3 if day >= changes or rng.random() < 0.02 else 1}
        | {"cause": rng.choice([None, "a", "b"]), "group_name": None if day < regroups else "g", "batch": day % 3}
        for day in days
    ]


def test_grouping_finds_the_same_corners_as_sorting():
    rng = random.Random(3)
    rows = [row for asset in range(2000) for row in history(rng, str(asset))]
    rng.shuffle(rows)
    found = []
    with connect() as database:
        database.register("checks", pa.Table.from_pylist([row | {"line": line} for line, row in enumerate(rows)]))
        for mostly_steady in (False, True):
            assert find_corners(database, mostly_steady=mostly_steady) == len(rows)
            found.append(database.sql("FROM corners ORDER BY asset, number").fetchall())
        assert 400 < len(database.sql("FROM unsteady")) < 1600
    assert found[0] == found[1]
