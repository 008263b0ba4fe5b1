"""The reliability of a k-out-of-n block with independent inputs, by the Poisson binomial recurrence.

The recurrence counts either working or failed inputs, whichever decides the block with the lower count. The counted
outcome is called a *hit*, and its opposite a *miss*. Every step adds positive terms, so a tiny reliability or
unreliability stays accurate. Each row of the arguments stands for `counts` identical inputs.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from ..arrays import Floats, Ints

_FEW_INPUTS = 8
"""For so few inputs, the plain recurrence is quicker than logarithms and the incomplete beta function."""


@dataclass(frozen=True)
class Threshold:
    """A block that works while at least `needed` of its `size` inputs work."""

    needed: int
    size: int

    @property
    def failures_to_stop(self) -> int:
        """The number of failed inputs that stops the block."""
        return self.size - self.needed + 1

    def cost(self, counts: Ints) -> tuple[int, int]:
        """Estimate the arithmetic operations and the array elements that one column needs."""
        limit = min(self.needed, self.failures_to_stop)
        if limit == 1 or len(counts) == 1:
            return 40 * len(counts), len(counts)
        convolved = int(np.minimum(np.sort(counts)[:-2], limit).sum())
        return limit * (convolved + 20 * int((counts > 1).sum()) + 2), limit + len(counts)

    def chances(self, up: Floats, down: Floats, counts: Ints) -> tuple[Floats, Floats]:
        if self.needed <= self.failures_to_stop:
            return _reaches(self.needed, up, down, counts)
        stopped, working = _reaches(self.failures_to_stop, down, up, counts)
        return working, stopped

    def slopes(self, up: Floats, down: Floats, counts: Ints) -> Floats:
        """Compute the Birnbaum importance of one input of each row: the probability that it decides the outcome."""
        if self.needed <= self.failures_to_stop:
            return _others_reach_exactly(self.needed - 1, up, down, counts)
        return _others_reach_exactly(self.failures_to_stop - 1, down, up, counts)


def _log(probability: Floats, opposite: Floats) -> Floats:
    """Return log(probability), accurate near 1, and finite at 0 so that 0 × log(0) is 0."""
    with np.errstate(divide="ignore"):
        return np.maximum(np.where(opposite < 0.5, np.log1p(-np.minimum(opposite, 0.5)), np.log(probability)), -1e200)


def _binomial(size: int, limit: int, hit: Floats, miss: Floats) -> Floats:
    """Compute the probabilities of 0, 1, … hits among `size` identical inputs, for counts below `limit`."""
    hits = np.arange(min(size + 1, limit))[:, None]
    log_ways = np.zeros(hits.shape)
    log_ways[1:] = np.cumsum(np.log((size - hits[:-1]) / hits[1:]), axis=0)
    return np.exp(log_ways + hits * _log(hit, miss) + (size - hits) * _log(miss, hit))


def _binomial_tails(size: int, limit: int, hit: Floats, miss: Floats) -> tuple[Floats, Floats]:
    """Compute P(hits ≥ limit) and P(hits < limit). The smaller is computed directly, and the other is 1 minus it."""
    if limit > size:
        return np.zeros_like(hit), np.ones_like(hit)
    rare = hit * (size + 1) < limit
    rest = size - limit + 1
    tail = betainc(np.where(rare, limit, rest), np.where(rare, rest, limit), np.where(rare, hit, miss))
    return np.where(rare, tail, 1 - tail), np.where(rare, 1 - tail, tail)


def _add(below: Floats, size: int, hit: Floats, miss: Floats, limit: int) -> Floats:
    """Add `size` identical inputs to a distribution of the number of hits, keeping the counts below `limit`."""
    added = (miss, hit)[:limit] if size == 1 else _binomial(size, limit, hit, miss)
    total = np.empty((min(len(below) + len(added) - 1, limit), below.shape[1]))
    short, long = (added, below) if len(added) <= len(below) else (below, added)
    np.multiply(long, short[0], out=total[: len(long)])
    total[len(long) :] = 0
    for shift in range(1, len(short)):
        total[shift : shift + len(long)] += np.asarray(long[: len(total) - shift]) * short[shift]
    return total


def _reaches_one_by_one(limit: int, hit: Floats, miss: Floats, counts: Ints) -> tuple[Floats, Floats]:
    first, *others = (row for row, count in enumerate(counts.tolist()) for _ in range(count))
    exactly = [miss[first].copy(), hit[first].copy()]  # By the number of hits, where `limit` stands for that or more.
    for row in others:
        if len(exactly) <= limit:
            exactly.append(exactly[-1] * hit[row])
        else:
            exactly[-1] += exactly[-2] * hit[row]
        for hits in range(len(exactly) - 2, -1, -1):
            exactly[hits] *= miss[row]
            if hits:
                exactly[hits] += exactly[hits - 1] * hit[row]
    return exactly[limit], sum(exactly[1:limit], exactly[0])


def _reaches(limit: int, hit: Floats, miss: Floats, counts: Ints) -> tuple[Floats, Floats]:
    """P(hits ≥ limit) and P(hits < limit)."""
    if 0 < limit <= counts.sum() <= _FEW_INPUTS:
        return _reaches_one_by_one(limit, hit, miss, counts)
    if limit == 1:
        log_none = (counts[:, None] * _log(miss, hit)).sum(axis=0)
        return -np.expm1(log_none), np.exp(log_none)
    if len(counts) == 1:
        return _binomial_tails(int(counts[0]), limit, hit[0], miss[0])
    first, last, *between = (int(row) for row in np.argsort(-counts, kind="stable"))
    # The first and last rows need no convolution, so the two rows with the most inputs take those places.
    below, reached = np.ones((1, hit.shape[1])), np.zeros(hit.shape[1])
    for row in [first, *between, last]:
        size = int(counts[row])
        if size == 1:
            if len(below) == limit:
                reached += below[-1] * hit[row]
        else:
            exactly = np.zeros((limit, hit.shape[1]))
            exactly[: size + 1] = _binomial(size, limit, hit[row], miss[row])
            enough = np.concatenate([_binomial_tails(size, limit, hit[row], miss[row])[0][None], exactly[:0:-1]])
            reached += (below * enough.cumsum(axis=0)[: len(below)]).sum(axis=0)
            if row == last:
                return reached, (below * exactly.cumsum(axis=0)[::-1][: len(below)]).sum(axis=0)
        below = _add(below, size, hit[row], miss[row], limit)
    return reached, below.sum(axis=0)


def _others_reach_exactly(hits: int, hit: Floats, miss: Floats, counts: Ints) -> Floats:
    """For each row, compute the probability of exactly `hits` hits among all inputs except one of that row."""
    if hits == 0:
        each = _log(miss, hit)
        logs = counts[:, None] * each
        others = (counts[:, None] - 1) * each
        others[1:] += logs[:-1].cumsum(axis=0)
        others[:-1] += logs[:0:-1].cumsum(axis=0)[::-1]
        return np.exp(others)
    sizes, limit = counts.tolist(), hits + 1
    result = np.empty_like(hit)

    def including(below: Floats, rows: range) -> Floats:
        for row in rows:
            below = _add(below, sizes[row], hit[row], miss[row], limit)
        return below

    def fill(rows: range, outside: Floats) -> None:
        """Fill in the rows by divide and conquer, so that few distributions are in memory at once."""
        if len(rows) > 1:
            left, right = rows[: len(rows) // 2], rows[len(rows) // 2 :]
            fill(left, including(outside, right))
            fill(right, including(outside, left))
            return
        row = rows[0]
        own = _binomial(sizes[row] - 1, limit, hit[row], miss[row])
        start = max(limit - len(own), 0)
        result[row] = (outside[start:] * own[::-1][: max(len(outside) - start, 0)]).sum(axis=0)

    fill(range(len(sizes)), np.ones((1, hit.shape[1])))
    return result
