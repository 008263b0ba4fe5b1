"""Builds the failure history of each group that has a log, for trends, forecasts and outliers."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...methods.arrays import Flags, Floats, Ints
from ...methods.lifetime import Spells
from ...methods.lifetime.arrays import Segments
from ...methods.lifetime.history import History
from ...moments import HOUR_US
from ...tables.timeline import MAX_LOG_AGE_IN_HORIZONS
from ..step import Inputs
from .samples import read


@dataclass(frozen=True, eq=False)
class Log:
    """One group's history.

    Times in `history` are hours relative to `until_us`, the end of the group's log. `assets` holds the row of each of
    the group's units in the table of assets.
    """

    group: int
    assets: Ints
    history: History
    up_now: Flags
    until_us: int


class Logs:
    """The histories of all logged groups.

    `assets` is the table `asset_totals` with each asset's group number as `code`, sorted by code and name.
    """

    def __init__(self, inputs: Inputs, assets: pd.DataFrame, horizons: Floats) -> None:
        self._rows = np.flatnonzero(assets["until"].notna())
        logged = assets.iloc[self._rows]
        self._units = Segments.of_sizes(np.bincount(logged["code"], minlength=len(horizons)))
        self._until = logged["until"].to_numpy("datetime64[us]").astype(np.int64)
        latest = self._units.reduce(np.maximum, self._until.astype(np.float64), 0.0)[self._units.group].astype(np.int64)
        current = latest - self._until <= MAX_LOG_AGE_IN_HORIZONS * horizons[self._units.group] * HOUR_US
        # The fate of a unit that has failed for good is known to the end of the log, so backtests can score it.
        self._until = np.where(current | (logged["state"] == "failed").to_numpy(), latest, self._until)
        self._count = logged["count"].to_numpy(np.int64)
        self._up_now = (logged["state"] == "up").to_numpy() & current

        stretches = read(inputs, "stretches", logged["name"].tolist(), hour_us=HOUR_US)
        # Each unit that is up now gets a final stretch of zero length, because a unit that has only just been repaired
        # has no spell yet.
        up = np.flatnonzero(self._up_now)
        number = (logged["ended_outages"] + logged["untimed_failures"]).to_numpy(np.int64, copy=True)
        np.maximum.at(number, stretches["code"], stretches["number"])
        now = {"code": up, "number": number[up], "start_us": self._until[up], "end_us": self._until[up]}
        now |= {"age": np.nan_to_num(logged["age_h"].to_numpy(np.float64)[up]), "failed": np.zeros(len(up), np.bool_)}
        columns = {name: np.concatenate([column, now[name]]) for name, column in stretches.items()}
        # Complex numbers sort by two keys at once, and a stable sort is fast on rows that are nearly in order.
        spell = columns["code"] * (columns["number"].max(initial=0) + 1) + columns["number"]
        order = np.argsort(spell + 1j * (columns["start_us"] + columns["end_us"]), kind="stable")
        self._stretches = {name: column[order] for name, column in columns.items()}

    def __iter__(self) -> Iterator[Log]:
        edges = np.searchsorted(self._stretches["code"], self._units.edges)
        for group, (units, rows) in enumerate(zip(self._units.slices, Segments(edges).slices, strict=True)):
            if rows.stop == rows.start:
                continue
            column = {name: values[rows] for name, values in self._stretches.items()}
            until_us = int(self._until[units].max())
            start, end, until = (
                (times - until_us) / HOUR_US for times in (column["start_us"], column["end_us"], self._until[units])
            )
            unit, repaired = column["code"] - units.start, column["number"] > 0
            count = self._count[units] if self._count[units].max() > 1 else None
            history = History(unit, start, end, column["age"], column["failed"], repaired, until, count)
            yield Log(group, self._rows[units], history, self._up_now[units], until_us)

    def own_spells(self, assets: Ints) -> Spells:
        """The spells of the logged assets in the given rows (ascending), with each asset as a group of its own."""
        stretches = self._stretches
        group = np.full(len(self._rows), -1)
        group[np.searchsorted(self._rows, assets)] = np.arange(len(assets))
        code, number = stretches["code"], stretches["number"]
        lasting = np.flatnonzero(
            (group[code] >= 0) & (stretches["failed"] | (stretches["end_us"] > stretches["start_us"]))
        )
        if not len(lasting):
            return Spells([], [], group=[], groups=len(assets))
        begins = np.flatnonzero(np.diff(code[lasting], prepend=-1) | np.diff(number[lasting], prepend=-1))
        first, last = lasting[begins], lasting[np.append(begins[1:], len(lasting)) - 1]
        length = (stretches["end_us"][last] - stretches["start_us"][last]) / HOUR_US
        duration = stretches["age"][last] + length
        entry = np.minimum(stretches["age"][first], duration)
        return Spells(duration, stretches["failed"][last], entry=entry, group=group[code[first]], groups=len(assets))
