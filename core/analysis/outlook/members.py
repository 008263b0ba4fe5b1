"""The units of a system or vitality model: which are down now, and how each kind is simulated."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...methods.arrays import Floats, Ints
from ...methods.outlook.record import Record
from ...methods.outlook.repairs import RepairTimes
from ...methods.outlook.simulation import Works
from ...methods.outlook.units import Configured, Logged, Units, Unrepaired
from ...plain_text import some
from ..units import Fleet
from .groups import stale_log
from .logs import Logs
from .subject import FEW_REPAIRS, QUANTILES, SHORT_LOG, NoForecast, Subject

_MIN_OWN_REPAIRS = 10
"""A kind with fewer ended outages than this takes its repair times from its whole group."""
_CURVE_POINTS = 33
_ENDLESS_H = 1e30


class Members:
    """Arrays have a row for each kind of the fleet, and then for any further units that the model has."""

    def __init__(self, logs: Logs, fleet: Fleet, counts: Ints) -> None:
        self.logs, self.fleet, self.counts = logs, fleet, counts
        self.rows = {index: fleet.rows_of(index) for index, kind in enumerate(fleet.kinds) if kind.group}
        self.logged = [index for index in self.rows if fleet.kinds[index].logged]
        self.down, self.unobserved, self.stale = np.zeros((3, len(counts)), np.int64)
        self.unlogged = counts.copy()
        for index in self.logged:
            rows, roster = self.rows[index], logs.roster
            is_shown = not np.isnan(fleet.kinds[index].unavailability) or roster.is_final[rows].all()
            self.down[index], self.unlogged[index] = roster.units(rows, logs.is_down), 0
            self.unobserved[index] = counts[index] - self.down[index] - is_shown * roster.units(rows, logs.is_up)
            self.stale[index] = roster.units(rows, logs.is_stale)

    @cached_property
    def logged_rows(self) -> Ints:
        return np.unique(np.concatenate([np.empty(0, np.int64), *(self.rows[index] for index in self.logged)]))

    def add_state(self, subject: Subject, works: Works, *, coherent: bool = True) -> None:
        """Units with no log count as up, as in the observed values, unless the model can work on them alone."""
        rows, unknown = self.logged_rows, self.unobserved + self.unlogged
        subject.row |= {"units": self.counts.sum(), "units_down": self.down.sum(), "units_unknown": unknown.sum()}
        subject.row |= self.logs.leading_cause(rows) | {"state": "unknown"}
        if not len(rows):
            subject.notes.append("The state is unknown, since no log covers its units.")
            return
        if not self.logs.is_current[rows].any():
            subject.row["units_down"] = None
            return
        subject.row["state_time"] = self.logs.moment(self.logs.roster.until[rows[self.logs.is_current[rows]]].min())
        cases = (self.down, self.down + self.unobserved, self.down + unknown, self.counts - self.unlogged)
        at_best, if_unobserved_down, at_worst, without_logged = works(np.stack(cases, axis=1))
        if not coherent and unknown.any():
            subject.notes.append("The state is unknown: with `not` or `xor` gates, it needs the state of every unit.")
        elif not at_best:
            subject.row["state"] = "down"
        elif at_worst or (if_unobserved_down and not without_logged):
            subject.row["state"] = "up"
            if not at_worst:
                subject.notes.append("The state assumes that the units with no log are up.")
        else:
            subject.notes.append("The state is unknown, since it depends on units that no log shows up or down now.")

    def check_logs(self, works: Works) -> None:
        """Raise `NoForecast` if the logs cannot support a forecast."""
        for index, rows in self.rows.items():
            kind = self.fleet.kinds[index]
            if np.isnan(kind.unavailability):
                raise NoForecast(kind.note.removesuffix("."))
            if kind.logged and self.stale[index] == kind.count:
                raise NoForecast(stale_log(self.logs, kind.name, rows))
            if self.logs.roster.since[rows].min() > -self.logs.inputs.project.horizon:
                raise NoForecast(f"for {kind.name}, {SHORT_LOG}")
        as_shown, without_stale = works(np.stack([self.down, self.down + self.stale], axis=1))
        if as_shown and not without_stale:
            raise NoForecast(f"it depends on {self.stale.sum():,} units that no log has observed lately")

    def configure(
        self, subject: Subject, described: dict[int, tuple[str, float, float]], lives: Callable[[Floats], Floats]
    ) -> dict[int, Units]:
        """The units with no records, from each one's name, unavailability and failures per hour.

        `lives` gives every row's unreliability at some times, for the units that have no repair time.
        """
        units: dict[int, Units] = {}
        unrepaired, rateless = [], []
        times = np.linspace(0, self.logs.inputs.project.horizon, _CURVE_POINTS)
        curves = lives(times) if any(np.isnan(down) for _, down, _ in described.values()) else np.empty(0)
        for row, (name, down, frequency) in described.items():
            count = int(self.counts[row])
            if np.isnan(down):
                if np.isnan(curves[row]).any():
                    raise NoForecast(f"{name} has neither an availability nor a lifetime")
                units[row] = Unrepaired(count, times, np.maximum.accumulate(curves[row]).clip(0, 1))
                unrepaired.append(name)
            elif frequency > 0 and 0 < down < 1:
                units[row] = Configured(count, down, frequency / (1 - down), down / frequency)
            else:
                units[row] = Configured(count, down, 0.0, _ENDLESS_H)
                rateless += [name] * (0 < down < 1)
        if unrepaired:
            subject.unknowable |= {*QUANTILES, "shortfall_h_mean"}
            subject.notes.append(no_repair_note(some(unrepaired)))
        if rateless:
            subject.unknowable |= {*QUANTILES, "p_shortfall"}
            subject.notes.append(f"The probability and the interval need a failure rate for {some(rateless)}.")
        return units

    def logged_at(self, origin: int) -> dict[int, Units]:
        """The kinds that fail as a log shows. Copies are left out of a backtest, since no log shows their outages."""
        units: dict[int, Units] = {}
        for index in self.logged if origin else self.rows:
            kind, known = self.fleet.kinds[index], self._records[index].at(origin)
            if kind.logged and not known.in_service.any():
                raise NoForecast(f"no unit of {kind.name} is in service")
            if not (repairs := self._repairs(index, origin)):
                raise NoForecast(f"for {kind.name}, {FEW_REPAIRS}")
            units[index] = Logged(kind.count, known, repairs, copies=not kind.logged)
        return units

    @cached_property
    def _records(self) -> dict[int, Record]:
        return {index: self.logs.record(rows) for index, rows in self.rows.items()}

    def _repairs(self, index: int, origin: int) -> RepairTimes | None:
        """The kind's own repair times; or its group's, if those are few; or else those of all the model's units."""
        own, roster = self._records[index].at(origin).repairs, self.logs.roster
        if own and len(own.hours) > _MIN_OWN_REPAIRS:
            return own
        peers = (roster.members(roster.groups[self.rows[index][0]]), self.logged_rows)
        return next(filter(None, (self.logs.record(rows).at(origin).repairs for rows in peers)), None)


def no_repair_note(names: str) -> str:
    return (
        f"No repair time is given for {names}. So the hours are empty, and the probability is that for a start from "
        "new with no such repair."
    )
