"""The outlook analysis: the present state of each group, system and vitality model, and its forecast."""

from ..step import Inputs, Results


def analyse(inputs: Inputs) -> Results:
    return {}
