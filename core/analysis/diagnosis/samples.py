"""Reads each group's spells with their causes and attributes, as arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...database import script
from ...methods.arrays import Flags, Floats, Ints
from ..step import Inputs

_MAX_BATCH_SPELLS = 1_000_000
"""Groups are read together up to this many spells, which bounds the memory."""
_SPELLS = """
SELECT
    code, unit, coalesce(upper_h, duration_h) AS duration, failed, count::DOUBLE AS count,
    coalesce(entry_h, 0) AS entry, CASE WHEN upper_h IS NOT NULL THEN coalesce(lower_h, 0) ELSE duration_h END AS lower,
    start_age_h, end_age_h, CASE WHEN failed THEN nullif(cause, '') END AS cause
FROM chosen_spells WHERE count > 0 ORDER BY unit, number, source, file, line, duration, failed
"""
_NUMBER = (
    r"^\s*(?P<number>[-+]?(?:(?:0|[1-9]\d*)(?:\.\d*|,\d\d?)?|\.\d+)(?:[eE][-+]?\d\d?)?)\s*(?P<unit>[^\d\s.,]*)\s*$"
)
"""A number, which may have a decimal comma and a unit. A code such as 007 is not one."""
_PLAIN_UNITS = ("", "%", "°", "°C", "°F", "C", "F", "K", "V", "kV", "mV", "A", "mA", "W", "kW", "N", "kN", "MPa", "psi")


@dataclass(frozen=True)
class Group:
    """A row of `groups.sql`."""

    name: str
    age_unit: str
    horizon: float
    up_h: float
    failures: int
    spells: int
    clock: Literal["age", "uptime", "running age"]
    """What units are compared at: their age since new or repair, their uptime in a log, or their running age."""
    has_causes: bool
    has_attributes: bool
    has_trend: bool
    """Whether it has repair histories with a trend, so that its spells are no sample of one distribution."""


@dataclass(frozen=True, eq=False)
class Labels:
    """A text for each spell: its position in `texts`, or −1 for none."""

    texts: np.ndarray
    codes: Ints
    numbers: Floats
    """What each of `texts` is as a number, or NaN."""
    changed: Flags
    """For each spell, whether its asset has had other values too."""

    @staticmethod
    def of(values: pa.ChunkedArray, rows: Ints, size: int, changed: Flags | bool = False) -> "Labels":
        coded = values.combine_chunks().dictionary_encode()
        codes, has_changed = np.full(size, -1), np.zeros(size, np.bool_)
        codes[rows], has_changed[rows] = coded.indices.fill_null(-1).to_numpy(), changed
        return Labels(coded.dictionary.to_numpy(zero_copy_only=False), codes, _numbers(coded.dictionary), has_changed)

    def take(self, rows: Ints | slice) -> "Labels":
        """These spells' labels, with only the texts that they use."""
        codes = self.codes[rows]
        used, position = np.unique(np.append(codes, -1), return_inverse=True)
        return Labels(self.texts[used[1:]], position[:-1] - 1, self.numbers[used[1:]], self.changed[rows])


def _numbers(texts: pa.Array) -> Floats:
    """Read texts as numbers. If they are in several units, only those with no unit are read."""
    parts = pc.extract_regex(texts, _NUMBER)
    number, unit = pc.struct_field(parts, "number"), pc.struct_field(parts, "unit")
    units = set(pc.unique(unit).to_pylist()) & set(_PLAIN_UNITS[1:])
    allowed = pa.array(["", *units] if len(units) == 1 else [""])
    number = pc.if_else(pc.is_in(unit, allowed), pc.replace_substring(number, ",", "."), None)
    return np.asarray(pc.cast(number, pa.float64()).to_numpy(zero_copy_only=False), np.float64)


@dataclass(frozen=True, eq=False)
class Sample:
    """The spells of one group, or of several that are compared. A unit's spells are adjacent, and in order."""

    group: Group
    code: Ints
    """The position of each spell's group among those that were read."""
    unit: Ints
    duration: Floats
    failed: Flags
    count: Floats
    entry: Floats
    lower: Floats
    start_age_h: Floats
    end_age_h: Floats
    causes: Labels
    attributes: dict[str, Labels] = field(default_factory=dict)

    @cached_property
    def has_intervals(self) -> bool:
        return bool((self.failed & (self.lower < self.duration)).any())

    @cached_property
    def units(self) -> Floats:
        """The number of units that each spell adds: its count if it is a unit's first, and otherwise 0."""
        return np.where(np.diff(self.unit, prepend=-1) != 0, self.count, 0.0)

    @cached_property
    def unit_failures(self) -> Ints:
        """The number of failed spells that each spell's unit has."""
        unit = self.unit - self.unit[0]
        return np.asarray(np.bincount(unit[self.failed], minlength=unit[-1] + 1)[unit], np.int64)

    @cached_property
    def at_risk(self) -> tuple[Floats, Floats]:
        """When each spell starts and stops on the group's clock."""
        if self.group.clock == "running age":
            return self.start_age_h, self.end_age_h
        if self.group.clock == "age":
            return self.entry, self.duration
        is_first = self.units > 0
        stop = pd.Series(self.duration - self.entry * ~is_first).groupby(self.unit).cumsum().to_numpy()
        start = np.minimum(np.where(is_first, self.entry, np.roll(stop, 1)), stop)
        return np.asarray(start, np.float64), np.asarray(stop, np.float64)


def read_groups(inputs: Inputs) -> list[Group]:
    """The groups that have spells, those with most failures first."""
    return [Group(*row) for row in inputs.database.execute(script(__package__, "groups")).fetchall()]


def _read(inputs: Inputs, groups: Sequence[Group]) -> tuple[dict[str, np.ndarray], Labels]:
    inputs.database.execute(script(__package__, "spells"), {"names": [group.name for group in groups]})
    table = inputs.database.sql(_SPELLS).to_arrow_table()
    causes = Labels.of(table["cause"], np.arange(len(table)), len(table))
    return {name: table[name].to_numpy() for name in table.column_names if name != "cause"}, causes


def read_pooled(inputs: Inputs, groups: Sequence[Group]) -> Sample:
    """The spells of groups that share a clock, as one sample."""
    columns, causes = _read(inputs, groups)
    return Sample(groups[0], **columns, causes=causes, attributes={})


def read_batches(inputs: Inputs, groups: Sequence[Group]) -> Iterator[list[Sample]]:
    """A sample for each group, with its attributes."""
    batches = np.cumsum([group.spells for group in groups]) // _MAX_BATCH_SPELLS
    for number in np.unique(batches):
        batch = [groups[index] for index in np.flatnonzero(batches == number).tolist()]
        columns, causes = _read(inputs, batch)
        has_attributes = any(group.has_attributes for group in batch)
        attributes = dict(_attributes(inputs, columns["unit"])) if has_attributes else {}
        edges, samples = np.searchsorted(columns["code"], np.arange(len(batch) + 1)), []
        for group, rows in zip(batch, map(slice, edges[:-1], edges[1:]), strict=True):
            own = {name: each.take(rows) for name, each in attributes.items() if (each.codes[rows] >= 0).any()}
            spells = {name: column[rows] for name, column in columns.items()}
            samples.append(Sample(group, **spells, causes=causes.take(rows), attributes=own))
        yield samples


def _attributes(inputs: Inputs, unit: Ints) -> Iterator[tuple[str, Labels]]:
    for (name,) in inputs.database.execute("SELECT DISTINCT attribute FROM attributes ORDER BY 1").fetchall():
        rows = inputs.database.sql(script(__package__, "values"), params={"attribute": name}).to_arrow_table()
        owners = rows["unit"].to_numpy()
        size = max(owners.max(initial=0), unit[-1]) + 1
        of_units = Labels.of(rows["value"], owners, size, rows["changed"].to_numpy())
        yield name, Labels(of_units.texts, of_units.codes[unit], of_units.numbers, of_units.changed[unit])
