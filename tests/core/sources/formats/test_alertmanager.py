import json

from tests.core.sources.formats.monitor_support import HOUR, LOGS, alert, body, project, read


def test_bodies_that_a_real_alertmanager_sent(workspace):
    """Alertmanager 0.25 was told of web1 down for 1 h and 2 h, db1 down from 7 h before the end, and two others."""
    tables = workspace.tables(
        project("alertmanager", path=str(LOGS / "alertmanager.jsonl"), where={"severity": "critical"})
    )
    assert tables["asset_totals"][["name", "failures", "down_h", "state"]].values.tolist() == [
        ["db1:9100", 1, 7, "down"],
        ["web1:9100", 2, 3, "up"],
    ]
    assert tables["sources"][["rows_kept", "duplicates", "filtered"]].values.tolist() == [[3, 5, 6]]
    assert set(tables["outages"].cause) == {"InstanceDown"}


def test_a_resolution_wins_in_any_order_precision_and_offset(tmp_path):
    firing = alert("a", 0) | {"startsAt": "2025-03-03T02:00:00.123456789+02:00", "endsAt": "2025-03-03T00:04:00Z"}
    resolved = alert("a", 0, HOUR) | {"startsAt": "2025-03-03T00:00:00.123Z", "fingerprint": "1a30"}
    assert read(tmp_path, "alertmanager", body(firing)).spans("outages")[0][2] is None
    for files in ([body(firing), body(resolved)], [body(resolved), body(firing)]):
        [(asset, start, end)] = read(tmp_path, "alertmanager", *files).spans("outages")
        assert (asset, round(start, 4), end) == ("a", 0.123, HOUR)


def test_a_lost_resolution_is_a_failure_and_then_unknown_time(workspace):
    workspace.write("a.json", body(alert("a", HOUR)) + body(alert("a", 5 * HOUR, 6 * HOUR), truncatedAlerts=3))
    tables = workspace.tables(project("alertmanager", path="a.json", since="2025-03-03", until="2025-03-04"))
    assert tables["asset_totals"][["failures", "down_h", "unknown_h"]].values.tolist() == [[2, 1, 4]]
    assert tables["quality"].set_index("kind").amount[["lost_ends", "truncated"]].tolist() == [1, 3]


def test_what_is_counted_or_left_out_is_said(tmp_path):
    alerts = [alert("a", 0), alert(None, 0, name="Slow", job="api"), alert(None, 0, name="Watchdog", job="api")]
    found = read(tmp_path, "alertmanager", body(*alerts, alert(None, 0, name="Budget")))
    assert found.rows("outages", "asset", "cause") == [("a", "InstanceDown"), ("api", "Slow")]
    assert "Budget" in found.notes["no_asset"].message
    assert "InstanceDown, Slow" in found.notes["every_problem_counts"].message
    assert "send_resolved" in found.notes["no_ends"].message


def test_bad_alerts_are_rejected_one_by_one(tmp_path):
    good = alert("a", 0, 60)
    bad = [good | {"startsAt": "2025-03-03T00:00:00"}, good | {"endsAt": "0001-01-01T00:00:00Z"}, good | {"status": {}}]
    found = read(tmp_path, "alertmanager", body(good, *bad) + '{"alerts": [\n' + json.dumps({"text": "hello"}))
    assert found.spans("outages") == [("a", 0, 60)]
    assert [line for line, _ in found.rejects] == [1, 1, 1, 2, 3]


def test_annotations_and_dropped_labels_are_not_stored(tmp_path):
    sent = body(alert("a", 0, owner="alice") | {"annotations": {"summary": "call alice"}})
    found = read(tmp_path, "alertmanager", sent[:-9] + "\n" + sent, drop="owner")
    assert len(found.raw) == 2
    assert "alice" not in str(found.raw)
