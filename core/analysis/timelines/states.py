"""From problem spans to outages, states and spells: rules 2 to 6 of docs/time.md, on arrays."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from ...methods.arrays import Flags, Ints
from .spans import Points, Spans, all_edges, chain_heads, owners, points

STATES = ("up", "down", "planned", "unknown")
UP, DOWN, PLANNED, UNKNOWN = range(4)


@dataclass(frozen=True)
class Watches:
    """One log looking at one asset, in order of asset."""

    asset: Ints
    since: Ints
    until: Ints
    min_outage: Ints
    flap_gap: Ints


@dataclass(frozen=True)
class Outages:
    """In order of owner and start."""

    start: Points
    end: Points
    seen: Flags
    """Whether its start was logged, and not just found."""
    ended: Flags
    record: Ints
    """Its first problem span."""
    began: Ints
    """When it began, which may be before its window."""

    def take(self, which: Flags | Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[which] for field in fields(self)))

    def merged(self, reach: Ints | int = 0) -> Self:
        heads = chain_heads(self.start, self.end, reach)
        # Of two that end together, an open one outlasts the other.
        end = np.maximum.reduceat(self.end, heads)
        still_open = ~self.ended & (self.end == np.repeat(end, np.diff(heads, append=len(self.end))))
        return replace(self.take(heads), end=end, ended=~np.logical_or.reduceat(still_open, heads))


def watched_outages(watch: Ints, start: Ints, end: Ints, seen: Flags, watches: Watches) -> tuple[Outages, Ints]:
    """From problem spans in order, each watch's outages within its window; and the watch of each too short to count."""
    until = watches.until[watch]
    problems = Outages(
        points(watch, start), points(watch, np.minimum(end, until)), seen, end <= until, np.arange(len(watch)), start
    )
    outages = problems.merged(watches.flap_gap[watch])
    watch = owners(outages.start)
    since = points(watch, watches.since[watch])
    inside = (outages.start >= since) | (outages.end > since)
    short = outages.ended & ((outages.end - outages.start).imag < watches.min_outage[watch])
    cut = replace(outages, start=np.maximum(outages.start, since), seen=outages.seen & (outages.start >= since))
    return cut.take(inside & ~short), watch[inside & short]


@dataclass(frozen=True)
class Spells:
    start: Points
    end: Points
    failed: Flags
    number: Ints


@dataclass(frozen=True)
class Timelines:
    since: Points
    until: Points
    outages: Outages
    planned: Spans
    covered: Spans
    down: Spans

    @classmethod
    def of(cls, watches: Watches, outages: Outages, unseen: Spans, planned: Spans) -> Self:
        """`outages` and `unseen` are owned by watches, `planned` by assets."""
        every = np.arange(len(watches.asset))
        first = np.flatnonzero(np.diff(watches.asset, prepend=-1))
        since = points(watches.asset[first], np.minimum.reduceat(watches.since, first))
        until = points(watches.asset[first], np.maximum.reduceat(watches.until, first))
        covered = Spans.union(points(every, watches.since), points(every, watches.until)).without(unseen)
        lasting = outages.end > outages.start
        down = Spans(outages.start[lasting], outages.end[lasting]).without(unseen)
        if len(first) < len(every):
            covered, down = covered.owned_by(watches.asset), down.owned_by(watches.asset)
            asset = watches.asset[owners(outages.start)]
            outages = replace(outages, start=points(asset, outages.start.imag), end=points(asset, outages.end.imag))
            outages = outages.take(np.lexsort((~outages.seen, outages.began, outages.start.imag, asset))).merged()
            # One log stopped while it was open, and another went on to see the asset up.
            outages = replace(outages, ended=outages.ended | (outages.end < until[owners(outages.end)]))
        return cls(since, until, outages, planned, covered, down)

    @cached_property
    def wholly_planned(self) -> Flags:
        return self.planned.enclose(self.outages.start, self.outages.end)

    @cached_property
    def in_state(self) -> list[Spans]:
        """For each of `STATES`, the spans of it. Together they fill the windows."""
        window = Spans.union(self.since, self.until)
        edges = all_edges(window, self.planned, self.covered, self.down)
        at = edges[:-1]
        state = np.select(
            [~window.hold(at), self.planned.hold(at), ~self.covered.hold(at), self.down.hold(at)],
            [-1, PLANNED, UNKNOWN, DOWN],
            UP,
        )
        changes = np.flatnonzero(np.diff(state, prepend=-2))
        start, end, state = edges[changes], edges[np.append(changes, len(at))[1:]], state[changes]
        return [Spans(start[state == code], end[state == code]) for code in range(len(STATES))]

    @cached_property
    def open_now(self) -> Flags:
        open_now = np.zeros(len(self.since), bool)
        open_now[owners(self.outages.start[~self.outages.ended])] = True
        return open_now

    @cached_property
    def last_state(self) -> Ints:
        """An outage may begin or end at the window's very last instant."""
        before = self.until - 1j
        unwatched = self.in_state[UNKNOWN].hold(before) | ((self.since == self.until) & ~self.open_now)
        return np.select([self.in_state[PLANNED].hold(before), unwatched, self.open_now], [PLANNED, UNKNOWN, DOWN], UP)

    @cached_property
    def spells(self) -> Spells:
        """Before each unplanned outage, and after an asset's last; some have no length."""
        breaks = self.outages.take(~self.wholly_planned)
        owner, assets = owners(breaks.start), np.arange(len(self.since))
        first, after = np.searchsorted(owner, assets), np.searchsorted(owner, assets, side="right")
        start = np.insert(breaks.end, first, self.since)
        number = np.arange(len(start)) - (first + assets)[owners(start)]
        return Spells(start, np.insert(breaks.start, after, self.until), np.insert(breaks.seen, after, False), number)
