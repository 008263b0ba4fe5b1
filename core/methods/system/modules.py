"""Splits a circuit into modules: gates that share nothing below them with the rest, and so can be solved alone.

They are found in linear time from the dates of a depth-first walk (Dutuit and Rauzy, 1996). Before that, the circuit is
rewritten so that it has more of them.
"""

from collections.abc import Callable
from dataclasses import dataclass

from .circuit import Circuit, Gate

_ROUNDS = 4
_Rule = Callable[[int, Gate, Callable[[int], int]], int]


@dataclass(frozen=True)
class _Dates:
    inside: dict[int, tuple[int, int]]
    """When the walk entered and left each gate."""
    span: dict[int, tuple[int, int]]
    """The first and last visit to each node or to anything below it."""

    def encloses(self, node: int, span: tuple[int, int]) -> bool:
        return self.inside[node][0] < span[0] and span[1] < self.inside[node][1]


def simplify(circuit: Circuit) -> None:
    if all(uses == 1 for uses in circuit.uses().values()):
        return
    _rewrite(circuit, _flatten(circuit))
    _rewrite(circuit, _keep_strictest(circuit))
    _rewrite(circuit, _assume_siblings(circuit))
    for _ in range(_ROUNDS):
        before = circuit.root
        _rewrite(circuit, _join_companions(circuit))
        if circuit.root == before:
            break
    _rewrite(circuit, _split_independent(circuit))


def find_modules(circuit: Circuit) -> list[int]:
    """The gates that are modules, each after those below it."""
    dates = _dates(circuit)
    return [
        node
        for node, gate in circuit.live_gates().items()
        if all(dates.encloses(node, dates.span[literal >> 1]) for literal in gate.inputs)
    ]


def _dates(circuit: Circuit) -> _Dates:
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    dates = _Dates({}, {})
    stack = [circuit.root >> 1]
    clock = 0
    while stack:
        node = stack.pop()
        clock += 1
        if node < 0:
            dates.inside[~node] = (first[~node], clock)
            last[~node] = clock
            continue
        last[node] = clock
        if first.setdefault(node, clock) == clock and node >= circuit.units:
            stack.append(~node)
            stack.extend(literal >> 1 for literal in reversed(circuit.gates[node].inputs))
    dates.span.update((node, (first[node], last[node])) for node in first)
    for node in dates.inside:
        spans = [dates.span[node], *(dates.span[literal >> 1] for literal in circuit.gates[node].inputs)]
        dates.span[node] = (min(span[0] for span in spans), max(span[1] for span in spans))
    return dates


def _rewrite(circuit: Circuit, rule: _Rule) -> None:
    """Replaces each gate by what the rule makes of it, given the replacements of the literals below."""
    replaced: dict[int, int] = {}

    def new(literal: int) -> int:
        return replaced.get(literal >> 1, literal & ~1) ^ (literal & 1)

    for node, gate in circuit.live_gates().items():
        replaced[node] = rule(node, gate, new)
    circuit.root = new(circuit.root)


def _flatten(circuit: Circuit) -> _Rule:
    """A series in a series, and used nowhere else, is part of it."""
    gates, uses = circuit.live_gates(), circuit.uses()
    absorbed = {
        literal
        for gate in gates.values()
        if gate.kind == "all"
        for literal in gate.inputs
        if not literal & 1 and uses[literal >> 1] == 1 and literal >> 1 in gates and gates[literal >> 1].kind == "all"
    }

    def rule(node: int, gate: Gate, new: Callable[[int], int]) -> int:
        if 2 * node in absorbed:
            return 2 * node
        inputs, stack = [], list(reversed(gate.inputs))
        while stack:
            literal = stack.pop()
            if literal in absorbed:
                stack.extend(reversed(gates[literal >> 1].inputs))
            else:
                inputs.append(new(literal))
        return circuit.like(gate, inputs)

    return rule


def _keep_strictest(circuit: Circuit) -> _Rule:
    """Of the blocks in a series that count the same parts, only the one that needs most of them matters."""

    def counting(literal: int) -> tuple[tuple[int, ...], int]:
        """What the literal counts, and how many of those must hold."""
        gate = circuit.gates.get(literal >> 1)
        if gate is None or gate.kind not in ("all", "at_least") or not gate.inputs:
            return (literal,), 1
        needed = gate.needed or len(gate.inputs)
        if literal & 1:
            return tuple(sorted(part ^ 1 for part in gate.inputs)), len(gate.inputs) - needed + 1
        return tuple(sorted(gate.inputs)), needed

    def rule(_: int, gate: Gate, new: Callable[[int], int]) -> int:
        inputs = [new(literal) for literal in gate.inputs]
        if gate.kind == "all":
            strictest: dict[tuple[int, ...], tuple[int, int]] = {}
            for literal in inputs:
                parts, needed = counting(literal)
                strictest[parts] = max(strictest.get(parts, (0, 0)), (needed, literal))
            inputs = [literal for _, literal in strictest.values()]
        return circuit.like(gate, inputs)

    return rule


def _assume_siblings(circuit: Circuit) -> _Rule:
    """A k-of-n block in series with one of its own parts may take that part as working."""
    uses = circuit.uses()

    def rule(_: int, gate: Gate, new: Callable[[int], int]) -> int:
        inputs = [new(literal) for literal in gate.inputs]
        if gate.kind == "all":
            known = dict.fromkeys(inputs, circuit.true) | {literal ^ 1: circuit.false for literal in inputs}
            for position, literal in enumerate(inputs):
                inner = circuit.gates.get(literal >> 1)
                if inner and inner.kind == "at_least" and uses[gate.inputs[position] >> 1] == 1:
                    inputs[position] = circuit.like(inner, [known.get(x, x) for x in inner.inputs]) ^ (literal & 1)
        return circuit.like(gate, inputs)

    return rule


def _join_companions(circuit: Circuit) -> _Rule:
    """Parts that stand only in the same several series, and always together, act as one."""
    places: dict[int, list[int]] = {}
    for node, gate in circuit.live_gates().items():
        for literal in gate.inputs:
            places.setdefault(literal, []).append(node if gate.kind == "all" else -1)
    companions: dict[tuple[int, ...], list[int]] = {}
    for literal, nodes in places.items():
        if len(nodes) > 1 and -1 not in nodes and literal ^ 1 not in places:
            companions.setdefault(tuple(nodes), []).append(literal)
    company = {literal: members for members in companions.values() if len(members) > 1 for literal in members}

    def rule(_: int, gate: Gate, new: Callable[[int], int]) -> int:
        inputs = []
        for literal in gate.inputs:
            if literal not in company:
                inputs.append(new(literal))
            elif literal == company[literal][0]:
                inputs.append(circuit.all_of(map(new, company[literal])))
        return circuit.like(gate, inputs)

    return rule


def _split_independent(circuit: Circuit) -> _Rule:
    """In a series, each cluster of parts that shares nothing with the others becomes a series of its own."""
    dates = _dates(circuit)

    def rule(node: int, gate: Gate, new: Callable[[int], int]) -> int:
        if gate.kind != "all":
            return circuit.like(gate, [new(literal) for literal in gate.inputs])
        clusters: list[tuple[int, int, list[int]]] = []
        for literal in sorted(gate.inputs, key=lambda literal: dates.span[literal >> 1][0]):
            start, end = dates.span[literal >> 1]
            if clusters and start <= clusters[-1][1]:
                start, reached, members = clusters.pop()
                members.append(literal)
                clusters.append((start, max(end, reached), members))
            else:
                clusters.append((start, end, [literal]))
        own = [members for start, end, members in clusters if dates.encloses(node, (start, end))]
        taken = {literal for members in own for literal in members}
        apart = circuit.all_of(circuit.all_of(map(new, members)) for members in own)
        return circuit.all_of([apart, *(new(literal) for literal in gate.inputs if literal not in taken)])

    return rule
