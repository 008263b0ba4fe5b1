"""The state of a system or vitality model over time, which its analysis leaves for the summary."""

import hashlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...methods.arrays import Floats, Ints
from ...moments import HOUR_US, to_microseconds
from ..step import Inputs
from .observed import Observed

STATES = ("down", "up", "excluded")
DOWN, UP, EXCLUDED = range(3)


@dataclass(frozen=True)
class History:
    edges: Ints
    """The times between the segments, in microseconds, with the first start and the last end."""
    states: NDArray[np.int8]
    """Each segment's state, as a position in `STATES`."""
    throughputs: Floats
    """Each segment's throughput, which is 0 in excluded time. Empty for a system."""
    assumption: NDArray[np.str_]
    """One note on the units that have no log, or an empty text."""


def share_history(inputs: Inputs, section: str, name: str, observed: Observed) -> None:
    if observed.share is None:
        return
    states, throughputs = np.minimum(observed.verdicts, EXCLUDED), observed.segment_values
    changed = states[1:] != states[:-1]
    if len(throughputs):
        changed |= throughputs[1:] != throughputs[:-1]
    first = np.flatnonzero(np.append(True, changed))
    edges = np.round(observed.edges[np.append(first, -1)] * HOUR_US).astype(np.int64) + to_microseconds(inputs.as_of)
    history = History(
        edges, states[first], throughputs[first] if len(throughputs) else throughputs, np.array(observed.assumption)
    )
    inputs.share(_folder(section, name), vars(history))


def shared_history(inputs: Inputs, section: str, name: str) -> History | None:
    """None if the logs give the model no observed values."""
    return next((History(**arrays) for arrays in inputs.shared(_folder(section, name))), None)


def _folder(section: str, name: str) -> str:
    return f"history-{section}-{hashlib.sha256(name.encode()).hexdigest()[:32]}"
