"""The shortfall in the rest of a target's calendar window, which the summary compares with the error budget."""

import hashlib
from datetime import timedelta

import numpy as np

from ...methods.arrays import Floats
from ...project.targets import window_span
from ..step import Inputs


def hours_left(inputs: Inputs, section: str, name: str) -> float:
    """The time to the end of the target's calendar window, or 0 if there is none."""
    entry = getattr(inputs.project, section).get(name)
    if not (entry and entry.target and entry.target.window):
        return 0.0
    _, end = window_span(entry.target.window, inputs.as_of, inputs.project.timezone)
    return (end - inputs.as_of) / timedelta(hours=1)


def share_rest_of_window(inputs: Inputs, section: str, name: str, samples: Floats, p_shortfall: float) -> None:
    inputs.share(_folder(section, name), {"hours": samples[samples > 0], "p_shortfall": np.array(p_shortfall)})


def p_overspent(inputs: Inputs, section: str, name: str, budget_left_h: float) -> float | None:
    """The probability that the rest of the window exceeds what is left of its budget. None if there is no forecast."""
    if budget_left_h < 0 or not hours_left(inputs, section, name):
        return float(budget_left_h < 0)
    for shared in inputs.shared(_folder(section, name)):
        hours = shared["hours"]
        # Half a path is added, since a simulation cannot show that a probability is 0.
        given_any = (np.count_nonzero(hours > budget_left_h) + 0.5) / (len(hours) + 1) if budget_left_h else 1.0
        return float(shared["p_shortfall"] * given_any)
    return None


def _folder(section: str, name: str) -> str:
    return f"window-{section}-{hashlib.sha256(name.encode()).hexdigest()[:32]}"
