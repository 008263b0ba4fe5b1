"""A system in the long run, with repair: its availability, how often it fails, and for how long."""

from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...methods.dependence import Dependence
from ...methods.dependence.joint import Factor, JointLoss
from ...methods.system import Chances, standby_repair
from ...methods.system.counting import Floats
from .model import DRAWS, Cases, Model

_INSTANT = 1e-100
"""The unavailability of a unit whose repairs take no time, so that they still have a rate."""


class _Units(NamedTuple):
    """Each of shape (rows, points)."""

    down: Floats
    frequency: Floats

    @property
    def chances(self) -> Chances:
        return Chances(1 - self.down, self.down)


class WithRepair:
    """Fills `figures`. `cases` is the system in the long run, or None if that cannot be had."""

    def __init__(self, model: Model) -> None:
        self.model, fleet = model, model.fleet
        self.figures: dict[str, float] = {}
        self.cases: Cases | None = None
        self.down = np.full(model.rows, np.nan)
        if model.layout.events:
            model.notes.append("A fault tree's own events have no repair times, so there is no availability.")
            return
        if not model.rows:
            return
        frequencies = np.array([[kind.frequency] for kind in fleet.kinds])
        units = self._with_spares(fleet.unavailability()[:, None], frequencies)
        self.down = units.down[:, 0]
        if np.isnan(units.down).any():
            return
        if model.standbys:
            model.notes.append("With repair, the parts of a standby block are taken to have constant rates.")
        self.figures["availability_independent"] = self._availability(units, Dependence())
        dependence = model.dependence("whole")
        if model.dependent_spares(dependence)[0]:
            return
        self.cases = model.cases(units.chances, model.joint(units.chances, dependence))
        found = {name: value.item() for name, value in self._long_run(units, dependence).items()}
        self.figures |= {name: value for name, value in found.items() if np.isfinite(value)}
        if model.solution.coherent and len(unknown := np.flatnonzero(np.isnan(units.frequency))):
            model.notes.append(f"There is no MTBF, since {model.listing(unknown)} has no failure rate.")
        if model.estimated and model.affordable_cases(4 * DRAWS):
            self._add_bounds(dependence, found)
        if fleet.logged:
            self._add_recent(units)

    def _add_bounds(self, dependence: Dependence, estimates: dict[str, float]) -> None:
        draws = self.model.fleet.repair_draws(DRAWS)
        units = self._with_spares(draws.unavailability, 1 / (draws.mtbf_h + draws.mttr_h))
        if not np.isnan(units.down).any():
            for name, drawn in self._long_run(units, dependence, drawn=True).items():
                if name != "unavailability":
                    self.figures |= self.model.bounds(name, estimates[name], drawn)

    def _add_recent(self, whole: _Units) -> None:
        """A standby block's parts keep their repair times, and fail as much oftener as they were more down."""
        rows = self.model.fleet_rows
        down = self.model.fleet.unavailability("recent")[:, None]
        oftener = np.divide(down, whole.down[:rows], out=np.ones_like(down), where=whole.down[:rows] > 0)
        units = self._with_spares(down, whole.frequency[:rows] * oftener)
        if np.isnan(units.down).any():
            self.model.notes.append("Some of its units were not seen in the recent period.")
            return
        self.figures["recent_availability"] = self._availability(units, self.model.dependence("recent"))
        self.figures["recent_availability_independent"] = self._availability(units, Dependence())

    def _availability(self, units: _Units, dependence: Dependence) -> float:
        model = self.model
        return model.chances(model.cases(units.chances, model.joint(units.chances, dependence))).up.item()

    def _long_run(self, units: _Units, dependence: Dependence, *, drawn: bool = False) -> dict[str, Floats]:
        model = self.model
        up, down = model.chances(model.cases(units.chances, model.joint(units.chances, dependence, drawn=drawn)))
        frequency = np.full(up.shape, np.nan)
        if model.solution.coherent and not np.isnan(units.frequency).any():
            frequency = self._frequency(units, dependence, drawn)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            mtbf, mttr = up / frequency, np.where(frequency > 0, down / frequency, np.nan)
        names = ("availability", "unavailability", "frequency_per_h", "mtbf_h", "mttr_h")
        return dict(zip(names, (up, down, frequency, mtbf, mttr), strict=True))

    def _frequency(self, units: _Units, dependence: Dependence, drawn: bool) -> Floats:
        """In the long run it fails as often as it is mended: when a unit, or a common cause, that decides it ends."""
        model = self.model
        if not dependence:
            return model.solution.frequency(units.chances, units.frequency)
        units = units._replace(down=np.maximum(units.down, _INSTANT))
        mending = units.frequency / units.down
        joint = model.joint(units.chances, dependence, drawn=drawn)
        assert joint
        cases = model.cases(units.chances, joint)
        flows = np.where(cases.units.down < 1, cases.units.down, 0) * mending[:, None]
        frequency = cases.mean(model.solution.frequency(cases.units, flows))

        # The joint law lists the common causes first. Each lasts as long as a repair of its best unit.
        causes = sum(cause.beta > 0 for cause in dependence.common_causes)
        for index, shock in enumerate(joint.factors[:causes]):
            spared, struck = (self._risk(units, _with_shock(joint, index, state)) for state in (0, 1))
            best = shock.kinds[units.down[shock.kinds].argmin(axis=0)]
            frequency += shock.weights[1] * mending[best, np.arange(len(best))] * np.maximum(struck - spared, 0)
        if len(joint.factors) == causes:
            return frequency

        # Units that fail and return all at once pass through no deciding state, and the sum above would miss them.
        added = model.chances(cases).down - self._risk(
            units, model.joint(units.chances, Dependence(common_causes=dependence.common_causes))
        )
        moved = np.concatenate([factor.kinds for factor in joint.factors[causes:]])
        slowest = mending[moved].min(axis=0, where=mending[moved] > 0, initial=np.inf)
        return np.maximum(frequency, added * np.where(slowest < np.inf, slowest, 0))

    def _risk(self, units: _Units, joint: JointLoss | None) -> Floats:
        return self.model.chances(self.model.cases(units.chances, joint)).down

    def _with_spares(self, down: Floats, frequency: Floats) -> _Units:
        """The fleet's rows, and after them those of the standby blocks."""
        model = self.model
        units = _Units(*np.full((2, model.rows, down.shape[1]), np.nan))
        units.down[: len(down)], units.frequency[: len(down)] = down, frequency
        for row, parts in model.spares.items():
            under = model.rows_under(row)
            if np.isnan(units.down[under] + units.frequency[under]).any():
                model.notes.append(f"{model.row_names[row]} has no availability without its parts' MTBF and MTTR.")
                continue
            known = _Units(np.nan_to_num(units.down), np.nan_to_num(units.frequency))
            times = []
            for part in parts:
                rate = part.frequency(known.chances, known.frequency)
                times.append((np.array(part.chances(*known.chances)) + _INSTANT**2) / np.maximum(rate, _INSTANT))
            like = [list(run) for _, run in groupby(times, key=np.ndarray.tobytes)]
            mtbfs, mttrs = np.array([run[0] for run in like]).transpose(1, 0, 2)
            try:
                chances, rate = standby_repair(mtbfs, mttrs, list(map(len, like)), switch=model.standbys[row].switch)
            except ValueError as error:
                model.notes.append(f"{model.row_names[row]} has no availability: {' '.join(str(error).splitlines())}")
                continue
            units.down[row], units.frequency[row] = (np.where(x < 1e-80, 0, x) for x in (chances.down, rate))
        return units


def _with_shock(joint: JointLoss, index: int, state: float) -> JointLoss:
    shock = Factor.shock(joint.factors[index].kinds, np.full(joint.own.shape[1], state))
    return replace(joint, factors=(*joint.factors[:index], shock, *joint.factors[index + 1 :]))
