"""Reliability demonstration tests: what the trials show, and the risks of the test plan."""

from .analysis import Analysis
from .table import Count, Flag, Number, Row, Text, Timestamp


class _OfDemonstration(Row):
    name = Text("Name of the demonstration.")


class DemonstrationResult(Row):
    item = Text("The items whose trials are counted.")
    require = Number("The reliability to be demonstrated.")
    confidence = Number("One-sided confidence level of the lower bounds.")
    trials = Count("Number of trials so far.")
    failures = Count("Number of trials that failed.")
    lower_bound = Number("Demonstrated reliability: its lower bound, taking credit for any prior and redundancy.")
    lower_classical = Number(
        "Classical (Clopper–Pearson) lower confidence bound on reliability, from the trials alone."
    )
    verdict = Text("`met` if the requirement is demonstrated, otherwise `not met`.")
    trials_needed = Count("Further failure-free trials needed to meet the requirement. Empty if no number is enough.")
    trials_needed_classical = Count("Further failure-free trials needed with no prior and no redundancy.")
    trials_saved = Count(
        "Trials saved by the test plan, compared with the classical plan, which uses no prior or redundancy. Each plan "
        "has the fewest trials that would meet the requirement with as many failures as have occurred so far."
    )
    consumer_risk = Number(
        "Consumer's risk: the probability that a system which just misses the requirement passes the test plan, if "
        "its redundancy is as assumed."
    )
    consumer_risk_no_redundancy = Number("Consumer's risk of the test plan if the system in fact has no redundancy.")
    consumer_risk_classical = Number("Consumer's risk of the classical plan.")
    prior_lower = Number("Lower bound on reliability that the prior asserts.")
    prior_confidence = Number("Confidence level of `prior_lower`.")
    compatibility = Text(
        "How the trials compare with the prior: `worse`, `compatible` or `better`. Empty if this was not tested."
    )
    prior_used = Flag("Whether `lower_bound` uses the prior.")
    redundancy = Number(
        "Redundancy coefficient k: the probability that the system works although the tested condition fails."
    )
    redundancy_basis = Text(
        "Where k comes from: `stated` (in the project file), `injected` (fault-injection trials) or `structure` "
        "(a system model)."
    )
    method = Text("`classical`, or what `lower_bound` takes credit for: `prior`, `redundancy` or both.")
    note = Text("What the verdict assumes, and why any value is empty.")


class Demonstrations(
    _OfDemonstration,
    DemonstrationResult,
    table="demonstrations",
    row="a reliability requirement. If the demonstration sets the key `conditions`, the row has the sum of those "
    "conditions' counts and the largest of their risks",
    key=("name",),
):
    conditions = Count("Number of conditions in the specification. Empty if there are none.")
    trial_length_h = Number("Length of one trial, in hours.")
    require_mtbf_h = Number("The requirement as an MTBF, in hours, assuming a constant failure rate.")
    mtbf_h_lo = Number("Demonstrated MTBF, in hours: its one-sided lower bound, assuming a constant failure rate.")


class _Condition(_OfDemonstration):
    condition = Text("Name of the condition.")
    limit_min = Number("Lowest measured value that passes.")
    limit_max = Number("Highest measured value that passes.")


class DemonstrationConditions(
    _Condition,
    DemonstrationResult,
    table="demonstration_conditions",
    row="one condition of a specification, with the part of the requirement and of the risk that is allocated to it",
    key=("name", "condition"),
):
    pass


class DemonstrationHistory(
    _OfDemonstration,
    table="demonstration_history",
    row="the demonstrated reliability after a number of trials, given the current prior and injected faults",
    key=("name", "trials"),
    detail=True,
):
    trials = Count("Number of trials up to this point.")
    failures = Count("Number of those trials that failed.")
    time = Timestamp("Time of the last of those trials, if it was recorded.")
    lower_bound = Number("Demonstrated reliability: its lower bound, taking credit for any prior and redundancy.")
    lower_classical = Number("Classical lower confidence bound on reliability, from the trials alone.")


class DemonstrationCurves(
    _OfDemonstration,
    table="demonstration_curves",
    row=(
        "a point on the operating characteristic (OC) curve: the probability of passing the test plan at one true "
        "reliability. The plan has the fewest trials that would meet the requirement with as many failures as have "
        "occurred so far. A demonstration that sets the key `conditions` has no curve"
    ),
    key=("name", "reliability"),
    detail=True,
):
    reliability = Number("Assumed true reliability of the system.")
    p_pass = Number("Probability that a system of this reliability passes the test plan.")
    p_pass_no_redundancy = Number("Probability that the system passes the test plan if it in fact has no redundancy.")
    p_pass_classical = Number("Probability that the system passes the classical plan.")


DEMONSTRATIONS = Analysis(
    "demonstrations",
    sections=("demonstrations",),
    reads=("trial_records", "asset_totals", "group_totals", "outages", "intervals", "groups"),
    tables=("demonstrations", "demonstration_conditions", "demonstration_history", "demonstration_curves"),
    main_tables=("demonstrations",),
    target_kind="demonstration",
    weighs_units=True,
)
