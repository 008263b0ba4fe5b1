"""Lets small batches share one conversion, which costs about as much for one row as for a few thousand."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import TypeVar

from ...errors import OutlastError
from ...sources.reader import MAX_SHARED_ROWS, CannotShare
from .source import BoundSource, RawBatch

_Result = TypeVar("_Result")
Group = tuple[RawBatch, ...]
MIN_SOURCES = 5
"""So many small sources share their task runs too. Fewer keep their own, which are easier to follow."""
_PARTS = 8
"""A group that cannot share is tried again in this many parts. If no batches can, a quarter of the work is wasted."""


def in_groups(
    source: BoundSource, batches: Sequence[RawBatch], work: Callable[[Group], _Result]
) -> Iterator[tuple[Group, _Result]]:
    """Does the work for each batch once, in as few groups as give the same results as one batch at a time."""
    waiting = _alike(source, batches)
    while waiting:
        # The earliest batch comes first, so that its error is the one raised.
        waiting.sort(key=lambda group: -group[0].id)
        group = waiting.pop()
        try:
            yield group, work(group)
        except (CannotShare, OutlastError) as reason:
            if len(group) == 1:
                raise
            waiting += _split(group, reason.batches if isinstance(reason, CannotShare) else frozenset())


def _alike(source: BoundSource, batches: Sequence[RawBatch]) -> list[Group]:
    layout = source.reader.layout
    if layout is None or len(batches) == 1:
        return [(batch,) for batch in batches]
    groups: list[list[RawBatch]] = []
    filling: dict[Hashable, tuple[list[RawBatch], int]] = {}
    for batch in batches:
        key = layout(source.job.draft.find(batch.raw)) if batch.rows < MAX_SHARED_ROWS else batch.id
        group, rows = filling.get(key, ([], 0))
        if not group or rows + batch.rows > MAX_SHARED_ROWS:
            groups.append(group := [])
            rows = 0
        group.append(batch)
        filling[key] = group, rows + batch.rows
    return list(map(tuple, groups))


def _split(group: Group, odd: frozenset[int]) -> list[Group]:
    parts = [tuple(batch for batch in group if (batch.id in odd) == is_odd) for is_odd in (False, True)]
    if all(parts):
        return parts
    size = -(-len(group) // _PARTS)
    return [group[start : start + size] for start in range(0, len(group), size)]
