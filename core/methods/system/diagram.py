"""A binary decision diagram as arrays, on which many columns of chances are worked out at once."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Floats, Ints

STOPPED, WORKING = 0, 1


@dataclass(frozen=True)
class Diagram:
    """Nodes 0 and 1 are the outcomes. Those that test input i are `starts[i]` to `starts[i + 1]`, and lead onwards."""

    root: int
    starts: Ints
    if_up: Ints
    if_down: Ints

    def cost(self, counts: Ints) -> tuple[int, int]:
        """Roughly the operations and the numbers held, for one column."""
        return 6 * len(self.if_up), len(self.if_up)

    def chances(self, up: Floats, down: Floats, counts: Ints) -> tuple[Floats, Floats]:
        return self.chance_of(WORKING, up, down)[self.root], self.chance_of(STOPPED, up, down)[self.root]

    def slopes(self, up: Floats, down: Floats, counts: Ints) -> Floats:
        """For each input, the chance of working when it is up, less that when it is down."""
        working, stopped = self.chance_of(WORKING, up, down), self.chance_of(STOPPED, up, down)
        reached = np.zeros_like(working)
        reached[self.root] = 1
        slopes = np.zeros_like(up)
        for level, nodes in self.levels():
            high, low = self.if_up[nodes], self.if_down[nodes]
            gain = np.where(working[high] < 0.5, working[high] - working[low], stopped[low] - stopped[high])
            slopes[level] = (reached[nodes] * gain).sum(axis=0)
            np.add.at(reached, high, reached[nodes] * up[level])
            np.add.at(reached, low, reached[nodes] * down[level])
        return slopes

    def chance_of(self, outcome: int, up: Floats, down: Floats) -> Floats:
        """From each node."""
        chances = np.empty((len(self.if_up), up.shape[1]))
        chances[outcome], chances[1 - outcome] = 1, 0
        for level, nodes in reversed(self.levels()):
            high, low = chances.take(self.if_up[nodes], axis=0), chances.take(self.if_down[nodes], axis=0)
            chances[nodes] = high * up[level] + low * down[level]
        return chances

    def levels(self) -> list[tuple[int, slice]]:
        starts = self.starts.tolist()
        return [(level, slice(start, end)) for level, (start, end) in enumerate(pairwise(starts)) if start < end]


ALWAYS_WORKING = Diagram(WORKING, np.array([2]), np.arange(2), np.arange(2))
