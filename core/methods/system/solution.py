"""A structure made ready for exact evaluation."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from time import process_time
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints
from .building import Budget, build
from .circuit import normal_form
from .counting import Threshold
from .diagram import ALWAYS_WORKING, Diagram
from .modules import find_modules, simplify
from .structure import Part, is_coherent, units_of

_NUMBERS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Limits:
    """On the decision diagrams: nodes while one is built, nodes in all when done, and CPU time as the last guard."""

    working_nodes: int = 20_000_000
    kept_nodes: int = 8_000_000
    seconds: float = 90.0


class Chances(NamedTuple):
    """Of working, and of not. Both are given, since a chance near 1 cannot carry the digits of its opposite."""

    up: Floats
    down: Floats


@dataclass(frozen=True)
class Module:
    """Its inputs are independent. They are literals of units and of earlier modules, as in `circuit`."""

    node: int
    inputs: tuple[int, ...]
    rule: Threshold | Diagram


@dataclass(frozen=True)
class _Step:
    """One module, or several like ones, in terms of rows of chances: first the kinds', then one for each step."""

    rule: Threshold | Diagram
    inputs: Ints
    counts: Ints


@dataclass(frozen=True)
class Solution:
    """Chances are given for each kind of unit, along the first axis; any further axes are worked out side by side.

    Units fail independently. Those of one kind only have the same chances, which makes many of them as cheap as one.
    """

    modules: tuple[Module, ...]
    root: int
    coherent: bool
    kinds: Ints

    def with_kinds(self, kinds: ArrayLike) -> "Solution":
        return replace(self, kinds=np.asarray(kinds, np.intp))

    @property
    def cost(self) -> int:
        """Roughly the arithmetic operations for one column."""
        return sum(step.rule.cost(step.counts)[0] for step in self._plan[0]) + 1

    def chances(self, up: ArrayLike | None = None, down: ArrayLike | None = None) -> Chances:
        """That the system works, and that it does not. Give the units' `up`, their `down`, or both."""
        units = self._checked(up, down)
        root = self._literal(self.root)
        found = np.concatenate([values[[root, root ^ 1]] for _, values in self._batches(units)], axis=1)
        return Chances(*found.reshape(2, *units.up.shape[1:]))

    def frequency(self, units: Chances, frequencies: ArrayLike) -> Floats:
        """The system's failures in unit time: the sum of each unit's, times its Birnbaum importance."""
        if not self.coherent:
            raise ValueError(
                "a repair can stop this system too.\nIts failure frequency needs a structure with no `not`."
            )
        units = self._checked(*units)
        own = np.broadcast_to(frequencies, units.up.shape).reshape(len(units.up), -1)[: self._kind_count]
        found = []
        for columns, values in self._batches(units):
            flows = np.empty((len(values) // 2, values.shape[1]))
            flows[: len(own)] = own[:, columns]
            for row, step in enumerate(self._plan[0], len(own)):
                flows[row] = (step.counts[:, None] * _slopes(step, values) * flows[step.inputs >> 1]).sum(axis=0)
            root = self._literal(self.root)
            found.append(flows[root >> 1] * (-1 if root & 1 else 1))
        return np.asarray(np.maximum(np.concatenate(found), 0)).reshape(units.up.shape[1:])

    def birnbaum(self, up: ArrayLike | None = None, down: ArrayLike | None = None) -> Floats:
        """For each unit, the chance that the system works when it is up, less that when it is down."""
        units = self._checked(up, down)
        steps, rows = self._plan
        found = []
        for _, values in self._batches(units):
            slopes = [_slopes(step, values) for step in steps]
            effects = np.zeros((len(rows), values.shape[1]))
            effects[self.root >> 1] = -1 if self.root & 1 else 1
            for module in reversed(self.modules):
                number, inputs = rows[module.node] - self._kind_count, np.array(module.inputs, np.intp)
                local = slopes[number]
                if isinstance(module.rule, Threshold):
                    local = local[np.searchsorted(steps[number].inputs, 2 * rows[inputs >> 1] + (inputs & 1))]
                effects[inputs >> 1] = local * effects[module.node]
            found.append(effects[: len(self.kinds)])
        return np.concatenate(found, axis=1).reshape(len(self.kinds), *units.up.shape[1:]) + 0.0

    @cached_property
    def _kind_count(self) -> int:
        return int(self.kinds.max(initial=-1)) + 1

    @cached_property
    def _plan(self) -> tuple[list[_Step], Ints]:
        """The steps, and each node's row."""
        rows = self.kinds.tolist() + [0] * len(self.modules)
        steps: list[_Step] = []
        known: dict[object, int] = {}
        for module in self.modules:
            inputs = [2 * rows[literal >> 1] + (literal & 1) for literal in module.inputs]
            if isinstance(module.rule, Threshold):
                counted = tuple(sorted(Counter(inputs).items()))
                key: object = (module.rule, counted)
            else:
                counted, key = tuple((literal, 1) for literal in inputs), module.node
            rows[module.node] = known.setdefault(key, self._kind_count + len(steps))
            if len(known) > len(steps):
                steps.append(_Step(module.rule, *np.array(counted, np.intp).reshape(-1, 2).T))
        return steps, np.array(rows, np.intp)

    def _literal(self, literal: int) -> int:
        return 2 * int(self._plan[1][literal >> 1]) + (literal & 1)

    def _checked(self, up: ArrayLike | None, down: ArrayLike | None) -> Chances:
        units = chances_of(up, down)
        if units.up.ndim == 0 or len(units.up) < self._kind_count:
            raise ValueError(f"chances are missing.\nGive one for each of the {self._kind_count} kinds of unit.")
        return units

    def _batches(self, units: Chances) -> Iterator[tuple[slice, Floats]]:
        """The chance of every literal of the plan, for as many columns at a time as suit the processor's cache."""
        steps, kinds = self._plan[0], self._kind_count
        up, down = (side.reshape(len(side), math.prod(side.shape[1:]))[:kinds] for side in units)
        held = max((step.rule.cost(step.counts)[1] for step in steps), default=0) + kinds + len(steps)
        width = max(_NUMBERS_AT_ONCE // held, 1)
        for start in range(0, max(up.shape[1], 1), width):
            columns = slice(start, start + width)
            values = np.empty((2 * (kinds + len(steps)), up[:, columns].shape[1]))
            values[: 2 * kinds : 2], values[1 : 2 * kinds : 2] = up[:, columns], down[:, columns]
            for row, step in enumerate(steps, kinds):
                working, stopped = step.rule.chances(values[step.inputs], values[step.inputs ^ 1], step.counts)
                values[2 * row] = np.where(stopped < working, 1 - stopped, working)
                values[2 * row + 1] = np.where(stopped < working, stopped, 1 - working)
            yield columns, values


def _slopes(step: _Step, values: Floats) -> Floats:
    """With respect to the nodes behind the step's literals."""
    slopes = step.rule.slopes(values[step.inputs], values[step.inputs ^ 1], step.counts)
    return np.where(step.inputs[:, None] & 1, -slopes, slopes)


def chances_of(up: ArrayLike | None = None, down: ArrayLike | None = None) -> Chances:
    if up is None and down is None:
        raise ValueError("no chances are given.\nGive `up`, `down` or both.")
    working = np.asarray(up, float) if up is not None else 1 - np.asarray(down, float)
    stopped = np.asarray(down, float) if down is not None else 1 - working
    valid = (working >= 0) & (stopped >= 0) & (np.abs(working + stopped - 1) < 1e-9)
    if not valid.all():
        row = int(np.argwhere(np.atleast_1d(~valid))[0, 0])
        raise ValueError(f"row {row} does not hold probabilities.\nGive values from 0 to 1, with up + down = 1.")
    return Chances(working, stopped)


def solve(structure: Part, kinds: ArrayLike | None = None, *, limits: Limits = Limits()) -> Solution:
    """Splits the structure into independent modules, and builds a decision diagram for each that shares units.

    `kinds` gives each unit's row in the chances; by default each has its own. Raises `TooLargeError` past the limits.

    >>> from outlast.core.methods.system import at_least, series
    >>> plant = solve(series([0, at_least(2, [1, 2, 3])]), kinds=[0, 1, 1, 1])
    >>> round(float(plant.chances(up=[0.99, 0.9]).up), 5)
    0.96228
    """
    units = units_of(structure) or [0]
    rows = np.arange(units[-1] + 1) if kinds is None else np.asarray(kinds, np.intp)
    if units[0] < 0 or (units[-1] >= len(rows) and units_of(structure)) or (rows < 0).any():
        raise ValueError(f"a unit has no kind.\nNumber the units from 0 to {len(rows) - 1}, and the kinds from 0.")
    budget = Budget(limits.working_nodes, limits.kept_nodes, process_time() + limits.seconds)
    circuit = normal_form(structure, len(rows))
    simplify(circuit)
    uses = circuit.uses()
    numbers = {node: number for number, node in enumerate(find_modules(circuit), len(rows))}

    def renumbered(literal: int) -> int:
        return 2 * numbers.get(literal >> 1, literal >> 1) + (literal & 1)

    modules = []
    for node, number in numbers.items():
        gate = circuit.gates[node]
        apart = all(uses[x >> 1] == 1 and (x >> 1 < len(rows) or x >> 1 in numbers) for x in gate.inputs)
        rule: Threshold | Diagram
        inputs: list[int]
        if not gate.inputs:
            inputs, rule = [], ALWAYS_WORKING
        elif apart and gate.kind in ("all", "at_least"):
            inputs, rule = list(gate.inputs), Threshold(gate.needed or len(gate.inputs), len(gate.inputs))
        else:
            order, rule = build(circuit, node, numbers, budget)
            inputs = [2 * variable for variable in order]
        modules.append(Module(number, tuple(map(renumbered, inputs)), rule))
    return Solution(tuple(modules), renumbered(circuit.root), is_coherent(structure), rows)
