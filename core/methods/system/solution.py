"""A structure split into independent modules, ready for exact evaluation.

A *kind* is a unit type: a set of units that have the same probabilities, and so share one row of the input arrays.
"""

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

_BATCH_ELEMENTS = 2_000_000
"""The approximate number of array elements evaluated at once, chosen to suit the processor's cache."""


@dataclass(frozen=True)
class Limits:
    """Limits on a structure's decision diagrams: nodes during construction, total nodes when finished, and CPU time."""

    working_nodes: int = 20_000_000
    kept_nodes: int = 8_000_000
    seconds: float = 90.0


class Chances(NamedTuple):
    """The probabilities that a unit or system works and that it is down.

    The two add up to 1. Both are kept, because subtracting a probability near 1 from 1 loses precision.

    Attributes
    ----------
    up
        The probability of working: a reliability or an availability.
    down
        The probability of being down: an unreliability or an unavailability.

    Examples
    --------
    >>> from outlast.core.methods.system import System, series
    >>> up, down = System(series([0, 1])).chances(up=[0.9, 0.8])
    >>> round(float(up), 6), round(float(down), 6)
    (0.72, 0.28)
    """

    up: Floats
    down: Floats


@dataclass(frozen=True)
class Module:
    """A block whose inputs are independent. The inputs are literals (see `circuit`) of units and of earlier modules."""

    node: int
    inputs: tuple[int, ...]
    rule: Threshold | Diagram


@dataclass(frozen=True)
class _Step:
    """The evaluation of one module, or of several identical ones.

    Its inputs refer to rows of a table of probabilities, which has a row for each unit type and then one for each step.
    """

    rule: Threshold | Diagram
    inputs: Ints
    counts: Ints


@dataclass(frozen=True)
class Solution:
    """A solved structure, whose units fail independently.

    Its methods take probabilities with one row for each unit type; further axes are evaluated independently. Units of
    one type are separate units with equal probabilities, so that many of them cost no more to evaluate than one.
    """

    modules: tuple[Module, ...]
    root: int
    coherent: bool
    kinds: Ints

    def with_kinds(self, kinds: ArrayLike) -> "Solution":
        return replace(self, kinds=np.asarray(kinds, np.intp))

    @cached_property
    def cost(self) -> int:
        """The estimated number of arithmetic operations for one column."""
        return sum(step.rule.cost(step.counts)[0] for step in self._plan[0]) + 1

    def chances(self, up: ArrayLike | None = None, down: ArrayLike | None = None) -> Chances:
        """Compute the probabilities that the system works and is down, from the units' `up`, `down` or both."""
        units = self._checked(up, down)
        root = self._literal(self.root)
        found = np.concatenate([values[[root, root ^ 1]] for _, values in self._batches(units)], axis=1)
        return Chances(*found.reshape(2, *units.up.shape[1:]))

    def frequency(self, units: Chances, frequencies: ArrayLike) -> Floats:
        """Compute the system's failure frequency: the sum of each unit's frequency times its Birnbaum importance."""
        if not self.coherent:
            raise ValueError(
                "the system is not coherent: a repair can stop it.\n"
                "Its failure frequency can be computed only for a structure with no `not` or `xor` gates."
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
        """Compute each unit's Birnbaum importance: P(system works | unit up) − P(system works | unit down)."""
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
        """The evaluation steps, and each node's row in the table of probabilities."""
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

    @cached_property
    def _batch_width(self) -> int:
        steps = self._plan[0]
        held = max((step.rule.cost(step.counts)[1] for step in steps), default=0) + self._kind_count + len(steps)
        return max(_BATCH_ELEMENTS // held, 1)

    def _literal(self, literal: int) -> int:
        return 2 * int(self._plan[1][literal >> 1]) + (literal & 1)

    def _checked(self, up: ArrayLike | None, down: ArrayLike | None) -> Chances:
        units = chances_of(up, down)
        if units.up.ndim == 0 or len(units.up) < self._kind_count:
            raise ValueError(f"probabilities are missing.\nGive one for each of the {self._kind_count} unit types.")
        return units

    def _batches(self, units: Chances) -> Iterator[tuple[slice, Floats]]:
        """Yield the probability of every literal of the plan, for one batch of columns at a time."""
        steps, kinds = self._plan[0], self._kind_count
        up, down = (side.reshape(len(side), math.prod(side.shape[1:]))[:kinds] for side in units)
        width = self._batch_width
        for start in range(0, max(up.shape[1], 1), width):
            columns = slice(start, start + width)
            values = np.empty((2 * (kinds + len(steps)), up[:, columns].shape[1]))
            values[: 2 * kinds : 2], values[1 : 2 * kinds : 2] = up[:, columns], down[:, columns]
            for row, step in enumerate(steps, kinds):
                working, stopped = step.rule.chances(values[step.inputs], values[step.inputs ^ 1], step.counts)
                likely = stopped < working
                values[2 * row] = np.where(likely, 1 - stopped, working)
                values[2 * row + 1] = np.where(likely, stopped, 1 - working)
            yield columns, values


def _slopes(step: _Step, values: Floats) -> Floats:
    """Differentiate the step's reliability with respect to that of each input's node, allowing for negation."""
    slopes = step.rule.slopes(values[step.inputs], values[step.inputs ^ 1], step.counts)
    return np.where(step.inputs[:, None] & 1, -slopes, slopes)


def chances_of(up: ArrayLike | None = None, down: ArrayLike | None = None) -> Chances:
    """Validate `up` and `down`, and derive whichever is missing from the other."""
    if up is None and down is None:
        raise ValueError("no probabilities are given.\nGive `up`, `down` or both.")
    working = np.asarray(up, float) if up is not None else 1 - np.asarray(down, float)
    stopped = np.asarray(down, float) if down is not None else 1 - working
    valid = (working >= 0) & (stopped >= 0) & (np.abs(working + stopped - 1) < 1e-9)
    if not valid.all():
        row = int(np.argwhere(np.atleast_1d(~valid))[0, 0])
        raise ValueError(f"row {row} does not hold probabilities.\nGive values from 0 to 1, with up + down = 1.")
    return Chances(working, stopped)


def solve(structure: Part, kinds: ArrayLike | None = None, *, limits: Limits = Limits()) -> Solution:
    """Split a structure into independent modules, and build a decision diagram for each module that shares units.

    `kinds` gives each unit's type, which is its row in the arrays of probabilities. By default each unit has its own
    row. `TooLargeError` is raised if the diagrams exceed `limits`.

    >>> from outlast.core.methods.system import at_least, series
    >>> plant = solve(series([0, at_least(2, [1, 2, 3])]), kinds=[0, 1, 1, 1])
    >>> round(float(plant.chances(up=[0.99, 0.9]).up), 5)
    0.96228
    """
    units = units_of(structure) or [0]
    rows = np.arange(units[-1] + 1) if kinds is None else np.asarray(kinds, np.intp)
    if units[0] < 0 or (units[-1] >= len(rows) and units_of(structure)) or (rows < 0).any():
        raise ValueError(f"a unit has no type.\nNumber the units from 0 to {len(rows) - 1}, and their types from 0.")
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
