"""Type aliases for NumPy arrays, and the indexing of rows that belong to owners."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def each_of(counts: Ints) -> tuple[Ints, Ints]:
    """For so many items of each owner: every item's owner, and its rank among the owner's items."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def rows_of(sorted_keys: Ints, keys: Ints) -> tuple[Ints, Ints]:
    """The positions of these keys' rows in a sorted column, and for each row the position of its key."""
    first = np.searchsorted(sorted_keys, keys)
    owner, rank = each_of(np.searchsorted(sorted_keys, keys, side="right") - first)
    return first[owner] + rank, owner
