"""Why units fail: failure modes, the attributes that go with failure, and accelerated life tests."""

from .analysis import Analysis
from .table import Count, Flag, Number, Text, with_confidence_limits
from .timeline import OfGroup

_NOTE = "Why a value in this row is empty, or what it assumes."

UNKNOWN_CAUSE, OTHER_CAUSES = "(no cause given)", "(other causes)"
POOLED_STRESS = "pooled_stress"
"""The kind of finding in `quality` for a group whose own estimates pool several levels of a stress."""


class FailureModes(
    OfGroup, table="failure_modes", row="a cause of a group's failures, as a competing risk", key=("name", "cause")
):
    cause = Text(f"The failure mode: a recorded cause, `{UNKNOWN_CAUSE}`, or `{OTHER_CAUSES}` beyond the 49 commonest.")
    failures = Count("Number of spells that this mode ended.")
    rate_per_h = Number("Failures per hour of uptime. A mode with no Weibull fit is taken to have this constant rate.")
    weibull_shape, weibull_shape_lo, weibull_shape_hi = with_confidence_limits(
        "Shape of the mode's Weibull fit, in which failures by other modes are right-censored."
    )
    weibull_scale_h, weibull_scale_h_lo, weibull_scale_h_hi = with_confidence_limits("Scale of that fit, in hours.")
    pattern = Text("`wear-out` or `early failures`, if the shape clearly shows either.")
    incidence, incidence_lo, incidence_hi = with_confidence_limits(
        "Cumulative incidence at the horizon: the probability that a new or just repaired unit fails by this mode, "
        "before any other, by then."
    )
    mean_life_h = Number("Mean life with all modes, in hours, from the product of the modes' fits.")
    mean_life_without_h = Number("Mean life if this mode were removed and the others stayed as they are, in hours.")
    life_gained_h = Number("Mean life that its removal would add within the ages observed, in hours.")
    note = Text(_NOTE)


class IncidenceCurves(
    OfGroup,
    table="incidence_curves",
    row="a point on the cumulative incidence of one of a group's four commonest failure modes",
    key=("name", "cause", "t_h"),
    detail=True,
):
    cause = Text("The failure mode.")
    t_h = Number("Age t, in hours.")
    incidence, incidence_lo, incidence_hi = with_confidence_limits("Probability of failing by this mode by age t.")


class Effects(
    OfGroup,
    table="effects",
    row="a level of an attribute, or a numeric attribute, in a group; or a group compared with another",
    key=("name", "between_groups", "attribute", "level"),
):
    attribute = Text("Name of the attribute, or `group` if groups are compared.")
    level = Text("The level. Empty for a numeric attribute, and for an attribute that cannot be used.")
    reference = Text("The level that it is compared with: of those that have a failure, the one with most uptime.")
    between_groups = Flag("Whether `level` and `reference` are groups.")
    failures = Count("Number of failures at the level.")
    hazard_ratio, hazard_ratio_lo, hazard_ratio_hi = with_confidence_limits(
        "The level's hazard rate divided by the reference's, at the same age and with the other attributes equal. For "
        "a numeric attribute, the factor for an increase of 1."
    )
    step = Number("For a numeric attribute, a round increase near its standard deviation, as the report shows it.")
    p_value = Number("Two-sided p-value of Wald's test that the hazard ratio is 1.")
    q_value = Number("The lowest false discovery rate, over the whole table, at which the difference would be flagged.")
    verdict = Text(
        "`higher` or `lower` if `q_value` is at most 0.05, or else `no clear difference`. Empty if untested."
    )
    changes_at_h = Number("If the ratio clearly changes with age, the age that divides early from late, in hours.")
    early_ratio, early_ratio_lo, early_ratio_hi = with_confidence_limits("The hazard ratio up to `changes_at_h`.")
    late_ratio, late_ratio_lo, late_ratio_hi = with_confidence_limits("The hazard ratio after `changes_at_h`.")
    crosses = Flag("Whether the hazards cross: the ratio is above 1 on one side of that age, and below on the other.")
    method = Text("`Cox`, `Cox, robust` if assets fail repeatedly, or `Weibull` if failures are interval-censored.")
    note = Text(_NOTE)


class AttributeLevels(
    OfGroup,
    table="attribute_levels",
    row="a level of an attribute that `effects` compares, with what was observed at it",
    key=("name", "attribute", "level"),
    detail=True,
):
    attribute = Text("Name of the attribute.")
    level = Text("The level.")
    units = Count("Number of units at the level.")
    failures = Count("Number of their failures.")
    up_h = Number("Their uptime, in hours.")
    longest_h = Number("Their longest spell, in hours.")


class _OfStressFit(OfGroup):
    law = Text("The distribution of life at any one stress: `weibull` or `lognormal`.")


class StressFits(
    _OfStressFit,
    table="stress_fits",
    row="a distribution fitted to a group's accelerated life test, at the use level",
    key=("name", "law"),
):
    use = Text("The use level of each stress, in words.")
    b10_h, b10_h_lo, b10_h_hi = with_confidence_limits("B10 life at the use level, in hours.")
    median_life_h, median_life_h_lo, median_life_h_hi = with_confidence_limits("Median life there, in hours.")
    reliability, reliability_lo, reliability_hi = with_confidence_limits("Reliability there, at the group's horizon.")
    sigma = Number("σ, the spread of log life, which is the same at every stress. The Weibull shape is 1/σ.")
    log_likelihood = Number("Maximised log-likelihood, with time measured in hours.")
    best = Flag("Whether this distribution has the higher likelihood.")
    extrapolated = Flag("Whether a use level lies outside the range of the levels at which units failed.")
    p_value = Number("P-value of the test of this model against a separate fit at each level. Low means a poor fit.")
    note = Text(_NOTE)


class StressRelations(
    _OfStressFit,
    table="stress_relations",
    row="how life depends on one stress, in a row of `stress_fits`",
    key=("name", "law", "attribute"),
):
    attribute = Text("Name of the attribute that holds the stress.")
    relation = Text("`arrhenius` or `power`.")
    coefficient, coefficient_lo, coefficient_hi = with_confidence_limits(
        "For `arrhenius`, the activation energy in eV. For `power`, the exponent n: life is proportional to 1/stressⁿ."
    )
    use = Number("The use level.")
    lowest_failed = Number("The lowest level at which a unit failed.")
    highest_failed = Number("The highest level at which a unit failed.")
    acceleration = Number("Acceleration factor: life at the use level divided by life at `highest_failed`.")


DIAGNOSIS = Analysis(
    "diagnosis",
    reads=("groups", "trends", "spells", "attributes"),
    tables=("failure_modes", "incidence_curves", "effects", "attribute_levels", "stress_fits", "stress_relations"),
    main_tables=("failure_modes", "effects", "stress_fits", "stress_relations"),
    weighs_units=True,
)
