"""Modules that hold a source of dependence whole, so that it can be averaged out there.

The cases of separate sources then add up, where across the whole structure they would multiply.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Ints
from .solution import Module, Solution


@dataclass(frozen=True)
class Region:
    solution: Solution
    sources: list[int]
    """Which of the sources of dependence act in it."""


def split_islands(solution: Solution, sources: Sequence[Ints], rows: int) -> tuple[Region, list[Region]]:
    """The rest of the structure, and the islands. Each source is the kinds that it ties together.

    In the rest, island i is one more unit, of the kind `rows + i`.
    """
    units, root = len(solution.kinds), solution.root >> 1
    if not solution.modules or not sources:
        return Region(solution, list(range(len(sources)))), []
    parent = np.full(units + len(solution.modules), -1)
    for module in solution.modules:
        parent[np.array(module.inputs, np.intp) >> 1] = module.node
    reached = np.zeros((len(solution.modules), len(sources)), np.intp)
    for source, kinds in enumerate(sources):
        above = parent[:units][np.isin(solution.kinds, kinds)]
        reached[:, source] = np.bincount(above[above >= 0] - units, minlength=len(reached))
    for module in solution.modules[:-1]:
        reached[parent[module.node] - units] += reached[module.node - units]
    homes = (reached == reached[-1]).argmax(axis=0)
    active = reached[-1] > 0

    # A source that reaches into another's home leaves it no island.
    shared = active & (homes + units == root)
    while (invaded := active & ~shared & reached[homes][:, shared].any(axis=1)).any():
        shared |= invaded
    own = set((homes[active & ~shared] + units).tolist())
    island_of = {root: root}
    for module in reversed(solution.modules[:-1]):
        around = island_of[int(parent[module.node])]
        island_of[module.node] = module.node if around == root and module.node in own else around
    members: dict[int, list[Module]] = {}
    for module in solution.modules:
        members.setdefault(island_of[module.node], []).append(module)
    rest = members.pop(root)
    islands, roots = {}, []
    for top, modules in members.items():
        # A module may be true while its units are down; an island works while they are up, as a unit does.
        plain = _renumbered(solution, modules, 2 * top, solution.kinds, [])
        negated = int(plain.chances(up=np.ones(rows)).down)
        islands[top] = Region(replace(plain, root=plain.root ^ negated), [])
        roots.append(2 * top + negated)
    kinds = np.concatenate([solution.kinds, rows + np.arange(len(roots))])
    mainland = Region(_renumbered(solution, rest, solution.root, kinds, roots), np.flatnonzero(shared).tolist())
    for index in np.flatnonzero(active & ~shared).tolist():
        islands[island_of[int(homes[index]) + units]].sources.append(index)
    return mainland, list(islands.values())


def _renumbered(whole: Solution, modules: list[Module], root: int, kinds: Ints, as_units: list[int]) -> Solution:
    """The literals `as_units` become units, and the modules are numbered after them."""
    literals = [*as_units, *(2 * module.node for module in modules)]
    numbers = {literal >> 1: 2 * node + (literal & 1) for node, literal in enumerate(literals, len(whole.kinds))}

    def new(literal: int) -> int:
        return numbers.get(literal >> 1, literal & ~1) ^ (literal & 1)

    kept = tuple(Module(numbers[module.node] >> 1, tuple(map(new, module.inputs)), module.rule) for module in modules)
    return replace(whole, modules=kept, root=new(root), kinds=kinds)
