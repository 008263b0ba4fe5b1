"""Estimating lifetime curves: the choice between a method and its fallbacks."""

from typing import Literal, get_args

import numpy as np

from .classical import classical_curve
from .constant_rate import constant_rate_curves
from .curve import Curve, Curves
from .spells import Spells

Method = Literal["auto", "reflected", "published", "plain"]

FEWEST_FAILURES = 3


def estimate_curves(spells: Spells, method: Method = "auto") -> Curves:
    """Every group's curve."""
    if method not in get_args(Method):
        raise ValueError(f"There is no lifetime method {method!r}. Choose from {', '.join(get_args(Method))}.")
    enough = (spells.failures >= FEWEST_FAILURES) & (spells.exposure > 0) & ~spells.has_intervals
    order, parts = [np.flatnonzero(~enough)], [constant_rate_curves(spells.select(np.flatnonzero(~enough)))]
    for group in np.flatnonzero(enough)[:, None]:
        order.append(group)
        parts.append(classical_curve(spells.select(group), "reflected" if method == "auto" else method))
    return Curves.stack(parts).take(np.argsort(np.concatenate(order)))


def estimate_curve(spells: Spells, method: Method = "auto") -> Curve:
    """The curve of spells that form one group."""
    if spells.groups != 1:
        raise ValueError(f"The spells form {spells.groups} groups. Use `estimate_curves`, or leave `group` out.")
    return estimate_curves(spells, method)[0]
