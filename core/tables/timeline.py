"""What happened to each asset."""

from .table import Table, count, flag, moment, number, text

TIME_COLUMNS = {
    "up_h": number("hours up"),
    "down_h": number("hours down"),
    "planned_h": number("hours in a maintenance window"),
    "unknown_h": number("hours that no source saw"),
    "failures": count("outages whose start was seen, and that are not wholly planned"),
    "ended_outages": count("outages that have ended, and that are not wholly planned"),
    "availability": number("up / (up + down)"),
    "mtbf_h": number("up / failures"),
    "mttr_h": number("down / ended outages"),
}

ASSET_TOTALS = Table(
    "asset_totals",
    "an asset, with what was counted and nothing that was estimated",
    ("name",),
    {
        "name": text("the asset"),
        "group_name": text("its group"),
        "source": text("the first source that names it; empty for a unit known only from its group's `size`"),
        "since": moment("start of its window; empty for an asset known only from `lifetimes`"),
        "until": moment("end of its window"),
        **TIME_COLUMNS,
        "state": text("up, down, planned or unknown, at the end of its window"),
        "age_h": number("up time since its last repair, or since it was first seen; empty during an outage"),
    },
    detail=True,
)

GROUP_TOTALS = Table(
    "group_totals",
    "a group, with what was counted and nothing that was estimated",
    ("name",),
    {
        "name": text("the group"),
        "units": count("its assets, and the units of its `lifetimes` rows"),
        "logged_units": count("those with a timeline"),
        **TIME_COLUMNS,
        "since": moment("start of its earliest window"),
        "until": moment("end of its latest window"),
    },
    detail=True,
)

OUTAGES = Table(
    "outages",
    "a merged outage",
    ("asset", "start_time"),
    {
        "asset": text("the asset"),
        "group_name": text("its group"),
        "start_time": moment("when it began, cut to the asset's window"),
        "end_time": moment("when it ended; empty while it is open"),
        "down_h": number("its hours down, less planned and unknown time"),
        "failure": flag("whether it counts as a failure"),
        "planned": flag("whether it lies wholly inside maintenance windows"),
        "cause": text("the cause of its first record, or else that record's problem"),
        "source": text("the source of its first record"),
        "file": text("that record's file"),
        "line": count("that record's line, or its position in a file without lines"),
    },
    detail=True,
)

INTERVALS = Table(
    "intervals",
    "a stretch of one asset in one state; together they fill its window",
    ("asset", "start_time"),
    {
        "asset": text("the asset"),
        "group_name": text("its group"),
        "state": text("up, down, planned or unknown"),
        "start_time": moment("its start"),
        "end_time": moment("its end"),
    },
    detail=True,
)

SPELLS = Table(
    "spells",
    "the up time from a repair to the next failure, or a row of a `lifetimes` source",
    ("group_name", "asset", "number", "source", "file", "line"),
    {
        "group_name": text("the group"),
        "asset": text("the asset; empty for a lifetime that names none"),
        "number": count("how many repairs of the asset came before it"),
        "start_time": moment("when it began, cut to the asset's window; empty for a lifetime"),
        "end_time": moment("when it failed or was censored; empty for a lifetime"),
        "duration_h": number("age at its end, counting only up time; `lower_h` where `upper_h` is given"),
        "failed": flag("true if it ended in a failure, false if it is right-censored"),
        "entry_h": number("age at which observation began"),
        "count": count("units that the row stands for"),
        "lower_h": number("for a failure known only to lie in an interval, its start: 0 if left-censored"),
        "upper_h": number("that interval's end"),
        "source": text("for a lifetime, its source"),
        "file": text("its file"),
        "line": count("its line"),
    },
    detail=True,
)
