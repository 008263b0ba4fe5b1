"""Choosing sensors and a quorum by the two conditional rates."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .conditional import ConditionalRates, responses
from .counts import add_sensor, below_quorum, check_sensors, reaching_quorum
from .readings import checked_readings

MAX_UNEQUAL_SENSORS = 16

# A rate that equals its target on paper must not miss it by rounding.
_ROUNDING = 1 + 1e-12


@dataclass(frozen=True, kw_only=True)
class Costs:
    """What a sensor, a missed event and a spurious trip cost, each for one occasion, and how often one has an event."""

    sensor: float
    silent: float
    spurious: float
    event_probability: float

    def __post_init__(self) -> None:
        if not all(0 <= cost < math.inf for cost in (self.sensor, self.silent, self.spurious)):
            raise ValueError("A cost is negative or not a number. Give costs of 0 or more.")
        if not 0 <= self.event_probability <= 1:
            raise ValueError(f"The event probability is {self.event_probability}. Give a number from 0 to 1.")


@dataclass(frozen=True)
class Design:
    """The positions of the chosen sensors, their quorum and their rates. `cost` is expected, for one occasion."""

    members: tuple[int, ...]
    quorum: int
    silent: float
    spurious: float
    cost: float | None


def design_voter(
    sensors: int,
    *,
    silent: ArrayLike,
    spurious: ArrayLike,
    health: ArrayLike = 1.0,
    max_silent: float = 1.0,
    max_spurious: float = 1.0,
    costs: Costs | None = None,
    readings: tuple[ArrayLike, ArrayLike] | None = None,
) -> Design | None:
    """The fewest of the sensors that meet both targets or, with `costs`, the cheapest that do. None if none do.

    Every choice of sensors and quorum is tried, so at most 16 sensors may be unequal. Of equally good choices, the
    one furthest inside its targets wins. With `readings`, the (alarms, truth) that `observe` takes, each choice is
    rated by the worse of the model and its own record: sensors that err together get no credit for independence.

    >>> best = design_voter(20, silent=0.05, spurious=0.02, max_silent=1e-3, max_spurious=1e-3)
    >>> len(best.members), best.quorum
    (6, 3)
    """
    check_sensors(sensors)
    if not (0 < max_silent <= 1 and 0 < max_spurious <= 1):
        raise ValueError(f"The targets are {max_silent} and {max_spurious}. Give rates above 0, up to 1.")
    on_event, on_quiet = responses(sensors, silent, spurious, health)
    equal = readings is None and all((each == each[:, :1]).all() for each in (on_event, on_quiet))
    choices = _equal_choices(on_event, on_quiet) if equal else _unequal_choices(on_event, on_quiet, readings)
    best, best_price = None, math.inf
    for members, rates in choices:
        size = members.shape[1]
        strain = np.maximum(rates.silent / max_silent, rates.spurious / max_spurious)
        price = np.where(strain <= _ROUNDING, _price(size, rates, costs), np.inf)
        row, column = np.unravel_index(np.lexsort((strain.ravel(), price.ravel()))[0], price.shape)
        if price[row, column] < best_price:
            best_price = float(price[row, column])
            best = Design(
                members=tuple(members[row].tolist()),
                quorum=int(column) + 1,
                silent=min(float(rates.silent[row, column]), 1.0),
                spurious=min(float(rates.spurious[row, column]), 1.0),
                cost=None if costs is None else float(price[row, column]),
            )
    return best


def _price(size: int, rates: ConditionalRates, costs: Costs | None) -> np.ndarray:
    if costs is None:
        return np.full(rates.silent.shape, size)
    event = costs.event_probability
    mistakes = event * costs.silent * rates.silent + (1 - event) * costs.spurious * rates.spurious
    return np.asarray(size * costs.sensor + mistakes)


def _equal_choices(on_event: np.ndarray, on_quiet: np.ndarray) -> Iterator[tuple[np.ndarray, ConditionalRates]]:
    """For each count of sensors, rising: the one choice of members, and its rates by quorum."""
    with_event = without = np.ones(1)
    for size in range(1, on_event.shape[1] + 1):
        with_event, without = add_sensor(with_event, *on_event[:, 0]), add_sensor(without, *on_quiet[:, 0])
        yield np.arange(size)[None], ConditionalRates(below_quorum(with_event)[None], reaching_quorum(without)[None])


def _unequal_choices(
    on_event: np.ndarray, on_quiet: np.ndarray, readings: tuple[ArrayLike, ArrayLike] | None
) -> Iterator[tuple[np.ndarray, ConditionalRates]]:
    """For each count of sensors, rising: every choice of members, and the rates of each by quorum."""
    sensors = on_event.shape[1]
    if sensors > MAX_UNEQUAL_SENSORS:
        raise ValueError(
            f"There are too many ways to choose among {sensors} unequal sensors. Offer at most {MAX_UNEQUAL_SENSORS}."
        )
    chosen = (np.arange(2**sensors)[:, None] >> np.arange(sensors)) & 1 == 1
    silent = below_quorum(_subset_counts(np.where(chosen, *on_event).prod(axis=1)))
    spurious = reaching_quorum(_subset_counts(np.where(chosen, *on_quiet).prod(axis=1)))
    if readings is not None:
        fired, _, event = checked_readings(*readings)
        if fired.shape[1] != sensors:
            raise ValueError(f"The readings are of {fired.shape[1]} sensors, not {sensors}. Give a column for each.")
        patterns = fired @ (1 << np.arange(sensors))
        with_event, without = (
            _subset_counts(np.bincount(seen, minlength=2**sensors) / max(len(seen), 1))
            for seen in (patterns[event], patterns[~event])
        )
        silent, spurious = np.maximum(silent, below_quorum(with_event)), np.maximum(spurious, reaching_quorum(without))
    sizes = chosen.sum(axis=1)
    for size in range(1, sensors + 1):
        rows = sizes == size
        members = np.nonzero(chosen[rows])[1].reshape(-1, size)
        yield members, ConditionalRates(silent[rows, :size], spurious[rows, :size])


def _subset_counts(pattern_chances: np.ndarray) -> np.ndarray:
    """From the chance of each pattern of signals, the law of the count of signals in each subset of the sensors.

    Patterns and subsets are both bit masks. Each pass turns one bit from "signals" into "is a member".
    """
    sensors = len(pattern_chances).bit_length() - 1
    table = np.zeros((len(pattern_chances), sensors + 1))
    table[:, 0] = pattern_chances
    for bit in range(sensors):
        halves = table.reshape(-1, 2, 2**bit, sensors + 1)
        quiet, signalling = halves[:, 0].copy(), halves[:, 1].copy()
        halves[:, 0] += signalling
        halves[:, 1] = quiet
        halves[:, 1, :, 1:] += signalling[..., :-1]
    return table
