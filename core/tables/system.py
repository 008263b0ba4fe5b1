"""Systems: their reliability and availability, importance measures, cut sets and block diagrams."""

from .analysis import Analysis
from .table import Count, Flag, Number, Row, Text, with_confidence_limits

_BASIS = "`horizon` for failure by the horizon with no repair; `availability` for the long run with repair."


class _OfSystem(Row):
    name = Text("Name of the system.")


class Systems(_OfSystem, table="systems", row="a system", key=("name",)):
    units = Count("Number of distinct units in the system.")
    horizon_h = Number(
        "The horizon of the results with no repair: the project's, or if `age_unit` is not `h` the one that the "
        "model's groups share. Empty if they share none."
    )
    age_unit = Text("Unit of the model's ages: `h`, or a unit of use such as `km`, which its `_h` columns then hold.")
    reliability, reliability_lo, reliability_hi = with_confidence_limits(
        "Probability that the system still works at the horizon, starting from new and with no repair."
    )
    unreliability, unreliability_lo, unreliability_hi = with_confidence_limits(
        "Probability that the system fails by the horizon, with no repair. For a fault tree, that of the top event."
    )
    mttf_h, mttf_h_lo, mttf_h_hi = with_confidence_limits("Mean time to failure (MTTF) with no repair, in hours.")
    mttf_harmonic_h = Number(
        "Harmonic-number approximation of the MTTF, in hours, for constant-rate units in parallel."
    )
    availability, availability_lo, availability_hi = with_confidence_limits(
        "Modelled steady-state availability: the long-run fraction of time that the system works, with repair."
    )
    unavailability = Number("Modelled long-run fraction of time that the system is down: 1 − `availability`.")
    frequency_per_h, frequency_per_h_lo, frequency_per_h_hi = with_confidence_limits(
        "Failure frequency: system failures per hour in the long run, with repair."
    )
    mtbf_h, mtbf_h_lo, mtbf_h_hi = with_confidence_limits(
        "Mean time between failures (MTBF), in hours: availability divided by the failure frequency."
    )
    mttr_h, mttr_h_lo, mttr_h_hi = with_confidence_limits(
        "Mean downtime per system failure, in hours: unavailability divided by the failure frequency."
    )
    reliability_independent = Number("The `reliability` that the system would have if its units failed independently.")
    availability_independent = Number(
        "The `availability` that the system would have if its units failed independently."
    )
    observed_availability = Number(
        "Fraction of the observed time that the system worked, according to its units' logs."
    )
    observed_h = Number("Length of the observed time, in hours.")
    observed_failures = Count("Number of times that the system stopped working, according to its units' logs.")
    recent_availability = Number("Modelled availability, from the data of the recent period only.")
    recent_availability_independent = Number("`recent_availability` if the units failed independently.")
    recent_observed_availability = Number("Observed availability in the recent period.")
    single_points = Count("Number of single points of failure: units whose failure alone stops the system.")
    dependence = Text(
        "Dependence between units that the model includes: `none`, `measured` (from the logs), `stated` (in the "
        "project file) or `measured and stated`."
    )
    method = Text(
        "How the system was solved: `exact`, `numerical` (with cold standby, or with cases of dependence merged), "
        "`simulated`, or `refused` if it is too large."
    )
    note = Text("Why a value in this row is empty, and what the other values assume.")


class SystemCurves(
    _OfSystem,
    table="system_curves",
    row="a point on a system's reliability function, starting from new and with no repair",
    key=("name", "t_h"),
    detail=True,
):
    t_h = Number("Time t from new, in hours.")
    reliability, reliability_lo, reliability_hi = with_confidence_limits(
        "Probability that the system still works at t."
    )
    unreliability = Number("Probability that the system has failed by t.")
    hazard = Number("Hazard rate, per hour: the system's failure rate at t, given that it still works.")


class Importance(
    _OfSystem,
    table="importance",
    row="the importance of one unit of a system; identical units share a row, with the measures of one of them",
    key=("name", "basis", "unit"),
    detail=True,
):
    basis = Text(_BASIS)
    unit = Text("Name of the unit, or of the set of identical units.")
    units = Count("Number of units that the row represents.")
    rank = Count("Priority for improvement, where 1 is first. Rows are ranked by `units` × `fussell_vesely`.")
    probability = Number("Probability that the unit is down.")
    birnbaum = Number(
        "Birnbaum importance: Q(unit down) − Q(unit up), where Q is the probability that the system is down."
    )
    fussell_vesely = Number(
        "Fussell–Vesely importance: the fraction of Q that would be removed if the unit never failed, "
        "1 − Q(unit up) / Q."
    )
    risk_achievement_worth = Number("Risk achievement worth (RAW): Q(unit down) / Q.")
    risk_reduction_worth = Number(
        "Risk reduction worth (RRW): Q / Q(unit up). Empty if the system cannot fail while the unit is up."
    )
    single_point = Flag("Whether the unit is a single point of failure: its failure alone stops the system.")


class CutSets(
    _OfSystem,
    table="cut_sets",
    row="one of a system's most probable minimal cut sets (smallest sets of units whose failure stops the system)",
    key=("name", "basis", "rank"),
    detail=True,
):
    basis = Text(_BASIS)
    rank = Count("Rank by probability, where 1 is the most probable.")
    members = Text('The units in the cut set, such as "pump, valve" or "any 21 of nodes".')
    size = Count("Number of units in the cut set.")
    probability = Number("Probability that all units in the cut set are down.")
    share = Number(
        "`probability` divided by the probability that the system is down. Cut sets overlap, so the shares can add up "
        "to more than 1."
    )


class SystemNodes(
    _OfSystem,
    table="system_nodes",
    row="a block of a system's reliability block diagram, nested as in the project file",
    key=("name", "node"),
    detail=True,
):
    node = Count("Number of the block, in the order of the project file. Block 0 is the whole system.")
    parent = Count("Number of the block that contains this one.")
    kind = Text(
        "Type of block. `series`, `parallel`, `at_least`, `standby` and `network` contain other blocks. The rest are "
        "`units` (one or more), `system` (another system, by name), `fault_tree` and `link` (which cannot fail)."
    )
    label = Text("Name of the units or of the other system, or the fault tree's file.")
    needed = Count("Number of the block's inputs that must work. Each unit of a `units` block is one input.")
    units = Count("Number of inputs. For a `units`, `system` or `fault_tree` block, the number of units it represents.")
    from_point = Text("For a network, its start point. For an edge, one end. For a point of a network, its name.")
    to_point = Text("For a network, its end point. For an edge, the other end.")
    reliability = Number("For a `units` block, the reliability of one unit at the horizon.")
    availability = Number("For a `units` block, the availability of one unit.")


SYSTEMS = Analysis(
    "systems",
    sections=("systems",),
    reads=("asset_totals", "group_totals", "outages", "intervals", "groups"),
    tables=("systems", "system_curves", "importance", "cut_sets", "system_nodes", "dependence"),
    main_tables=("systems",),
    target_kind="system",
    weighs_units=True,
)
