import pytest

from outlast.core.errors import InputError
from tests.core.sources.formats.monitor_support import HOUR, SLURM_HEADER, project, read, slurm_row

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
    totals = workspace.tables(project("slurm", path="events.txt"))["asset_totals"]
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
