import pytest

from outlast.core.sources.guess.project_text import project_text

from .test_readings import proposed


@pytest.mark.parametrize(
    ("text", "kind", "columns"),
    [
        (
            "Machine No;Start Date;Start Time;End Date;End Time;Reason\nM1;14.03.2024;10:00;14.03.2024;11:00;jam",
            "outages",
            {
                "asset": "Machine No",
                "start": ["Start Date", "Start Time"],
                "end": ["End Date", "End Time"],
                "cause": "Reason",
            },
        ),
        (
            "opened_at,Downtime (min)\n2024-03-14T10:00Z,35",
            "outages",
            {"start": "opened_at", "duration": "Downtime (min)"},
        ),
        (
            "Date,Machine,From,To\n2024-03-14,M1,22:00,02:00",
            "outages",
            {"asset": "Machine", "start": ["Date", "From"], "end": ["Date", "To"]},
        ),
        (
            "Date,Machine,From,To,Downtime (min)\n2024-03-14,M1,22:00,02:00,240",
            "outages",
            {"asset": "Machine", "start": ["Date", "From"], "end": ["Date", "To"]},
        ),
        (
            "Raised,Cleared,Tag,Ack Time\n2025-01-01 10:00,2025-01-01 10:05,PT101,2025-01-01 10:01",
            "outages",
            {"asset": "Tag", "start": "Raised", "end": "Cleared"},
        ),
        ("Von;Bis\n14.03.2024 10:00;14.03.2024 11:00", "outages", {"start": "Von", "end": "Bis"}),
        (
            "ts,instance,up\n1710000000,a,1\n1710000060,a,0",
            "events",
            {"asset": "instance", "time": "ts", "state": "up"},
        ),
        (
            "Wann,Was,Wer\n2024-03-14,down,a\n2024-03-15,up,a\n2024-03-16,down,b\n2024-03-17,up,b",
            "events",
            {"asset": "Wer", "time": "Wann", "state": "Was"},
        ),
        (
            "serial,installed,age_days,status,lot\n01,2020-01-01,400,Failed,A\n02,2020-01-01,900,Suspended,B",
            "lifetimes",
            {"duration": "age_days", "failed": "status", "asset": "serial", "group": "lot"},
        ),
        (
            "serial,installed,age_days,failed\n01,2020-01-01,400,1\n02,2020-01-01,900,0",
            "lifetimes",
            {"duration": "age_days", "failed": "failed", "asset": "serial"},
        ),
        ("lower_h,upper_h,n\n0,10,3\n10,,4", "lifetimes", {"count": "n", "lower": "lower_h", "upper": "upper_h"}),
        (
            "Part,Result,Date\nvalve,PASS,2024-03-14\nvalve,FAIL,2024-03-15",
            "trials",
            {"item": "Part", "passed": "Result", "time": "Date"},
        ),
        (
            "product,tested,defects\nvalve,100,2",
            "trials",
            {"item": "product", "trials": "tested", "failures": "defects"},
        ),
        ("item,value\nvalve,1.5\nvalve,1.7", "trials", {"item": "item", "value": "value"}),
        (
            "day,detector,alert,actual\n2024-03-14,a,1,0",
            "readings",
            {"time": "day", "sensor": "detector", "alarm": "alert", "truth": "actual"},
        ),
        (
            "hostname,model,installed\na,m1,2020-01-01\nb,m2,2021-01-01",
            "assets",
            {"asset": "hostname", "group": "model", "since": "installed"},
        ),
        (
            "Hostname,Status,Install Date\na,Online,2020-01-01\nb,Offline,2021-01-01",
            "assets",
            {"asset": "Hostname", "since": "Install Date"},
        ),
        ("Tag,Type,Bought\nP1,Pump,2012-06-01\nF1,Fan,2012-06-01", "assets", {"asset": "Tag"}),
        (
            "Date,Time,Machine,Duration (min),Reason\n2025-01-05,10:00,M1,30,Jam\n2025-01-09,11:00,M1,120,Motor",
            "outages",
            {"asset": "Machine", "start": ["Date", "Time"], "duration": "Duration (min)", "cause": "Reason"},
        ),
        (
            "Date,Configuration item,Downtime (min)\n2025-01-05,db,30",
            "outages",
            {"asset": "Configuration item", "start": "Date", "duration": "Downtime (min)"},
        ),
    ],
)
def test_kinds_and_columns_are_guessed(tmp_path, text, kind, columns):
    proposal = proposed(tmp_path, text + "\n")
    assert (proposal.keys["kind"], proposal.keys["columns"], proposal.open_questions) == (kind, columns, {})


@pytest.mark.parametrize(
    ("text", "asked"),
    [
        ("asset,time,state\na,03/04/2024,down", "How are the dates written?"),
        ("asset,time,state\na,2024-03-04,down\na,2024-03-05,wobbly\na,2024-03-06,up", '"wobbly"'),
        ("time,status\n10,F\n20,S", "What is the unit"),
        ("hours\n10\n20", "Did every unit fail?"),
        ("hours,cens\n10,1\n20,0", "mean that the unit failed"),
        ("colour,taste\nred,sweet", '"colour", "taste"'),
    ],
)
def test_what_cannot_be_guessed_is_asked_once(tmp_path, text, asked):
    proposal = proposed(tmp_path, text + "\n")
    (question,) = proposal.open_questions.values()
    assert asked in question
    assert "TO DO" in project_text(tmp_path, [proposal])


def test_a_last_reading_may_be_named_in_several_words(tmp_path):
    rows = [
        f"T{unit},{age},{event}"
        for unit in range(1, 7)
        for age, event in ((900 * unit, "Repair"), (7000 + 130 * unit**2, "Repair"), (20_000 + unit, "Current reading"))
    ]
    proposal = proposed(tmp_path, "\n".join(["Truck,Odometer km,Event", *rows, ""]))
    assert proposal.keys["states"] == {"repair": ["Repair"], "end": ["Current reading"]}
