"""Checks of the arguments that the maintenance methods share."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats


def positive(name: str, values: ArrayLike, *, or_zero: bool = False) -> Floats:
    given = np.asarray(values, dtype=np.float64)
    if len(wrong := given[~(np.isfinite(given) & ((given >= 0) if or_zero else (given > 0)))]):
        raise ValueError(f"`{name}` is {wrong[0]:g}. Give a finite number {'of 0 or more' if or_zero else 'above 0'}.")
    return given
