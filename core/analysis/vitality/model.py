"""Translates a vitality model in the project file into a plant: the capacity of each kind of unit in each stage."""

import math

import numpy as np
from numpy.typing import NDArray

from ...methods.arrays import Floats, Ints
from ...methods.vitality.plant import Plant
from ...project.document import Key
from ...project.vitality import EVERY_UNIT
from ..units import Catalogue, Fleet, horizon_of


class Model:
    def __init__(self, name: str, catalogue: Catalogue) -> None:
        self.name, self.inputs, self._catalogue = name, catalogue.inputs, catalogue
        self.configured = self.inputs.project.vitality[name]
        self.key: Key = ("vitality", name)
        self.stages = list(self.configured.stages)
        self.demand = self.configured.demand or 0.0

        entries = [self._entries(stage) for stage in self.stages]
        self.fleet = Fleet(
            catalogue,
            [units for listed in entries for units, _ in listed],
            correlations=[
                (tuple(unit for units, _ in listed for unit in units), stage.correlation)
                for listed, stage in zip(entries, self.configured.stages.values(), strict=True)
                if stage.correlation is not None
            ],
            measured=self.configured.dependence == "measured",
            apart=[
                name
                for scenario in self.configured.scenarios.values()
                for name in (*scenario.loss, *(name for shock in scenario.shocks for name in shock.of))
            ],
            key=(*self.key, "stages"),
        )
        self.horizon = horizon_of(catalogue, self.fleet.kinds, self.key)
        capacity = np.zeros((len(entries), len(self.fleet.kinds)))
        for row, listed in zip(capacity, entries, strict=True):
            for units, each in listed:
                row[self.fleet.kinds_of(units)] = each
        self.plant = Plant(capacity, self.fleet.counts)

    def throughput(self, down: Floats | Ints) -> Floats:
        """The throughput in each state. `down` counts the units that are down, with shape (kinds, states)."""
        return np.asarray(self.plant.stage_throughputs(down).min(axis=0))

    @property
    def least_throughput(self) -> float:
        """The throughput below which the model falls short: its demand, or with no demand any at all."""
        return self.demand or math.ulp(0.0)

    def works(self, down: Ints) -> NDArray[np.bool_]:
        return self.throughput(down) >= self.plant.needed(self.least_throughput)

    def covered(self, name: str, key: Key) -> tuple[int, Ints]:
        """How specific a name in a scenario is, and the kinds that it covers.

        The specificity is 0 for all units, 1 for a stage, 2 for a group or component, and 3 for an asset.
        """
        if name == EVERY_UNIT:
            return 0, np.arange(len(self.fleet.kinds))
        self._catalogue.require(name, key, others=self.stages)
        if len(kinds := self.fleet.select(name)):
            return (3 if self._catalogue.origin(name).sort == "asset" else 2), kinds
        if name in self.stages:
            return 1, np.flatnonzero(self.plant.capacity[self.stages.index(name)])
        if self._catalogue.has_left_service(name):
            return 3, kinds
        raise self.inputs.error(key, f'"{name}" is in no stage of this model.', "Add it to a stage, or leave it out.")

    def _entries(self, stage: str) -> list[tuple[tuple[str, ...], float]]:
        """The stage's units and capacities. Assets come last, so that an asset's capacity overrides its group's."""
        entries, listed = [], enumerate(self.configured.stages[stage].units)
        for index, entry in sorted(listed, key=lambda pair: self._catalogue.origin(pair[1].of).sort == "asset"):
            self._catalogue.require(entry.of, (*self.key, "stages", stage, "units", index, "of"))
            entries.append((self._catalogue.resolve(entry.of, entry.count), entry.capacity))
        return entries
