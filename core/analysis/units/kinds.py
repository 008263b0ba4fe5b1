"""A kind of unit: interchangeable units with one set of figures."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import expit, gammaincinv

from ...methods.arrays import Floats
from ...methods.lifetime.rates import effective_repairs
from ...project.components import Component
from .roster import Totals


class Life(Protocol):
    def cumulative_hazard(self, t: Floats, /) -> Floats: ...


@dataclass(frozen=True)
class StatedLife:
    """The life that a component's keys describe; NaN where they describe none."""

    component: Component

    def cumulative_hazard(self, t: Floats, /) -> Floats:
        weibull = self.component.weibull
        shape, scale = (weibull.shape, weibull.scale) if weibull else (1.0, self.component.mtbf_h)
        with np.errstate(divide="ignore", over="ignore"):
            if self.component.reliability is not None:
                return np.full(np.shape(t), 0.0 - np.log(self.component.reliability))
            return np.asarray((t / scale) ** shape)


@dataclass(frozen=True)
class Kind:
    """A figure that the inputs cannot give is NaN, and `note` says why."""

    name: str
    """The component, the asset if it is named alone, or else the group."""
    units: tuple[str, ...]
    group: str | None
    """The group whose lifetime curve it has; None for a component."""
    logged: bool
    """Whether these very units have timelines."""
    timeless: bool
    """Whether it has a stated `reliability`, which is the same at every time."""
    unavailability: float
    mtbf_h: float
    mttr_h: float
    frequency: float
    """Failures an hour, of one unit."""
    note: str

    @property
    def count(self) -> int:
        return len(self.units)


def stated_kind(name: str, units: tuple[str, ...], component: Component) -> Kind:
    down, mtbf_h, mttr_h = component.unavailability, component.mtbf_h, component.mttr_h
    timeless = component.reliability is not None
    note = ""
    if math.isnan(down):
        note = f"{name} has no availability: give it {'`availability`' if timeless else '`mttr`'}."
    elif math.isnan(mtbf_h) and not timeless:
        note = f"{name} has no lifetime: give it `mtbf`."
    return Kind(name, units, None, False, timeless, down, mtbf_h, mttr_h, 1 / (mtbf_h + mttr_h), note)


def logged_kind(name: str, units: tuple[str, ...], group: str, totals: Totals, *, logged: bool) -> Kind:
    seen_h = totals.up_h + totals.down_h
    note = ""
    if not seen_h:
        note = f"{name} has no availability: no log shows it up or down."
    elif not totals.up_h:
        note = f"{name} was never up."
    elif not totals.failures and not totals.down_h:
        note = f"{name} has never failed, so only the lower bounds allow for its failures."
    down, frequency = _ratio(totals.down_h, seen_h), _ratio(totals.failures, seen_h)
    mtbf_h, mttr_h = _ratio(totals.up_h, totals.failures), _ratio(totals.down_h, totals.ended_outages)
    return Kind(name, units, group, logged, False, down, mtbf_h, mttr_h, frequency, note)


def _ratio(amount: float, base: float) -> float:
    return amount / base if base else math.nan


@dataclass(frozen=True)
class RepairDraws:
    """Plausible true figures, each of shape (kinds, draws)."""

    unavailability: Floats
    mtbf_h: Floats
    mttr_h: Floats


def draw_repairs(
    totals: Totals, outage_h: Floats, usual_repair_h: float, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Draws of unavailability, MTBF and MTTR: Jeffreys's gamma law for the rate, and one for the mean repair.

    Units that were never down are given `usual_repair_h`.
    """
    rate_level, repair_level = ((rng.permutation(count) + 0.5) / count for _ in range(2))
    if not totals.up_h:
        return np.full(count, 1.0 if totals.down_h else np.nan), np.full(count, np.nan), np.full(count, np.nan)
    mtbf_h: Floats = np.asarray(totals.up_h / gammaincinv(totals.failures + 0.5, rate_level), dtype=float)
    if not totals.down_h:
        mttr_h = np.full(count, 0.0 if totals.failures else usual_repair_h)
        return mttr_h / (mtbf_h + mttr_h), mtbf_h, mttr_h
    outages = max(totals.failures, totals.ended_outages, 1.0)
    mean_h, mean_square = (np.mean(outage_h**power) if len(outage_h) else 0.0 for power in (1, 2))
    repairs = np.maximum(effective_repairs(*(outages * np.array([[1.0], [mean_h], [mean_square]]))), 1)
    slower = repairs / gammaincinv(repairs, repair_level)
    oftener = gammaincinv(outages + 0.5, rate_level) / outages
    down = expit(np.log(totals.down_h / totals.up_h * oftener * slower))
    return down, mtbf_h, totals.down_h / max(totals.ended_outages, 1.0) * slower
