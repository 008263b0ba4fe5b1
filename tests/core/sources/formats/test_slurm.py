import pytest

from outlast.core.errors import InputError
from tests.core.sources.formats.dropped_recovery import check_dropped_recoveries
from tests.core.sources.formats.monitor_support import DAY, HOUR, LOGS, SLURM_HEADER, iso, project, read, slurm_row
from tests.shared_run import SharedRun
from tests.support import Workspace, findings

ROWS = slurm_row("n01", 0, HOUR, reason='"DIMM" A1|B2') + slurm_row("n02", 60, state="DRAIN", reason="Lüfter")
WIDTHS = (10, 15, 19, 19, 6, 30, 11)


def fixed_width(text):
    rows = [line.replace("A1|B2", "A1/B2").split("|") for line in text.splitlines()]
    rows.insert(1, ["-" * width for width in WIDTHS])
    cut = [[c if len(c) <= w else c[: w - 1] + "+" for c, w in zip(row, WIDTHS, strict=True)] for row in rows]
    return b"".join(b"".join(c.encode().rjust(w) + b" " for c, w in zip(r, WIDTHS, strict=True)) + b"\n" for r in cut)


FORMS = {
    "-P": SLURM_HEADER + ROWS,
    "-p": (SLURM_HEADER + ROWS).replace("\n", "|\n"),
    "-nP": ROWS,
    "-np": ROWS.replace("\n", "|\n"),
    "older names": "Cluster|Node Name|Time Start|Time End|State|Reason|User\n" + ROWS.replace("Unknown", "None"),
    "appended nightly": SLURM_HEADER + slurm_row("n01", 0, reason="first guess") + SLURM_HEADER + ROWS,
    "fixed width": fixed_width(SLURM_HEADER + ROWS),
    "as CSV": (SLURM_HEADER + ROWS.replace('"DIMM" A1|B2', "DIMM")).replace("|", ";"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_way_of_printing_reads_alike_and_stores_no_user(tmp_path, form):
    found = read(tmp_path, "slurm", FORMS[form])
    assert found.spans("outages") == [("n01", 0, HOUR), ("n02", 60, None)]
    assert ("Lüfter",) in found.rows("outages", "cause")
    assert found.rejects == []
    assert "alice" not in str(found.raw)


def test_a_reason_keeps_its_bars_and_quotes_and_a_broken_line_shows_no_user(tmp_path):
    found = read(
        tmp_path, "slurm", SLURM_HEADER + ROWS + slurm_row("n03", 0, 9, reason="two\nlines") + slurm_row("", 0)
    )
    assert ('"DIMM" A1|B2',) in found.rows("outages", "cause")
    assert [line for line, _ in found.rejects] == [4, 5, 6]
    assert "alice" not in str(found.raw)


def test_a_name_that_is_cut_stops_the_run(tmp_path):
    with pytest.raises(InputError, match=r"(?s)line 3.*-P"):
        read(tmp_path, "slurm", fixed_width(SLURM_HEADER + slurm_row("gpu-rack12-node-001", 0)))


def test_rows_that_follow_each_other_are_one_failure_and_planned_states_are_none(workspace):
    rows = [
        slurm_row("", -900 * HOUR, state="", reason="Cluster Registered TRES"),
        slurm_row("n1", 0, 0),
        slurm_row("n1", 0, HOUR, "DRAIN*", "bad disk"),
        slurm_row("n1", HOUR, 2 * HOUR, "DRAIN$", "bad disk"),
        slurm_row("n1", 2 * HOUR, 3 * HOUR, "DRAIN", "bad disk"),
        slurm_row("n2", 0, HOUR, "MAINT", ""),
        slurm_row("n2", HOUR, 2 * HOUR, "IDLE~", "Powered down"),
        slurm_row("n2", 2 * HOUR, 3 * HOUR, "DOWN~", "Powered down"),
        slurm_row("n2", 3 * HOUR, 4 * HOUR, "BOOT^", "Reboot ASAP"),
        slurm_row("n3", 0, HOUR, "DOWN~", "ResumeTimeout reached"),
        slurm_row("n3", 9 * HOUR, 10 * HOUR, "IDLE+CLOUD+POWERED_DOWN", ""),
    ]
    workspace.write("events.txt", SLURM_HEADER + "".join(rows))
    totals = workspace.totals(project("slurm", path="events.txt"))["asset_totals"]
    assert totals[["name", "failures", "up_h", "down_h", "planned_h"]].values.tolist() == [
        ["n1", 1, 7, 2, 1],
        ["n2", 0, 6, 0, 4],
        ["n3", 1, 8, 1, 1],
    ]


def test_an_unknown_state_stops_the_run_until_it_is_listed(tmp_path):
    saved = SLURM_HEADER + slurm_row("n1", 0, 9, "BLOCK*") + slurm_row("n2", 0, 9, "DRNG")
    with pytest.raises(InputError, match=r'(?s)line 2: "BLOCK\*".*sources.log.states'):
        read(tmp_path, "slurm", saved)
    assert read(tmp_path, "slurm", saved, states={"down": "block", "up": "DRNG"}).spans("outages") == [("n1", 0, 9)]


def test_an_open_event_ends_with_a_later_export_or_is_unknown_once_another_begins(tmp_path):
    early = SLURM_HEADER + slurm_row("n1", 0) + slurm_row("n2", 0)
    late = SLURM_HEADER + slurm_row("n1", 0, 50, "DOWN", "renamed") + slurm_row("n2", 70, 80)
    for files in ([early, late], [late, early]):
        found = read(tmp_path, "slurm", *files)
        assert found.spans("outages") == [("n1", 0, 50), ("n2", 0, 0), ("n2", 70, 80)]
        assert found.gaps == [("n2", 0, 70)]


def test_nodes_of_two_clusters_stay_apart(tmp_path):
    saved = SLURM_HEADER + slurm_row("n1", 0, 9) + slurm_row("n1", 0, 5, cluster="GPU") + slurm_row("n2", 0, 9)
    found = read(tmp_path, "slurm", saved)
    assert found.rows("outages", "asset", "group_name") == [("gpu/n1", "gpu"), ("hpc/n1", "hpc"), ("n2", "hpc")]
    assert read(tmp_path, "slurm", saved, where={"cluster": "gpu"}).spans("outages") == [("n1", 0, 5)]


def test_a_guessed_code_page_is_told(tmp_path):
    found = read(tmp_path, "slurm", FORMS["-P"].encode("cp1252"))
    assert "cp1252" in found.notes["guessed_encoding"].message


def totals(tables, *columns, unit=1):
    assets = tables["asset_totals"].set_index("name")
    amounts = (assets[list(columns)] * unit).round().astype(int)
    return {name: (assets.failures[name], *amounts.loc[name]) for name in assets.index}


def test_events_that_a_real_slurm_wrote(workspace):
    """Slurm 22.05.8 over 200 s. Its controller was off for 7 s and 8 s, and then made a cold start that took 16 s."""
    paths = [str(LOGS / "slurm" / name) for name in ("midway.txt", "events.txt")]
    tables = workspace.totals(project("slurm", path=paths, since="2025-03-03 08:00:00", until="2025-03-03 08:03:20"))
    assert totals(tables, "down_h", "planned_h", "unknown_h", unit=3600) == {
        "n01": (2, 13 + 20, 0, 31),  # drained at 19 s, which was logged when its job ended at 31 s; and again later
        "n02": (0, 0, 0, 31),  # healthy in a MAINT reservation, which left no event
        "n03": (1, 5, 17, 31),  # set down in that reservation, and still down after it
        "n04": (1, 10, 41, 31),  # drained, then powered down by hand, which cleared the drain
        "n05": (1, 33, 55, 31),  # powered down while healthy, and did not come back
        "n06": (1, 84, 0, 70),  # stopped responding, was powered down, and was not seen after the cold start
        "n07": (0, 0, 11, 31),  # rebooted
        "n08": (1, 115, 0, 31),  # set down, then powered down
        "n09": (0, 130, 0, 31),  # drained since January
    }
    assert tables["rejects"].empty
    assert "still_unknown" in findings(tables)


def test_events_that_a_real_slurm_purged_leave_a_warning(workspace):
    tables = workspace.totals(
        project("slurm", path=str(LOGS / "slurm" / "purged.txt"), since="2025-01-01", until="2025-03-03 08:03:30")
    )
    assert findings(tables)["long_silence"] == pytest.approx(61 * 24 + 8, abs=0.1)


SHARED = SharedRun(Workspace.totals)


def failing_on(days, spared=""):
    rows = spared + "".join(slurm_row("@n1", day * DAY - 9, day * DAY) for day in days)
    return SHARED.add("slurm", {"events.txt": SLURM_HEADER + rows}, f"since: {iso(0)}, until: {iso(300 * DAY)}")


@pytest.mark.parametrize(
    ("tables", "silence"),
    [
        (failing_on(range(270, 300, 3), slurm_row("@n2", DAY, None, "DRAIN")), 270),
        (failing_on(range(0, 30, 3)), 273),
        (failing_on(range(20, 300, 30)), None),
        (failing_on([280]), None),
    ],
    ids=["purged", "an old export", "few failures", "one failure"],
)
def test_a_silence_that_chance_does_not_explain_gets_a_warning(tables, silence):
    assert findings(tables).get("long_silence") == (silence and silence * 24)
    assert "record_gap" not in findings(tables)


POWERED_DOWN = "Powered down after SuspendTimeout"
BROKEN = [
    slurm_row("n1", 0, HOUR, "DRAIN", "bad DIMM"),
    slurm_row("n1", HOUR, 5 * HOUR, "DRAIN~", POWERED_DOWN),
    slurm_row("n1", 5 * HOUR, 9 * HOUR, "DOWN~", POWERED_DOWN),
    slurm_row("n2", 0, HOUR, "DRAIN", "upgrade"),
    slurm_row("n2", HOUR, 9 * HOUR, "DRAIN~", POWERED_DOWN),
    slurm_row("n3", HOUR, 9 * HOUR, "DOWN~", POWERED_DOWN),
]


def test_a_broken_node_stays_down_when_it_is_powered_down(workspace):
    workspace.write("events.txt", SLURM_HEADER + "".join(BROKEN))
    tables = workspace.totals(project("slurm", path="events.txt"))
    assert totals(tables, "down_h", "planned_h") == {"n1": (1, 9, 0), "n2": (1, 9, 0), "n3": (1, 8, 0)}


@pytest.mark.parametrize(("reason", "nodes"), [({"not": "upgrade"}, {"n1", "n3"}), ("*DIMM*", {"n1"})])
def test_a_filter_judges_a_powered_down_node_by_the_reason_that_it_had(tmp_path, reason, nodes):
    found = read(tmp_path, "slurm", SLURM_HEADER + "".join(BROKEN), where={"reason": reason})
    assert {asset for asset, *_ in found.spans("outages")} == nodes
    assert ("n1", 9 * HOUR, "bad DIMM") in found.rows("outages", "asset", "end_time", "cause")


def test_a_cold_start_is_unknown_time_and_splits_no_outage(workspace):
    rows = [slurm_row(node, HOUR, 2 * HOUR, state, "cold-start") for node, state in (("n1", "UNK*"), ("n2", "UNK"))]
    rows += [slurm_row("n2", 0, HOUR), slurm_row("n2", 2 * HOUR, 4 * HOUR)]
    workspace.write("events.txt", SLURM_HEADER + "".join(rows))
    tables = workspace.totals(project("slurm", path="events.txt"))
    assert totals(tables, "down_h", "unknown_h") == {"n1": (0, 0, 1), "n2": (1, 3, 1)}


def test_a_disconnected_controller_hides_only_its_own_nodes_whatever_the_filter(tmp_path):
    rows = (
        slurm_row("", 20, 30, "", "slurmctld disconnect") + slurm_row("n1", 0, 9) + slurm_row("g1", 0, 9, cluster="gpu")
    )
    assert read(tmp_path, "slurm", SLURM_HEADER + rows).gaps == [("n1", 20, 30)]
    assert read(tmp_path, "slurm", SLURM_HEADER + rows, where={"NodeName": "n*"}).gaps == [(None, 20, 30)]
    assert read(tmp_path, "slurm", SLURM_HEADER + rows, where={"Cluster": "gpu"}).gaps == []


def test_an_event_ends_although_the_filter_drops_the_row_that_says_so(tmp_path):
    early, late = SLURM_HEADER + slurm_row("n1", 0), SLURM_HEADER + slurm_row("n1", 0, 50, reason="upgrade")
    assert read(tmp_path, "slurm", early, late, where={"reason": {"not": "upgrade"}}).spans("outages") == [
        ("n1", 0, 50)
    ]


def test_an_open_event_that_a_later_export_lacks_is_unknown_after_its_own_export(tmp_path):
    early = SLURM_HEADER + slurm_row("n1", 0) + slurm_row("n2", 10, 20)
    late = SLURM_HEADER + slurm_row("n2", 70, 80) + slurm_row("n3", 70, 90)
    found = read(tmp_path, "slurm", late, early)
    assert (found.spans("outages")[0], found.spans("lost_ends")) == (("n1", 0, 20), [("n1", 20, 90)])
    assert read(tmp_path, "slurm", early, late + slurm_row("n1", 0)).spans("lost_ends") == [("n1", 90, None)]


def test_an_export_does_not_confirm_an_open_event_that_has_a_successor(tmp_path):
    found = read(tmp_path, "slurm", SLURM_HEADER + slurm_row("n1", 0) + slurm_row("n1", 70, 80))
    assert (found.spans("outages")[0], found.spans("lost_ends")) == (("n1", 0, 0), [("n1", 0, 70)])


def test_an_export_that_is_overwritten_keeps_purged_events_and_confirms_open_ones(workspace):
    still_open = SLURM_HEADER + slurm_row("n1", 0, None, "DRAIN")
    workspace.write("events.txt", still_open + slurm_row("n2", HOUR, 2 * HOUR))
    workspace.ingest(project("slurm", path="events.txt"))
    workspace.write(
        "events.txt", still_open + slurm_row("n2", 8 * HOUR, 9 * HOUR) + slurm_row("n3", 8 * HOUR, 9 * HOUR)
    )
    assert totals(workspace.totals(), "down_h", "unknown_h") == {"n1": (1, 9, 0), "n2": (2, 2, 0), "n3": (1, 1, 0)}


def test_a_dropped_recovery_costs_at_most_a_week_without_a_warning(tmp_path):
    def files_of(outages):
        rows = [slurm_row(outage.asset, outage.start, None if outage.lost else outage.end) for outage in outages]
        return {"events.txt": SLURM_HEADER + "".join(rows)}

    check_dropped_recoveries(tmp_path, "slurm", files_of, stated_h=168)
