"""The timelines of all the assets, read once, and cut into the records of groups and of kinds of unit."""

from collections import Counter
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...methods.arrays import Floats, Ints, rows_of
from ...methods.dependence.log import Spans
from ...methods.outlook.record import BLOCK_H, PastOutages, Record, Tally
from ...moments import HOUR_US, to_microseconds
from ..step import Inputs
from ..units.roster import Roster

_MIN_CACHED_RECORDS, _CACHED_ROWS = 16, 300_000
"""Models share groups, so records are kept: more of them if even one of all the units and outages is small."""
_WHOLE_PROJECT = "SELECT count(*), epoch_us(min(since)) FROM every_group"
"""So that the forecasts do not depend on how the groups are split among tasks."""
_OPEN_OUTAGES = "SELECT asset, start_time, cause, down_h FROM outages WHERE ending = 'open' AND NOT planned"


class OpenOutage(NamedTuple):
    start_time: datetime
    cause: str | None
    down_h: float | None


class Logs:
    """Arrays have an entry for each row of the roster. Times are hours relative to the run's as-of time."""

    def __init__(self, inputs: Inputs, roster: Roster) -> None:
        self.inputs, self.roster = inputs, roster
        every = np.arange(len(roster.names))
        self._log, outages = roster.log(every), roster.outages(every)
        [(self.groups_in_project, since_us)] = inputs.database.execute(_WHOLE_PROJECT).fetchall()
        logged_h = 0 if since_us is None else (to_microseconds(inputs.as_of) - since_us) / HOUR_US
        self._blocks = int(logged_h / BLOCK_H) + 1
        self.is_current = roster.has_timeline & (roster.until >= -roster.max_log_age)
        self.last_seen = np.full(len(every), -np.inf)
        np.maximum.at(self.last_seen, self._log.seen.unit, self._log.seen.end)
        self.is_stale = self.last_seen < -roster.max_log_age
        self.is_up = self.is_current & roster.ends_up
        self.is_down = (self.is_current & roster.ends_down) | roster.has_failed

        unit = outages["unit"]
        # An outage goes on during maintenance, although the asset does not count as down then.
        goes_on = (roster.ends_down[unit] | (roster.ends_planned[unit] & outages["is_open"])) & self.is_current[unit]
        end = np.where(goes_on & (np.diff(unit, append=-1) != 0), np.inf, outages["end_h"])
        self._outages = PastOutages(
            unit, outages["start_h"], end, outages["known_down_h"], outages["ended"], outages["failure"]
        )
        found = inputs.database.sql(f"{_OPEN_OUTAGES} ORDER BY start_time").to_arrow_table().to_pylist()
        self._open = {roster.row_of.get(row.pop("asset")): OpenOutage(**row) for row in found}
        self._record = lru_cache(max(_MIN_CACHED_RECORDS, _CACHED_ROWS // max(len(unit) + roster.units(every), 1)))(
            self._cut
        )

    def record(self, rows: Ints) -> Record:
        """The record of these assets, which must have timelines and be in the roster's order."""
        return self._record(rows.astype(np.int64).tobytes())

    def open_outages(self, rows: Ints) -> dict[int, OpenOutage]:
        """The outages of those of these assets that are down now, by row."""
        return {row: self._open[row] for row in rows[self.is_down[rows]].tolist() if row in self._open}

    def leading_cause(self, rows: Ints) -> dict[str, object]:
        causes = Counter(outage.cause for outage in self.open_outages(rows).values() if outage.cause)
        if not causes:
            return {}
        cause = min(causes, key=lambda name: (-causes[name], name))
        return {"cause": cause, "cause_units": causes[cause]}

    def moment(self, hours: float) -> datetime:
        return self.inputs.as_of + timedelta(hours=float(hours))

    def _cut(self, key: bytes) -> Record:
        rows = np.frombuffer(key, np.int64)

        def tally(spans: Spans) -> Tally:
            chosen = rows_of(spans.unit, rows)[0]
            count = self._log.count
            return Tally(spans.start[chosen], spans.end[chosen], None if count is None else count[spans.unit[chosen]])

        chosen, number = rows_of(self._outages.unit, rows)
        count = self.roster.count[rows]
        unit, every = (np.cumsum(count) - count)[number], np.repeat(rows, count)
        outages = PastOutages._make(column[chosen] for column in self._outages)._replace(unit=unit)
        until: Floats = np.where(self.is_current[every], np.inf, self.roster.until[every])
        seen, down = tally(self._log.seen), tally(self._log.down)
        return Record(outages, self.roster.since[every], until, seen, down, self._blocks)
