"""The outlook: how each group, system and vitality model stands now, and what the next horizon holds."""

from .analysis import Analysis
from .table import Count, Number, Row, Text, Timestamp, with_prediction_limits


class _Subject(Row):
    section = Text("Section of the project file that the name belongs to: `groups`, `systems` or `vitality`.")
    name = Text("Name of the group, system or vitality model.")


class Outlook(
    _Subject,
    table="outlook",
    row="the present state of a group, system or vitality model, and its forecast for the horizon",
    key=("section", "name"),
):
    state = Text(
        "State at `state_time`: `up`, `down` or `unknown`. A vitality model is `down` while it is below its demand. "
        "A group is `degraded` while only some of its units are down."
    )
    state_time = Timestamp("When the logs last showed the state: the run's `as_of` time, or shortly before it.")
    down_since = Timestamp("When the present shortfall began, or a group's oldest open outage. Empty if there is none.")
    units = Count("Number of units in service.")
    units_down = Count("Number of those units that are down.")
    units_unknown = Count("Number of those units that are in planned or unknown time, or have no log.")
    cause = Text("The most common cause among the units that are down.")
    cause_units = Count("Number of units that are down for that cause.")
    throughput = Number("A vitality model's throughput now, if its `units_unknown` are up.")
    demand = Number("A vitality model's required throughput.")
    spare_failures = Count(
        "Number of further unit failures that a system or vitality model is sure to survive, if its `units_unknown` "
        "are up. At 0, one more failure can cause a shortfall. Empty unless `state` is `up`."
    )
    restore_h, restore_h_lo, restore_h_hi = with_prediction_limits(
        "Median time until the open outages have ended (for a group), or enough of them to end the shortfall, in hours."
    )
    horizon_h = Number("How far ahead the forecast looks, in hours.")
    p_shortfall = Number(
        "Probability of any shortfall within the horizon: time in which a system is down, a vitality model is below "
        "its demand, or a unit of a group is down."
    )
    shortfall_h, shortfall_h_lo, shortfall_h_hi = with_prediction_limits(
        "Median shortfall within the horizon, in hours. For a group, its units' summed downtime."
    )
    shortfall_h_mean = Number("Mean shortfall within the horizon, in hours.")
    method = Text(
        "Source of the forecast: `simulation`; `baseline` (the shortfalls of all earlier periods as long as the "
        "horizon) where that did clearly better in the backtests; or `model` where only the probability is known."
    )
    backtests = Count("Number of backtests: forecasts made from earlier dates, whose outcome is known.")
    backtest_loss_h = Number(
        "The simulation's mean pinball loss in the backtests, over the median and both limits, in hours. "
        "Lower is better."
    )
    baseline_loss_h = Number("The baseline's mean pinball loss from the same dates, in hours.")
    backtest_coverage = Number("Fraction of the backtests in which the prediction interval of `method` held.")
    note = Text("Why a value in this row is empty, and what the other values assume.")


class OpenOutages(Row, table="open_outages", row="an asset that is down now", key=("asset",), detail=True):
    asset = Text("Name of the asset.")
    group_name = Text("Name of the asset's group.")
    start_time = Timestamp("When the outage began.")
    cause = Text("The outage's cause.")
    down_h = Number("Downtime so far, in hours.")
    remaining_h, remaining_h_lo, remaining_h_hi = with_prediction_limits(
        "Median time until the outage ends, in hours, judged by the group's outages that lasted at least as long."
    )
    p_ends = Number("Probability that the outage ends within the horizon.")
    note = Text("Why the remaining time is empty, or what it assumes.")


class OutlookBacktests(
    _Subject,
    table="outlook_backtests",
    row="a forecast of shortfall from an earlier date, made without any later data, and its actual outcome",
    key=("section", "name", "origin"),
    detail=True,
):
    origin = Timestamp("Date from which the forecast was made.")
    p_shortfall = Number("The simulated probability of any shortfall within the horizon.")
    shortfall_h, shortfall_h_lo, shortfall_h_hi = with_prediction_limits("The simulated median shortfall, in hours.")
    baseline_h, baseline_h_lo, baseline_h_hi = with_prediction_limits("The baseline's median shortfall, in hours.")
    actual_h = Number("The shortfall that followed, in hours.")


_TIMELINES = ("asset_totals", "group_totals", "outages", "intervals")
GROUP_OUTLOOK = Analysis(
    "outlook",
    reads=_TIMELINES,
    unsplit={"every_group": "group_totals"},
    tables=("outlook", "open_outages", "outlook_backtests"),
    main_tables=("outlook",),
    weighs_units=True,
)
MODEL_OUTLOOK = Analysis(
    "outlook_of_models",
    sections=("systems", "vitality"),
    reads=(*_TIMELINES, "groups", "systems", "vitality"),
    unsplit={"every_group": "group_totals"},
    tables=("outlook", "outlook_backtests"),
    weighs_units=True,
)
