"""Exact reliability of systems: block diagrams, networks and fault trees."""

from .building import TooLargeError
from .cut_sets import CutSet, cut_sets
from .importance import Importance, importance, single_points
from .life import harmonic_mean_life, mean_life
from .solution import Chances, Limits, Solution, solve
from .standby import standby_life, standby_repair
from .structure import at_least, network, parallel, series

__all__ = [
    "Chances",
    "CutSet",
    "Importance",
    "Limits",
    "Solution",
    "TooLargeError",
    "at_least",
    "cut_sets",
    "harmonic_mean_life",
    "importance",
    "mean_life",
    "network",
    "parallel",
    "series",
    "single_points",
    "solve",
    "standby_life",
    "standby_repair",
]
