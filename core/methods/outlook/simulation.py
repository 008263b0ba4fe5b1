"""Simulates the outages of a model's units, and adds up the time in which the model falls short."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from .paths import choose_paths, p_lasting_step
from .record import Known
from .units import Configured, Logged, Outages, Units

Works = Callable[[Ints], NDArray[np.bool_]]
"""Takes the number of units down, of shape (kinds, states), and returns whether the model works in each state."""

_TICK_BITS = 30
"""Times are counted in 2³⁰ ticks of the simulated period, so that one integer can order them by path and unit too."""
_CELLS_PER_CHUNK = 1 << 21
_OVERHEAD_PER_PATH, _KINDS_PER_OUTAGE = 10, 16
"""Setting up a path costs as much as so many outages, and counting so many kinds at an outage as much as one more."""


def work_per_path(kinds: Sequence[Units | None], hours: float) -> float:
    """The cost of simulating one path, in outages."""
    outages = sum(kind.outages_per_h * hours for kind in kinds if kind)
    outages += sum(len(kind.known.open) for kind in kinds if isinstance(kind, Logged))
    outages += sum(kind.count * kind.unavailability for kind in kinds if isinstance(kind, Configured))
    return (_OVERHEAD_PER_PATH + outages) * (1 + len(kinds) / _KINDS_PER_OUTAGE)


def simulate_shortfall(
    kinds: Sequence[Units | None],
    works: Works | None,
    hours: float,
    paths: int,
    rng: np.random.Generator,
    *,
    replay: bool = True,
) -> Floats:
    """The hours of shortfall on each path. Without `works`, that is the units' summed downtime.

    The units of a kind that is None never fail.
    """
    chosen = choose_paths(_logs(kinds), hours, paths, rng, replay=replay)
    return _shortfall(kinds, [kind.simulate(chosen, rng) if kind else [] for kind in kinds], works, hours, paths)


def p_step(kinds: Sequence[Units | None]) -> float:
    """The probability that the logged units' failure rate has taken a lasting step within the last year."""
    return p_lasting_step(logs) if (logs := _logs(kinds)) else 0.0


def _logs(kinds: Sequence[Units | None]) -> list[Known]:
    return [kind.known for kind in kinds if isinstance(kind, Logged) and not kind.copies]


def time_short(
    kinds: Sequence[Units | None], outages: Sequence[Outages | None], works: Works, hours: float, paths: int
) -> Floats:
    """The hours of shortfall on each path, given each kind's outages."""
    return _shortfall(kinds, [[each] if each else [] for each in outages], works, hours, paths)


def _shortfall(
    kinds: Sequence[Units | None], outages: Sequence[Sequence[Outages]], works: Works | None, hours: float, paths: int
) -> Floats:
    first_unit = np.cumsum([0, *(kind.count if kind else 0 for kind in kinds)])
    parts = [(part, first) for listed, first in zip(outages, first_unit, strict=False) for part in listed]
    none, units = [np.empty(0, np.int64)], max(int(first_unit[-1]), 1)
    line = np.concatenate(none + [part.path * units + part.unit + first for part, first in parts])
    start = np.concatenate(none + [_ticks(part.start, hours) for part, _ in parts])
    end = np.concatenate(none + [_ticks(part.end, hours) for part, _ in parts])
    kept = _while_up((line << _TICK_BITS + 1) + start, (line << _TICK_BITS + 1) + end)
    (path, unit), start, end = np.divmod(line[kept], units), start[kept], end[kept]
    if works is None:
        ticks = np.bincount(path, end - start, paths).astype(float)
    else:
        kind = np.searchsorted(first_unit, unit, side="right") - 1
        ticks = _ticks_short(path, kind, start, end, len(kinds), works, paths)
    return np.asarray(ticks * (hours / 2**_TICK_BITS))


def _ticks(times: Floats, hours: float) -> Ints:
    return np.asarray(np.minimum(times, hours) * (2**_TICK_BITS / hours), np.int64)


def _while_up(start: Ints, end: Ints) -> Ints:
    """The positions of the outages that begin while their unit is up. A unit that is down cannot fail again."""

    def latest_end(ends: Ints) -> Ints:
        return np.maximum.accumulate(np.append(0, ends))[:-1]

    waiting, kept = np.argsort(start), [np.empty(0, np.int64)]
    while len(waiting):
        starts, ends = start[waiting], end[waiting]
        is_free = starts >= latest_end(ends)
        kept.append(waiting[is_free])
        waiting = waiting[~is_free & (starts >= latest_end(ends * is_free))]
    return np.concatenate(kept)


def _ticks_short(path: Ints, kind: Ints, start: Ints, end: Ints, kinds: int, works: Works, paths: int) -> Floats:
    """A sweep over all the paths, laid end to end. Every outage ends within its path, so each path starts intact."""
    # Sorting values is several times faster than finding their order, so the low bits carry the kind and the step.
    bits, first_tick = kinds.bit_length() + 2, path << _TICK_BITS
    starts, ends = ((first_tick + times << bits) + (kind << 2) for times in (start, end))
    changes = np.sort(np.concatenate([starts + 2, ends, (np.arange(paths + 1) << _TICK_BITS + bits) + 1]))
    times, kind, step = changes >> bits, (changes & (1 << bits) - 1) >> 2, (changes & 3) - 1
    lengths, short, carried = np.diff(times), np.zeros(paths), np.zeros(kinds, np.int64)
    width = max(_CELLS_PER_CHUNK // kinds, 1)
    for first in range(0, len(lengths), width):
        part = slice(first, min(first + width, len(lengths)))
        down = np.zeros((kinds, part.stop - first), np.int64)
        down[kind[part], np.arange(down.shape[1])] = step[part]
        down[:, 0] += carried
        carried = np.cumsum(down, axis=1, out=down)[:, -1]
        is_short = ~works(down) & (lengths[part] > 0)
        short += np.bincount(times[part][is_short] >> _TICK_BITS, lengths[part][is_short], paths)
    return short
