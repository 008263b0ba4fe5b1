"""The groups that have `costs` or `spares`: their lifetimes, and the units that are in service."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...database import script
from ...methods.arrays import Flags, Floats, Ints
from ...methods.regression import fit_cox
from ...moments import HOUR_US
from ...project.groups import Group
from ...tables.lifetime import Groups
from ...tables.timeline import MAX_LOG_AGE_IN_HORIZONS
from ..diagnosis.modes import modes_of, to_fit
from ..diagnosis.samples import Sample, read_batches, read_groups
from ..named_rows import Row
from ..step import Inputs

_SIGNIFICANCE, _MIN_RATIO, _MIN_FAILURES = 0.01, 1.3, 5
"""Later lives differ from earlier ones if the test is this clear, and their hazard rates differ by this factor."""
_MIN_SWAPS, _SWAP_TOLERANCE = 5, 0.2
"""Planned replacements follow a rule if there are this many, and most of their ages agree within this fraction."""


@dataclass
class Fleet:
    name: str
    settings: Group
    totals: Groups | None = None
    facts: Row = field(default_factory=dict)
    """The other columns of `fleets.sql`."""
    in_service: pd.DataFrame = field(default_factory=pd.DataFrame)
    swaps: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """The times of the planned replacements, in microseconds. They are 0 in life data."""
    swap_age: float | None = None
    """The age at which they were made, if that is evidently a rule for all units."""
    lives: dict[str, Any] = field(default_factory=dict)
    """The life data, as arguments of the methods. Empty if there are none."""
    renews: bool = True
    notes: list[str] = field(default_factory=list)

    @property
    def units(self) -> int:
        """The units in service. Life data may not list them all, so there the group's `size` comes first."""
        if self.totals is None:
            return 0
        listed = int(self.in_service["units"].sum())
        if self.totals.since is not None:
            return listed
        return self.settings.size or listed or (0 if self.lives else self.totals.units or 0)


def read_fleets(inputs: Inputs) -> list[Fleet]:
    fleets = {name: Fleet(name, each) for name, each in inputs.project.groups.items() if each.costs or each.spares}
    if not fleets:
        return []
    database, slack_us = inputs.database, int(MAX_LOG_AGE_IN_HORIZONS * inputs.project.horizon * HOUR_US)
    for row in database.sql(script(__package__, "fleets"), params={"names": list(fleets)}).to_arrow_table().to_pylist():
        fleet, name = fleets[row["name"]], {"name": row["name"]}
        fleet.totals, fleet.facts = Groups(row), row
        fleet.in_service = database.execute(script(__package__, "in_service"), name | {"slack_us": slack_us}).df()
        swaps = database.execute(script(__package__, "swaps"), name).df()
        swaps = swaps.iloc[np.repeat(np.arange(len(swaps)), swaps["count"])]
        fleet.swaps, fleet.swap_age = swaps["time"].to_numpy(np.int64), _usual_age(swaps["age_h"], fleet.in_service)
    for samples in read_batches(inputs, [group for group in read_groups(inputs) if group.name in fleets]):
        for sample in samples:
            _add_lives(fleets[sample.group.name], sample)
    return [fleets[name] for name in sorted(fleets)]


def _usual_age(ages: "pd.Series[float]", in_service: pd.DataFrame) -> float | None:
    if len(ages) < _MIN_SWAPS:
        return None
    low, middle, high = np.quantile(ages, [0.1, 0.5, 0.9])
    units = in_service["units"]
    is_kept = len(units) and units[in_service["age_h"] > (1 + _SWAP_TOLERANCE) * middle].sum() <= 0.1 * units.sum()
    return float(middle) if is_kept and high - low < _SWAP_TOLERANCE * middle else None


def _add_lives(fleet: Fleet, sample: Sample) -> None:
    modes, codes = modes_of(sample)
    _, extras, _ = to_fit(sample, codes, len(modes))
    is_first, kept = sample.units > 0, np.ones(len(codes), np.bool_)
    if sample.group.clock == "uptime" and _ratio(sample, is_first.astype(np.float64), kept) > _MIN_RATIO:
        kept = ~is_first
        fleet.notes.append("Each unit's first spell is left out, since the units were evidently not new at the start.")
    lived: Floats = pd.Series(sample.duration).groupby(sample.unit).cumsum().to_numpy() - sample.duration
    fleet.renews = not sample.group.has_trend
    centre = np.average(lived[kept], weights=sample.count[kept])
    spread = 2 * np.sqrt(np.average((lived[kept] - centre) ** 2, weights=sample.count[kept]))
    if fleet.renews and spread > 0:
        fleet.renews = 1 / _MIN_RATIO <= _ratio(sample, lived / spread, kept) <= _MIN_RATIO
    if sample.group.clock == "uptime" and kept.all() and not sample.entry.any():
        fleet.notes.append("Ages count from the start of the log, for a unit with no repair since.")
    columns = {"duration": sample.duration, "failed": sample.failed, "mode": codes, **extras}
    fleet.lives = {name: column[kept] for name, column in columns.items()}


def _ratio(sample: Sample, covariate: Floats, kept: Flags) -> float:
    """The hazard ratio at equal age since repair, for an increase of 1 in the covariate. It is 1 unless it is clear."""
    if sample.failed[kept].sum() < _MIN_FAILURES or not np.ptp(covariate[kept]):
        return 1.0
    columns = {"count": sample.count[kept], "entry": sample.entry[kept]}
    fit = fit_cox(sample.duration[kept], sample.failed[kept], covariate[kept, None], **columns)
    return float(fit.hazard_ratio[0]) if fit.p_value[0] < _SIGNIFICANCE else 1.0
