"""Rates of sensors and of their voter, counted from readings whose truth is known."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..demonstration.bounds import failure_bound, lower_bound
from .counts import below_quorum, check_sensors, reaching_quorum


@dataclass(frozen=True)
class Rate:
    """`count` of `total`, with exact two-sided (Clopper–Pearson) bounds. With a total of 0 the rate is NaN."""

    count: np.ndarray
    total: np.ndarray
    rate: np.ndarray
    low: np.ndarray
    high: np.ndarray


@dataclass(frozen=True)
class Observed:
    """The two conditional rates of each sensor over its own readings, and of the voter at quorums 1 … N."""

    sensor_silent: Rate
    sensor_spurious: Rate
    voter_silent: Rate
    voter_spurious: Rate


def observe(alarms: ArrayLike, truth: ArrayLike, *, confidence: float) -> Observed:
    """Count errors. `alarms` has a row for each occasion and a column for each sensor: 1, 0, or NaN for no reading.

    To the voter, a sensor with no reading is silent.

    >>> seen = observe([[1, 1], [1, 0], [0, 1], [0, 0]], [1, 1, 0, 0], confidence=0.9)
    >>> seen.voter_silent.count.tolist(), seen.voter_spurious.count.tolist()
    ([0, 1], [1, 0])
    """
    if not 0 < confidence < 1:
        raise ValueError(f"The confidence is {confidence}. Give a number above 0 and below 1.")
    fired, read, event = checked_readings(alarms, truth)
    size = fired.shape[1] + 1
    votes = fired.sum(axis=1)
    return Observed(
        sensor_silent=_rate((read & ~fired)[event].sum(axis=0), read[event].sum(axis=0), confidence),
        sensor_spurious=_rate(fired[~event].sum(axis=0), read[~event].sum(axis=0), confidence),
        voter_silent=_rate(below_quorum(np.bincount(votes[event], minlength=size)), event.sum(), confidence),
        voter_spurious=_rate(reaching_quorum(np.bincount(votes[~event], minlength=size)), (~event).sum(), confidence),
    )


def sensor_outcomes(seen: Observed) -> tuple[float, float, float] | None:
    """A sensor's (correct, false alarm, miss) for the three-outcome model, or None if nothing ever happened.

    They are shares of all sensors' readings that had an event or an alarm: that model has no quiet occasion.
    """
    missed, false = int(seen.sensor_silent.count.sum()), int(seen.sensor_spurious.count.sum())
    caught = int(seen.sensor_silent.total.sum()) - missed
    total = caught + false + missed
    return (caught / total, false / total, missed / total) if total else None


def checked_readings(alarms: ArrayLike, truth: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Which sensors fired, which gave a reading, and which occasions had an event."""
    signals, events = np.asarray(alarms, dtype=np.float32), np.asarray(truth, dtype=np.float32)
    if signals.ndim != 2 or events.shape != signals.shape[:1]:
        raise ValueError(
            f"The alarms have shape {signals.shape} and the truth {events.shape}. "
            "Give a row of alarms and one truth for each occasion."
        )
    check_sensors(signals.shape[1])
    fired, read = signals == 1, ~np.isnan(signals)
    if (read & ~fired & (signals != 0)).any() or not np.isin(events, (0, 1)).all():
        raise ValueError("A reading is neither 0 nor 1. Give 1 for an alarm or an event, and 0 for none.")
    return fired, read, events == 1


def _rate(count: np.ndarray, out_of: ArrayLike, confidence: float) -> Rate:
    total = np.broadcast_to(out_of, count.shape)
    one_sided = (1 + confidence) / 2
    pairs = list(zip(total.tolist(), count.tolist(), strict=True))
    return Rate(
        count=count,
        total=total,
        rate=np.where(total > 0, count / np.maximum(total, 1), np.nan),
        low=np.array([lower_bound(size, size - errors, confidence=one_sided) for size, errors in pairs]),
        high=np.array([failure_bound(size, errors, confidence=one_sided) for size, errors in pairs]),
    )
