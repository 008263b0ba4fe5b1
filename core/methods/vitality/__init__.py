"""Vitality: the throughput of stages in series, each the sum of its working units' capacities."""

from .advice import Plan, fewest_units
from .distribution import throughput
from .moments import Moments, moments
from .plant import Plant, Throughput

__all__ = ["Moments", "Plan", "Plant", "Throughput", "fewest_units", "moments", "throughput"]
