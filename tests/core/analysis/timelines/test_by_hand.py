"""A correction in the project file must give what editing the log would."""

import json
import random
from datetime import datetime, timedelta

import pandas as pd
import pytest

from outlast import OutlastError
from outlast.core.pipeline.ingest import pairing
from outlast.core.sources.project_file import load_project
from outlast.core.store import records
from tests.support import Workspace

WINDOW = "since: 2024-01-01, until: 2024-03-01"
TOTALS = ["name", "up_h", "down_h", "planned_h", "unknown_h", "failures", "ended_outages"]


def at(hours):
    return f"{datetime(2024, 1, 1) + timedelta(hours=hours):%Y-%m-%d %H:%M}"


def random_histories(rng):
    """The rows as logged, the corrections, and the rows and maintenance windows as they should have been logged."""
    logged, corrections, edited, windows = [], [], [], []
    for asset in (f"pump{number}" for number in range(40)):
        renamed_on = rng.choice([0, 0, 25])
        corrections += [{"action": "rename", "asset": asset, "earlier_names": f"old-{asset}"}] * bool(renamed_on)
        for day in range(2, 58, 5):
            start = 24 * day + rng.randrange(10)
            # An outage of one row, of two that overlap, or of two within `flap_gap`.
            rows = [(start, start + 4), *rng.choice([[], [(start + 1, start + 7)], [(start + 5, start + 6)]])]
            logged += [(f"old-{asset}" if day < renamed_on else asset, *row) for row in rows]
            action, end = rng.choice(["strike", "amend", "planned", None] if day > 2 else [None]), rows[-1][1]
            correction = {"action": action, "asset": asset, "at": rng.choice([at(start)[:10], at(end - 0.5)])}
            if action == "amend":
                first = start + rng.randint(-9, 9)
                last = first + rng.randint(1, 12)
                rows = [(first, last), *(row for row in rows[1:] if row[0] > last)]
                correction |= {"start": at(rows[0][0]), "end": at(rows[0][1])}
            elif action == "planned":
                windows.append((asset, start + rng.choice([0, 2]), end))
                correction |= {"start": at(windows[-1][1])} if windows[-1][1] > start else {}
            edited += [(asset, *row) for row in rows if action != "strike"]
            corrections += [correction] * bool(action)
    return logged, [each | {"reason": "agreed"} for each in corrections], edited, windows


def write(workspace, name, rows):
    workspace.write(name, "asset,start,end\n" + "".join(f"{asset},{at(a)},{at(b)}\n" for asset, a, b in rows))


def test_corrections_equal_an_edited_log_and_account_for_the_difference(tmp_path, monkeypatch):
    monkeypatch.setattr(pairing, "ROWS_IN_PARTITION", 400)
    monkeypatch.setattr(records, "BUCKETED_FROM_ROWS", 60)
    logged, corrections, edited, windows = random_histories(random.Random(5))
    project = f"sources:\n  log: {{kind: outages, path: log.csv, flap_gap: 1h, {WINDOW}}}\n"
    ours, theirs = Workspace(tmp_path / "corrected"), Workspace(tmp_path / "edited")
    write(ours, "log.csv", logged)
    write(theirs, "log.csv", edited)
    write(theirs, "windows.csv", windows)
    before = ours.tables(project, only=["groups"])["groups"].iloc[0]
    got = ours.tables(f"{project}corrections: {json.dumps(corrections)}")
    expected = theirs.tables(project + "  windows: {kind: maintenance, path: windows.csv}", only=["assets"])
    for table, columns in {"assets": TOTALS, "intervals": slice(None), "spells": slice(None)}.items():
        pd.testing.assert_frame_equal(got[table].loc[:, columns], expected[table].loc[:, columns])
    rows, after = got["corrections"], got["groups"].iloc[0]
    assert list(rows.status) == ["applied"] * len(corrections)
    assert rows.removed_down_h.sum() == before.down_h - after.down_h > 0
    assert rows.removed_failures.sum() == before.failures - after.failures > 0


PROJECT = f"""
timezone: Europe/Berlin
sources:
  log: {{kind: outages, path: log.csv, {WINDOW}}}
  monitor: {{kind: events, path: events.csv, {WINDOW}}}
  polls: {{kind: checks, path: polls.csv}}
corrections:
  - {{action: strike, asset: twice, at: 2024-01-05, reason: One of two}}
  - {{action: strike, asset: twice, at: 2024-01-06 10:00, reason: A day late}}
  - {{action: strike, asset: twise, at: 2024-01-05 10:00, reason: Misspelt}}
  - {{action: rename, asset: twice, earlier_names: never, reason: Unknown}}
  - {{action: strike, asset: both, at: 2024-01-07 10:00, reason: "False <b>alarm</b>"}}
  - {{action: strike, asset: both, at: 2024-01-07 10:00, reason: Repeated}}
  - {{action: amend, asset: lost, at: 2024-01-08 08:00, end: 2024-01-08 11:00, cause: fuse, reason: No recovery}}
  - {{action: planned, asset: turn, at: 2024-01-31, reason: Across two months}}
  - {{action: rename, asset: new, earlier_names: [old], reason: Renamed while down}}
  - {{action: rename, asset: site, earlier_names: [host], reason: Renamed between checks}}
  - {{action: amend, asset: twice, at: 2024-01-05 10:00, start: 2024-01-05 12:00, reason: After its end}}
  - {{action: strike, asset: twice, at: 2024-02-20, reason: In February}}
  - {{action: strike, asset: open, at: 2024-01-20, reason: Would take an earlier outage with it}}
"""


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("by_hand"))
    workspace.write(
        "log.csv",
        """
        asset,start,end
        twice,2024-01-05 10:00,2024-01-05 11:00
        twice,2024-01-05 14:00,2024-01-05 15:00
        twice,2024-02-20 14:00,2024-02-20 15:00
        both,2024-01-07 10:00:37,2024-01-07 12:00:37
        lost,2024-01-08 08:00,
        lost,2024-01-20 08:00,2024-01-20 09:00
        open,2024-01-08 08:00,
        open,2024-01-20 08:00,2024-01-20 09:00
        turn,2024-01-31 22:00,2024-02-01 03:00
        """,
    )
    workspace.write(
        "events.csv",
        """
        asset,time,state
        both,2024-01-07 11:00:37,down
        both,2024-01-07 13:00:37,up
        old,2024-01-10 10:00,down
        new,2024-01-10 16:00,up
        """,
    )
    polls = [("host", hour) for hour in range(10)] + [("site", hour) for hour in range(20, 31)]
    workspace.write("polls.csv", "asset,time,state\n" + "".join(f"{a},{at(hour)},up\n" for a, hour in polls))
    return workspace, workspace.run(PROJECT)


def test_a_correction_that_is_not_applied_fails_the_check_and_names_its_line(plant):
    rows, quality = plant[1]["corrections"].set_index("number"), plant[1]["quality"]
    failed = rows.status[rows.status != "applied"].to_dict()
    assert failed == {1: "ambiguous", 13: "ambiguous"} | dict.fromkeys([2, 3, 4, 6, 11], "unmatched")
    messages = " ".join(quality.message[quality.fails_check])
    assert [number for number in rows.index if f"line {number + 6}," in messages] == list(failed)
    assert "2024-01-05 10:00, 2024-01-05 14:00" in rows.note[1]
    assert "The nearest starts at 2024-01-05 14:00." in rows.note[2]


def test_what_each_correction_leaves(plant):
    tables = plant[1]
    assets, rows = tables["assets"].set_index("name").drop("open"), tables["corrections"].set_index("number")
    assert assets.down_h.to_dict() == {"both": 0, "lost": 4, "new": 6, "site": 0, "turn": 0, "twice": 2}
    assert assets.failures.to_dict() == {"both": 0, "lost": 2, "new": 1, "site": 0, "turn": 0, "twice": 2}
    assert (assets.up_h["site"], assets.unknown_h["site"]) == (9 + 10, 11)
    assert (rows.removed_down_h[5], rows.file[5], rows.line[5]) == (3, "log.csv", 5)
    assert (rows.removed_down_h[7], rows.removed_failures[7]) == (53 * 24 - 8 - 4, -1)
    assert "fuse" in set(tables["outages"].cause)
    assert not tables["quality"].message.str.contains('The outage of "lost"').any()


def test_the_report_and_explain_show_them(plant):
    page = (plant[0].folder / "reports/latest/index.html").read_text()
    assert "False &lt;b&gt;alarm" in page
    assert "4 corrections by hand removed" in (plant[0].folder / "reports/latest/summary.md").read_text()
    [shown] = plant[0].command("explain", "turn", "--format", "json").json["evidence"]["corrections"]
    assert (shown["reason"], shown["removed_down_h"]) == ("Across two months", 5)


def test_a_month_counts_its_own_part_and_ignores_later_outages(plant):
    january, february = (
        plant[0].totals(period=month)["corrections"].set_index("number") for month in ("2024-01", "2024-02")
    )
    assert (january.removed_down_h[8], january.removed_failures[8], january.status[12]) == (2, 1, "outside")
    assert (february.removed_down_h[8], february.removed_failures[8], february.status[5]) == (3, 0, "outside")


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ("{action: strike, asset: a, at: 2024-01-01}", '"reason" is missing'),
        ("{action: strike, asset: a, at: 2024-01-01, reason: ' '}", "reason is empty"),
        ("{action: strike, asset: a, reason: r}", '"at" is missing'),
        ("{action: strike, asset: a, at: 2024-01-01, end: 2024-01-02, reason: r}", "takes no `end`"),
        ("{action: amend, asset: a, at: 2024-01-01, reason: r}", "nothing is amended"),
        ("{action: amend, asset: a, at: 2024-01-01, start: 2024-01-02, end: 2024-01-01, reason: r}", "not after"),
        ("{action: rename, asset: a, earlier_names: a, reason: r}", "is an earlier name of"),
        (
            "{action: rename, asset: a, earlier_names: c, reason: r}, "
            "{action: rename, asset: b, earlier_names: c, reason: r}",
            "is also an earlier name",
        ),
    ],
)
def test_a_malformed_correction_is_refused(entries, cause):
    with pytest.raises(OutlastError, match=f"line 1 .*{cause}"):
        load_project(f"corrections: [{entries}]")
