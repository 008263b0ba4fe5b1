"""What to do: replacement ages, stocks of spares, and a ranked list of actions."""

from .analysis import Analysis
from .table import Count, Number, Row, Text, with_confidence_limits
from .timeline import OfGroup

REPLACE, RUN_TO_FAILURE, TOO_FEW_DATA = "replace", "run to failure", "too few data"
REMOVE_CAUSE, HALVE_REPAIR, ADD_UNITS = "remove cause", "halve repair time", "add units"
REPLACE_BY_AGE, STOCK_SPARES = "replace by age", "stock spares"


class Replacement(OfGroup, table="replacement", row="a group that has `costs`", key=("name",)):
    verdict = Text(f"`{REPLACE}` at `age_h`, `{RUN_TO_FAILURE}`, or `{TOO_FEW_DATA}` to say. `note` gives the reason.")
    age_h = Number("The advised age of preventive replacement, in hours of uptime.")
    saving, saving_lo, saving_hi = with_confidence_limits(
        "Fraction of the long-run cost of running to failure that replacement at `age_h` saves."
    )
    worst_saving = Number("`saving` by the least favourable of the distributions that fit the data.")
    failures_avoided = Number("Fraction of the failures that the replacements prevent.")
    weibull_age_h = Number("If the units wear out, the best age by the Weibull fit alone, taken as exact.")
    weibull_saving = Number("The saving at `weibull_age_h`, by that fit.")
    failure_cost = Number("Cost of one failure, including its mean downtime.")
    planned_cost = Number("Cost of one planned replacement.")
    units = Count("Number of units in service.")
    units_due = Count("Number of those that have reached `age_h`.")
    note = Text("Why no age is advised, or what the advice assumes.")


class ReplacementsDue(
    OfGroup,
    table="replacements_due",
    row="a unit in service that has reached its group's advised age, or will within the horizon",
    key=("name", "asset", "age_h"),
    detail=True,
):
    asset = Text("Name of the asset. Empty for life data that name none, and for many unnamed units.")
    units = Count("Number of units that the row represents.")
    age_h = Number("Present age, in hours of uptime.")
    due_in_h = Number("Uptime until the advised age, in hours. Negative if the unit is overdue.")


class Spares(OfGroup, table="spares", row="a group that has `spares`", key=("name",)):
    lead_time_h = Number("The time that the stock must last, in hours.")
    service_level = Number("The required probability that the stock lasts the lead time.")
    units = Count("Number of units in service.")
    demand = Number("Mean number of spares used in the lead time, at the estimated failure rate.")
    stock_needed = Count("The smallest stock that meets the service level, allowing for the rate's uncertainty.")
    stock = Count("Number of spares in hand, if the project file gives it.")
    p_enough = Number("Probability that `stock`, or with none given `stock_needed`, lasts the lead time.")
    stock_if_replaced = Count("`stock_needed` if the advice in `replacement` is followed from now on.")
    dispersion = Number("Variance of the demand in a lead time, over a Poisson process's. Above 1, demands cluster.")
    note = Text("Why a value in this row is empty, or what it assumes.")


class Actions(
    Row,
    table="actions",
    row="something to do, with what it alone would gain; gains overlap, so rows must not be added up",
    key=("rank",),
):
    rank = Count("Position in the list, where 1 is first.")
    name = Text("Name of the system, vitality model or group that gains.")
    section = Text("What `name` is: `systems`, `vitality` or `groups`.")
    action = Text("The action, in words.")
    kind = Text(f"`{REMOVE_CAUSE}`, `{HALVE_REPAIR}`, `{ADD_UNITS}`, `{REPLACE_BY_AGE}` or `{STOCK_SPARES}`.")
    subject = Text("The cause, group or asset to act on.")
    down_h_saved, down_h_saved_lo, down_h_saved_hi = with_confidence_limits(
        "Downtime saved in a year, in hours: the system's, the vitality model's time short of its demand, or for a "
        "group the sum over its units."
    )
    share = Number("`down_h_saved` as a fraction of the downtime. With no downtime, the fraction of failures avoided.")
    failures_avoided = Number("Failures of units that are avoided in a year.")
    cost_saved, cost_saved_lo, cost_saved_hi = with_confidence_limits(
        "Money saved in a year, by the costs that are given. The cost of planned replacements is deducted; that of "
        "any other action is not."
    )
    investment = Number("The price of the units or spares to buy, if `costs.unit` gives it.")
    basis = Text("`replay` of the logs through the model, the group's own `log`, or a `fit` to its lifetimes.")
    note = Text("What the values assume.")


DECISIONS = Analysis(
    "decisions",
    reads=(
        *("asset_totals", "group_totals", "outages", "joint_causes", "intervals", "spells", "attributes"),
        *("groups", "trends", "rate_changes", "failure_modes", "systems", "vitality_advice"),
    ),
    tables=("replacement", "replacements_due", "spares", "actions"),
    main_tables=("replacement", "spares", "actions"),
    weighs_units=True,
)
