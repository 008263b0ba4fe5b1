import random
from datetime import datetime, timedelta
from itertools import accumulate, pairwise

import pytest

from outlast import OutlastError
from outlast.core.pipeline.ingest import conversion
from outlast.core.store.catalog import Catalog
from outlast.core.store.store import Store
from tests.shared_run import SharedRun
from tests.support import Workspace, assert_same_tables, command

PROJECT = "sources:\n  polls: {kind: checks, path: 'polls/*'%s}\n"
START = datetime(2025, 5, 1, 7)
SHARED = SharedRun(Workspace.totals)


def polls(checks, column="state"):
    """Each check is an asset, its minutes from the start, and a state."""
    rows = (f"{asset},{START + timedelta(minutes=at):%F %T},{state}\n" for asset, at, state in checks)
    return f"asset,time,{column}\n" + "".join(rows)


def case(checks, keys="", column="state", kind="checks"):
    return SHARED.add(kind, polls(((f"@{asset}", at, state) for asset, at, state in checks), column), keys)


def every(minutes, states, asset="a", start=0):
    return [(asset, start + n * minutes, {"u": "up", "d": "down"}[state]) for n, state in enumerate(states)]


def minutes(tables, asset="a"):
    row = tables["asset_totals"].set_index("name").loc[asset]
    return (*(round(60 * row[f"{state}_h"], 3) for state in ("up", "down", "unknown")), row.failures)


def kinds(tables):
    return set(tables["quality"].kind)


@pytest.fixture
def converted(monkeypatch):
    """The number of batches in each conversion."""
    sizes, convert = [], conversion.convert_rows
    monkeypatch.setattr(conversion, "convert_rows", lambda job, c: sizes.append(len(c.batches)) or convert(job, c))
    return sizes


def test_each_asset_is_watched_from_its_first_check_to_its_last_at_its_own_interval(workspace):
    quick = every(5, "uuudduuu") + every(5, "uuuu", start=1000)
    slow = every(60, "uuuuuduuu", "slow", start=100)
    workspace.write("polls/a.csv", polls(quick + slow + every(5, "ddddddd", "dead", start=500)))
    tables = workspace.totals(PROJECT % "")
    assert minutes(tables) == (40, 10, 965, 1)
    assert minutes(tables, "slow") == (420, 60, 0, 1)
    assert minutes(tables, "dead") == (0, 30, 0, 0)
    assert kinds(tables) == {"check_gaps", "unknown_time"}


@pytest.mark.parametrize(
    ("tables", "watched", "unknown"),
    [
        (case([("a", at, "ok") for at in accumulate([0, *spacings])], keys), sum(spacings), unknown)
        for spacings, keys, unknown in [
            ([10, 10, 10, 20, 10, 10], "", 20),
            ([10, 10, 10, 20, 10, 10], "max_gap: 20min", 0),
            ([50, 60, 110, 55, 140, 62, 48, 400], "", 400),
            ([1] * 30 + [5] * 8, "", 0),
            ([1] * 30 + [5] * 3, "", 15),
            ([60, 60, 1320] * 6, "", 6 * 1320),
        ]
    ],
    ids=["one missed", "configured", "irregular", "slowed down", "too few to tell", "mornings only"],
)
def test_what_is_a_gap(tables, watched, unknown):
    assert minutes(tables) == (watched - unknown, 0, unknown, 0)


@pytest.mark.parametrize(
    "tables",
    [
        case([("a", 10 * n, state) for n, state in enumerate(states)], f"columns: {{state: {column}}}{keys}", column)
        for column, states, keys in [
            ("result", ["Success", "FAILED", "passed"], ""),
            ("is_up", [1, 0, 1], ""),
            ("failure", [0, 1, 0], ""),
            ("code", [200, 503, 301], ""),
            ("http_status", ["200 OK", 0, 204], ""),
            ("code", [401, 418, 299], ", states: {up: [2xx, 401], down: [4xx]}"),
            ("error", ["", "timeout", ""], ', states: {up: [""]}'),
        ]
    ],
)
def test_results(tables):
    assert minutes(tables) == (10, 10, 0, 1)


@pytest.mark.parametrize(("column", "state"), [("state", 0), ("exit_code", 0), ("code", 317)])
def test_a_number_that_could_mean_either_is_asked_about(workspace, column, state):
    workspace.write("polls/a.csv", polls([("a", 0, state), ("a", 1, "up")], column))
    with pytest.raises(OutlastError, match=f'meaning of "{state}"'):
        workspace.totals(PROJECT % f", columns: {{state: {column}}}")


def test_a_daily_row_stands_for_its_day(workspace):
    days = {"lasts": [28, 29, 30, 31], "fails": [28, 29, 30], "leaves": [28], "joins": [31], "skips": [28, 30, 31]}
    days["dead on arrival"] = [29]
    failing = {("fails", 30), ("dead on arrival", 29)}
    for day in (30, 28, 31, 29):
        rows = [f"2025-03-{day},{name},M,{int((name, day) in failing)}\n" for name in days if day in days[name]]
        workspace.write(f"polls/{day}.csv", "time,asset,group,failure\n" + "".join(rows))
    tables = workspace.totals(PROJECT % ", columns: {state: failure}, repairable: false, attributes: [group]")
    assert len(tables["attributes"]) == len(days)
    [group] = tables["group_totals"].itertuples()
    assert (group.name, group.failures, group.up_h, group.unknown_h) == ("M", 2, pytest.approx(13 * 24), 24)
    assert sorted(tables["outages"].start_time.dt.day) == [29, 30]
    assert sorted(tables["spells"].query("not failed").duration_h) == [24, 24, 72, 96]


def test_planned_and_unknown_checks_and_a_placeholder(workspace):
    states = ["up,", "down,patching", "maintenance,", "up,", "unknown,", "down,", "up,"]
    checks = [("a", 10 * n, state) for n, state in enumerate(states)] + [("?", 5, "down,")]
    workspace.write("polls/a.csv", polls(checks, "state,why"))
    tables = workspace.totals(PROJECT % ", planned: {why: patching}")
    assert (minutes(tables), list(tables["rejects"].line)) == ((20, 10, 10, 1), [9])
    assert tables["asset_totals"].planned_h.tolist() == pytest.approx([1 / 3])


def test_the_records_do_not_grow_with_the_checks(workspace):
    rng = random.Random(1)
    checks = [("a", n + rng.uniform(0, 0.1), "down" if 900 <= n < 950 else "up") for n in range(3000)]
    workspace.write("polls/a.csv", polls(checks))
    workspace.totals(PROJECT % "")
    [source] = Catalog.decode((workspace.folder / Store(workspace.folder).run()["catalog"]).read_bytes()).sources
    assert sum(file.rows for file in source.records) == 4


def test_time_after_the_last_check_is_unknown(workspace):
    workspace.write("polls/a.csv", polls(every(10, "uuud") + every(10, "uuud", "b", start=1)))
    tables = workspace.totals(PROJECT % "")
    assert list(tables["asset_totals"].state) == ["down", "down"]
    assert minutes(workspace.totals(PROJECT % ", until: 2025-05-01 09:00"), "b") == (30, 0, 89, 1)


def test_a_later_file_corrects_a_check(workspace):
    workspace.write("polls/a.csv", polls(every(10, "uuddu")))
    workspace.ingest(PROJECT % "")
    workspace.write("polls/b.csv", polls(every(10, "uuu", start=30)))
    tables = workspace.totals()
    assert minutes(tables) == (40, 10, 0, 1)
    assert (tables["sources"].rows_kept[0], tables["sources"].duplicates[0]) == (6, 2)
    assert "disagreeing" in kinds(tables)


def by_walking(checks, max_gap):
    up = down = unknown = failures = 0
    for (_, at, state), (_, then, later) in pairwise(checks):
        failures += (state, later) == ("up", "down")
        unknown += (then - at) * (then - at > max_gap)
        up += (then - at) * (then - at <= max_gap and state == "up")
        down += (then - at) * (then - at <= max_gap and state == "down")
    return up, down, unknown, failures


def random_checks(rng, asset):
    checks, at, state, step = [], 0, "up", 10
    while at < 2000:
        checks.append((asset, at, state))
        step = step if rng.random() < 0.6 else rng.choice([10, 10, 10, 10, 11, 14, 40])
        at, state = at + step, state if rng.random() < 0.8 else rng.choice(["up", "down"])
    return [*checks, (asset, 2100, state)]


@pytest.mark.parametrize("keys", ["", ", max_gap: 12min"])
def test_nights_agree_with_one_run_and_with_a_walk_through_the_checks(tmp_path, converted, keys):
    rng = random.Random(3)
    each = {asset: random_checks(rng, asset) for asset in "abcdefgh"}
    project = PROJECT % f"{keys}, where: {{asset: [a, b, c]}}"
    nightly, at_once = Workspace(tmp_path / "1" / "p"), Workspace(tmp_path / "2" / "p")
    for night in range(3):
        text = polls(check for checks in each.values() for check in checks if check[1] // 750 == night)
        nightly.write(f"polls/{night}.csv", text), at_once.write(f"polls/{night}.csv", text)
        tables = (nightly.totals if night == 2 else nightly.ingest)(project)
    if keys:
        assert converted == [1, 1, 1]
        assert {asset: minutes(tables, asset) for asset in "abc"} == {a: by_walking(each[a], 12) for a in "abc"}
    assert_same_tables(tables, at_once.totals(project))


def test_late_checks_a_new_interval_or_a_new_mapping_convert_the_whole_history(workspace, converted):
    def night(name, checks, keys=""):
        workspace.write(f"polls/{name}.csv", polls(checks))
        converted.clear()
        return minutes(workspace.totals(PROJECT % keys)), list(converted)

    night("a", every(10, "uuuuuuu"))
    assert night("b", every(10, "uu", start=100)) == ((70, 0, 40, 0), [1])
    assert night("late", every(10, "ddu", start=70)) == ((90, 20, 0, 1), [1, 3])
    assert night("quicker", every(1, "u" * 60, start=111)) == ((150, 20, 0, 1), [1, 4])
    assert night("c", [("a", 171, "up")], ", max_gap: 2min") == ((61, 0, 110, 1), [5])


def test_a_pruned_store_still_resumes_and_replays(workspace, converted):
    for night in range(3):
        workspace.write(f"polls/{night}.csv", polls(every(10, "uud", start=30 * night)))
        tables = (workspace.tables if night == 2 else workspace.totals)(PROJECT % "")
        if night == 1:
            assert command("prune", "--keep-last", 1, "-p", workspace.folder).status == 0
    assert (minutes(tables), converted) == ((60, 20, 0, 3), [1, 1, 1])
    for arguments in (["verify"], ["replay", Store(workspace.folder).run()["run_id"]]):
        ended = command(*arguments, "-p", workspace.folder)
        assert ended.status == 0, ended.err


def random_times(count):
    rng = random.Random(2)
    return sorted(rng.uniform(0, 9000) for _ in range(count))


@pytest.mark.parametrize(
    ("tables", "warns"),
    [
        (case(rows, kind="events"), warns)
        for rows, warns in [
            (every(10, "uuuudduuuuu") + every(10, "uuuu", start=3000), True),
            ([check for asset in "abcde" for check in every(1440, "uuu", asset)], True),
            ([("a", at, "down" if n % 9 == 0 else "up") for n, at in enumerate(random_times(200))], False),
            (every(10, "udududududud"), False),
        ]
    ],
    ids=["polls", "snapshots", "a chatty log", "regular changes"],
)
def test_polls_that_are_read_as_events_are_flagged(tables, warns):
    found = tables["quality"].query("kind == 'polls_as_events'")
    assert [message.endswith(f"Set sources.{tables.name}.kind to checks.") for message in found.message] == [
        True
    ] * warns
