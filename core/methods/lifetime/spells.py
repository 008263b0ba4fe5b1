"""The input of every lifetime method, validated and sorted so that row order cannot change a result."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats, Ints
from .arrays import Segments


class Spells:
    """Times to failure, which may be censored or left-truncated, in one group or many.

    A spell is one period of operation of one unit. It ends in a failure, or is right-censored: the unit was still
    working when observation ended. Any time unit will do, and results are in the same unit.

    Parameters
    ----------
    duration
        The unit's age at the end of each spell.
    failed
        True where the spell ended in a failure, and false where it is right-censored (a suspension).
    count
        The number of units that each row stands for. The default is 1.
    entry
        The age at which each unit came under observation (left truncation). The default is 0.
    lower
        For an interval-censored failure, the last age at which the unit was known to work: it failed between `lower`
        and `duration`. Use 0 for left censoring, and NaN for an exact time.
    group
        Each spell's group, numbered from 0. By default all spells form one group.
    groups
        The number of groups. It is needed only if the last groups have no spells.

    Attributes
    ----------
    duration, failed, count, entry, lower
        The input, sorted by group and then duration. `entry` and `lower` are None if they add no information.

    Examples
    --------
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
        times, ended, extras = checked_columns(duration, failed, count, entry, lower)
        codes, groups = _group_codes(group, groups, len(times))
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
        """The number of groups."""
        return len(self.segments)

    @cached_property
    def failure_rows(self) -> Ints:
        """The indices of the sorted rows that are failures."""
        return np.flatnonzero(self.failed)

    @cached_property
    def failures(self) -> Floats:
        """The number of failures in each group."""
        by_group = self.segments.keep(self.failure_rows)
        return by_group.sum(self.count[self.failure_rows]) if self.weighted else by_group.sizes.astype(np.float64)

    @cached_property
    def exposure(self) -> Floats:
        """Each group's total time under observation. An interval-censored failure counts to its midpoint."""
        time = self.duration if self.lower is None else (self.duration + self.lower) / 2
        return self.segments.sum(self.count * (time if self.entry is None else time - self.entry))

    @cached_property
    def longest(self) -> Floats:
        """Each group's longest duration, or 0 for an empty group."""
        return self.segments.pick(self.duration, self.segments.sizes[:, None] - 1, 0.0)[:, 0]

    @cached_property
    def shortest(self) -> Floats:
        """Each group's shortest positive duration. A duration of zero is taken to mean less than this."""
        zeros = self.segments.keep(np.flatnonzero(self.duration == 0)).sizes
        return self.segments.pick(self.duration, zeros[:, None], np.nan)[:, 0]

    @cached_property
    def has_intervals(self) -> Flags:
        """Whether each group has a left- or interval-censored failure."""
        if self.lower is None:
            return np.zeros(self.groups, dtype=np.bool_)
        return self.segments.keep(np.flatnonzero(self.lower < self.duration)).sizes > 0

    def select(self, groups: Ints) -> "Spells":
        """Select the spells of some groups.

        Parameters
        ----------
        groups
            An array of the group numbers to keep.

        Returns
        -------
        Spells
            The selected groups, renumbered from 0 in the order given.
        """
        if np.array_equal(groups, np.arange(self.groups)):
            return self
        chosen = Spells.__new__(Spells)
        chosen.segments, rows = self.segments.select(groups)
        chosen.duration, chosen.failed, chosen.count = self.duration[rows], self.failed[rows], self.count[rows]
        chosen.weighted = self.weighted
        chosen.entry = None if self.entry is None else self.entry[rows]
        chosen.lower = None if self.lower is None else self.lower[rows]
        return chosen


def checked_columns(
    duration: ArrayLike, failed: ArrayLike, count: ArrayLike | None, entry: ArrayLike | None, lower: ArrayLike | None
) -> tuple[Floats, Flags, dict[str, Floats]]:
    """Validate the columns of spells, in the order given. Optional ones are returned if they add information."""
    times = _non_negative("duration", duration, np.size(duration))
    ended = _flags(failed, len(times))
    return times, ended, _optional_columns(times, ended, count, entry, lower)


def _column(name: str, values: ArrayLike, size: int) -> Floats:
    column = np.asarray(values, dtype=np.float64)
    if column.ndim > 1 or (column.ndim == 1 and len(column) != size):
        raise ValueError(f"`{name}` must have one value for each of the {size} spells; got shape {column.shape}.")
    return np.broadcast_to(column, size)


def _non_negative(name: str, values: ArrayLike, size: int) -> Floats:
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
        raise ValueError(
            "`failed` has values other than 0 and 1. Give true for a failure, and false for a right-censored unit."
        )
    return ended


def _group_codes(group: ArrayLike | None, groups: int | None, size: int) -> tuple[Ints | None, int]:
    if group is None:
        return None, groups or 1
    codes = np.asarray(group)
    if codes.shape != (size,) or (size and (codes.dtype.kind not in "iu" or codes.min() < 0)):
        raise ValueError("`group` must number each spell's group from 0. Use numpy.unique(..., return_inverse=True).")
    needed = int(codes.max()) + 1 if size else 0
    if groups is not None and groups < needed:
        raise ValueError(f"`group` goes up to {needed - 1}, but `groups` is {groups}. Increase or omit `groups`.")
    groups = needed if groups is None else groups
    return (None if groups == 1 else codes.astype(np.intp, copy=False)), groups


def _optional_columns(
    duration: Floats, failed: Flags, count: ArrayLike | None, entry: ArrayLike | None, lower: ArrayLike | None
) -> dict[str, Floats]:
    """Validate the optional columns, and return those that differ from their defaults."""
    size = len(duration)
    extras = {}
    if count is not None and ((counts := _non_negative("count", count, size)) != 1).any():
        extras["count"] = counts
    if entry is not None and (entries := _non_negative("entry", entry, size)).any():
        _check_within_duration("entry", entries, duration)
        extras["entry"] = entries
    if lower is not None:
        given = _column("lower", lower, size)
        bounds = _non_negative("lower", np.where(np.isnan(given) | ~failed, duration, given), size)
        _check_within_duration("lower", bounds, duration)
        bounds = np.maximum(bounds, extras.get("entry", 0.0))
        if (bounds < duration).any():
            extras["lower"] = bounds
    return extras


def _check_within_duration(name: str, ages: Floats, duration: Floats) -> None:
    if (late := ages > duration).any():
        row = int(np.argmax(late))
        raise ValueError(
            f"`{name}` is {ages[row]} at position {row}, after the duration of {duration[row]}. "
            "Give both as ages, measured from the same zero."
        )


def _sort(
    duration: Floats, failed: Flags, codes: Ints | None, extras: dict[str, Floats], segments: Segments
) -> tuple[Floats, Flags, dict[str, Floats]]:
    """Sort by group, then duration (failures before censored spells in a tie), then the other columns."""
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
