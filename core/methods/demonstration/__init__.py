"""What pass/fail trials demonstrate, and how a prior and functional redundancy save trials."""

from .bounds import IntervalPrior, compatibility, failure_bound, lower_bound, prior_from_parts
from .mtbf import mtbf_from_failure, trial_reliability
from .plans import Plan, curve_points, pass_probability, plan
from .redundancy import FaultInjection, outside_limits, simulate_faults
from .specification import Condition, ConditionResult, SpecificationResult, Structure, demonstrate_specification
from .verdict import Demonstration, demonstrate

__all__ = [
    "Condition",
    "ConditionResult",
    "Demonstration",
    "FaultInjection",
    "IntervalPrior",
    "Plan",
    "SpecificationResult",
    "Structure",
    "compatibility",
    "curve_points",
    "demonstrate",
    "demonstrate_specification",
    "failure_bound",
    "lower_bound",
    "mtbf_from_failure",
    "outside_limits",
    "pass_probability",
    "plan",
    "prior_from_parts",
    "simulate_faults",
    "trial_reliability",
]
