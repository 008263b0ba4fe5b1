"""How many more failures a structure or a plant is sure to survive."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..arrays import Ints
from ..system.structure import AtLeast, Network, Part, blocks, is_coherent, series
from ..vitality.plant import Plant

_MAX_BLOCKS, _MAX_SEARCH_NODES = 5000, 200


def plant_spares(plant: Plant, demand: float, down: Ints) -> int:
    """The plant must meet the demand now. In each stage, the worst case is that the largest units fail first."""
    up, needed, spares = plant.counts - down, plant.needed(demand), []
    for capacity in plant.capacity:
        order = np.argsort(-capacity)
        largest_first = np.repeat(capacity[order], up[order] * (capacity[order] > 0))
        left = np.cumsum(largest_first[::-1], dtype=np.longdouble)[:-1]
        spares.append(int(np.count_nonzero(plant.rounded(left.astype(float)) >= needed)))
    return min(spares)


def structure_spares(structure: Part, kinds: Ints, down: Ints) -> int | None:
    """One less than the size of the smallest cut set of the units that are up. The structure must work now.

    The result is None if the structure cannot fail, is too large, or is not coherent.
    """
    every = list(blocks(series([structure])))
    if len(every) > _MAX_BLOCKS or not is_coherent(structure):
        return None
    if not all(isinstance(block, AtLeast | Network) for block in every):
        return None
    sizes = np.bincount(kinds, minlength=len(down))
    fewest = _fewest_in_tree(every, kinds, sizes, down)
    if fewest is None:
        fewest = _fewest_by_program(every, kinds, sizes, down)
    return max(math.ceil(fewest - 1e-6) - 1, 0) if math.isfinite(fewest) else None


def _fewest_in_tree(every: Sequence[Part], kinds: Ints, sizes: Ints, down: Ints) -> float | None:
    """The fewest further failures that stop the last block. None unless each kind and block is a part of one block."""
    fewest: dict[Part, float] = {}
    used = np.zeros(len(sizes), np.bool_)
    for block in every:
        if not isinstance(block, AtLeast):
            return None
        units = [part for part in block.parts if isinstance(part, int)]
        own, named = np.unique(kinds[units], return_counts=True)
        inner = [fewest.pop(part, None) for part in block.parts if not isinstance(part, int)]
        if None in inner or used[own].any() or (named != sizes[own]).any():
            return None
        used[own], failed = True, int(down[own].sum())
        costs = np.sort(np.append(np.repeat([0.0, 1.0], [failed, len(units) - failed]), np.array(inner, np.float64)))
        fewest[block] = costs[: max(len(costs) - block.needed + 1, 0)].sum() if block.needed > 0 else math.inf
    return fewest[every[-1]]


def _fewest_by_program(every: Sequence[Part], kinds: Ints, sizes: Ints, down: Ints) -> float:
    """Shared units make this an integer program. If its search is cut short, the result is a lower bound.

    It has a variable for the failed units of each kind, one for whether each block has failed, and one for whether
    each point of a network is cut off.
    """
    # Imported here, because they are slow to load and most runs do not need them.
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array

    variable: dict[Part, int] = {block: len(sizes) + index for index, block in enumerate(every)}
    variables = len(sizes) + len(every)

    def failed(parts: tuple[Part, ...]) -> list[tuple[int, float]]:
        named = Counter(int(kinds[part]) for part in parts if isinstance(part, int))
        inner = [(variable[part], 1.0) for part in parts if not isinstance(part, int)]
        return [*((kind, times / sizes[kind]) for kind, times in named.items()), *inner]

    sums: list[list[tuple[int, float]]] = []  # None of them may be negative.
    for block in every:
        if isinstance(block, AtLeast):
            sums.append([*failed(block.parts), (variable[block], block.needed - len(block.parts) - 1)])
        elif isinstance(block, Network):
            points = sorted({point for arc in block.arcs for point in arc[:2]} - {0, 1})
            cut_off = {1: variable[block]} | {point: variables + index for index, point in enumerate(points)}
            variables += len(points)
            for tail, head, part in block.arcs:
                behind = [(cut_off[tail], 1.0)] if tail else []
                sums.append([*failed((block.parts[part],)), *behind, (cut_off[head], -1.0)])

    rows, columns, factors = zip(*((row, *term) for row, terms in enumerate(sums) for term in terms), strict=True)
    cost, lowest, highest = np.zeros(variables), np.zeros(variables), np.ones(variables)
    cost[: len(sizes)], lowest[: len(sizes)], highest[: len(sizes)] = 1, down, sizes
    lowest[variable[every[-1]]] = 1
    found = milp(
        cost,
        integrality=np.ones(variables, np.int64),
        bounds=Bounds(lowest, highest),
        constraints=LinearConstraint(coo_array((factors, (rows, columns)), (len(sums), variables)).tocsr(), lb=0),
        options={"node_limit": _MAX_SEARCH_NODES, "mip_rel_gap": 0},
    )
    fewest = found.fun if found.success else found.get("mip_dual_bound")
    return math.inf if fewest is None else float(fewest - down.sum())
