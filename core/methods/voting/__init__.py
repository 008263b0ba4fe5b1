"""Sensors that vote: how often the voter errs, and how many sensors and what quorum to choose."""

from .conditional import ConditionalRates, conditional_rates
from .design import Costs, Design, design_voter
from .outcomes import Outcomes, balance_point, three_outcomes
from .readings import Observed, Rate, observe

__all__ = [
    "ConditionalRates",
    "Costs",
    "Design",
    "Observed",
    "Outcomes",
    "Rate",
    "balance_point",
    "conditional_rates",
    "design_voter",
    "observe",
    "three_outcomes",
]
