"""The three-outcome model: on one event, each healthy sensor signals correctly, signals falsely or misses."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .counts import check_quorum, check_sensors, per_sensor, signal_counts


@dataclass(frozen=True)
class Outcomes:
    """With A correct and B false signals: `correct` is A ≥ Q, `miss` is A + B < Q, and `false_alarm` is the rest.

    Those three add to 1. `false_quorum` is B ≥ Q: false signals make a quorum by themselves.
    """

    correct: float
    miss: float
    false_alarm: float
    false_quorum: float


def three_outcomes(
    sensors: int, quorum: int, *, correct: float, false_alarm: float, miss: float, health: ArrayLike = 1.0
) -> Outcomes:
    """What a voter does that fires on `quorum` signals. `health` is one probability, or one for each sensor.

    >>> voter = three_outcomes(3, 2, correct=0.9, false_alarm=0.06, miss=0.04)
    >>> round(voter.correct, 6), round(voter.miss, 6), round(voter.false_alarm, 6)
    (0.972, 0.004672, 0.023328)
    """
    check_quorum(sensors, quorum)
    return _outcomes(_signals(sensors, correct, false_alarm, miss, health), quorum, correct, false_alarm)


def outcomes_by_quorum(
    sensors: int, *, correct: float, false_alarm: float, miss: float, health: ArrayLike = 1.0
) -> list[Outcomes]:
    """`three_outcomes` for each quorum from 1 to the count of sensors."""
    check_sensors(sensors)
    counts = _signals(sensors, correct, false_alarm, miss, health)
    return [_outcomes(counts, quorum, correct, false_alarm) for quorum in range(1, sensors + 1)]


def balance_point(sensors: int, *, correct: float) -> tuple[float, float]:
    """A sensor's (false alarm, miss) probabilities at which a voter with quorum 1 errs equally often both ways.

    The sensors are healthy, and the miss probability is (1 − correct)/2^(1/N).

    >>> [round(each, 7) for each in balance_point(3, correct=0.9)]
    [0.0206299, 0.0793701]
    """
    check_sensors(sensors)
    per_sensor("correct", correct, 1)
    exponent = -math.log(2) / sensors
    return (1 - correct) * -math.expm1(exponent), (1 - correct) * math.exp(exponent)


def _signals(sensors: int, correct: float, false_alarm: float, miss: float, health: ArrayLike) -> np.ndarray:
    for name, value in (("correct", correct), ("false_alarm", false_alarm), ("miss", miss)):
        per_sensor(name, value, 1)
    total = correct + false_alarm + miss
    if abs(total - 1) > 1e-9:
        raise ValueError(f"correct, false_alarm and miss add to {total:.10g}, not 1. Change them so that they do.")
    healthy = per_sensor("health", health, sensors)
    return signal_counts(healthy * (correct + false_alarm) / total, 1 - healthy + healthy * miss / total)


def _outcomes(counts: np.ndarray, quorum: int, correct: float, false_alarm: float) -> Outcomes:
    """Given the count of signals, those that are correct are binomial, whatever each sensor's health."""
    signalling = correct + false_alarm
    if signalling == 0:
        return Outcomes(0.0, 1.0, 0.0, 0.0)
    fired = counts[quorum:]
    spare = np.arange(1, len(fired) + 1)
    right, wrong = correct / signalling, false_alarm / signalling
    parts = (
        fired * special.betainc(quorum, spare, right),
        counts[:quorum],
        fired * special.betainc(spare, quorum, wrong),
        fired * special.betainc(quorum, spare, wrong),
    )
    return Outcomes(*(min(float(part.sum()), 1.0) for part in parts))
