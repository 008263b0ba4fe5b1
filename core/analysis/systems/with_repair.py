"""A system with repair, in the steady state: its availability, its failure frequency and its mean downtime."""

from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ...methods.arrays import Floats
from ...methods.system import Chances
from ...methods.system.standby_repair import standby_repair
from ..units import Basis
from .composition import Composition, State
from .model import SAMPLES, Model

_INSTANT_REPAIR = 1e-100
"""The unavailability given to a unit whose repairs take no time, so that its repair rate stays finite."""
_NEGLIGIBLE = 1e-80
"""A value below this is an artefact of `_INSTANT_REPAIR`, and is set to zero."""


class _Units(NamedTuple):
    """Each row's unavailability and failure frequency, of shape (rows, points)."""

    down: Floats
    frequency: Floats

    @property
    def chances(self) -> Chances:
        return Chances(1 - self.down, self.down)


class WithRepair:
    """Computes `metrics`. `state` is the system in the steady state, or None if it cannot be computed."""

    def __init__(self, model: Model) -> None:
        self.model, fleet = model, model.fleet
        self.metrics: dict[str, Any] = {}
        self.state: State | None = None
        self.down = np.full(model.rows, np.nan)
        self.visible_frequency = np.nan
        """The frequency of the failures that logs could show: they last some time, and need no unlogged unit down."""
        if model.layout.events:
            model.notes.append("The events defined in a fault tree have no repair times, so there is no availability.")
            return
        if not model.rows:
            return
        frequencies = np.array([[kind.frequency] for kind in fleet.kinds])
        units = self._with_spares(fleet.unavailability()[:, None], frequencies)
        self.down = units.down[:, 0]
        if np.isnan(units.down).any():
            return
        if model.standbys:
            model.notes.append("With repair, the parts of a standby block are assumed to have constant rates.")
        self.metrics["availability_independent"] = self._availability(units, None)
        if model.dependent_spares(model.dependence("whole"))[0]:
            return
        composition = model.composition("whole")
        self.state = composition.at(units.chances, model.seed)
        results = {name: value.item() for name, value in self._long_run(composition, self.state, units).items()}
        self.metrics |= {name: value for name, value in results.items() if np.isfinite(value)}
        if model.solution.coherent and len(unknown := np.flatnonzero(np.isnan(units.frequency))):
            model.notes.append(f"There is no MTBF, since {model.listing(unknown)} has no failure rate.")
        if results["frequency_per_h"] == 0:
            model.notes.append("There is no MTBF, since the system never fails with these estimates.")
        if model.can_afford_intervals(composition, 4 * SAMPLES, "its results with repair"):
            self._add_intervals(composition, results)
        if fleet.logged:
            self._add_recent(units)
            self.visible_frequency = self._visible_frequency(units, results["frequency_per_h"])

    def _visible_frequency(self, units: _Units, whole: float) -> float:
        model = self.model
        visible = np.array([kind.logged and kind.mttr_h != 0 for kind in model.fleet.kinds])
        if visible.all() or np.isnan(whole):
            return whole
        dependence, themselves = model.dependence("whole"), np.where(visible, np.arange(len(visible)), -1)
        regimes = (part.for_kinds(themselves) for part in dependence.regimes)
        dependence = replace(dependence, regimes=tuple(part for part in regimes if len(part.kinds)))
        composition = Composition(model.solution, dependence, model.rows)
        units = self._with_spares(*(side[: model.fleet_rows] * visible[:, None] for side in units))
        return self._long_run(composition, composition.at(units.chances, model.seed), units)["frequency_per_h"].item()

    def _add_intervals(self, composition: Composition, estimates: dict[str, float]) -> None:
        samples = self.model.fleet.repair_samples(SAMPLES)
        units = self._with_spares(samples.unavailability, 1 / (samples.mtbf_h + samples.mttr_h))
        if not np.isnan(units.down).any():
            state = composition.at(units.chances, self.model.seed, sampled=True)
            for name, sampled in self._long_run(composition, state, units, sampled=True).items():
                if name != "unavailability":
                    self.metrics |= self.model.interval_columns(name, estimates[name], sampled)

    def _add_recent(self, whole: _Units) -> None:
        """Add the availability in the recent period.

        The parts of a standby block keep their repair times, and their failure rates are scaled with their
        unavailability.
        """
        rows = self.model.fleet_rows
        down = self.model.fleet.unavailability("recent")[:, None]
        rate_factor = np.divide(down, whole.down[:rows], out=np.ones_like(down), where=whole.down[:rows] > 0)
        units = self._with_spares(down, whole.frequency[:rows] * rate_factor)
        if np.isnan(units.down).any():
            self.model.notes.append("Some of the system's units were not observed in the recent period.")
            return
        self.metrics["recent_availability"] = self._availability(units, "recent")
        self.metrics["recent_availability_independent"] = self._availability(units, None)

    def _availability(self, units: _Units, basis: Basis | None) -> float:
        return self.model.composition(basis).at(units.chances, self.model.seed).chances.up.item()

    def _long_run(
        self, composition: Composition, state: State, units: _Units, *, sampled: bool = False
    ) -> dict[str, Floats]:
        up, down = state.chances
        frequency = np.full(up.shape, np.nan)
        if self.model.solution.coherent and not np.isnan(units.frequency).any():
            if (instant := (units.down == 0) & (units.frequency > 0)).any():
                units = units._replace(down=np.where(instant, _INSTANT_REPAIR, units.down))
                state = composition.at(units.chances, self.model.seed, sampled=sampled)
            frequency = state.frequency(units.frequency / np.maximum(units.down, _INSTANT_REPAIR))
            frequency[frequency < _NEGLIGIBLE * instant.any(axis=0)] = 0
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            mtbf, mttr = up / frequency, np.where(frequency > 0, down / frequency, np.nan)
        names = ("availability", "unavailability", "frequency_per_h", "mtbf_h", "mttr_h")
        return dict(zip(names, (up, down, frequency, mtbf, mttr), strict=True))

    def _with_spares(self, down: Floats, frequency: Floats) -> _Units:
        return with_spares(self.model, down, frequency, explain=not self.metrics)


def with_spares(
    model: Model, down: Floats, frequency: Floats, *, explain: bool = False, perfect_switch: bool = False
) -> _Units:
    """Extend the fleet's rows with a row for each standby block."""
    units = _Units(*np.full((2, model.rows, down.shape[1]), np.nan))
    units.down[: len(down)], units.frequency[: len(down)] = down, frequency
    for row, parts in model.spares.items():
        under = model.rows_under(row)
        if np.isnan(units.down[under] + units.frequency[under]).any():
            if explain:
                model.notes.append(f"{model.row_names[row]} has no availability without its parts' MTBF and MTTR.")
            continue
        known = _Units(np.nan_to_num(units.down), np.nan_to_num(units.frequency))
        times = []
        for part in parts:
            rate = part.frequency(known.chances, known.frequency)
            times.append(
                (np.array(part.chances(*known.chances)) + _INSTANT_REPAIR**2) / np.maximum(rate, _INSTANT_REPAIR)
            )
        like = [list(run) for _, run in groupby(times, key=np.ndarray.tobytes)]
        mtbfs, mttrs = np.array([run[0] for run in like]).transpose(1, 0, 2)
        switch = 1.0 if perfect_switch else model.standbys[row].switch
        try:
            chances, rate = standby_repair(mtbfs, mttrs, list(map(len, like)), switch=switch)
        except ValueError as error:
            model.notes.append(f"{model.row_names[row]} has no availability: {' '.join(str(error).splitlines())}")
            continue
        units.down[row], units.frequency[row] = (np.where(x < _NEGLIGIBLE, 0, x) for x in (chances.down, rate))
    return units
