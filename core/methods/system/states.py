"""Whether a structure works in given states of its units."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Ints
from .structure import AtLeast, Differ, Network, Not, Part, blocks, connected


class _Parts(NamedTuple):
    units: int
    types: list[tuple[int, int]]
    """Each type of unit, and how often the parts name each of its units."""
    blocks: Sequence[Part]


def works(structure: Part, kinds: Ints) -> Callable[[NDArray[np.integer]], Flags]:
    """Return a function of the numbers of failed units, of shape (unit types, states): whether the structure works.

    A block that contains one unit of a type must contain them all. Otherwise the count would not determine its state.
    """
    sizes = np.bincount(kinds)

    def by_type(parts: tuple[Part, ...]) -> _Parts:
        units = [part for part in parts if isinstance(part, int)]
        types, named = np.unique(kinds[units], return_counts=True)
        if len(split := types[named % sizes[types] > 0]):
            raise ValueError(f"a block has only some units of type {split[0]}.\nGive those units a separate type.")
        inner = [part for part in parts if not isinstance(part, int)] if len(units) < len(parts) else []
        return _Parts(len(units), list(zip(types.tolist(), (named // sizes[types]).tolist(), strict=True)), inner)

    steps = [
        (block, [by_type((part,)) for part in block.parts] if isinstance(block, Network) else [by_type(block.parts)])
        for block in blocks(structure)
    ]
    top = by_type((structure,))

    def in_states(down: NDArray[np.integer]) -> Flags:
        states: dict[Part, Flags] = {}

        def working(parts: _Parts) -> Ints:
            count = np.full(down.shape[1], parts.units)
            for kind, times in parts.types:
                count -= down[kind] if times == 1 else times * down[kind].astype(np.int64)
            for block in parts.blocks:
                count += states[block]
            return count

        for block, listed in steps:
            if isinstance(block, AtLeast):
                states[block] = working(listed[0]) >= block.needed
            elif isinstance(block, Not | Differ):
                states[block] = working(listed[0]) == isinstance(block, Differ)
            else:
                states[block] = deque(connected(block.arcs, [working(each) > 0 for each in listed]), maxlen=1)[0]
        return working(top) > 0

    return in_states
