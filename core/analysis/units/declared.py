"""Checks names against the project file alone, for `outlast check`, which has no stored records."""

from collections.abc import Iterable

from ...project.document import Key
from ...project.fields import suggestion
from ...project.load import ProjectFile
from ...sources.formats import readers
from .catalogue import common_cause_members


class DeclaredNames:
    """Stands in for `Catalogue`. If the project can have assets, an unknown name is assumed to be one of them."""

    def __init__(self, file: ProjectFile) -> None:
        self._file, self._project = file, file.project
        roles = {readers()[source.kind].role for source in file.project.sources.values()}
        self.incomplete = bool(file.project.groups or roles - {"tests", "maintenance"})
        """Whether the records may hold assets or groups that the project file does not name."""

    def __contains__(self, name: str) -> bool:
        project = self._project
        return name in project.components or (self.incomplete and name not in project.systems)

    def require(self, name: str, key: Key, *, others: Iterable[str] = ()) -> None:
        """Raise an error at `key` if the name is certainly unknown. `others` are further names that are valid there."""
        known = [*others, *self._project.components]
        if name not in known and not self.incomplete:
            remedy = suggestion(name, known, "names")
            raise self._file.error(key, f'there is no component, group or asset "{name}".', remedy)

    def resolve(self, name: str, count: int | None = None, label: str = "") -> tuple[str, ...]:
        return tuple(f"{name} #{number + 1} in {label}" for number in range(count)) if count else (name,)

    def count(self, units: tuple[str, ...]) -> int:
        return len(units)


def check_common_causes(file: ProjectFile) -> None:
    """Raise an error for a name in `common_causes` that is certainly unknown, whatever the records hold."""
    names = DeclaredNames(file)
    for key, member in common_cause_members(file.project):
        names.require(member, key)
