"""A group, system or vitality model, as the forecast sees it."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...methods.outlook.record import Tally
from ...methods.outlook.repairs import MIN_REPAIRS
from ...methods.outlook.simulation import Works
from ...methods.outlook.units import Units
from ..named_rows import Row
from ..step import Inputs

FEW_REPAIRS = f"fewer than {MIN_REPAIRS} outages have ended, so repair times are not known"
SHORT_LOG = "the log is shorter than the horizon"


class NoForecast(Exception):
    """The message completes the sentence "There is no forecast: …"."""


@dataclass(frozen=True)
class Past:
    """The shortfall that the logs show."""

    short: Tally
    counted: Tally
    """The time in which a shortfall would have been seen."""
    start_h: float
    units_at: Callable[[int], int] = lambda _: 1
    """The number of a group's units that were in service at an origin."""


@dataclass
class Subject:
    section: str
    name: str
    row: Row = field(default_factory=dict)
    """The columns of `outlook` that are known so far."""
    notes: list[str] = field(default_factory=list)
    kinds_at: Callable[[int], list[Units | None]] | None = None
    """The units as they were known at an origin; it may raise `NoForecast`. None if there is nothing to simulate."""
    works: Works | None = None
    """None for a group, whose shortfall is its units' summed downtime."""
    replay: bool = True
    """Whether the simulation keeps the dependence that the logs show."""
    past: Past | None = None
    modelled: Callable[[float], float | None] = lambda _: None
    """The exact model's probability of a shortfall within so many hours, whatever the state now."""
    modelled_by: str = "the long-run model"
    mean_outage_h: float = np.nan
    unknowable: set[str] = field(default_factory=set)
    """The columns that the units' descriptions cannot give."""

    def refuse(self, reason: object) -> None:
        self.kinds_at = None
        self.notes.append(f"There is no forecast: {reason}.")

    def random(self, inputs: Inputs, purpose: str) -> np.random.Generator:
        return inputs.random(f"{purpose} of {self.section} {self.name}")


QUANTILES = ("shortfall_h", "shortfall_h_lo", "shortfall_h_hi")
