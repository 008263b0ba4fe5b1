from datetime import UTC, datetime

import pytest

from outlast.core.errors import InputError
from tests.core.sources.formats.dropped_recovery import check_dropped_recoveries
from tests.core.sources.formats.monitor_support import (
    DAY,
    HOUR,
    LOGS,
    T0,
    iso,
    problem_event,
    problem_row,
    problems_csv,
    project,
    read,
    recovery_event,
)
from tests.support import findings

RUSSIAN = ("Важность", "Время", "Время восстановления", "Состояние", "Узел сети", "Проблема", "a", "b", "c", "d")


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S", "%Y-%m-%d %I:%M:%S %p", "%Y/%m/%d %H:%M:%S"])
def test_local_times_in_the_forms_of_its_locales(tmp_path, form):
    saved = problems_csv(problem_row("a", 14 * HOUR, 23 * HOUR + 5, form=form, zone="Europe/Berlin"))
    found = read(tmp_path, "zabbix", saved, zone="Europe/Berlin")
    assert found.spans("outages") == [("a", 14 * HOUR, 23 * HOUR + 5)]


def test_an_export_in_another_language_is_known_by_its_shape(tmp_path):
    saved = problems_csv(problem_row("a", 20 * DAY, 21 * DAY, form="%d.%m.%Y %H:%M:%S"), header=RUSSIAN)
    assert read(tmp_path, "zabbix", saved).spans("outages") == [("a", 20 * DAY, 21 * DAY)]
    with pytest.raises(InputError, match='"Recovery time"'):
        read(tmp_path, "zabbix", "node,from,to\na,2025-03-03,2025-03-04\n")


def test_a_later_export_closes_a_problem_in_any_order_even_if_its_name_shows_live_values(tmp_path):
    early = problems_csv(problem_row("a", 0, name="Load (9.1)"), problem_row("b", 0, name="Disk (/a)"))
    late = problems_csv(
        problem_row("a", 0, HOUR, name="Load (0.4)"),
        problem_row("b", 0, name="Disk (/a)"),
        problem_row("b", 0, 60, name="Disk (/b)"),
    )
    for files in ([early, late], [late, early]):
        assert read(tmp_path, "zabbix", *files).spans("outages") == [("a", 0, HOUR), ("b", 0, None), ("b", 0, 60)]


def test_a_problem_of_two_hosts_is_an_outage_of_each_and_where_sees_them_apart(tmp_path):
    saved = problems_csv(problem_row("a, b", 0, 60), problem_row("b", 90, 99, severity="Warning"))
    found = read(tmp_path, "zabbix", saved)
    assert found.spans("outages") == [("a", 0, 60), ("b", 0, 60), ("b", 90, 99)]
    assert "High, Warning" in found.notes["every_problem_counts"].message
    found = read(tmp_path, "zabbix", saved, where={"host": "b", "severity": ["High", "Disaster"]})
    assert (found.spans("outages"), found.outcome.filtered, found.notes) == ([("b", 0, 60)], 1, {})


@pytest.mark.parametrize(("count", "warned"), [(999, False), (1000, True), (1001, False)])
def test_an_export_of_exactly_the_search_limit_is_flagged(tmp_path, count, warned):
    saved = problems_csv(*(problem_row("a", number * 60, number * 60 + 1) for number in range(count)))
    assert ("truncated" in read(tmp_path, "zabbix", saved).notes) == warned


def test_recoveries_find_their_problems_across_files_versions_and_forms(tmp_path):
    problems = problem_event(1.0, "a", 0) + problem_event(2, "", 30, hosts=["b"], severity=None)
    recoveries = recovery_event(2, 90) + recovery_event(1, 60) + recovery_event(77, 5)
    found = read(tmp_path, "zabbix", recoveries, problems, problems_csv(problem_row("a", 0)))
    assert found.spans("outages") == [("a", 0, 60), ("b", 30, 90)]
    assert (found.notes["ends_without_start"].amount, found.outcome.filtered) == (1, 1)
    found = read(tmp_path, "zabbix", problems, where={"severity": "High", "tags": "*scope: availability*"})
    assert found.spans("outages") == [("a", 0, None)]
    assert set(found.notes) == {"no_severity", "no_ends"}


def test_rows_that_contradict_themselves_are_rejected(tmp_path):
    resolved = ("High", "2025-03-03 00:00:00", "", "RESOLVED", "a", "x", "1h", "No", "", "")
    found = read(tmp_path, "zabbix", problems_csv(resolved, problem_row("a", DAY, 0), problem_row("", 0, 1)))
    assert [line for line, _ in found.rejects] == [2, 3, 4]
    found = read(tmp_path, "zabbix", problem_event(1, "a", 0, hosts=[]) + problem_event(2, "a", 0, clock="soon"))
    assert [line for line, _ in found.rejects] == [1, 2]


def test_the_export_of_item_values_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"problems-\*"):
        read(tmp_path, "zabbix", '{"itemid": 4, "clock": 1741000000, "ns": 0, "value": 1}\n')


def real(workspace, *files, **keys):
    """Zabbix 6.0 wrote these files. Its hosts were down as follows, and db1 was in maintenance throughout.

    web1: 1 h, and 1 h that spans the first export's end. web2: 2 h and 3 h, and a warning. db1: 4 h, and from 20:00 on
    the 20th. old1: from 02:00 on the 17th, and then its trigger was deleted.
    """
    keys = {"where": {"severity": ["High", "Disaster"]}, "since": "2026-12-15", "until": "2026-12-21"} | keys
    tables = workspace.totals(project("zabbix", path=[str(LOGS / "zabbix" / name) for name in files], **keys))
    totals = tables["asset_totals"].set_index("name")[["failures", "down_h", "unknown_h"]]
    return dict(zip(totals.index, totals.values.tolist(), strict=True)), findings(tables)


WEB = {"web1": [2, 2, 0], "web2": [2, 5, 0]}


@pytest.mark.parametrize("file", ["with-suppressed.csv", "de_DE.csv", "ru_RU.csv"])
def test_a_real_export_gives_the_same_in_each_language(workspace, file):
    totals, found = real(workspace, file, where={"severity": ["High", "Disaster"], "tags": "site: north"})
    assert totals == WEB | {"db1": [2, 8, 0]}
    assert found.keys() <= {"no_roster", "after_until"}


def test_a_real_default_export_omits_suppressed_problems(workspace):
    assert real(workspace, "default.csv")[0] == WEB


def test_in_a_real_real_time_export_a_deleted_trigger_never_recovers_and_groups_are_lists(workspace):
    totals, found = real(workspace, "problems-*", where={"groups": "shop", "tags": {"not": "scope: capacity"}})
    assert totals == WEB | {"old1": [1, 0, 94]}
    assert found["lost_ends"] == 1


def test_the_duration_of_an_open_problem_gives_the_time_of_a_real_export(tmp_path):
    exports = [(LOGS / "zabbix" / name).read_text() for name in ("first.csv", "second.csv", "ru_RU.csv")]
    exported = datetime(2026, 12, 21, 4, 44, tzinfo=UTC).timestamp() - T0
    assert read(tmp_path, "zabbix", *exports[:2]).spans("lost_ends") == [
        ("old1", exported, None),
        ("web1", exported, None),
    ]
    assert read(tmp_path, "zabbix", exports[2]).spans("lost_ends") == [("db1", exported + 23, None)]


def test_a_problem_that_spans_two_exports_is_unknown_after_the_first_until_one_reaches_back(workspace):
    workspace.write("1.csv", problems_csv(problem_row("a", 7 * DAY - HOUR)))
    workspace.write("2.csv", problems_csv(problem_row("b", 9 * DAY, 9 * DAY + HOUR)))
    tables = workspace.totals(project("zabbix", path="*.csv", since=iso(0), until=iso(14 * DAY)))
    assert tables["asset_totals"][["down_h", "unknown_h"]].values.tolist() == [[1, 168], [1, 0]]
    assert "reaches back" in tables["quality"].set_index("kind").message["lost_ends"]
    workspace.write("3.csv", problems_csv(problem_row("a", 7 * DAY - HOUR, 7 * DAY + HOUR)))
    tables = workspace.totals()
    assert tables["asset_totals"][["down_h", "unknown_h"]].values.tolist() == [[2, 0], [1, 0]]
    assert "lost_ends" not in findings(tables)


def test_the_same_problem_again_shows_a_lost_recovery_unless_both_were_exported_open(tmp_path):
    for again, unknown in [(3 * HOUR, [("a", HOUR, 3 * HOUR)]), (60, [("a", HOUR, None)])]:
        saved = problems_csv(problem_row("a", 0), problem_row("a", again, again + 60))
        assert read(tmp_path, "zabbix", saved).spans("lost_ends") == unknown


def test_a_severity_that_is_not_known_and_groups_that_a_csv_lacks_are_flagged(tmp_path):
    saved = problems_csv(problem_row("a", 0, 1), problem_row("b", 0, 1, severity="P1"))
    assert "P1" in read(tmp_path, "zabbix", saved, where={"severity": "Hoch"}).notes["unknown_severity"].message
    assert not read(tmp_path, "zabbix", saved, where={"severity": ["High", "P1"]}).notes
    assert "no_groups" in read(tmp_path, "zabbix", saved, where={"groups": {"not": "Lab"}}).notes


def as_csv(outages):
    return {"problems.csv": problems_csv(*(problem_row(o.asset, o.start, None if o.lost else o.end) for o in outages))}


def as_real_time(outages):
    recoveries = [recovery_event(o.number, o.end) for o in outages if not o.lost]
    return {"1": "".join(problem_event(o.number, o.asset, o.start) for o in outages), "2": "".join(recoveries)}


@pytest.mark.parametrize("files_of", [as_csv, as_real_time])
def test_a_dropped_recovery_is_never_more_than_a_day_of_downtime_in_silence(tmp_path, files_of):
    check_dropped_recoveries(tmp_path, "zabbix", files_of, stated_h=25)
