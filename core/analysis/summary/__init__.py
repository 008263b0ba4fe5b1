"""The summary step."""

from ..step import Inputs, Results


def analyse(inputs: Inputs) -> Results:
    return {}
