import pytest

from tests.support import Workspace

DAY = "2025-10-26"
"""Berlin's clocks go back from 03:00 to 02:00."""
ROWS = {
    "autumn": [f"{DAY} 02:50,down", f"{DAY} 02:10,up"],
    "twice": [f"{DAY} 02:20,down", f"{DAY} 02:30,up", f"{DAY} 02:50,down", f"{DAY} 02:10,up"],
    "set_back": ["2025-10-05 10:00,down", "2025-10-05 09:40,up", "2025-10-07 10:00,down", "2025-10-07 11:00,up"],
    "late_heartbeat": ["2025-10-05 10:00,down", "2025-10-05 09:59,up", "2025-10-05 12:00,up"],
    "lost": ["2025-10-02 10:00,down", "2025-10-12 10:00,down", "2025-10-12 11:00,up"],
    "lost_later": ["2025-10-02 10:00,down", "2025-10-02 13:00,down", "2025-10-12 13:00,down", "2025-10-12 14:00,up"],
}


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    """The second run finds the last line of `autumn`, and a later outage of `set_back`."""
    workspace = Workspace(tmp_path_factory.mktemp("clocks"))
    lines = [f"{asset},{row}\n" for asset, rows in ROWS.items() for row in rows]
    added = [lines.pop(1), "set_back,2025-10-20 10:00,down\n", "set_back,2025-10-20 11:00,up\n"]
    workspace.write("log.csv", "asset,time,state\n" + "".join(lines))
    backwards = (f"newest_first,2025-10-31 {row}\n" for row in ("22:00,down", "21:00,up", "20:00,down", "19:00,up"))
    workspace.write("export.csv", "asset,time,state\n" + "".join(backwards))
    source = "{kind: events, path: '*.csv', since: 2025-10-01, until: 2025-11-01}"
    workspace.totals(f"timezone: Europe/Berlin\nsources: {{log: {source}}}")
    workspace.write("log.csv", "asset,time,state\n" + "".join(lines + added))
    return workspace, workspace.tables()


@pytest.mark.parametrize(
    ("asset", "failures", "down_h", "unknown_h", "state"),
    [
        ("autumn", 1, 20 / 60, 0, "up"),
        ("twice", 2, 30 / 60, 0, "up"),
        ("set_back", 3, 2, 0, "up"),
        ("newest_first", 2, 3, 0, "down"),
        ("late_heartbeat", 1, 2, 0, "up"),
        ("lost", 2, 1, 240, "up"),
        ("lost_later", 2, 4, 240, "up"),
    ],
)
def test_neither_a_clock_nor_a_lost_recovery_leaves_an_asset_down(played, asset, failures, down_h, unknown_h, state):
    row = played[1]["asset_totals"].set_index("name").loc[asset]
    assert (row.failures, row.down_h, row.unknown_h, row.state) == (failures, pytest.approx(down_h), unknown_h, state)


def test_the_warnings_name_the_line_and_pairing_afresh_gives_the_same(played):
    workspace, tables = played
    messages = tables["quality"].set_index("kind").message
    assert '"set_back" at log.csv, line 7,' in messages["clock_set_back"]
    assert '"lost" at log.csv, line 14,' in messages["restarted_outages"]
    assert workspace.command("replay", "latest").status == 0
