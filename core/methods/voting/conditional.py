"""The two conditional rates: silent when there is an event, and spurious when there is none."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .counts import below_quorum, check_sensors, per_sensor, reaching_quorum, signal_counts


@dataclass(frozen=True)
class ConditionalRates:
    """P(silent | event) and P(fires | no event). Element i is for quorum i + 1."""

    silent: np.ndarray
    spurious: np.ndarray


def conditional_rates(
    sensors: int, *, silent: ArrayLike, spurious: ArrayLike, health: ArrayLike = 1.0
) -> ConditionalRates:
    """A voter's rates at every quorum, from those of independent sensors. A sensor that is not healthy is silent.

    Each argument is one probability for all sensors, or one for each.

    >>> rates = conditional_rates(3, silent=[0.1, 0.1, 0.2], spurious=0.01)
    >>> rates.silent.round(6).tolist(), rates.spurious.round(6).tolist()
    ([0.002, 0.046, 0.352], [0.029701, 0.000298, 1e-06])
    """
    check_sensors(sensors)
    on_event, on_quiet = responses(sensors, silent, spurious, health)
    return ConditionalRates(
        np.minimum(below_quorum(signal_counts(*on_event)), 1), np.minimum(reaching_quorum(signal_counts(*on_quiet)), 1)
    )


def responses(sensors: int, silent: ArrayLike, spurious: ArrayLike, health: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """With an event and without: the sensors' chances of a signal (first row) and of none (second row)."""
    misses = per_sensor("silent", silent, sensors)
    fires = per_sensor("spurious", spurious, sensors)
    healthy = per_sensor("health", health, sensors)
    return (
        np.array([healthy * (1 - misses), 1 - healthy + healthy * misses]),
        np.array([healthy * fires, 1 - healthy + healthy * (1 - fires)]),
    )
