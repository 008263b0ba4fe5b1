"""Builds a module's decision diagram with OxiDD, in the first variable order that fits.

Every order is tried within a small number of nodes, then within more, and the last rounds keep only the orders that got
furthest. Nodes are counted, not seconds, so every machine picks the same order and gets the same bits.
"""

from array import array
from collections import Counter
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate, islice
from operator import and_
from time import process_time

import numpy as np
from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import DDMemoryError

from .circuit import Circuit, Gate
from .diagram import STOPPED, WORKING, Diagram
from .ordering import candidate_orders
from .structure import connected

_ROUNDS = ((20_000, 5), (200_000, 5), (1_500_000, 4), (np.inf, 2))
"""Nodes allowed, and how many orders are tried."""
_ALWAYS_COLLECTED = 1_500_000
"""An attempt ends once it has thrown away more nodes than this, and more than it may hold."""
_NETWORK_HALF_DONE = 1_500_000
"""A network that is not half done within so many nodes is refused: each further row of a mesh multiplies them."""
_CACHE_ENTRIES = (1 << 16, 1 << 24)


class TooLargeError(ValueError):
    """The structure cannot be solved within the limits."""


@dataclass
class Budget:
    """What is left for a structure's diagrams."""

    working_nodes: int
    kept_nodes: int
    deadline: float

    def check_time(self) -> None:
        if process_time() > self.deadline:
            raise TooLargeError("its decision diagram was not finished in the time allowed.")


def build(circuit: Circuit, top: int, modules: Container[int], budget: Budget) -> tuple[list[int], Diagram]:
    """The module's variables in their order, and its diagram."""
    nodes = circuit.below(top, modules)
    gates = {
        node: circuit.gates[node] for node in nodes if node == top or (node in circuit.gates and node not in modules)
    }
    # A k-of-n block takes k(n − k + 1) nodes in any order, so the rounds that cannot hold it need not be tried.
    counting = [gate.needed * (len(gate.inputs) - gate.needed + 1) for gate in gates.values() if gate.needed] or [0]
    if sum(counting) > min(budget.working_nodes, budget.kept_nodes):
        raise TooLargeError(
            f"its k-of-n blocks share units, and would take {sum(counting):,} nodes of a decision diagram: "
            "more than are allowed."
        )
    orders: Iterable[list[int]] = candidate_orders(circuit, top, modules)
    for allowed, tries in _ROUNDS:
        allowed = int(min(allowed, budget.working_nodes))
        if allowed < max(counting):
            continue
        progress, hopeless = [], allowed >= _NETWORK_HALF_DONE
        for order in islice(orders, tries):
            attempt = _Attempt(order, allowed, budget)
            function = attempt.run(gates)
            if function is not None and function.node_count() <= budget.kept_nodes:
                diagram = _as_arrays(function, len(order), budget)
                budget.kept_nodes -= len(diagram.if_up)
                return order, diagram
            progress.append((attempt.steps, order))
            hopeless = hopeless and attempt.ended_early_in_network
            del attempt, function
        orders = [order for _, order in sorted(progress, key=lambda tried: -tried[0])]
        if hopeless or allowed == budget.working_nodes:
            break
    shared = f"{len(nodes) - len(gates):,} of its parts are tied together by shared units"
    raise TooLargeError(f"{shared}, and their decision diagram has more nodes than are allowed.")


class _Attempt:
    def __init__(self, order: list[int], allowed: int, budget: Budget) -> None:
        self.allowed, self.budget = allowed, budget
        self.steps = self.collections = 0
        # The margin keeps OxiDD's own collector, whose timing varies, out of any attempt that succeeds.
        capacity = int(1.1 * allowed) + len(order) + 1000
        # With too small a cache, one operation can take far longer than its nodes explain.
        self.manager = BCDDManager(capacity, int(np.clip(2 * allowed, *_CACHE_ENTRIES)), 1)
        self.manager.add_vars(len(order))
        self.order = order
        self._network: Gate | None = None
        self._joins = 0

    @property
    def ended_early_in_network(self) -> bool:
        gate = self._network
        return gate is not None and 2 * self._joins < sum(1 for _ in connected(gate.arcs, [True] * len(gate.inputs)))

    def run(self, gates: dict[int, Gate]) -> BCDDFunction | None:
        """The last gate's function, or None if the nodes run out."""
        uses = Counter(literal >> 1 for gate in gates.values() for literal in gate.inputs)
        collect_at, collected = self.allowed // 2, 0
        try:
            functions = {node: self.manager.var(level) for level, node in enumerate(self.order)}
            for node, gate in gates.items():
                inputs = [~functions[x >> 1] if x & 1 else functions[x >> 1] for x in gate.inputs]
                for functions[node] in self._steps(gate, inputs):
                    self.budget.check_time()
                    if self.manager.gc_count() > self.collections:
                        return None
                nodes = self.manager.num_inner_nodes()
                if nodes > self.allowed or self.manager.gc_count() > self.collections:
                    return None
                self.steps += 1
                for literal in gate.inputs:
                    uses[literal >> 1] -= 1
                    if not uses[literal >> 1]:
                        del functions[literal >> 1]
                if nodes > collect_at and self.steps < len(gates):
                    freed = self.manager.gc()
                    nodes, collected = nodes - freed, collected + freed
                    if collected > max(self.allowed, _ALWAYS_COLLECTED):
                        return None
                    self.collections = self.manager.gc_count()
                    collect_at = nodes + max((self.allowed - nodes) // 2, self.allowed // 8)
        except DDMemoryError:
            return None
        return functions[node]

    def _steps(self, gate: Gate, inputs: list[BCDDFunction]) -> Iterator[BCDDFunction]:
        """The functions on the way to the gate's own, which comes last."""
        if gate.kind == "network":
            self._network, self._joins = gate, 0
            for function in connected(gate.arcs, inputs):
                self._joins += 1
                yield function
            self._network = None
            return
        if gate.kind == "differ":
            yield inputs[0] ^ inputs[1]
            return
        inputs = sorted(inputs, key=lambda function: -(function.node_level() or 0))
        if gate.kind == "all":
            yield from accumulate(inputs, and_)
            return
        reaches = [self.manager.true(), *[self.manager.false()] * gate.needed]
        for done, function in enumerate(inputs, 1):
            fewest = max(gate.needed - (len(inputs) - done), 1)
            for count in range(min(done, gate.needed), fewest - 1, -1):
                reaches[count] = function.ite(reaches[count - 1], reaches[count])
                yield reaches[count]


def _as_arrays(function: BCDDFunction, variables: int, budget: Budget) -> Diagram:
    """Numbers the nodes as they are met, level by level, then again in the order of their levels."""
    manager = function.manager
    numbers = {manager.false(): STOPPED, manager.true(): WORKING}
    waiting: list[list[BCDDFunction]] = [[] for _ in range(variables)]
    met = 2
    if (level := function.node_level()) is not None:
        numbers[function], met = 2, 3
        waiting[level].append(function)
    root = numbers[function]
    visited, branches, starts = array("q", [STOPPED, WORKING]), array("q", [STOPPED, STOPPED, WORKING, WORKING]), [2]
    for nodes in waiting:
        budget.check_time()
        for node in nodes:
            visited.append(numbers.pop(node))
            for branch in node.cofactors() or ():
                number = numbers.setdefault(branch, met)
                if number == met:
                    waiting[branch.node_level() or 0].append(branch)
                    met += 1
                branches.append(number)
        nodes.clear()
        starts.append(len(visited))
    place = np.empty(met, np.intp)
    place[np.asarray(visited)] = np.arange(met)
    leads_to = np.asarray(branches)
    return Diagram(int(place[root]), np.array(starts), place[leads_to[::2]], place[leads_to[1::2]])
