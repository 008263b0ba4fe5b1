"""Whether a model worked, moment by moment, in the logs."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ...methods.arrays import Floats, Ints
from ...methods.dependence.log import OutageLog

Works = Callable[[Ints], NDArray[np.bool_]]
"""From the counts down, of shape (kinds, states), whether the model works in each state."""
Measure = Callable[[Floats], Floats]

_LARGEST_TABLE = 1 << 22


@dataclass(frozen=True)
class Observed:
    share: float | None = None
    """Of the counted hours, those in which the model worked."""
    hours: float = 0.0
    failures: int = 0
    note: str = ""
    values: Floats = field(default_factory=lambda: np.empty(0))
    """The measure, if one was given, in states of the counted time."""
    value_hours: Floats = field(default_factory=lambda: np.empty(0))


def observe(log: OutageLog, kind_of: Ints, usual_down: Floats, works: Works, measure: Measure | None) -> Observed:
    """Replay the log, whose unit i is of kind `kind_of[i]`, or −1. Units that are not in it are up.

    A unit in planned or unknown time is neither up nor down. Such a moment counts only if the other units decide it,
    and could have decided it either way: else one outcome alone would be counted. In the measure, such a unit is
    down by its `usual_down`.
    """
    kinds, lengths = len(usual_down), np.diff(log.edges)
    logged = np.bincount(kind_of[kind_of >= 0], minlength=kinds)[:, None]
    verdicts, values, value_hours = [], [], []
    for part, (all_down, all_seen) in log.counts(kind_of, kinds):
        first, state = _distinct(all_down, all_seen)
        down, seen = all_down[:, first].astype(np.int64), all_seen[:, first].astype(np.int64)
        unsure = logged - seen
        worked, counted = works(down), np.ones(len(first), dtype=bool)
        if (partly := unsure.any(axis=0)).any():
            hidden = unsure[:, partly]
            decided = works(down[:, partly] + hidden) == worked[partly]
            counted[partly] = decided & works(hidden) & ~works(seen[:, partly])
        verdicts.append((worked + 2 * ~counted).astype(np.int8)[state])
        if measure is not None:
            values.append(measure((unsure * usual_down[:, None] + down)[:, counted].astype(float)))
            value_hours.append(np.bincount(state, lengths[part], len(first))[counted])
    if not verdicts:
        return Observed()
    verdict = np.concatenate(verdicts)
    failed_h, worked_h, surely_failed_h, undecided_h = np.bincount(verdict, lengths, 4).tolist()
    hours, left_out_h = failed_h + worked_h, surely_failed_h + undecided_h
    # A stop in time that is left out is still a stop, if it lasts into time that counts.
    verdict = verdict[verdict < 2]
    note = ""
    if left_out_h:
        note = f"The observed figures leave out {_hours(left_out_h)} in which units were in planned or unknown time"
        note += f"; it was certainly short in {_hours(surely_failed_h)} of them." if surely_failed_h else "."
    return Observed(
        worked_h / hours if hours else None,
        hours,
        int(np.count_nonzero((verdict[1:] == 0) & (verdict[:-1] == 1))),
        note,
        np.concatenate([np.empty(0), *values]),
        np.concatenate([np.empty(0), *value_hours]),
    )


def _distinct(*levels: Floats) -> tuple[Ints, Ints]:
    """One segment in each distinct state, and each segment's state."""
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
    if size > _LARGEST_TABLE:
        _, first, state = np.unique(key, return_index=True, return_inverse=True)
        return first, state
    segment = np.full(size, -1)
    segment[key] = np.arange(len(key))
    return segment[segment >= 0], (np.cumsum(segment >= 0) - 1)[key]


def _hours(amount: float) -> str:
    return f"{amount:,.0f} h" if amount >= 100 else f"{amount:.3g} h"
