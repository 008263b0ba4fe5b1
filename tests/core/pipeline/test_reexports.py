"""Each scenario is a source with files on a first and a second night. All are read in one project."""

import json
import os
from dataclasses import dataclass, field

import pytest

from tests.support import Workspace


def outages(*days, asset="a"):
    """An outage of one hour on each day of January. A day may be written as (asset, day)."""
    rows = (day if isinstance(day, tuple) else (asset, day) for day in days)
    return "asset,start,end\n" + "".join(f"@{a},2025-01-{d:02} 08:00,2025-01-{d:02} 09:00\n" for a, d in rows)


def events(*rows):
    return "asset,time,state\n" + "".join(f"@{asset},2025-01-{time},{state}\n" for asset, time, state in rows)


def trials(*days, failed=()):
    return "item,time,passed\n" + "".join(f"@v,2025-01-{day:02},{'no' if day in failed else 'yes'}\n" for day in days)


@dataclass
class Scenario:
    first: dict
    second: dict
    """The files that are written on the second night. None deletes one."""
    expected: list
    """The days on which an outage starts, or a trial fails."""
    warnings: set = field(default_factory=set)
    keys: dict = field(default_factory=dict)


UNCLEAR, EVENTS = {"unclear_overlap"}, {"kind": "events"}
WEEK = {"x": outages(2, 4, 6, 8)}
B3, B5, B7, C3, C5, C7 = ((asset, day) for asset in "bc" for day in (3, 5, 7))
A2, A9 = [("a", "02 08:00", "down"), ("a", "02 09:00", "up")], [("a", "09 08:00", "down"), ("a", "09 09:00", "up")]
LATER = outages(2, 4, 6, 8, 10).replace(" 09:", " 10:").replace(" 08:", " 09:")
SCENARIOS = {
    "moved": Scenario(WEEK, {"x": outages(2, 5, 6, 8)}, [2, 5, 6, 8]),
    "stated": Scenario(WEEK, {"x": outages(2, 5, 6, 8)}, [2, 4, 5, 6, 8], keys={"mode": "append"}),
    "rolled": Scenario(WEEK, {"x": outages(4, 8, 10)}, [2, 4, 8, 10]),
    "first_struck": Scenario(WEEK, {"x": outages(4, 6, 8)}, [2, 4, 6, 8], UNCLEAR),
    "last_struck": Scenario(WEEK, {"x": outages(2, 4, 6)}, [2, 4, 6, 8], UNCLEAR),
    "told_to_replace": Scenario(WEEK, {"x": outages(2, 4, 6)}, [2, 4, 6], keys={"mode": "replace"}),
    "wrong_year": Scenario(
        {"x": outages(2, 4) + "@a,2062-01-06 08:00,2062-01-06 09:00\n"}, {"x": outages(2, 4, 6)}, [2, 4, 6]
    ),
    "both_at_once": Scenario({}, {"old": outages(2, 4, 6, 8), "new": outages(2, 6, 8, 10)}, [2, 6, 8, 10]),
    "extract": Scenario(WEEK, {"critical": outages(2, 6, 8)}, [2, 4, 6, 8], UNCLEAR),
    "changes_only": Scenario(WEEK, {"x": outages(6, 10).replace("06 09:", "06 11:")}, [2, 4, 6, 8, 10], UNCLEAR),
    "severities": Scenario(WEEK, {"minor": outages(1, 3, 7, 12)}, [1, 2, 3, 4, 6, 7, 8, 12]),
    "hole": Scenario({"x": outages(*range(1, 16))}, {"x": outages(1, *range(9, 17))}, list(range(1, 17)), UNCLEAR),
    "retired": Scenario({"x": outages(2, B3, 4, B5, 6)}, {"x": outages(2, 4, 6, 8)}, [2, 3, 4, 5, 6, 8], UNCLEAR),
    "renamed": Scenario({"x": outages(2, B3, B5, 6)}, {"x": None, "y": outages(2, C3, C5, 6, C7)}, [2, 3, 5, 6, 7]),
    "renamed_beside": Scenario({"x": outages(2, B3, B5, 6)}, {"y": outages(2, C3, C5, 6, C7)}, [2, 3, 5, 6, 7]),
    "renamed_late": Scenario({"x": outages(B3, 4, B5, 6)}, {"x": outages(4, C5, 6, C7)}, [3, 4, 5, 6, 7], {"renamed"}),
    "other_zone": Scenario(WEEK, {"x": LATER.replace("@a,2025-01-10 09:00,2025-01-10 10:00\n", "")}, [2, 4, 6, 8]),
    "unreadable": Scenario({"x": outages(2, 4) + "@a,soon,\n"}, {"x": outages(2, 4, 6)}, [2, 4, 6]),
    "no_header": Scenario(WEEK, {"x": outages(10, 12).partition("\n")[2]}, [2, 4, 6, 8, 10, 12]),
    "recovery": Scenario(
        {"x": events(*A2, ("b", "03 08:00", "down"), ("b", "03 09:00", "up"), *A9)},
        {"x": events(*A2, ("b", "03 08:00", "down"), ("b", "05 09:00", "up"), *A9)},
        [2, 3, 9],
        keys=EVENTS,
    ),
    "straddling": Scenario(
        {"x": events(("b", "01 08:00", "down"), *A2, ("b", "03 09:00", "up"), *A9)},
        {"x": events(*A2, *A9, ("b", "10 08:00", "down"), ("b", "10 09:00", "up"))},
        [1, 2, 9, 10],
        keys=EVENTS,
    ),
    "trials": Scenario(
        {"x": trials(1, 2, 3, 4, 5, failed=[2, 4])},
        {"x": trials(1, 2, 3, 4, 5, failed=[4])},
        [4],
        keys={"kind": "trials"},
    ),
}


def write_night(workspace, night):
    sources = {}
    for name, scenario in SCENARIOS.items():
        for file, text in getattr(scenario, night).items():
            path = workspace.write(f"{name}/{file}.csv", (text or "").replace("@", f"{name}-"))
            os.utime(path, (1e9 if night == "first" else 1.1e9,) * 2)
            if text is None:
                path.unlink()
        if getattr(scenario, night):
            window = {"since": "2025-01-01", "until": "2025-02-01"}
            sources[name] = {"kind": "outages", "path": f"{name}/*", **window, **scenario.keys}
    return json.dumps({"sources": sources, "groups": {"all": {"match": "*"}}})


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("reexports"))
    return workspace, workspace.totals(write_night(workspace, "first")), workspace.run(write_night(workspace, "second"))


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_newer_export_wins_for_its_span_or_the_run_warns(nights, name):
    tables, scenario = nights[2], SCENARIOS[name]
    failed = tables["trial_records"].query("source == @name and failures > 0").time
    assert (
        sorted(time.day for time in [*tables["outages"].query("source == @name").start_time, *failed])
        == scenario.expected
    )
    assert set(tables["quality"].query("subject == @name and severity != 'info'").kind) == scenario.warnings


def test_the_corrected_downtime_counts_and_every_row_is_accounted_for(nights):
    tables = nights[2]
    assert tables["asset_totals"].set_index("name").down_h[["recovery-b", "straddling-b"]].tolist() == [49, 50]
    sources = tables["sources"].set_index("name")
    assert (sources.rows_read == sources[["rows_kept", "duplicates", "filtered", "rejected"]].sum(axis=1)).all()
    assert sources.loc["moved", ["rows_kept", "duplicates", "withdrawn"]].tolist() == [4, 3, 1]
    assert sources.last_record["wrong_year"].year == 2025


def test_the_report_lists_what_was_withdrawn(nights):
    workspace, _, tables = nights
    [row] = tables["withdrawn"].query("source == 'both_at_once'").itertuples()
    assert (row.file, row.line, row.time.day, row.newer_file) == ("both_at_once/old.csv", 3, 4, "both_at_once/new.csv")
    page = (workspace.folder / "reports/latest/index.html").read_text()
    assert "Withdrawn records" in page
    assert "renamed to renamed-c" in page


def test_warnings_name_the_span_the_file_and_the_line(nights):
    _, first, second = nights
    assert "(wrong_year/x.csv, line 4)" in first["quality"].query("kind == 'future'").message.item()
    assert (
        second["quality"]
        .query("subject == 'extract' and kind == 'unclear_overlap'")
        .message.item()
        .startswith(
            "From 2025-01-04 08:00 to 2025-01-04 09:00 UTC, extract/critical.csv lacks records that extract/x.csv has, "
            "starting with that one's line 3"
        )
    )


def test_a_correction_can_be_undone_and_a_corrected_run_replays(workspace):
    project = "sources: {log: {kind: outages, path: x.csv, since: 2025-01-01, until: 2025-02-01%s}}"
    failures = []
    for days, keys in [((2, 4, 6), ""), ((2, 6), ""), ((2, 6), ", mode: append"), ((2, 6), ""), ((2, 4, 6, 8), "")]:
        workspace.write("x.csv", outages(*days))
        run = workspace.tables if len(failures) == 3 else workspace.totals  # Only a whole run can be replayed.
        failures.append(len(run(project % keys)["outages"]))
    assert failures == [3, 2, 3, 2, 4]
    assert workspace.command("replay", "previous").status == 0
