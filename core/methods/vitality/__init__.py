"""Vitality: the throughput of stages in series, each the sum of its working units' capacities."""

from .clark import Moments
from .independent import moments, throughput
from .plant import Throughput

__all__ = ["Moments", "Throughput", "moments", "throughput"]
