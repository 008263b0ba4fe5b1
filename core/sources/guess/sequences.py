"""Measures how rows follow one another within an id, and how two columns depend on each other."""

import numpy as np
import pandas as pd

from . import values
from .columns import Codes
from .values import Floats


def joined(first: Codes, second: Codes) -> Codes:
    """A code for each pair of codes; -1 where the second is."""
    return np.where(second < 0, -1, pd.factorize((first + 1) * (second.max(initial=0) + 2) + second)[0])


def overlapping(ids: Codes, start: Floats, end: Floats) -> Floats:
    """For each period, how much of it an earlier one of its id has covered; NaN if it begins after all of them."""
    rows = np.flatnonzero((ids >= 0) & np.isfinite(start + end))
    rows = rows[np.lexsort((start[rows], ids[rows]))]
    reached = pd.Series(end[rows]).groupby(ids[rows]).cummax().groupby(ids[rows]).shift().to_numpy()
    covered = np.full(len(ids), np.nan)
    covered[rows] = np.where(reached >= start[rows], np.fmin(reached, end[rows]) - start[rows], np.nan)
    return covered


def in_sequence(ids: Codes, order: Floats) -> tuple[Codes, Codes]:
    """The rows that follow one another within an id, as positions of the earlier and of the later."""
    rows = np.flatnonzero(np.isfinite(order) & (ids >= 0))
    rows = rows[np.lexsort((order[rows], ids[rows]))]
    same = ids[rows[:-1]] == ids[rows[1:]]
    return rows[:-1][same], rows[1:][same]


def steadiness(ids: Codes, times: Floats) -> float:
    """The share of an id's steps that are about the usual step: 1 for a schedule, and 0.3 for random times."""
    earlier, later = in_sequence(ids, times)
    steps = times[later] - times[earlier]
    usual = pd.Series(steps).groupby(ids[later]).transform("median").to_numpy()
    enough = np.bincount(ids[later])[ids[later]] > 2 if len(later) else np.zeros(0, bool)
    usual = np.where(enough, usual, values.median(steps))
    return values.share((steps > usual / 1.5) & (steps < usual * 1.5))


def chance_of_same(codes: Codes) -> float:
    """The probability that two rows, taken at random, have the same value."""
    counts = np.bincount(codes + 1)
    return float((counts * (counts - 1)).sum() / max(len(codes) * (len(codes) - 1), 1))
