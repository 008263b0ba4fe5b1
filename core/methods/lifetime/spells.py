"""The input of every lifetime method: checked, and sorted so that row order cannot change a result."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats, Ints
from .arrays import Segments


class Spells:
    """Times to failure, some of them censored, in one group or many.

    `failed` is true where the spell ended in a failure, and false where the unit was still working. `count` is how
    many units a row stands for, and `entry` the age at which the unit came under observation. A failure with
    `lower` below its duration happened at some time between the two (0 for left censoring; NaN for an exact time).
    `group` numbers the groups from 0, and `groups` says how many there are if the last ones may be empty.

    >>> spells = Spells([120, 340, 500], [True, True, False], count=[1, 1, 8])
    >>> spells.failures, spells.exposure
    (array([2.]), array([4460.]))
    """

    def __init__(
        self,
        duration: ArrayLike,
        failed: ArrayLike = True,
        *,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        group: ArrayLike | None = None,
        groups: int | None = None,
    ) -> None:
        times = _amounts("duration", duration, np.size(duration))
        size = len(times)
        ended = _flags(failed, size)
        codes, groups = _codes(group, groups, size)
        extras = _extras(times, ended, count, entry, lower)
        if "count" in extras and not extras["count"].all():
            kept = extras["count"] > 0
            times, ended, codes = times[kept], ended[kept], None if codes is None else codes[kept]
            extras = {name: column[kept] for name, column in extras.items()}
        self.segments = Segments.of_sizes(
            np.array([len(times)] + [0] * (groups - 1)) if codes is None else np.bincount(codes, minlength=groups)
        )
        self.duration, self.failed, extras = _sort(times, ended, codes, extras, self.segments)
        self.weighted = "count" in extras
        self.count = extras.get("count", np.broadcast_to(1.0, len(times)))
        self.entry = extras.get("entry")
        self.lower = extras.get("lower")

    @property
    def groups(self) -> int:
        return len(self.segments)

    @cached_property
    def failure_rows(self) -> Ints:
        return np.flatnonzero(self.failed)

    @cached_property
    def failures(self) -> Floats:
        by_group = self.segments.keep(self.failure_rows)
        return by_group.sum(self.count[self.failure_rows]) if self.weighted else by_group.sizes.astype(np.float64)

    @cached_property
    def exposure(self) -> Floats:
        """Each group's time under observation; a failure known only to an interval counts to its middle."""
        time = self.duration if self.lower is None else (self.duration + self.lower) / 2
        return self.segments.sum(self.count * (time if self.entry is None else time - self.entry))

    @cached_property
    def longest(self) -> Floats:
        return self.segments.pick(self.duration, self.segments.sizes[:, None] - 1, 0.0)[:, 0]

    @cached_property
    def shortest(self) -> Floats:
        """Each group's shortest positive duration: a duration of zero is read as less than this."""
        zeros = self.segments.keep(np.flatnonzero(self.duration == 0)).sizes
        return self.segments.pick(self.duration, zeros[:, None], np.nan)[:, 0]

    @cached_property
    def has_intervals(self) -> Flags:
        """Which groups hold a left- or interval-censored failure."""
        if self.lower is None:
            return np.zeros(self.groups, dtype=np.bool_)
        return self.segments.keep(np.flatnonzero(self.lower < self.duration)).sizes > 0

    def select(self, groups: Ints) -> "Spells":
        """Only these groups, numbered again from 0 in the order given."""
        if np.array_equal(groups, np.arange(self.groups)):
            return self
        chosen = Spells.__new__(Spells)
        chosen.segments, rows = self.segments.select(groups)
        chosen.duration, chosen.failed, chosen.count = self.duration[rows], self.failed[rows], self.count[rows]
        chosen.weighted = self.weighted
        chosen.entry = None if self.entry is None else self.entry[rows]
        chosen.lower = None if self.lower is None else self.lower[rows]
        return chosen


def _column(name: str, values: ArrayLike, size: int) -> Floats:
    column = np.asarray(values, dtype=np.float64)
    if column.ndim > 1 or (column.ndim == 1 and len(column) != size):
        raise ValueError(f"`{name}` has shape {column.shape}, for {size} spells. Give one value a spell.")
    return np.broadcast_to(column, size)


def _amounts(name: str, values: ArrayLike, size: int) -> Floats:
    column = _column(name, values, size)
    if size and not (column.min() >= 0 and column.max() < np.inf):
        row = int(np.argmin(np.isfinite(column) & (column >= 0)))
        raise ValueError(f"`{name}` is {column[row]} at position {row}. Give finite numbers of 0 or more.")
    return column


def _flags(failed: ArrayLike, size: int) -> Flags:
    given = np.asarray(failed)
    if given.dtype == np.bool_ and given.shape == (size,):
        return given
    column = _column("failed", given, size)
    ended: Flags = column == 1
    if not (ended | (column == 0)).all():
        raise ValueError("`failed` holds values other than 0 and 1. Give true for a failure, false for a survivor.")
    return ended


def _codes(group: ArrayLike | None, groups: int | None, size: int) -> tuple[Ints | None, int]:
    if group is None:
        return None, groups or 1
    codes = np.asarray(group)
    if codes.shape != (size,) or (size and (codes.dtype.kind not in "iu" or codes.min() < 0)):
        raise ValueError("`group` must number each spell's group from 0. Use numpy.unique(..., return_inverse=True).")
    needed = int(codes.max()) + 1 if size else 0
    if groups is not None and groups < needed:
        raise ValueError(f"`group` goes up to {needed - 1}, but `groups` is {groups}. Raise it or leave it out.")
    groups = needed if groups is None else groups
    return (None if groups == 1 else codes.astype(np.intp, copy=False)), groups


def _extras(
    duration: Floats, failed: Flags, count: ArrayLike | None, entry: ArrayLike | None, lower: ArrayLike | None
) -> dict[str, Floats]:
    """The optional columns that say more than their defaults do."""
    size = len(duration)
    extras = {}
    if count is not None and ((counts := _amounts("count", count, size)) != 1).any():
        extras["count"] = counts
    if entry is not None and (entries := _amounts("entry", entry, size)).any():
        _refuse_after_end("entry", entries, duration)
        extras["entry"] = entries
    if lower is not None:
        given = _column("lower", lower, size)
        bounds = _amounts("lower", np.where(np.isnan(given) | ~failed, duration, given), size)
        _refuse_after_end("lower", bounds, duration)
        bounds = np.maximum(bounds, extras.get("entry", 0.0))
        if (bounds < duration).any():
            extras["lower"] = bounds
    return extras


def _refuse_after_end(name: str, ages: Floats, duration: Floats) -> None:
    if (late := ages > duration).any():
        row = int(np.argmax(late))
        raise ValueError(
            f"`{name}` is {ages[row]} at position {row}, after the duration of {duration[row]}. "
            "Count both from the unit's age zero."
        )


def _sort(
    duration: Floats, failed: Flags, codes: Ints | None, extras: dict[str, Floats], segments: Segments
) -> tuple[Floats, Flags, dict[str, Floats]]:
    """Order by group, then duration, with failures before survivors in a tie, then by the other columns."""
    # Non-negative floats sort as their bits do, and the unused sign bit makes room for the flag.
    keys = duration.view(np.uint64) << np.uint64(1)
    keys |= ~failed
    order = np.arange(len(keys)) if extras else None
    if codes is not None and (codes[1:] < codes[:-1]).any():
        order = np.argsort(codes.astype(np.min_scalar_type(len(segments))), kind="stable")
        keys = keys[order]
    for rows in segments.slices:
        if extras and order is not None:
            order[rows] = order[rows][keys[rows].argsort()]
        keys[rows].sort()
    if extras and order is not None:
        same = (keys[1:] == keys[:-1]) & (segments.group[1:] == segments.group[:-1])
        tied = np.flatnonzero(np.append(same, False) | np.append(False, same))
        columns = [column[order[tied]] for column in extras.values()]
        order[tied] = order[tied][np.lexsort([*columns, keys[tied], segments.group[tied]])]
        extras = {name: column[order] for name, column in extras.items()}
    ended: Flags = (keys.astype(np.uint8) & 1) == 0
    keys >>= np.uint64(1)
    return keys.view(np.float64), ended, extras
