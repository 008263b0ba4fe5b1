"""Availability by calendar period, causes of outages, and targets."""

from .analysis import Analysis
from .table import Count, Day, Flag, Number, Row, Text, Timestamp, with_confidence_limits
from .timeline import Availability, OfGroup, StateTimes

PERIOD_HOURS = {"day": 24, "week": 7 * 24, "month": 30 * 24}
"""The lengths of the recent periods in `periods`."""
NOTABLE_UNKNOWN_SHARE = 0.05
"""Unknown time is mentioned beside an availability or a verdict if it is more than this fraction of the time."""


class PeriodTotals(StateTimes, Availability):
    note = Text("Why the downtime and availability are empty, or what they leave out.")


class _OnDay(Row):
    day = Day("The calendar day.")


class DayTotals(_OnDay, PeriodTotals):
    pass


class Daily(
    OfGroup,
    DayTotals,
    table="daily",
    row="a group's totals for one day in the project's time zone",
    key=("name", "day"),
    detail=True,
):
    pass


class _InMonth(OfGroup):
    month = Day("First day of the calendar month.")


class Monthly(
    _InMonth,
    PeriodTotals,
    table="monthly",
    row="a group's totals for one calendar month in the project's time zone",
    key=("name", "month"),
    detail=True,
):
    pass


class _InPeriod(OfGroup):
    period = Text("`day`, `week` or `month` for the last 24 hours, 7 days or 30 days; `whole` for all of the run.")
    start_time = Timestamp("Start of the period.")
    end_time = Timestamp("End of the period.")


class Periods(
    _InPeriod,
    PeriodTotals,
    table="periods",
    row="a logged group's totals for a period that ends at the run's `as_of` time",
    key=("name", "period"),
    detail=True,
):
    pass


class _OfModel(Row):
    section = Text("Section of the project file that defines the model: `systems` or `vitality`.")
    name = Text("Name of the system or vitality model.")


class ModelIntervals(
    _OfModel,
    table="model_intervals",
    row="a period that a system or vitality model spent in one state, according to its units' logs",
    key=("section", "name", "start_time"),
    detail=True,
):
    state = Text(
        "`up`, `down`, or `excluded` while its units' planned or unknown time keeps it from being counted. A vitality "
        "model is down while it is below its demand, or with no demand while it has no throughput."
    )
    start_time = Timestamp("Start of the interval.")
    end_time = Timestamp("End of the interval.")


class ModelMonthly(
    _OfModel,
    table="model_monthly",
    row="the observed totals of a system or vitality model for one calendar month in the project's time zone",
    key=("section", "name", "month"),
    detail=True,
):
    month = Day("First day of the calendar month.")
    up_h = Number("Time in which the system worked, or the vitality model met its demand, in hours.")
    down_h = Number("Time in which it did not, in hours.")
    excluded_h = Number("Time that counts as neither, because units were in planned or unknown time, in hours.")
    failures = Count("Number of times that it went from up to down.")
    availability = Number("Uptime divided by the sum of uptime and downtime.")
    mean = Number("A vitality model's mean throughput in the counted time.")


class Causes(
    OfGroup,
    table="causes",
    row="the total of a group's outages that have one cause, except those wholly in maintenance",
    key=("name", "cause"),
    detail=True,
):
    cause = Text("The recorded cause. Empty for outages that have none.")
    outages = Count("Number of outages with this cause. An outage that began with several causes counts for each.")
    failures = Count("Number of those outages that count as failures.")
    untimed_failures = Count("Number of those failures that have no repair time.")
    down_h = Number("Downtime of those outages, in hours. An outage's causes share its downtime.")
    cost = Number("Recorded cost of those outages, shared in the same way.")
    note = Text("Why the downtime is empty, or what it leaves out.")


class Tickets(OfGroup, table="tickets", row="a group that has failures with no asset", key=("name",)):
    tickets = Count("Number of the group's failures, with or without an asset.")
    resolved = Count("Number of those that have a recorded end.")
    open = Count("Number of those that are still open.")
    mean_h = Number("Mean time to resolve, in hours, of the resolved tickets.")
    median_h = Number("Median time to resolve, in hours.")
    p90_h = Number("90th percentile of the time to resolve, in hours, interpolated between the two nearest tickets.")
    note = Text("Why the times are empty, or what they leave out.")


class Targets(Row, table="targets", row="a target, and whether it is met", key=("kind", "name", "measure")):
    kind = Text("What the target is set on: `group`, `system`, `vitality`, `demonstration` or `voter`.")
    name = Text("Name of that group, system, vitality model, demonstration or voter.")
    measure = Text("Column name of the metric that the target is for, such as `availability` or `mtbf_h`.")
    direction = Text("`at least` if the target is a minimum; `at most` if it is a maximum.")
    required = Number("The target value.")
    actual, actual_lo, actual_hi = with_confidence_limits("The value that was compared with the target.")
    age_unit = Text("Unit of a group's MTBF in this row, if it is not hours.")
    method = Text("Where `actual` comes from, such as `observed`, `modelled` or `lower bound`.")
    verdict = Text("`met`, `missed`, or `not judged` if the data cannot decide.")
    met = Flag("Whether the verdict is `met`. Any other verdict makes `outlast run --check` fail.")
    window_name = Text(
        "The window that was judged: `month`, `quarter`, `year`, or a rolling one such as `30d`. Empty for the whole "
        "history."
    )
    window_start = Timestamp("Start of the window.")
    window_end = Timestamp("End of the window. For a calendar window, it may lie after the run's `as_of` time.")
    budget_h = Number(
        "Error budget of an observed `availability` or `p_demand`: the downtime that the target allows in the counted "
        "time and in the rest of a calendar window, in hours. For a group, it is summed over the units."
    )
    budget_left_h = Number("The error budget less the downtime so far, in hours. Negative if it is overspent.")
    p_miss = Number("For an error budget in a calendar window, the probability of ending the window below the target.")
    previous_actual = Number("For `availability` or `p_demand` in a calendar window, its value in the window before.")
    previous_met = Flag("Whether that value met the target. Empty if the logs show nothing of that window.")
    note = Text("Why the target was not judged, or what the verdict assumes.")


SUMMARY = Analysis(
    "summary",
    reads=(
        "asset_totals",
        "group_totals",
        "outages",
        "joint_causes",
        "intervals",
        "groups",
        "systems",
        "vitality",
        "outlook",
        "demonstrations",
        "voters",
    ),
    tables=("daily", "monthly", "periods", "model_intervals", "model_monthly", "causes", "tickets", "targets"),
    weighs_units=True,
)
