"""Availability by the calendar, causes, and targets."""

from .table import Table, bounded, count, day, flag, moment, number, text
from .timeline import TIME_COLUMNS

_GROUP = {"name": text("the group")}
_TIME = {name: TIME_COLUMNS[name] for name in ("up_h", "down_h", "planned_h", "unknown_h", "failures", "availability")}

DAILY = Table(
    "daily",
    "a group on one day of the project's time zone",
    ("name", "day"),
    {**_GROUP, "day": day("the day"), **_TIME},
    detail=True,
)

MONTHLY = Table(
    "monthly",
    "a group in one calendar month of the project's time zone",
    ("name", "month"),
    {**_GROUP, "month": day("the month's first day"), **_TIME},
    detail=True,
)

PERIODS = Table(
    "periods",
    "a group with a log, in a period that ends with the run",
    ("name", "period"),
    {
        **_GROUP,
        "period": text("day, week or month, for the last 24 hours, 7 days or 30 days; or whole"),
        "start_time": moment("its start"),
        "end_time": moment("its end"),
        **_TIME,
    },
    detail=True,
)

CAUSES = Table(
    "causes",
    "a group's outages with one cause, less those that are wholly planned",
    ("name", "cause"),
    {
        **_GROUP,
        "cause": text("the cause; empty where none was recorded"),
        "outages": count("its outages"),
        "failures": count("those that count as failures"),
        "down_h": number("their hours down"),
    },
    detail=True,
)

TARGETS = Table(
    "targets",
    "a target",
    ("kind", "name", "measure"),
    {
        "kind": text("group, system, vitality, demonstration or voter"),
        "name": text("the one that it is set on"),
        "measure": text("the column that it is set on, such as availability or mtbf_h"),
        "direction": text("`at least` or `at most`"),
        "required": number("the target"),
        **bounded("actual", "the figure that it was judged by"),
        "method": text("where that figure is from, such as observed, modelled or lower bound"),
        "verdict": text("met, missed or not judged"),
        "met": flag("whether the verdict is met; any other fails `run --check`"),
        "note": text("why it was not judged, or what the verdict rests on"),
    },
)
