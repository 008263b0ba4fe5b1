"""How many of a voter's sensors signal, and what its arguments may be."""

import numpy as np
from numpy.typing import ArrayLike

MAX_SENSORS = 2000


def check_sensors(sensors: int) -> None:
    if not 1 <= sensors <= MAX_SENSORS or sensors != int(sensors):
        raise ValueError(f"{sensors} is no count of sensors. Give a whole number from 1 to {MAX_SENSORS:,}.")


def check_quorum(sensors: int, quorum: int) -> None:
    check_sensors(sensors)
    if quorum > sensors:
        raise ValueError(
            f"The quorum ({quorum}) is above the count of sensors ({sensors}), so the voter could never fire. "
            "Lower the quorum, or add sensors."
        )
    if not quorum >= 1 or quorum != int(quorum):
        raise ValueError(f"{quorum} is no quorum. Give a whole number from 1 to {sensors}.")


def per_sensor(name: str, values: ArrayLike, sensors: int) -> np.ndarray:
    """One probability for each sensor, from one for all or one each."""
    array = np.asarray(values, dtype=float)
    if array.ndim > 1 or (array.ndim == 1 and len(array) != sensors):
        raise ValueError(f"There are {array.size} values of {name} for {sensors} sensors. Give one, or one each.")
    wrong = array[~((array >= 0) & (array <= 1))]
    if wrong.size:
        raise ValueError(f"A value of {name} is {wrong[0]}. Give a probability from 0 to 1.")
    return np.broadcast_to(array, sensors)


def add_sensor(counts: np.ndarray, signals: float, stays_silent: float) -> np.ndarray:
    """The law of the count of signals with one more sensor. Nothing is subtracted, so far tails keep their digits."""
    return np.convolve(counts, [stays_silent, signals])


def signal_counts(signals: np.ndarray, stays_silent: np.ndarray) -> np.ndarray:
    """The chances of 0, 1, … N signals from independent sensors."""
    counts = np.ones(1)
    for signal, silence in zip(signals, stays_silent, strict=True):
        counts = add_sensor(counts, signal, silence)
    return counts


def below_quorum(counts: np.ndarray) -> np.ndarray:
    """The weight of fewer signals than each quorum 1 … N, along the last axis."""
    return np.cumsum(counts, axis=-1)[..., :-1]


def reaching_quorum(counts: np.ndarray) -> np.ndarray:
    """The weight of at least as many signals as each quorum 1 … N, along the last axis."""
    return np.cumsum(counts[..., ::-1], axis=-1)[..., -2::-1]
