"""Type aliases for NumPy arrays of floats, integers and booleans."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def each_of(counts: Ints) -> tuple[Ints, Ints]:
    """For so many items of each owner: every item's owner, and its rank among the owner's items."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
