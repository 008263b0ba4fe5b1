import pytest

from outlast.core.errors import InputError
from tests.core.sources.formats.monitor_support import (
    DAY,
    HOUR,
    problem_event,
    problem_row,
    problems_csv,
    read,
    recovery_event,
)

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
