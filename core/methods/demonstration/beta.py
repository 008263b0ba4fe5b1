"""Tails and quantiles of a beta law over reliability, keeping their digits near both 0 and 1."""

import math
import sys
from typing import NamedTuple

from scipy import special


class Split(NamedTuple):
    """A probability and its complement. The smaller of the two has all its digits."""

    low: float
    high: float


def tails(a: float, b: float, reliability: float) -> Split:
    """Mass of Beta(a, b) below and above a reliability."""
    if reliability < 0.5:
        return Split(float(special.betainc(a, b, reliability)), float(special.betaincc(a, b, reliability)))
    return Split(float(special.betaincc(b, a, 1 - reliability)), float(special.betainc(b, a, 1 - reliability)))


def quantile(a: float, b: float, mass: Split) -> Split:
    """The reliability with the given mass of Beta(a, b) below and above it, and its complement."""
    if tails(a, b, 0.5).low >= mass.low:
        reliability = _invert(a, b, mass)
        return Split(reliability, 1 - reliability)
    unreliability = _invert(b, a, Split(mass.high, mass.low))
    return Split(1 - unreliability, unreliability)


def _invert(a: float, b: float, mass: Split) -> float:
    """SciPy's inverse is far out for some shapes (1,000 with a large other), so it is checked, and else bisected."""

    def too_low(x: float) -> bool:
        return bool(special.betainc(a, b, x) < mass.low if mass.low < 0.5 else special.betaincc(a, b, x) > mass.high)

    guess = float(special.betaincinv(a, b, mass.low) if mass.low < 0.5 else special.betainccinv(a, b, mass.high))
    if too_low(guess * (1 - 1e-13)) and not too_low(guess * (1 + 1e-13)):
        return guess
    low, high = sys.float_info.min, 0.5
    while low < (middle := math.sqrt(low) * math.sqrt(high)) < high:
        low, high = (middle, high) if too_low(middle) else (low, middle)
    return high
