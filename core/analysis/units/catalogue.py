"""Resolves the names in a model to units."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property

from ...methods.arrays import Floats
from ...methods.lifetime import Curve
from ...project.document import Key
from ...project.fields import suggestion
from ...project.model import Project
from ..shared_curves import shared_curves
from ..step import Inputs
from ..timelines.unnamed import MIN_ALIKE
from .group_life import GroupLife
from .measured import Measurements, Origin
from .roster import Roster

Units = tuple[str, ...]

_MAX_KEPT_LIVES = 64
_NOT_YET = (
    "An asset exists only within its log's window, and once a record has named it: "
    "choose another date, or list it in an `assets` source."
)


def common_cause_members(project: Project) -> list[tuple[Key, str]]:
    """Each name that `common_causes` lists, with its key in the project file."""
    causes = project.common_causes.items()
    return [(("common_causes", name, "of"), member) for name, cause in causes for member in cause.of]


class Catalogue:
    """The components, groups and assets that a model may name.

    A name is looked up first as a component, then as a group, then as an asset. A unit has the same id wherever it is
    named. Many unnamed units that are alike share one id, and `count` says how many they are.
    """

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.roster = Roster(inputs)
        self._components = inputs.project.components
        self._origins: dict[str, Origin] = {}
        self._rows: dict[str, int] = {}
        self._counts: dict[str, int] = {}
        self._resolved: dict[tuple[str, int | None, str], Units] = {}
        self._copies_made: Counter[str] = Counter()
        self._measurements: dict[object, Measurements] = {}
        self._lives: dict[str, GroupLife] = {}
        self.sampled_repairs: dict[tuple[Origin, bytes, int], tuple[Floats, Floats, Floats]] = {}
        """What models have sampled so far, by origin, its rows in the roster, and the number of samples."""
        for key, member in common_cause_members(inputs.project):
            self.require(member, key)

    def __contains__(self, name: object) -> bool:
        return name in self._components or name in self.roster.group_totals or name in self.roster.row_of

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self._components, *self.roster.group_totals, *self.roster.row_of]))

    def require(self, name: str, key: Key, *, others: Iterable[str] = ()) -> None:
        """Raise an error at `key` if the name is unknown. `others` are further names that are valid there."""
        known = list(others)
        if name in self or name in known:
            return
        when = self.inputs.when
        if name in self.inputs.project.groups:
            cause, remedy = f'the group "{name}" has no members{when}.', "Check its `match`, or give a `size`."
        else:
            cause = f'there is no component, group or asset "{name}"{when}.'
            remedy = suggestion(name, [*known, *self.names[:20_000]], "names")
        raise self.inputs.error(key, cause, f"{remedy} {_NOT_YET}" if when else remedy)

    def resolve(self, name: str, count: int | None = None, label: str = "") -> Units:
        """The ids of the units that a known name stands for or, with `count`, of that many copies.

        Each call makes new copies, unless it repeats the `label` of an earlier call.
        """
        key = (name, count, label if count else "")
        if key not in self._resolved or (count and not label):
            self._resolved[key] = self._copies(name, count) if count else self._units_named(name)
        return self._resolved[key]

    def count(self, units: Units) -> int:
        """The number of units that these ids stand for."""
        return sum(self._counts.get(unit, 1) for unit in units)

    def retired(self, name: str) -> int:
        """The number of a group's members that its name no longer stands for."""
        roster, is_group = self.roster, self.origin(name).sort == "group"
        return roster.units(roster.members(name)) - roster.units(roster.remaining(name)) if is_group else 0

    def has_left_service(self, name: str) -> bool:
        """Whether this is an asset that its group's name no longer stands for."""
        row = self.roster.row_of.get(name)
        if row is None or not self.roster.is_final[row]:
            return False
        return row not in self.roster.remaining(self.roster.groups[row])

    def origin(self, name: str) -> Origin:
        if name in self._components:
            return Origin("component", name)
        return Origin("group" if name in self.roster.group_totals else "asset", name)

    def origin_of_unit(self, unit: str) -> tuple[Origin, int]:
        """Where the unit takes its failure data from, and its row in the roster (−1 if it is not an asset)."""
        row = self._rows.get(unit, -1)
        return (self._origins[unit] if row < 0 else Origin("group", self.roster.groups[row])), row

    def curves(self, groups: Iterable[str]) -> dict[str, Curve | None]:
        """Each group's lifetime curve, as the lifetimes analysis fitted it. None for a group that was never up."""
        return {group: self._curves[group] for group in groups}

    def life(self, group: str) -> GroupLife | None:
        """The same curve, to evaluate. The groups that models used last keep their samples and values."""
        if (curve := self._curves[group]) is None:
            return None
        if life := self._lives.pop(group, None):
            life.is_shared = True
        self._lives[group] = life = life or GroupLife(curve, lambda: self.inputs.random(f"life of {group}"))
        if len(self._lives) > _MAX_KEPT_LIVES:
            del self._lives[next(iter(self._lives))]
        return life

    @cached_property
    def _curves(self) -> dict[str, Curve | None]:
        return shared_curves(self.inputs)

    def measurements(self, origins: Sequence[Origin]) -> Measurements:
        """The logs of these groups and assets. The next model reuses them if it names the same ones."""
        key = tuple(sorted(origin for origin in set(origins) if origin.sort != "component"))
        if key not in self._measurements:
            self._measurements = {key: Measurements(self.roster, key, self.inputs.project)}
        return self._measurements[key]

    def _units_named(self, name: str) -> Units:
        origin = self.origin(name)
        if origin.sort == "component":
            self._origins[name] = origin
            return (name,)
        rows, unnamed = self._members(name) if origin.sort == "group" else ([self.roster.row_of[name]], 0)
        names = (self.roster.names[row] for row in rows)
        units = tuple(f"{asset} (asset)" if asset in self._components else asset for asset in names)
        self._rows.update(zip(units, rows, strict=True))
        self._counts.update(zip(units, self.roster.count[rows].tolist(), strict=True))
        if unnamed < MIN_ALIKE:
            return units + self._copies(name, unnamed)
        [stand_in] = self._copies(name, 1)
        self._counts[stand_in] = unnamed
        return (*units, stand_in)

    def _members(self, group: str) -> tuple[list[int], int]:
        """The rows of the assets that a group stands for, and the number of its units that life data do not name."""
        rows, totals = self.roster.remaining(group), self.roster.group_totals[group]
        if not len(rows) and not totals.units:
            cause = f'the records of "{group}" do not say how many units it has.'
            remedy = "Give the group a `size`, or name it with a `count`."
            raise self.inputs.error(("groups", group), cause, remedy)
        return rows.tolist(), 0 if self.roster.has_timeline[rows].any() else max(
            totals.units - self.roster.units(rows), 0
        )

    def _copies(self, name: str, count: int) -> Units:
        units: list[str] = []
        while len(units) < count:
            self._copies_made[name] += 1
            if (unit := f"{name} #{self._copies_made[name]}") not in self:
                units.append(unit)
        self._origins |= dict.fromkeys(units, self.origin(name))
        return tuple(units)
