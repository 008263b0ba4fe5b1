"""What a system is made of. A part is true while it works; a unit is its number, wherever it is named."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, TypeAlias, TypeVar

Part: TypeAlias = "int | AtLeast | Not | Differ | Network"
Truth = TypeVar("Truth", bound=Any)


@dataclass(frozen=True, eq=False, repr=False)
class AtLeast:
    needed: int
    parts: tuple[Part, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Not:
    """Works while its one part does not."""

    parts: tuple[Part, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Differ:
    """Works while exactly one of its two parts does."""

    parts: tuple[Part, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Works while point 1 can be reached from point 0. Each arc is (tail, head, the position of its part)."""

    arcs: tuple[tuple[int, int, int], ...]
    parts: tuple[Part, ...]


ALWAYS = AtLeast(0, ())
NEVER = AtLeast(1, ())


def as_part(part: object) -> Part:
    """A block as it is, and a unit's number, even one of NumPy's, as an int."""
    if isinstance(part, int | AtLeast | Not | Differ | Network):
        return part
    if not isinstance(part, Integral):
        raise ValueError(f"{part!r} is no part.\nGive a unit as its number from 0, or give a block.")
    return int(part)


def at_least(needed: int, parts: Iterable[Part]) -> AtLeast:
    """Works while that many of the parts do."""
    parts = tuple(map(as_part, parts))
    if not 1 <= needed <= len(parts) or needed % 1:
        raise ValueError(f"at least {needed} of {len(parts)} parts cannot be asked for.\nAsk for 1 to {len(parts)}.")
    return AtLeast(int(needed), parts)


def series(parts: Iterable[Part]) -> AtLeast:
    """Works while all the parts do."""
    parts = tuple(map(as_part, parts))
    return AtLeast(len(parts), parts)


def parallel(parts: Iterable[Part]) -> AtLeast:
    """Works while any of the parts does."""
    return AtLeast(1, tuple(map(as_part, parts)))


def network(
    edges: Iterable[tuple[Hashable, Hashable, Part]], source: Hashable, sink: Hashable, *, directed: bool = False
) -> Network:
    """Works while a path of working edges leads from the source to the sink. An edge is (point, point, part)."""
    edges = tuple(edges)
    leaving: dict[Hashable, list[tuple[Hashable, int]]] = {}
    for position, (tail, head, _) in enumerate(edges):
        leaving.setdefault(tail, []).append((head, position))
        if not directed:
            leaving.setdefault(head, []).append((tail, position))

    # Breadth first, which keeps near edges together: the decision diagram stays small in that order.
    numbers = {source: 0, sink: 1}
    queue, arcs = [source], []
    positions: dict[int, int] = {}
    for tail in queue:
        for head, position in leaving.get(tail, ()):
            if head not in numbers:
                numbers[head] = len(numbers)
                queue.append(head)
            if head not in (source, tail):
                arcs.append((numbers[tail], numbers[head], positions.setdefault(position, len(positions))))
    if not any(head == 1 for _, head, _ in arcs):
        raise ValueError(
            f'no path leads from "{source}" to "{sink}".\nAdd the missing edges, or check their direction.'
        )
    return Network(tuple(arcs), tuple(as_part(edges[position][2]) for position in positions))


def blocks(structure: Part) -> Iterator[AtLeast | Not | Differ | Network]:
    """Every block once, after its parts. A fault tree can be deeper than Python's stack."""
    if isinstance(structure, int):
        return
    seen = {structure}
    stack = [(structure, iter(structure.parts))]
    while stack:
        for part in stack[-1][1]:
            if not isinstance(part, int) and part not in seen:
                seen.add(part)
                stack.append((part, iter(part.parts)))
                break
        else:
            yield stack.pop()[0]


def units_of(structure: Part) -> list[int]:
    if isinstance(structure, int):
        return [structure]
    return sorted({part for block in blocks(structure) for part in block.parts if isinstance(part, int)})


def substitute(structure: Part, parts: Sequence[Part]) -> Part:
    """The same structure with `parts[i]` in place of unit i."""
    made: dict[Part, Part] = dict(enumerate(parts))
    for block in blocks(structure):
        made[block] = replace(block, parts=tuple(made[part] for part in block.parts))
    return made[structure]


def is_coherent(structure: Part) -> bool:
    """Whether its form shows that no failure can mend it: each unit is under an even number of negations."""
    plain, negated = 1, 2
    signs: dict[Part, int] = {}
    for block in blocks(structure):
        found = 0
        for part in block.parts:
            found |= signs.get(part, plain)
        if isinstance(block, Not):
            found = {plain: negated, negated: plain}.get(found, found)
        elif isinstance(block, Differ) and found:
            found = plain | negated
        signs[block] = found
    return not signs.get(structure, plain) & negated


def connected(arcs: Iterable[tuple[int, int, int]], working: Sequence[Truth]) -> Iterator[Truth]:
    """A network's state from its parts', for anything with & and |. The last value given is the answer.

    Points are taken out from the far end, and each leaves its neighbours joined through it. The values on the way let
    a caller stop work that grows too long.
    """
    leaving: defaultdict[int, dict[int, Truth]] = defaultdict(dict)
    entering: defaultdict[int, dict[int, None]] = defaultdict(dict)

    def join(tail: int, head: int, way: Truth) -> Truth:
        leaving[tail][head] = leaving[tail][head] | way if head in leaving[tail] else way
        entering[head][tail] = None
        return leaving[tail][head]

    for tail, head, position in reversed(list(arcs)):
        join(tail, head, working[position])
    for point in sorted(entering.keys() - {1}, reverse=True):
        onward = leaving.pop(point, {})
        for head in onward:
            del entering[head][point]
        for tail in entering.pop(point):
            inward = leaving[tail].pop(point)
            for head, outward in onward.items():
                if head != tail:
                    yield join(tail, head, inward & outward)
    yield leaving[0][1]
