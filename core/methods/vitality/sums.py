"""The law of the capacity that independent units lose, in many columns at once."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from ..arrays import Floats, Ints

NEGLIGIBLE = 1e-24
DIRECT_TERMS = 48
"""Two laws that both have more values than this are convolved by Fourier transform."""


class Law(NamedTuple):
    values: Floats
    """Rising; whole numbers on a lattice."""
    chances: Floats
    """Shape (values, columns)."""


def likely_counts(units: Ints, least: Floats, most: Floats) -> tuple[Ints, Ints]:
    """The fewest and most units lost, but for a negligible chance, by Bernstein's inequality."""
    third = -math.log(NEGLIGIBLE) / 3
    below, above = (third + np.sqrt(third**2 + 6 * third * units * down * (1 - down)) for down in (least, most))
    fewest = np.where(least < 1, np.maximum(np.floor(units * least - below), 0), units)
    return fewest.astype(np.int64), np.where(most > 0, np.minimum(np.ceil(units * most + above), units), 0).astype(int)


def binomial(units: int, down: Floats) -> Law:
    """The number lost."""
    if units == 1:
        return Law(np.array([0.0, 1.0]), np.stack([1.0 - down, down]))
    fewest, most = likely_counts(np.array([units]), down.min(keepdims=True), down.max(keepdims=True))
    lost = np.arange(fewest[0], most[0] + 1.0)
    ways = gammaln(units + 1.0) - gammaln(lost + 1) - gammaln(units - lost + 1)
    with np.errstate(divide="ignore"):
        log_down, log_up = np.maximum(np.log(down), -1e4), np.maximum(np.log1p(-down), -1e4)
    chances = np.outer(lost, log_down)
    chances += np.outer(units - lost, log_up)
    chances += ways[:, None]
    np.exp(chances, out=chances)
    chances /= chances.sum(axis=0)
    return trimmed(Law(lost, chances))


def trimmed(law: Law) -> Law:
    matter = np.flatnonzero(law.chances.max(axis=1) > NEGLIGIBLE)
    kept = slice(matter[0], matter[-1] + 1)
    return Law(law.values[kept], law.chances[kept])


def common_step(capacities: Iterable[float]) -> float:
    """The largest step of which every capacity is a multiple; 0 if it is finer than a millionth of the least."""
    distinct = sorted(set(capacities))
    denominator = 1
    for capacity in distinct[1:]:
        ratio = capacity / distinct[0]
        fraction = Fraction(ratio).limit_denominator(1_000_000)
        denominator = math.lcm(denominator, fraction.denominator)
        if denominator > 1_000_000 or abs(fraction - ratio) > 1e-15 * ratio:
            return 0.0
    return distinct[0] / denominator


def merged(law: Law) -> Law:
    """Equal values as one."""
    first = np.flatnonzero(np.append(True, law.values[1:] > law.values[:-1]))
    return law if len(first) == len(law.values) else Law(law.values[first], np.add.reduceat(law.chances, first))


def listed_sum(laws: Sequence[Law]) -> Law:
    """The sum, by listing every combination."""
    total = laws[0]
    for law in laws[1:]:
        values = np.add.outer(total.values, law.values).ravel()
        order = np.argsort(values, kind="stable")
        first, second = np.divmod(order, len(law.values))
        total = merged(Law(values[order], total.chances[first] * law.chances[second]))
    return total


def lattice_sum(laws: Sequence[Law]) -> Law:
    """The sum of laws on the whole numbers."""
    if len(laws) == 1:
        return laws[0]
    longest, *others = sorted(laws, key=lambda law: -len(law.values))
    start, total = longest.values[0], _filled(longest)
    for done, law in enumerate(others, 1):
        start += law.values[0]
        total = _transformed(total, _filled(law)) if len(law.values) > DIRECT_TERMS else _shifted(total, law)
        if done % 16 == 0 or done == len(others) or len(law.values) > 2:
            values, total = trimmed(Law(start + np.arange(len(total)), total))
            start = values[0]
    return Law(start + np.arange(len(total)), total)


def _filled(law: Law) -> Floats:
    cells = (law.values - law.values[0]).astype(np.int64)
    chances = np.zeros((cells[-1] + 1, law.chances.shape[1]))
    chances[cells] = law.chances
    return chances


def _shifted(total: Floats, law: Law) -> Floats:
    size, shifts = len(total), (law.values - law.values[0]).astype(np.int64).tolist()
    result = np.empty((size + shifts[-1], total.shape[1]))
    np.multiply(total, law.chances[0], out=result[:size])
    result[size:] = 0.0
    for shift, chance in zip(shifts[1:], law.chances[1:], strict=True):
        result[shift : shift + size] += total * chance
    return result


def _transformed(first: Floats, second: Floats) -> Floats:
    from scipy.fft import irfft, next_fast_len, rfft

    size = len(first) + len(second) - 1
    padded = next_fast_len(size, real=True)
    result = irfft(rfft(first, padded, axis=0) * rfft(second, padded, axis=0), padded, axis=0)[:size]
    # What lies below the transform's rounding is noise, and would pass for a possible throughput.
    return np.where(result > 2e-15 * result.max(axis=0), result, 0.0)
