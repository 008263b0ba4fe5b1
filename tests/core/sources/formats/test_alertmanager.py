import json

import pytest

from tests.core.sources.formats.dropped_recovery import check_dropped_recoveries
from tests.core.sources.formats.monitor_support import DAY, HOUR, LOGS, alert, body, iso, project, read
from tests.shared_run import SharedRun
from tests.support import Workspace, findings


def test_bodies_that_a_real_alertmanager_sent(workspace):
    """Alertmanager 0.25 was told of web1 down for 1 h and 2 h, db1 down from 7 h before the end, and two others."""
    tables = workspace.totals(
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
    tables = workspace.totals(project("alertmanager", path="a.json", since="2025-03-03", until="2025-03-04"))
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


SHARED = SharedRun(Workspace.totals)


def case(bodies, keys=""):
    return SHARED.add("alertmanager", {"a.json": bodies}, f"since: {iso(0)}, until: {iso(30 * DAY)}, {keys}")


def totals(tables):
    return tables["asset_totals"][["name", "failures", "down_h", "unknown_h"]].values.tolist()


def grafana(sent, reason):
    return sent | {"annotations": {"grafana_state_reason": reason}}


def fired_and_resolved(instance, start, end, **labels):
    return body(alert(instance, start, **labels)) + body(alert(instance, start, end, **labels))


def test_a_real_alertmanager_never_resolves_an_alert_that_was_silenced_after_it_fired(workspace):
    """Alertmanager 0.25: db1 fired, was silenced, and recovered after an hour. Two days later db2 fired for an hour."""
    path = str(LOGS / "alertmanager-silenced.jsonl")
    tables = workspace.totals(project("alertmanager", path=path, since="2026-12-15", until="2026-12-20"))
    assert totals(tables) == [["db1", 1, 0, 48], ["db2", 1, 1, 0]]
    assert findings(tables)["lost_ends"] == 1


@pytest.mark.parametrize(("until_h", "expected"), [(20, ["a", 1, 19, 0]), (101, ["a", 1, 0, 100])])
def test_an_unresolved_alert_is_down_only_in_a_window_that_ends_soon_after(workspace, until_h, expected):
    workspace.write("a.json", body(alert("a", HOUR)))
    tables = workspace.totals(project("alertmanager", path="a.json", since=iso(0), until=iso(until_h * HOUR)))
    assert totals(tables) == [expected]
    assert ("lost_ends" in findings(tables)) == (until_h > 25)


def test_repeats_and_bodies_of_its_group_confirm_an_alert_and_only_whole_bodies_of_its_group_omit_it(tmp_path):
    firing, other = alert("a", 0), alert("b", 2 * DAY, 3 * DAY)

    def unknown(*bodies):
        return read(tmp_path, "alertmanager", "".join(bodies)).spans("lost_ends")

    first = body(firing, groupKey="g")
    assert unknown(first, body(other, firing, groupKey="g")) == [("a", 3 * DAY, None)]
    assert unknown(first, body(other, groupKey="h"), first) == [("a", 3 * DAY, None)]
    assert unknown(body(other, groupKey="h"), first) == [("a", 0, None)]
    assert unknown(first, body(other, groupKey="g", truncatedAlerts=1)) == [("a", 0, None)]
    assert unknown(first, body(other, groupKey="g", receiver="second")) == [("a", 0, None)]
    assert unknown(body(other, groupKey="g"), first) == [("a", 0, 3 * DAY)]


OTHERS = fired_and_resolved("@a", 0, 3 * HOUR, name="Disk") + fired_and_resolved("@a", 5 * DAY, 6 * DAY, name="Disk")


@pytest.mark.parametrize("tables", [case(body(alert("@a", HOUR)) + OTHERS)])
def test_a_lost_end_hides_no_other_outage_of_its_asset(tables):
    assert totals(tables) == [["a", 2, 27, 117]]


MOVES = {"@to_its_end": 9 * HOUR, "@earlier": HOUR - 360, "@later": HOUR + 40}
MOVED = "".join(body(alert(name, HOUR)) + 2 * body(alert(name, start, 9 * HOUR)) for name, start in MOVES.items())


@pytest.mark.parametrize("tables", [case(MOVED)])
def test_a_start_that_moves_between_notifications_is_still_one_outage(tables):
    assert totals(tables) == [["earlier", 1, 8.1, 0], ["later", 1, 8, 0], ["to_its_end", 1, 8, 0]]
    assert "lost_ends" not in findings(tables)


BLIND = [
    fired_and_resolved("@shop", 0, 10 * HOUR, name="DatasourceError", rulename="Gone"),
    fired_and_resolved("@shop", 4 * HOUR, 6 * HOUR, name="Gone"),
    fired_and_resolved("@cart", DAY, DAY + HOUR, name="Gone"),
    fired_and_resolved("@cart", 2 * DAY, 2 * DAY + 3 * HOUR, name="DatasourceNoData", rulename="Gone"),
    fired_and_resolved(None, 3 * DAY, 3 * DAY + 5 * HOUR, name="DatasourceNoData", rulename="Gone"),
    body(grafana(alert("@cart", 4 * DAY, name="Gone"), "NoData")),
    body(alert("@cart", 4 * DAY, 4 * DAY + 2 * HOUR, name="Gone")),
    fired_and_resolved("@api", 5 * DAY, 5 * DAY + 2 * HOUR, name="DatasourceError", rulename="Gone"),
]


@pytest.mark.parametrize(
    ("tables", "expected", "warns"),
    [
        (case("".join(BLIND), keys), expected, "no_data" not in keys)
        for keys, expected in [
            ("", [["api", 0, 0, 2], ["cart", 1, 1, 3 + 5 + 2], ["shop", 1, 2, 10 - 2 + 5]]),
            ("where: {alertname: Gone}", [["api", 0, 0, 2], ["cart", 1, 1, 10], ["shop", 1, 2, 13]]),
            ("no_data: down", [["api", 1, 2, 0], ["cart", 3, 6, 0], ["shop", 1, 10, 0]]),
        ]
    ],
)
def test_time_in_which_grafana_could_not_see_is_unknown(tables, expected, warns):
    assert totals(tables) == expected
    assert ("no_data" in findings(tables)) == warns


def test_a_resolution_with_no_start_of_its_own_takes_the_meaning_of_the_alert_before_it(tmp_path):
    blind, resolved = body(grafana(alert("a", 0), "Error")), body(alert("a", HOUR, HOUR))
    found = read(tmp_path, "alertmanager", blind + resolved)
    assert (found.spans("outages"), found.gaps, list(found.notes)) == ([], [("a", 0, HOUR)], ["no_data"])
    assert list(read(tmp_path, "alertmanager", resolved).notes) == ["ends_without_start"]


@pytest.mark.parametrize(("reason", "unknown"), [("Paused", [("a", HOUR, None)]), ("MissingSeries", [])])
def test_pausing_a_grafana_rule_is_no_recovery(tmp_path, reason, unknown):
    found = read(tmp_path, "alertmanager", body(alert("a", 0)) + body(grafana(alert("a", 0, HOUR), reason)))
    assert found.spans("lost_ends") == unknown


@pytest.mark.parametrize("grouped", [False, True])
def test_a_dropped_resolution_is_never_more_than_a_day_of_downtime_in_silence(tmp_path, grouped):
    def files_of(outages):
        changes = [(o.start, o, None) for o in outages] + [(o.end, o, o.end) for o in outages if not o.lost]
        sent = [
            body(alert(o.asset, o.start, end), groupKey=o.asset if grouped else None)
            for _, o, end in sorted(changes, key=lambda change: change[0])
        ]
        return {"hooks.jsonl": "".join(sent)}

    check_dropped_recoveries(tmp_path, "alertmanager", files_of, stated_h=24)
