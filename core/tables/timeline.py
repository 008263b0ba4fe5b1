"""What happened to each asset: its states over time, its outages and its spells of uptime."""

from .analysis import Analysis
from .table import Count, Flag, Number, Row, Text, Timestamp

MAX_LOG_AGE_IN_HORIZONS = 0.1
"""A log that ended at most this fraction of the horizon ago is taken to show which units are up now.

It decides which units a forecast counts, and whether the report presents that forecast as one for the coming days.
"""


def why_no_downtime(repairable: bool | None, failures: int, unassigned_failures: int) -> str:
    """The reason why a logged group or asset has an empty `down_h`."""
    if repairable is False:
        return "Failed units are not repaired, so there is no downtime, availability or MTTR."
    if 2 * unassigned_failures > failures:
        which = "The" if unassigned_failures == failures else "Most"
        return f"{which} failures name no asset, so there is no downtime or availability."
    return "No repair time is recorded, so there is no downtime, availability or MTTR."


class OfGroup(Row):
    name = Text("Name of the group.")


class StateTimes(Row):
    up_h = Number("Uptime, in hours.")
    down_h = Number("Unplanned downtime, in hours. Empty if no repair time is known.")
    planned_h = Number("Time in maintenance windows, in hours. It counts as neither up nor down.")
    unknown_h = Number("Time that no source observed, in hours. It counts as neither up nor down.")
    failures = Count("Number of failures: outages whose start was observed, except those wholly in maintenance.")
    untimed_failures = Count("Number of those failures that have no repair time: their end is not recorded, or final.")


class _EndedOutages(Row):
    ended_outages = Count("Number of outages that have a recorded end, except those wholly in maintenance.")
    repairable = Flag("Whether failed units return to service. False if a log says `repairable: false`.")


class Availability(Row):
    availability = Number("Observed availability: uptime divided by the sum of uptime and downtime.")


class _Totals(StateTimes, _EndedOutages, Availability):
    mtbf_h = Number("Mean time between failures (MTBF), in hours: uptime divided by the number of failures.")
    mttr_h = Number("Mean time to repair (MTTR), in hours: downtime divided by the number of ended outages.")


class _Asset(Row):
    name = Text("Name of the asset.")
    group_name = Text("Name of the asset's group.")
    source = Text("First source that names the asset. Empty for a unit known only from its group's `size`.")
    since = Timestamp("Start of the asset's observation window. Empty for an asset known only from `lifetimes` rows.")
    until = Timestamp("End of the asset's observation window.")


class AssetTotals(_Asset, _Totals, table="asset_totals", row="an asset's observed totals", key=("name",), detail=True):
    state = Text(
        "State at the end of the observation window: `up`, `down`, `planned`, `unknown`, or `failed` for good."
    )
    age_h = Number("Hours of uptime since the last repair, or since observation began. Empty during an outage.")


class _Group(OfGroup):
    units = Count("Number of units: the group's assets, plus the units in its `lifetimes` rows.")
    logged_units = Count("Number of units that have a log of up and down states.")
    unassigned_failures = Count("Number of failures that name no asset: tickets, or rows with a placeholder.")
    age_unit = Text(
        "Unit of the group's ages: `h`, or a unit of use such as `km`. In every table, the group's columns that end in "
        "`_h` hold this unit."
    )


class GroupTotals(_Group, _Totals, table="group_totals", row="a group's observed totals", key=("name",), detail=True):
    since = Timestamp("Start of the earliest observation window of the group's assets, or with none of its logs.")
    until = Timestamp("End of the latest observation window of the group's assets, or with none of its logs.")


class Outages(
    Row,
    table="outages",
    row="an outage of one asset; records that overlap or touch are merged into one outage",
    key=("asset", "start_time"),
    detail=True,
):
    asset = Text("Name of the asset. Empty for a ticket, or a row with a placeholder; those are never merged.")
    group_name = Text("Name of the asset's group.")
    start_time = Timestamp("When the outage began, or the start of the observation window if that is later.")
    end_time = Timestamp("When the outage ended. Empty unless `ending` is `known`.")
    ending = Text("Whether the end is `known`, still `open`, `unrecorded`, or `final`: the unit is not repaired.")
    down_h = Number("Downtime, in hours, excluding planned and unknown time. Empty if the end is unrecorded or final.")
    failure = Flag("Whether the outage counts as a failure.")
    planned = Flag("Whether the outage lies wholly inside maintenance windows.")
    cause = Text("The `cause` of the outage's first record, or that record's `problem` if it has no cause.")
    causes = Count("Number of causes recorded at the outage's start. If it is above 1, `joint_causes` lists them.")
    cost = Number("Sum of the `cost` of the outage's records.")
    source = Text("Source of the outage's first record.")
    file = Text("File that holds the outage's first record.")
    line = Count("Line of the outage's first record, or its position in a file that has no lines.")


class JointCauses(
    Row,
    table="joint_causes",
    row="one cause of an unplanned outage that began with several",
    key=("asset", "start_time", "cause"),
    detail=True,
):
    asset = Text("Name of the asset.")
    group_name = Text("Name of the asset's group.")
    start_time = Timestamp("The outage's `start_time`.")
    cause = Text("The recorded cause.")
    failure = Flag("Whether the outage counts as a failure.")
    down_h = Number("The cause's share of the outage's downtime, in hours, in proportion to the length of its row.")
    cost = Number("The same share of the outage's cost.")


class Intervals(
    Row,
    table="intervals",
    row="a period that one asset spent in one state; an asset's intervals cover its whole observation window",
    key=("asset", "start_time"),
    detail=True,
):
    asset = Text("Name of the asset.")
    group_name = Text("Name of the asset's group.")
    state = Text("State of the asset: `up`, `down`, `planned` or `unknown`.")
    start_time = Timestamp("Start of the interval.")
    end_time = Timestamp("End of the interval.")


class Spells(
    Row,
    table="spells",
    row="a spell (the uptime from one repair to the next failure), or a row of a `lifetimes` source",
    key=("group_name", "asset", "number", "source", "file", "line"),
    detail=True,
):
    group_name = Text("Name of the group.")
    asset = Text("Name of the asset. Empty for a `lifetimes` row that names none.")
    number = Count("Number of repairs and planned replacements that the asset had before this spell.")
    start_time = Timestamp(
        "When the spell began, or the start of the observation window if that is later. Empty for a `lifetimes` row."
    )
    end_time = Timestamp("When the spell ended, by failure or censoring. Empty for a `lifetimes` row.")
    duration_h = Number("Age at the end of the spell, in hours of uptime. Equals `lower_h` if `upper_h` is given.")
    failed = Flag("True if the spell ended in a failure; false if it is right-censored (no failure was observed).")
    entry_h = Number("Age at which observation began, in hours. Above 0, the spell is left-truncated.")
    count = Count("Number of units that the row represents.")
    lower_h = Number("For an interval-censored failure, the earliest possible age, in hours; 0 if left-censored.")
    upper_h = Number("For an interval-censored failure, the latest possible age, in hours.")
    age_unit = Text("Unit of the ages, if it is not hours.")
    start_age_h = Number("In a repair history, the asset's running age when the spell began.")
    end_age_h = Number("In a repair history, the asset's running age when the spell ended.")
    cause = Text("Cause of the failure that ended the spell (its failure mode), if the source gives one.")
    cost = Number("In a repair history, the cost of the repair that ended the spell.")
    removed = Flag("For a life from dates, whether the unit left service without failing.")
    source = Text("For a `lifetimes` row, its source.")
    file = Text("For a `lifetimes` row, its file.")
    line = Count("For a `lifetimes` row, its line in the file.")


class Exposures(
    Row, table="exposures", row="a row of a `totals` source", key=("group_name", "source", "file", "line"), detail=True
):
    group_name = Text("Name of the group.")
    exposure_h = Number("Uptime summed over the units, in hours.")
    down_h = Number("Downtime of the row's failures, in hours, if the source gives it.")
    failures = Count("Number of failures in that uptime.")
    units = Count("Number of units, if the source gives it.")
    age_unit = Text("Unit of the exposure, if it is not hours.")
    source = Text("The row's source.")
    file = Text("The row's file.")
    line = Count("The row's line in the file.")


class Attributes(
    Row,
    table="attributes",
    row="the value of one attribute, for an asset or for a `lifetimes` row that names none",
    key=("group_name", "asset", "attribute", "source", "file", "line"),
    detail=True,
):
    group_name = Text("Name of the group.")
    asset = Text("Name of the asset. If it is empty, `source`, `file` and `line` identify the row of `spells`.")
    attribute = Text("Name of the attribute, as listed in the source's `attributes`.")
    value = Text("The value, as written. Of an asset's several values, the last one in the first source that has any.")
    source = Text("Source that gives the value.")
    file = Text("File that gives the value.")
    line = Count("Line that gives the value.")
    changed = Flag("Whether the records give the asset other values too.")


TIMELINES = Analysis(
    "timelines",
    tables=("asset_totals", "outages", "joint_causes", "intervals", "spells", "exposures", "attributes", "corrections"),
)
TOTALS = Analysis(
    "totals",
    reads=("asset_totals", "outages", "spells", "exposures", "sources", "run"),
    tables=("group_totals",),
    weighs_units=True,
)
