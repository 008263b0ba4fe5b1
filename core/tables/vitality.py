"""Vitality (the throughput that remains after failures and damage), and dependence between units."""

from .analysis import Analysis
from .table import Count, Flag, Number, Row, Text, with_confidence_limits


class _OfModel(Row):
    name = Text("Name of the vitality model.")
    basis = Text(
        "The case evaluated: `availability` (the long run, with repair), `horizon` (at the horizon, from new and with "
        "no repair), or the name of a damage scenario."
    )


class Vitality(_OfModel, table="vitality", row="a vitality model, evaluated on one basis", key=("name", "basis")):
    method = Text("How the throughput distribution was computed: `exact`, `discretised` or `simulated`.")
    dependence = Text(
        "Dependence between units that the model includes: `measured` (from the logs), `stated` (in the project "
        "file), both, or `none`."
    )
    horizon_h = Number(
        "The horizon of the results with no repair: the project's, or if `age_unit` is not `h` the one that the "
        "model's groups share. Empty if they share none."
    )
    age_unit = Text("Unit of the model's ages: `h`, or a unit of use such as `km`, which its `_h` columns then hold.")
    demand = Number("The required throughput.")
    throughput_unit = Text("Unit of the throughputs, if the project file names one.")
    capacity = Number("Throughput when every unit works.")
    mean, mean_lo, mean_hi = with_confidence_limits("Modelled mean throughput.")
    sd = Number("Standard deviation of the modelled throughput.")
    p_demand, p_demand_lo, p_demand_hi = with_confidence_limits("Probability that the throughput meets the demand.")
    p_demand_independent = Number("`p_demand` if all units failed independently.")
    p_demand_observed = Number("Fraction of the logged time in which the demand was met.")
    p_demand_recent = Number("`p_demand` from the data of the recent period only.")
    p_demand_recent_independent = Number("`p_demand_independent` from the data of the recent period only.")
    p_demand_recent_observed = Number("`p_demand_observed` in the recent period.")
    mean_observed = Number("Mean throughput according to the logs.")
    sd_observed = Number("Standard deviation of the throughput according to the logs.")
    mean_moments = Number("`mean` by the moments method, which approximates each stage by a normal distribution.")
    sd_moments = Number("`sd` by the moments method.")
    p_demand_moments = Number("`p_demand` of the normal distribution with `mean_moments` and `sd_moments`.")
    bottleneck = Text("The stage that most often limits the throughput.")
    p_demand_error = Number("Bound on the numerical or simulation error of `p_demand`; 0 if it is exact.")
    throughput_error = Number("Bound on the error in any throughput from rounding capacities; 0 if none was rounded.")
    note = Text("What the values in this row assume, and why any is empty.")


class VitalityDistributions(
    _OfModel,
    table="vitality_distributions",
    row="a point on a vitality model's throughput distribution, on one basis",
    key=("name", "basis", "throughput"),
    detail=True,
):
    throughput = Number("The throughput. Each model and basis has at most 2,000 values, and the demand is one of them.")
    probability = Number("Probability of a throughput from this value up to, but not including, the next row's.")
    p_at_least = Number("Probability of this throughput or more.")
    p_at_least_independent = Number("`p_at_least` if all units failed independently.")
    p_at_least_observed = Number("Fraction of the logged time with this throughput or more.")


class VitalityStages(
    _OfModel, table="vitality_stages", row="a stage of a vitality model, on one basis", key=("name", "basis", "stage")
):
    stage = Text("Name of the stage.")
    position = Count("Position of the stage in the project file, counted from 1.")
    units = Count("Number of units in the stage.")
    capacity = Number("Throughput of the stage when every unit works.")
    mean = Number("Mean throughput of the stage.")
    sd = Number("Standard deviation of the stage's throughput.")
    p_demand = Number("Probability that this stage, taken alone, can meet the demand.")
    p_bottleneck = Number("Probability that this stage limits the throughput. Stages that tie share it equally.")


class VitalityAdvice(
    _OfModel,
    table="vitality_advice",
    row=(
        "a suggested improvement to a vitality model; its `add units` rows together form one plan, while each "
        "`halve repair time` row is a separate option"
    ),
    key=("name", "action", "stage", "unit"),
):
    action = Text("The improvement: `add units` or `halve repair time`.")
    stage = Text("Stage to which units are added. Empty for `halve repair time`.")
    unit = Text("Name of the group, asset or component to change. Empty if no plan reaches the target.")
    added = Count("Number of such units to add.")
    target = Number("The `p_demand` that the plan aims for.")
    p_demand = Number("`p_demand` after the change. For `add units`, after the whole plan.")
    gain = Number("Increase in `p_demand`.")
    mean_gain = Number("Increase in the mean throughput.")
    note = Text("What the advice assumes, or why there is none.")


class Dependence(
    Row,
    table="dependence",
    row="a test, over one period, of whether two groups or assets of a model (or one group's units) fail together",
    key=("section", "name", "period", "first", "second"),
):
    section = Text("Section of the project file that defines the model: `vitality` or `systems`.")
    name = Text("Name of the vitality model or system.")
    period = Text("The data used: `whole` for the whole log, or `recent` for the recent period.")
    first = Text("Name of a group, or of an asset that the model names individually.")
    second = Text("Name of the other group or asset. Equals `first` for dependence within a group.")
    correlation = Number("Correlation between the down states of a unit of `first` and a different unit of `second`.")
    p_value = Number("Probability of at least this much simultaneous downtime if all units failed independently.")
    dependent = Flag("Whether the model treats these units as dependent.")


VITALITY = Analysis(
    "vitality",
    sections=("vitality", "common_causes"),
    reads=("asset_totals", "group_totals", "outages", "intervals", "groups"),
    tables=("vitality", "vitality_distributions", "vitality_stages", "vitality_advice", "dependence"),
    main_tables=("vitality",),
    target_kind="vitality",
    weighs_units=True,
)
