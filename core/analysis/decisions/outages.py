"""The unplanned outages as arrays, with their causes and prices."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...database import script
from ...methods.arrays import Flags, Floats, Ints
from ..step import Inputs

_CAUSES = """
CREATE TEMP TABLE cause_names AS
SELECT cause, row_number() OVER (ORDER BY cause) - 1 AS cause_number
FROM (SELECT cause FROM outages WHERE NOT planned UNION SELECT cause FROM joint_causes) WHERE cause <> ''
"""
_GROUPS = """
SELECT name, epoch_us(since), epoch_us(until), down_h IS NOT NULL OR mttr_h IS NOT NULL FROM group_totals ORDER BY name
"""
_MAX_NAMED_CAUSES = 5
"""Among more causes than this, one that occurs once is taken to be the title of an incident."""


class LoggedGroup(NamedTuple):
    name: str
    since: int | None
    until: int | None
    is_timed: bool


class Outages:
    """The columns of `outages.sql`."""

    def __init__(self, inputs: Inputs) -> None:
        self._settings, database = inputs.project.groups, inputs.database
        database.execute(_CAUSES)
        self.groups = [LoggedGroup(*row) for row in database.execute(_GROUPS).fetchall()]
        self.causes = [cause for (cause,) in database.execute("SELECT cause FROM cause_names ORDER BY 1").fetchall()]
        columns = database.execute(script(__package__, "outages")).fetchnumpy()
        self.group, self.asset, self.start, self.cause = (
            np.asarray(columns[name], np.int64) for name in ("group", "asset", "start", "cause")
        )
        self.failure, self.is_joint = (np.asarray(columns[name], np.bool_) for name in ("failure", "is_joint"))
        self.down_h, self._recorded = (np.asarray(columns[name], np.float64) for name in ("down_h", "cost"))

    def _configured(self, key: str) -> Floats:
        settings = (self._settings.get(group.name) for group in self.groups)
        return np.array([getattr(each and each.costs, key, None) for each in settings], np.float64)

    @cached_property
    def downtime_cost(self) -> Floats:
        """The cost of each outage's downtime, or NaN."""
        return np.asarray(self._configured("down_per_hour")[self.group] * self.down_h)

    @cached_property
    def cost(self) -> Floats:
        """The whole cost of each outage, or NaN. A failure with no recorded cost takes its group's usual one."""
        has_cost, size = np.isfinite(self._recorded), len(self.groups)
        with np.errstate(invalid="ignore"):
            mean = np.bincount(self.group, np.nan_to_num(self._recorded), size) / np.bincount(
                self.group, has_cost, size
            )
        usual = np.where(np.isnan(configured := self._configured("failure")), mean, configured)
        repair = np.where(has_cost, self._recorded, usual[self.group] * self.failure)
        is_priced = np.isfinite(repair) | np.isfinite(self.downtime_cost)
        return np.where(is_priced, np.nan_to_num(repair) + np.nan_to_num(self.downtime_cost), np.nan)

    def leading_causes(self, rows: Ints, weight: Floats | Flags, most: int) -> list[int]:
        """The causes with most weight among these outages. There are none if all share one, since that says nothing."""
        causes, position, counts = np.unique(self.cause[rows], return_inverse=True, return_counts=True)
        totals = np.bincount(position, weight)
        is_listed = (causes >= 0) & (totals > 0) & ((counts > 1) | (len(causes) <= _MAX_NAMED_CAUSES))
        order = np.argsort(-totals, kind="stable")
        return causes[order[is_listed[order]][:most]].tolist() if len(causes) > 1 else []
