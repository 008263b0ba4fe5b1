"""Replays the logs to find, for each moment, whether a system or plant really worked."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ...methods.arrays import Floats, Ints
from ...methods.dependence.log import OutageLog

Works = Callable[[Ints], NDArray[np.bool_]]
"""Takes the number of units down, of shape (kinds, states), and returns whether the model works in each state."""
Measure = Callable[[Floats], Floats]

_MAX_LOOKUP_SIZE = 1 << 22
"""With more possible states than this, distinct states are found by sorting instead of by a lookup table."""


@dataclass(frozen=True)
class Observed:
    """How a model performed in the logs."""

    share: float | None = None
    """The fraction of the counted hours in which the model worked."""
    hours: float = 0.0
    failures: int = 0
    note: str = ""
    values: Floats = field(default_factory=lambda: np.empty(0))
    """The value of the measure, such as throughput, in each counted state. Empty if no measure was given."""
    value_hours: Floats = field(default_factory=lambda: np.empty(0))
    edges: Floats = field(default_factory=lambda: np.empty(0))
    """The times between the log's segments."""
    verdicts: NDArray[np.int8] = field(default_factory=lambda: np.empty(0, np.int8))
    """For each segment, 0 if the model failed, 1 if it worked, and more if the segment is not counted."""
    segment_values: Floats = field(default_factory=lambda: np.empty(0))
    """The value of the measure in each segment, or 0 if it is not counted. Empty if no measure was given."""
    assumption: str = ""
    """The part of `note` that holds for any part of the log."""


def observe(log: OutageLog, kind_of: Ints, usual_down: Floats, works: Works, measure: Measure | None) -> Observed:
    """Replay the log. Its unit i is of kind `kind_of[i]`, or −1 if the model does not use it.

    Units that are not in the log count as up. A unit in planned or unknown time is neither up nor down. Such a moment
    is counted only if the observed units determine the outcome, and could have determined either outcome. Otherwise
    only successes, or only failures, would be counted. In the measure, an unobserved unit counts as down by the
    fraction `usual_down`.
    """
    kinds, lengths = len(usual_down), np.diff(log.edges)
    logged = np.bincount(kind_of + 1, log.count, kinds + 1)[1:, None].astype(np.int64)
    verdicts, values, value_hours, segment_values = [], [], [], []
    for part, (all_down, all_seen) in log.counts(kind_of, kinds):
        first, state = _distinct(all_down, all_seen)
        down, seen = all_down[:, first].astype(np.int64), all_seen[:, first].astype(np.int64)
        unobserved = logged - seen
        worked, counted = works(down), np.ones(len(first), dtype=bool)
        if (partly := unobserved.any(axis=0)).any():
            hidden = unobserved[:, partly]
            decided = works(down[:, partly] + hidden) == worked[partly]
            counted[partly] = decided & works(hidden) & ~works(seen[:, partly])
        verdicts.append((worked + 2 * ~counted).astype(np.int8)[state])
        if measure is not None:
            values.append(measure((unobserved * usual_down[:, None] + down)[:, counted].astype(float)))
            value_hours.append(np.bincount(state, lengths[part], len(first))[counted])
            segment_values.append(np.bincount(np.flatnonzero(counted), values[-1], len(first))[state])
    if not verdicts:
        return Observed()
    verdict = every_verdict = np.concatenate(verdicts)
    failed_h, worked_h, certainly_failed_h, undecided_h = np.bincount(verdict, lengths, 4).tolist()
    hours, left_out_h = failed_h + worked_h, certainly_failed_h + undecided_h
    # A failure that begins in uncounted time is still a failure, if it lasts into counted time.
    verdict = verdict[verdict < 2]
    note = ""
    if left_out_h:
        note = f"The observed values leave out {_hours(left_out_h)} in which units were in planned or unknown time"
        note += f", including {_hours(certainly_failed_h)} of certain failure." if certainly_failed_h else "."
    return Observed(
        worked_h / hours if hours else None,
        hours,
        int(np.count_nonzero((verdict[1:] == 0) & (verdict[:-1] == 1))),
        note,
        np.concatenate([np.empty(0), *values]),
        np.concatenate([np.empty(0), *value_hours]),
        log.edges,
        every_verdict,
        np.concatenate([np.empty(0), *segment_values]),
    )


def _distinct(*levels: Floats) -> tuple[Ints, Ints]:
    """For each distinct state, one segment of time that is in it; and for each segment, the number of its state."""
    key, size = np.zeros(levels[0].shape[1], dtype=np.int64), 1
    for row in (row for level in levels for row in level):
        lowest, highest = int(row.min()), int(row.max())
        if lowest == highest:
            continue
        if size * (highest - lowest + 1) >= 1 << 62:
            key = np.unique(key, return_inverse=True)[1]
            size = int(key.max()) + 1
        key = key * (highest - lowest + 1) + (row.astype(np.int64) - lowest)
        size *= highest - lowest + 1
    if size > _MAX_LOOKUP_SIZE:
        _, first, state = np.unique(key, return_index=True, return_inverse=True)
        return first, state
    segment = np.full(size, -1)
    segment[key] = np.arange(len(key))
    return segment[segment >= 0], (np.cumsum(segment >= 0) - 1)[key]


def _hours(amount: float) -> str:
    return f"{amount:,.0f} h" if amount >= 100 else f"{amount:.3g} h"
