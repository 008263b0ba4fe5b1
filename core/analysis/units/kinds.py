"""A kind is a set of interchangeable units, which share one lifetime distribution and one availability."""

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
class ConfiguredLife:
    """The lifetime distribution that a component's keys describe. Its values are NaN if they describe none."""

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
    """A set of interchangeable units. A value that the inputs cannot give is NaN, and `note` says why."""

    name: str
    """The component's name; or the asset's, if the model names that asset alone; or else the group's."""
    count: int
    group: str | None
    """The group whose lifetime curve the units use. None for a component."""
    logged: bool
    """Whether these units have timelines themselves, as opposed to being copies of logged units."""
    fixed_probability: bool
    """Whether the units have a configured `reliability`, which does not change with time."""
    unavailability: float
    mtbf_h: float
    mttr_h: float
    frequency: float
    """The failures per hour of one unit, counting both uptime and downtime."""
    note: str
    untimed: bool = False
    """Whether the units' records hold failures, or could, whose downtime they do not show."""


def configured_kind(name: str, count: int, component: Component) -> Kind:
    down, mtbf_h, mttr_h = component.unavailability, component.mtbf_h, component.mttr_h
    fixed_probability = component.reliability is not None
    note = ""
    if math.isnan(down):
        note = f"{name} has no availability: give it {'`availability`' if fixed_probability else '`mttr`'}."
    elif math.isnan(mtbf_h) and not fixed_probability:
        note = f"{name} has no lifetime: give it `mtbf`."
    return Kind(name, count, None, False, fixed_probability, down, mtbf_h, mttr_h, 1 / (mtbf_h + mttr_h), note)


def logged_kind(name: str, count: int, group: str, totals: Totals, *, logged: bool) -> Kind:
    observed_h = totals.up_h + totals.full_down_h
    note = ""
    if not observed_h:
        note = f"{name} has no availability: no log shows it up or down."
    elif not totals.up_h:
        note = f"{name} was never up."
    elif not totals.failures and not totals.down_h:
        note = f"{name} has never failed, so only the lower confidence bounds allow for its failures."
    elif totals.untimed_failures:
        note = (
            f"No repair time is known for {totals.untimed_failures:,.0f} of the {totals.failures:,.0f} failures of "
            f"{name}, so the model gives them the mean of the others."
        )
    down, frequency = _ratio(totals.full_down_h, observed_h), _ratio(totals.failures, observed_h)
    mtbf_h, untimed = _ratio(totals.up_h, totals.failures), totals.untimed_failures > 0
    return Kind(name, count, group, logged, False, down, mtbf_h, totals.mttr_h, frequency, note, untimed)


def untimed_kind(name: str, count: int, group: str, mtbf_h: float, reason: str, *, logged: bool) -> Kind:
    """Units whose records give no downtime, for that reason."""
    note = f"{name} has no availability: {reason}."
    return Kind(name, count, group, logged, False, math.nan, mtbf_h, math.nan, math.nan, note, untimed=True)


def _ratio(amount: float, base: float) -> float:
    return amount / base if base else math.nan


@dataclass(frozen=True)
class RepairSamples:
    """Samples that express the uncertainty of the estimates. Each array has shape (kinds, samples)."""

    unavailability: Floats
    mtbf_h: Floats
    mttr_h: Floats


def sample_repairs(
    totals: Totals, outage_h: Floats, usual_repair_h: float, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Sample the unavailability, MTBF and MTTR that the logged totals leave plausible.

    The failure rate is sampled from its gamma posterior under the Jeffreys prior, and the repair rate from a gamma
    distribution too. Units that were never down get `usual_repair_h` as their MTTR.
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
    timed = max(outages - totals.untimed_failures, 1.0)
    repairs = np.maximum(effective_repairs(*(timed * np.array([[1.0], [mean_h], [mean_square]]))), 1)
    repair_factor = repairs / gammaincinv(repairs, repair_level)
    rate_factor = gammaincinv(outages + 0.5, rate_level) / outages
    down = expit(np.log(totals.full_down_h / totals.up_h * rate_factor * repair_factor))
    return down, mtbf_h, totals.down_h / max(totals.ended_outages, 1.0) * repair_factor
