"""The chance that at least k of n independent inputs work: the Poisson-binomial recurrence.

Only the rarer outcome is counted, and only as far as it matters. Every step adds positive terms, so a tiny chance on
either side keeps its digits. Inputs come as rows, each standing for `counts` like inputs.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from ..arrays import Floats, Ints


@dataclass(frozen=True)
class Threshold:
    needed: int
    size: int

    @property
    def fatal(self) -> int:
        """How many failures stop it."""
        return self.size - self.needed + 1

    def cost(self, counts: Ints) -> tuple[int, int]:
        """Roughly the operations and the numbers held, for one column."""
        limit = min(self.needed, self.fatal)
        if limit == 1 or len(counts) == 1:
            return 40 * len(counts), len(counts)
        convolved = int(np.minimum(np.sort(counts)[:-2], limit).sum())
        return limit * (convolved + 20 * int((counts > 1).sum()) + 2), limit + len(counts)

    def chances(self, up: Floats, down: Floats, counts: Ints) -> tuple[Floats, Floats]:
        if self.needed <= self.fatal:
            return _reaches(self.needed, up, down, counts)
        stopped, working = _reaches(self.fatal, down, up, counts)
        return working, stopped

    def slopes(self, up: Floats, down: Floats, counts: Ints) -> Floats:
        """For one input of each row, the chance that it decides the outcome."""
        if self.needed <= self.fatal:
            return _others_reach_exactly(self.needed - 1, up, down, counts)
        return _others_reach_exactly(self.fatal - 1, down, up, counts)


def _log(chance: Floats, opposite: Floats) -> Floats:
    """Finite even at zero, so that no power of it is undefined."""
    with np.errstate(divide="ignore"):
        return np.maximum(np.where(opposite < 0.5, np.log1p(-np.minimum(opposite, 0.5)), np.log(chance)), -1e200)


def _binomial(size: int, limit: int, hit: Floats, miss: Floats) -> Floats:
    """P(0), P(1), … hits among like inputs, below the limit."""
    hits = np.arange(min(size + 1, limit))[:, None]
    log_ways = np.zeros(hits.shape)
    log_ways[1:] = np.cumsum(np.log((size - hits[:-1]) / hits[1:]), axis=0)
    return np.exp(log_ways + hits * _log(hit, miss) + (size - hits) * _log(miss, hit))


def _binomial_tails(size: int, limit: int, hit: Floats, miss: Floats) -> tuple[Floats, Floats]:
    """P(hits ≥ limit) and P(hits < limit): the smaller is computed, and the larger follows from it."""
    if limit > size:
        return np.zeros_like(hit), np.ones_like(hit)
    rare = hit * (size + 1) < limit
    rest = size - limit + 1
    tail = betainc(np.where(rare, limit, rest), np.where(rare, rest, limit), np.where(rare, hit, miss))
    return np.where(rare, tail, 1 - tail), np.where(rare, 1 - tail, tail)


def _add(below: Floats, size: int, hit: Floats, miss: Floats, limit: int) -> Floats:
    """The distribution of the hits below the limit, after more like inputs."""
    added = (miss, hit)[:limit] if size == 1 else _binomial(size, limit, hit, miss)
    total = np.empty((min(len(below) + len(added) - 1, limit), below.shape[1]))
    short, long = (added, below) if len(added) <= len(below) else (below, added)
    np.multiply(long, short[0], out=total[: len(long)])
    total[len(long) :] = 0
    for shift in range(1, len(short)):
        total[shift : shift + len(long)] += np.asarray(long[: len(total) - shift]) * short[shift]
    return total


def _reaches(limit: int, hit: Floats, miss: Floats, counts: Ints) -> tuple[Floats, Floats]:
    """P(hits ≥ limit) and P(hits < limit)."""
    if limit == 1:
        log_none = (counts[:, None] * _log(miss, hit)).sum(axis=0)
        return -np.expm1(log_none), np.exp(log_none)
    if len(counts) == 1:
        return _binomial_tails(int(counts[0]), limit, hit[0], miss[0])
    first, last, *between = (int(row) for row in np.argsort(-counts, kind="stable"))
    # The largest class goes first and the next largest last, where neither needs a convolution.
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
    """For each row, the chance of exactly that many hits among all the inputs but one of that row."""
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
        """By halves, so that few distributions are held at once."""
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
