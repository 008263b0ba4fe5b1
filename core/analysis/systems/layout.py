"""Translates a system in the project file into a structure of numbered units."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...methods.system import network, series
from ...methods.system.structure import ALWAYS, NEVER, AtLeast, Part, blocks, substitute, units_of
from ...plain_text import some
from ...project.document import Key
from ...project.groups import MAX_GROUP_SIZE
from ...project.load import ProjectFile
from ...project.systems import MAX_PARTS, Block, Network
from ...sources.open_psa import LIST_THE_FILES, Event, FaultTree, read_model
from ..units import Catalogue, DeclaredNames

MAX_NESTING = 60
"""Blocks may be nested this deep."""
MAX_SPARES = 20
"""A standby block may have this many parts."""

ReadFile = Callable[[str], bytes]


@dataclass(frozen=True)
class Standby:
    """A cold standby block. It appears in the structure as a single unit."""

    parts: tuple[Part, ...]
    switch: float
    key: Key


@dataclass
class Layout:
    structure: Part = 0
    names: list[str] = field(default_factory=list)
    """Each unit's name, by the unit's number."""
    numbers: dict[str, range] = field(default_factory=dict)
    """The numbers of the units that each id from the catalogue stands for."""
    sets: list[tuple[str, ...]] = field(default_factory=list)
    events: dict[int, Event] = field(default_factory=dict)
    standbys: dict[int, Standby] = field(default_factory=dict)
    correlations: list[tuple[tuple[str, ...], float]] = field(default_factory=list)
    nodes: list[dict[str, Any]] = field(default_factory=list)
    """The rows of `system_nodes`. A node of units also has the key `unit`: the number of one that represents them."""
    notes: list[str] = field(default_factory=list)


class _Place(NamedTuple):
    """Where a part stands: its key in the project file, and its position in the block diagram."""

    key: Key
    within: tuple[str, ...]
    """The names of the systems that enclose the part, outermost first."""
    copy: str = ""
    """Identifies the enclosing copy made by `count`, if any. Inside a copy, every name stands for new units."""
    parent: int | None = None
    in_diagram: bool = True
    depth: int = 0

    def at(self, *steps: str | int) -> "_Place":
        return self._replace(key=(*self.key, *steps))


def lay_out(name: str, file: ProjectFile, read_file: ReadFile, catalogue: Catalogue | DeclaredNames) -> Layout:
    builder = _Builder(file, read_file, catalogue)
    layout = builder.layout
    layout.structure = builder.system(name, _Place((), ()))
    builder.check_spares()
    return layout


class _Builder:
    def __init__(self, file: ProjectFile, read_file: ReadFile, catalogue: Catalogue | DeclaredNames) -> None:
        self.error, self.systems = file.error, file.project.systems
        self.read_file, self.catalogue = read_file, catalogue
        self.names_incomplete = isinstance(catalogue, DeclaredNames) and catalogue.incomplete
        """Whether a name may stand for assets or groups that are known only from the records."""
        self.unresolved: set[Part] = set()
        self.components = file.project.components
        self.layout = Layout()
        self.built: dict[tuple[str, str], Part] = {}
        self.trees: dict[tuple[tuple[str, ...], str | None], FaultTree] = {}
        self.event_numbers: dict[tuple[str, str], int] = {}
        self.size = self.copies = 0

    def system(self, name: str, place: _Place) -> Part:
        if name in place.within:
            cycle = " → ".join([*place.within[place.within.index(name) :], name])
            raise self.error(place.key, f"the systems form a cycle: {cycle}.", "Remove one of these names.")
        if (name, place.copy) not in self.built:
            system = self.systems[name]
            place = place._replace(key=("systems", name), within=(*place.within, name))
            part = self.built[name, place.copy] = self._block(system, place)
            if system.correlation is not None:
                self._correlate(part, system.correlation, place.at("correlation"))
        return self.built[name, place.copy]

    def check_spares(self) -> None:
        """Refuse a spare that is also used elsewhere in the system, because it would not be a cold spare."""
        taken = set(units_of(self.layout.structure))
        for standby in self.layout.standbys.values():
            for part in standby.parts:
                if shared := taken.intersection(units_of(part)) - self.unresolved:
                    cause = f'"{self.layout.names[min(shared)]}" is in a standby block, and is named elsewhere too.'
                    raise self.error(standby.key, cause, "For separate units of one kind, use `count`.")
                taken.update(units_of(part))

    def _block(self, block: Block, place: _Place) -> Part:
        if place.depth > MAX_NESTING:
            raise self.error(place.key, f"blocks are nested over {MAX_NESTING} deep.", "Flatten some of them.")
        if block.open_psa:
            return self._tree(block.open_psa, block.top, place)
        node = self._add_node(place, kind=block.shape)
        inside = place._replace(parent=node.get("node"), depth=place.depth + 1)
        if block.network:
            node.update(from_point=block.network.source, to_point=block.network.sink, units=len(block.network.edges))
            return self._network(block.network, inside.at("network"))
        parts = self._listed(block, inside)
        needed = block.at_least or (len(parts) if block.series else 1)
        node.update(needed=needed, units=len(parts))
        if len(parts) < needed <= len(parts) + self._retired(block):
            self.layout.notes.append(f"A block needs {needed:,} units, but only {len(parts):,} are still in service.")
            return NEVER
        if needed > len(parts) and self.unresolved.isdisjoint(parts):
            cause = f"at least {needed} must work, but there {'is' if len(parts) == 1 else 'are'} only {len(parts)}."
            raise self.error((*place.key, "at_least"), cause, "Lower it, or give a `count` or the group's `size`.")
        if block.standby:
            return self._standby(parts, block.switch, place.at("standby"))
        if len(set(parts)) < len(parts) and not block.series:
            self.layout.notes.append(
                "A block names a part twice, so the same part is counted twice. For two separate parts, use `count`."
            )
        return AtLeast(needed, tuple(parts))

    def _retired(self, block: Block) -> int:
        """The number of units that the block's groups have lost, because their failed units are not repaired."""
        if block.count or isinstance(self.catalogue, DeclaredNames):
            return 0
        return sum(self.catalogue.retired(part) for part in block.parts if isinstance(part, str))

    def _listed(self, block: Block, place: _Place) -> list[Part]:
        place = place.at("of" if block.of else block.shape or "")
        if block.count:
            return self._copies(block.parts[0], block.count, place.at(0))
        lists = [self._parts(part, place.at(index)) for index, part in enumerate(block.parts)]
        # If the list names a group and also one of its members, that member is counted only once.
        named = {parts[0] for parts in lists if len(parts) == 1}
        for parts in lists:
            if len(parts) > 1:
                parts[:] = [part for part in parts if part not in named]
                named.update(parts)
        return [part for parts in lists for part in parts]

    def _parts(self, part: str | Block, place: _Place) -> list[Part]:
        """The parts that one list entry stands for. A group stands for each of its members."""
        self._count_parts(1, place)
        if isinstance(part, Block):
            return [self._block(part, place)] if part.shape else self._listed(part, place)
        if self._is_system(part, place):
            node = self._add_node(place, kind="system", label=part)
            built = self.system(part, place._replace(in_diagram=False, depth=place.depth + 1))
            node.update(units=len(units_of(built)) if place.in_diagram else None)
            return [built]
        count = self.catalogue.count(self.catalogue.resolve(part)) if place.copy else None
        return self._units(part, count, place.copy, place)

    def _copies(self, part: str | Block, count: int, place: _Place) -> list[Part]:
        label = f"{place.copy}{place.key}"
        if isinstance(part, str) and not self._is_system(part, place):
            return self._units(part, count, label, place)
        copies = (place._replace(copy=f"{label}{number}") for number in range(count))
        return [each for copy in copies for each in self._parts(part, copy)]

    def _is_system(self, name: str, place: _Place) -> bool:
        """Whether the name refers to a system. Inside a system named after its group, it refers to the group."""
        self.catalogue.require(name, place.key, others=self.systems)
        if name in self.systems and name in self.catalogue and name != place.within[-1]:
            cause = f'"{name}" is a system, and also a component, group or asset.'
            raise self.error(place.key, cause, "Rename the system.")
        return name not in self.catalogue and not (self.names_incomplete and name == place.within[-1])

    def _units(self, name: str, count: int | None, label: str, place: _Place) -> list[Part]:
        layout = self.layout
        ids = self.catalogue.resolve(name, count, label)
        self._count_parts(len(ids), place)
        self.copies += self.catalogue.count(ids) - len(ids)
        self._count_parts(max(self.copies - MAX_GROUP_SIZE, 0), place)
        layout.sets.append(ids)
        for unit in ids:
            if unit not in layout.numbers:
                first = len(layout.names)
                layout.names += [unit] * self.catalogue.count((unit,))
                layout.numbers[unit] = range(first, len(layout.names))
        parts: list[Part] = [number for unit in ids for number in layout.numbers[unit]]
        if self.names_incomplete and not count and name not in self.components:
            self.unresolved.add(parts[0])
        self._add_node(place, kind="units", label=name, units=len(parts), unit=parts[0])
        return parts

    def _one(self, part: str | Block, place: _Place) -> Part:
        parts = self._parts(part, place)
        if len(parts) > 1:
            named = f'"{part}"' if isinstance(part, str) else "this"
            cause = f"{named} stands for {len(parts)} units, where one part is needed."
            raise self.error(place.key, cause, "Name a block or a system that says how they are joined.")
        return parts[0]

    def _network(self, net: Network, place: _Place) -> Part:
        def add_between(part: str | Block | None, at: _Place, tail: str, head: str | None) -> Part:
            first = len(self.layout.nodes)
            built = ALWAYS if part is None else self._one(part, at)
            if part is None:
                self._add_node(at, kind="link")
            for node in self.layout.nodes[first : first + 1]:
                node.update(from_point=tail, to_point=head)
            return built

        points: dict[str, Part] = dict.fromkeys(net.junctions, ALWAYS)
        points |= {end: ALWAYS for end in (net.source, net.sink) if not self._is_known(end)}
        edges = []
        for index, (tail, head, part) in enumerate(net.edges):
            at = place.at("edges", index)
            for point in (tail, head):
                if point not in points and not self._is_known(point):
                    cause = f'the point "{point}" is no component, asset or system.'
                    raise self.error(at.key, cause, "Correct it, or list it in `junctions` if it cannot fail.")
                if point not in points:
                    points[point] = add_between(point, at, point, None)
            edges.append((tail, head, series([points[tail], add_between(part, at, tail, head), points[head]])))
        try:
            return network(edges, net.source, net.sink, directed=net.directed)
        except ValueError as error:
            raise self.error(place.key, *str(error).rsplit("\n", 1)) from None

    def _is_known(self, name: str) -> bool:
        return name in self.catalogue or name in self.systems

    def _standby(self, parts: list[Part], switch: float | None, place: _Place) -> Part:
        if len(parts) > MAX_SPARES:
            cause = f"a standby block has {len(parts)} parts; the limit is {MAX_SPARES}."
            raise self.error(place.key, cause, "Use `parallel`, which gives a conservative result.")
        if len(parts) == 1:
            return parts[0]
        names = [self.layout.names[unit] for part in parts for unit in units_of(part)[:1]]
        number = self._new_unit(f"standby ({' / '.join(names[:4])}{' / …' * (len(names) > 4)})")
        self.layout.standbys[number] = Standby(tuple(parts), 1.0 if switch is None else switch, place.key)
        return number

    def _tree(self, paths: tuple[str, ...], top: str | None, place: _Place) -> Part:
        if (paths, top) not in self.trees:
            self.trees[paths, top] = read_model(paths, self.read_file, top)
        tree = self.trees[paths, top]
        self._add_node(place, kind="fault_tree", label=some(paths), units=len(tree.events))
        self._count_parts(sum(1 for _ in blocks(tree.structure)) + len(tree.events), place)
        hidden = place.at("open_psa")._replace(in_diagram=False, depth=place.depth + 1)
        return substitute(tree.structure, [self._event(event, hidden) for event in tree.events])

    def _event(self, event: Event, place: _Place) -> Part:
        if event.probability is None:
            if not self._is_known(event.name):
                cause = f'the event "{event.name}" ({event.place}) is not defined, or has no probability.'
                raise self.error(place.key, cause, f"Give it one, or add a component of that name. {LIST_THE_FILES}")
            return self._one(event.name, place)
        key = (event.identity, place.copy)
        if key not in self.event_numbers:
            self.event_numbers[key] = self._new_unit(event.name)
            self.layout.events[self.event_numbers[key]] = event
        return self.event_numbers[key]

    def _correlate(self, part: Part, correlation: float, place: _Place) -> None:
        units = units_of(part)
        if any(unit in self.layout.events or unit in self.layout.standbys for unit in units):
            cause = "a correlation cannot cover a standby block or a fault tree's own events."
            raise self.error(place.key, cause, "Set it on a system that holds only the correlated units.")
        self.layout.correlations.append((tuple(self.layout.names[unit] for unit in units), correlation))

    def _new_unit(self, name: str) -> int:
        self.layout.names.append(name)
        return len(self.layout.names) - 1

    def _add_node(self, place: _Place, **columns: Any) -> dict[str, Any]:
        if not place.in_diagram:
            return {}
        self.layout.nodes.append({"node": len(self.layout.nodes), "parent": place.parent, **columns})
        return self.layout.nodes[-1]

    def _count_parts(self, parts: int, place: _Place) -> None:
        self.size += parts
        if self.size > MAX_PARTS:
            cause = f'"{place.within[0]}" has more than the limit of {MAX_PARTS:,} units and blocks.'
            raise self.error(place.key, cause, "Split it, or describe a repeated part as one component.")
