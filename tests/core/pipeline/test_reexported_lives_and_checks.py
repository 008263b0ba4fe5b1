"""Files whose records are never withdrawn. Each scenario is a source with an old and a new file."""

import json
import os

import pytest

from tests.support import Workspace


def repairs(*ages, end=900):
    return "asset,age,event\n" + "".join(f"@u,{age},repair\n" for age in ages) + f"@u,{end},end\n"


def lives(*failed, suspended=(1000,) * 8):
    return "duration,failed\n" + "".join([*(f"{age},1\n" for age in failed), *(f"{age},0\n" for age in suspended)])


def totals(group, failures):
    return f"group,exposure,failures\n@{group},5000,{failures}\n"


def checks(*hours, down=()):
    rows = (f"@w,2025-01-01 {hour:02}:00,{'down' if hour in down else 'up'}\n" for hour in hours)
    return "asset,time,state\n" + "".join(rows)


DELETED = checks(1, 2, 3, 4, 5, down=[3]), checks(1, 2, 4, 5, 6)
SCENARIOS = {
    "moved_repair": ("repairs", repairs(100, 300, 500), repairs(100, 350, 500, end=950), "that one's line 3"),
    "only_repair": ("repairs", repairs(100), repairs(120), "that one's line 2"),
    "earlier_end": ("repairs", repairs(100, 300), repairs(100, 300, end=400), "that one's line 4"),
    "more_repairs": ("repairs", repairs(100, 300), repairs(100, 200, 300, 950, end=990), None),
    "next_year": ("repairs", repairs(100, 300), repairs(950, end=1800), None),
    "corrected_life": ("lifetimes", lives(10, 20, 30), lives(10, 25, 30), "once in each file"),
    "older_units": ("lifetimes", lives(10, 20, suspended=[50, 60, 70]), lives(10, 20, 80, suspended=[90, 99]), "once"),
    "other_bench": ("lifetimes", lives(10, 20, 30), lives(15, 20, 45), None),
    "corrected_total": ("totals", totals("a", 3), totals("a", 4), "added up"),
    "other_group": ("totals", totals("a", 3), totals("b", 3), None),
    "deleted_check": ("checks", *DELETED, 'lacks line 4 ("deleted_check-w")'),
    "rolling_checks": ("checks", checks(1, 2, 3, 4), checks(3, 4, 5, 6), None),
    "two_pollers": ("checks", checks(0, 2, 4, 6, 8, 10, 12), checks(0, 3, 6, 9, 13), None),
}


def project(**keys):
    sources = {
        name: {"kind": kind, "path": f"{name}/*", **({} if kind == "checks" else {"unit": "h"}), **keys}
        for name, (kind, *_) in SCENARIOS.items()
    }
    return json.dumps({"sources": sources})


def warnings(tables):
    found = tables["quality"].query("kind == 'unclear_overlap' and severity == 'warning'")
    return dict(zip(found.subject, found.message, strict=True))


@pytest.fixture(scope="module")
def both_files(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("both"))
    for name, (_, old, new, _) in SCENARIOS.items():
        os.utime(workspace.write(f"{name}/old.csv", old.replace("@", f"{name}-")), (1e9, 1e9))
        workspace.write(f"{name}/new.csv", new.replace("@", f"{name}-"))
    return workspace, warnings(workspace.totals(project()))


@pytest.mark.parametrize("name", SCENARIOS)
def test_rows_that_a_newer_export_leaves_in_force_are_warned_of_with_both_files(both_files, name):
    message, expected = both_files[1].get(name), SCENARIOS[name][3]
    if expected is None:
        assert message is None
    else:
        assert all(part in message for part in (expected, f"{name}/old.csv", f"{name}/new.csv")), message


def test_a_warning_lasts_until_its_remedy_is_applied(both_files):
    workspace, before = both_files
    workspace.write("deleted_check/next.csv", checks(7, 8).replace("@", "deleted_check-"))
    (workspace.folder / "moved_repair/old.csv").unlink()
    assert warnings(workspace.totals()).keys() == before.keys() - {"moved_repair"}
    assert warnings(workspace.totals(project(mode="append"))) == {}
