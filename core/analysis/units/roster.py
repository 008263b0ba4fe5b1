"""The logged assets, and their timelines as arrays.

Times are hours relative to the run's as-of time, so none is positive.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...database import script
from ...methods.arrays import Flags, Floats, Ints, rows_of
from ...methods.dependence.log import OutageLog, Spans
from ...moments import HOUR_US, to_microseconds
from ...tables.timeline import MAX_LOG_AGE_IN_HORIZONS
from ..step import Inputs

_MAX_ASSETS_COMPARED = 30
"""Larger groups are not checked for unequal availabilities, because pooling them changes little."""
_FETCHES_BEFORE_READING_ALL = 8
"""A few models may use a small part of a large fleet. For many models, one query of all the assets is quicker."""


@dataclass(frozen=True)
class Totals:
    up_h: float
    down_h: float
    failures: float
    ended_outages: float
    untimed_failures: float = 0.0

    @property
    def mttr_h(self) -> float:
        return self.down_h / self.ended_outages if self.ended_outages else np.nan

    @property
    def full_down_h(self) -> float:
        """The downtime if each failure with no recorded end took the mean repair time."""
        return self.down_h + self.untimed_failures * self.mttr_h if self.untimed_failures else self.down_h


class GroupTotals(NamedTuple):
    units: int
    up_h: float | None
    failures: int
    unassigned_failures: int
    age_unit: str

    @property
    def is_unassigned(self) -> bool:
        """Whether most failures name no asset, so that the assets' timelines say little."""
        return 2 * self.unassigned_failures > self.failures


class Roster:
    """The assets of the table `asset_totals`. Methods identify an asset by its row, in order of name.

    A row stands for `count` units, which is above 1 only for many unnamed units that are alike.
    """

    def __init__(self, inputs: Inputs) -> None:
        self._database = inputs.database
        self._parameters = {"as_of_us": to_microseconds(inputs.as_of), "hour_us": HOUR_US}
        assets = inputs.database.execute(script(__package__, "roster"), self._parameters).df()
        self.names: list[str] = assets["name"].tolist()
        self.groups: list[str] = assets["group_name"].tolist()
        self.count = assets["count"].to_numpy(np.int64)
        self.row_of = {self.names[row]: row for row in np.flatnonzero(self.count == 1).tolist()}
        self.since, self.until = (assets[key].to_numpy(float, na_value=np.nan) for key in ("since_h", "until_h"))
        self._totals = assets[["up_h", "down_h", "failures", "ended_outages", "untimed_failures"]].to_numpy(float)
        self._is_timed, self.is_final, self.has_failed = (
            assets[flag].to_numpy(bool) for flag in ("is_timed", "is_final", "has_failed")
        )
        self.ends_down, self.ends_planned = (assets[flag].to_numpy(bool) for flag in ("ends_down", "ends_planned"))
        self.ends_up = assets["ends_up"].to_numpy(bool)
        self.max_log_age = MAX_LOG_AGE_IN_HORIZONS * inputs.project.horizon
        self.has_timeline = self.until > self.since
        groups = inputs.database.execute(
            f"SELECT name, {', '.join(GroupTotals._fields)} FROM group_totals ORDER BY name"
        )
        self.group_totals = {name: GroupTotals(*totals) for name, *totals in groups.fetchall()}
        self._rows: dict[str, list[int]] = defaultdict(list)
        for row, group in enumerate(self.groups):
            self._rows[group].append(row)
        self._members: dict[str, Ints] = {}
        self._fetches: Counter[str] = Counter()
        self._of_all: dict[str, dict[str, NDArray[Any]]] = {}

    def members(self, group: str) -> Ints:
        """The rows of the group's assets.

        If some have a timeline, only those are returned: specimens from a life test are not part of the plant.
        """
        if group not in self._members:
            rows = np.array(self._rows[group], dtype=np.int64)
            self._members[group] = rows[self.has_timeline[rows]] if self.has_timeline[rows].any() else rows
        return self._members[group]

    def units(self, rows: Ints, where: Flags | None = None) -> int:
        """The number of units in these rows, or in those of them for which `where`, which covers all rows, holds."""
        return int(self.count[rows if where is None else rows[where[rows]]].sum())

    def remaining(self, group: str) -> Ints:
        """The group's members, less those that are not repaired and have left service. All of them, if none is left."""
        rows = self.members(group)
        if not self.is_final[rows].any():
            return rows
        is_gone = self.has_failed[rows] | (self.until[rows] < self.until[rows].max() - self.max_log_age)
        is_gone &= self.is_final[rows]
        return rows if is_gone.all() else rows[~is_gone]

    def why_untimed(self, group: str, rows: Ints) -> str:
        """Why the downtime of these members of the group is not known, or "" if it is."""
        totals = self.totals(rows)
        if self.group_totals[group].is_unassigned:
            return "too few of its failures name an asset"
        if np.isnan(self.until[rows]).all():
            return "no log shows it up or down"
        if self.is_final[rows].any():
            return "it is not repaired after a failure"
        if not self._is_timed[rows].any() or np.isnan(totals.full_down_h):
            return "no repair time is recorded"
        return ""

    def totals(self, rows: Ints | slice) -> Totals:
        return Totals(*self._totals[rows].sum(axis=0).tolist())

    def in_service(self, rows: Ints) -> float:
        """The mean number of these assets that were inside their observation windows. All must have timelines."""
        since, until = self.since[rows], self.until[rows]
        return float(((until - since) * self.count[rows]).sum() / (until.max() - since.min()))

    def availabilities_differ(self, rows: Ints) -> bool:
        """Whether any asset's downtime differs from its share of the total by far more than random variation explains.

        The difference must exceed both four standard deviations and a factor of three.
        """
        up, down, _, ended, untimed = self._totals[rows].T
        if self.units(rows) > _MAX_ASSETS_COMPARED or untimed.any() or not down.any() or not ended.any():
            return False
        expected = (up + down) * down.sum() / (up + down).sum()
        significant = (down - expected) ** 2 > 16 * 2 * expected * down.sum() / ended.sum()
        return bool(np.any(significant & ((down > 3 * expected) | (3 * down < expected))))

    def log(self, rows: Ints) -> OutageLog:
        """The timelines of these assets, numbered as units 0, 1, … Planned and unknown time counts as unobserved."""
        columns = self._fetch("stretches", rows)
        stretches = Spans(columns["unit"], columns["start_h"], columns["end_h"])
        unobserved, units = stretches.where(~columns["down"]), np.arange(len(rows))
        opening = np.argsort(np.concatenate([units, unobserved.unit]), kind="stable")
        closing = np.argsort(np.concatenate([unobserved.unit, units]), kind="stable")
        seen = Spans(
            np.concatenate([units, unobserved.unit])[opening],
            np.concatenate([self.since[rows], unobserved.end])[opening],
            np.concatenate([unobserved.start, self.until[rows]])[closing],
        )
        down, count = stretches.where(columns["down"]).joined(), self.count[rows]
        return OutageLog(len(rows), down, seen.where(seen.end > seen.start), count if (count > 1).any() else None)

    def failures(self, rows: Ints) -> tuple[Ints, Floats]:
        """The unit number and the time of each failure of these assets."""
        columns = self._fetch("failures", rows)
        return columns["unit"], columns["start_h"]

    def outages(self, rows: Ints) -> dict[str, NDArray[Any]]:
        """The columns of `outages.sql` for these assets, in order of unit number and then of time."""
        return self._fetch("outages", rows)

    def untimed_failures(self, rows: Ints, since_h: float) -> int:
        """The number of these assets' failures, from that time on, that have no repair time."""
        columns = self._fetch("failures", rows)
        return int(np.count_nonzero(columns["untimed"] & (columns["start_h"] >= since_h)))

    def _fetch(self, query: str, rows: Ints) -> dict[str, NDArray[Any]]:
        self._fetches[query] += 1
        if self._fetches[query] <= _FETCHES_BEFORE_READING_ALL:
            return self._read(query, rows)
        if query not in self._of_all:
            self._of_all[query] = self._read(query, np.arange(len(self.names)))
        chosen, unit = rows_of(self._of_all[query]["unit"], rows)
        return {name: column[chosen] for name, column in self._of_all[query].items()} | {"unit": unit}

    def _read(self, query: str, rows: Ints) -> dict[str, NDArray[Any]]:
        names = pa.array([self.names[row] for row in rows], pa.string())
        self._database.register("chosen_units", pa.table({"asset": names, "unit": np.arange(len(rows))}))
        try:
            found = self._database.execute(script(__package__, query), self._parameters).fetchnumpy()
        finally:
            self._database.unregister("chosen_units")
        columns = {name: np.asarray(column) for name, column in found.items()}
        # The rows are nearly always in time order within each unit, so the slower sort by both keys is rarely needed.
        order = np.argsort(columns["unit"], kind="stable")
        unit, start = columns["unit"][order], columns["start_h"][order]
        if np.any((start[1:] < start[:-1]) & (unit[1:] == unit[:-1])):
            order = np.lexsort((columns["start_h"], columns["unit"]))
        return {name: column[order] for name, column in columns.items()}
