import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from outlast.core.errors import InputError
from outlast.core.sources.table.times import SAMPLE_ROWS
from tests.core.sources.table.reading import utc


def log(*times):
    return "asset\ttime\tstate\n" + "".join(f"a\t{time}\tup\n" for time in times)


def test_each_row_may_have_its_own_format(read):
    written = [
        "2024-03-04T15:06",
        "2024-03-04 17:06:00+02",
        "2024-03-04T09:36:00,000-0530",
        "2024/3/4 3:06 p.m.",
        "4th March 2024, 15:06",
        "Mon, 04 Mar 2024 15:06:00 GMT",
        "04-MAR-24 03:06 PM",
        "4 марта 2024 15:06",
        "2024年3月4日 15:06",
        "20240304T150600Z",
        "2024-03-04T16:06:00+01:00[Europe/Paris]",
        "2024-03-04 15:06:00 +0000 UTC",
        "1709564760",
        "1709564760000000000",
    ]
    found = read("events", log(*written))
    assert (found.rejects, set(found.column("time"))) == ([], {utc("2024-03-04T15:06")})


@pytest.mark.parametrize(
    "text",
    [
        "2024-02-30",
        "infinity",
        "epoch",
        "0024-01-01",
        "2024-01-01 25:00",
        "2024-01-01 24:01",
        "2024-01-01 24:00:01",
        "2024-01-01 24:00 PM",
        "2024-01-01 10:00 CST",
        "Mar 4 10:00",
        "12:30",
        "17",
        "1.71E+09",
        "2024-01-01 13:00 PM",
    ],
)
def test_what_is_no_whole_time_is_a_reject(read, text):
    found = read("events", log("2024-01-01", "2024-01-01 1:00 PM", "1709564760", text), timezone="Europe/Berlin")
    assert list(found.reasons) == [5]


def test_day_or_month_first_stops_unless_a_row_or_the_key_settles_it(read):
    with pytest.raises(InputError) as raised:
        read("events", log("03/03/2026", "03/04/2026"))
    assert str(raised.value) == (
        'log.csv, line 3: "03/04/2026" could be 3 April or 4 March, and no other row settles it.\n'
        'Set sources.log.time.format to "%d/%m/%Y" or "%m/%d/%Y".'
    )
    assert read("events", log("03/04/2026", "13/04/2026 10:00")).column("time")[0] == utc("2026-04-03")
    assert read("events", log("03/04/2026", "04/13/2026")).column("time")[0] == utc("2026-03-04")
    assert read("events", log("03/04/2026 10:00"), time={"format": "%m/%d/%Y"}).column("time") == [
        utc("2026-03-04T10:00")
    ]
    assert read("events", log("03.04.2026")).column("time") == [utc("2026-04-03")]


def test_another_file_settles_the_order_only_if_all_agree(read):
    assert read("events", log("03/04/2026"), log("04/13/2026")).column("time")[0] == utc("2026-03-04")
    with pytest.raises(InputError, match="could be 3 April"):
        read("events", log("03/04/2026"), log("04/13/2026"), log("13/04/2026"))


def test_both_orders_in_one_file_stop_the_run(read):
    with pytest.raises(InputError, match=r"line 3: .* in different orders"):
        read("events", log("13/04/2026", "04/13/2026"))


def test_a_two_digit_year_that_may_come_first_stops_the_run(read):
    times = log("24-03-04", "24-03-15", "24-04-02")
    with pytest.raises(InputError, match="%y-%m-%d"):
        read("events", times)
    assert read("events", times, time={"format": "%y-%m-%d"}).column("time")[0] == utc("2024-03-04")


def test_a_stated_format_is_not_overruled_by_iso(read):
    found = read("events", log("2024-04-03", "2024-04-13"), time={"format": "%Y-%d-%m"})
    assert (found.column("time"), list(found.reasons)) == ([utc("2024-03-04")], [3])


@pytest.mark.parametrize(
    "late", ["4 March 2024", "1709510400", "2024-03-04T01:00+01:00", "03/04/2024\tup\na\t03/14/2024"]
)
def test_a_format_that_first_appears_far_down_is_read_too(read, late):
    found = read("events", log(*["2024-01-01"] * SAMPLE_ROWS, late, "never"))
    assert (found.column("time")[SAMPLE_ROWS], len(found.rejects)) == (utc("2024-03-04"), 1)


def test_a_row_far_down_settles_the_order_whatever_its_format(read):
    found = read("events", log(*["03/03/2024"] * SAMPLE_ROWS, "03/04/2024 10:00", "03/14/2024 10:00"))
    assert found.column("time")[SAMPLE_ROWS] == utc("2024-03-04T10:00")


@pytest.mark.parametrize("times", [("3.5", "4"), ("100", "30000", "45000"), ("2024030415", "2024030416")])
def test_numbers_that_could_count_anything_need_a_key(read, times):
    with pytest.raises(InputError, match=r"sources\.log\.time"):
        read("events", log(*times))


def test_excel_day_numbers_are_flagged_until_confirmed(read):
    guessed, stated = read("events", log("45355.5")), read("events", log("45355.5"), time={"format": "excel"})
    assert guessed.column("time") == stated.column("time") == [utc("2024-03-04T12:00")]
    assert ([note.kind for note in guessed.notes], stated.notes) == (["guessed_times"], [])


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Sao_Paulo", "Australia/Lord_Howe", "Asia/Kolkata"])
def test_local_times_agree_with_zoneinfo_through_every_clock_change(read, zone):
    """All these zones change their clocks at weekends, and 2017 began on a Sunday."""
    start = datetime(2017, 1, 1, 0, random.Random(zone).randrange(30))
    local = [start + timedelta(minutes=30 * n) for n in range(48 * 365) if n // 48 % 7 in (0, 6)]
    first, second = (
        [time.replace(tzinfo=ZoneInfo(zone), fold=fold).astimezone(UTC) for time in local] for fold in (0, 1)
    )
    found = read("events", log(*local), timezone=zone)
    assert found.column("time") == first
    assert sum(note.amount for note in found.notes) == sum(a != b for a, b in zip(first, second, strict=True))


def test_an_end_in_the_repeated_hour_follows_its_start(read):
    found = read("outages", "start,end\n2024-10-27 02:50,2024-10-27 02:10\n", timezone="Europe/Berlin")
    assert found.fields("start_time", "end_time") == [(utc("2024-10-27T00:50"), utc("2024-10-27T01:10"))]
    assert "log.csv, line 2" in found.notes[0].message


def test_a_date_with_its_time_of_day_missing_is_not_midnight(read):
    found = read("events", "asset,date,time,state\na,2024-01-01,10:00,up\na,2024-01-02,,down\n")
    assert list(found.reasons) == [3]


def test_24_00_is_the_next_midnight(read):
    written = ["2024-03-31 24:00", "2024-03-31T24:00:00.000", "31.03.2024 24.00", "2024-03-31T24:00+02:00"]
    found = read("events", log(*written, "20240331T240000"), timezone="Europe/Berlin")
    assert found.column("time") == [utc("2024-03-31T22:00")] * 5
    assert read("events", log("24-12-31 2400"), time={"format": "%y-%m-%d %H%M"}).column("time") == [utc("2025-01-01")]
    with pytest.raises(InputError, match="could be 3 April or 4 March"):
        read("events", log("03/04/2026 24:00"))


def test_a_row_with_one_date_may_end_up_to_twelve_hours_later_on_the_next_day(read):
    rows = [
        "2024-03-04,08:00,24:00",
        "2024-03-05,22:00,02:00",
        "2024-03-30,20:00,08:00",  # the clocks go forward
        "2024-04-02,22:00+00:00,02:00+00:00",
        "2024-10-27,02:50,02:10",  # the clocks go back
        "2024-11-01,11:30,1:15",  # a 12-hour clock
        "2024-11-02,14:00,13:00",
        "2024-11-03,14:00,",
    ]
    found = read("outages", "\n".join(["date,start,end", *rows, ""]), timezone="Europe/Berlin")
    minutes = [(end - start).total_seconds() / 60 for start, end in found.fields("start_time", "end_time")]
    assert minutes == [16 * 60, 4 * 60, 11 * 60, 4 * 60, 20]
    assert list(found.reasons) == [7, 8, 9]
    assert "date column of its own" in found.reasons[7]
    [note] = [note for note in found.notes if note.kind == "overnight"]
    assert (note.amount, "line 3" in note.message) == (3, True)


def test_an_end_with_a_date_of_its_own_is_never_moved(read):
    text = "day,from,end day,to\n2024-03-05,22:00,2024-03-05,02:00\n"
    found = read("outages", text, columns={"start": ["day", "from"], "end": ["end day", "to"]})
    assert found.reasons == {2: "the end is before the start"}
