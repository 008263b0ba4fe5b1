"""Names as far as the project file alone knows them."""

from collections.abc import Iterable

from ...project.document import Key
from ...project.fields import suggestion
from ...project.load import ProjectFile


class UnreadNames:
    """Stands in for the catalogue. Where there are sources, any name may be an asset or a group, and is one unit."""

    def __init__(self, file: ProjectFile) -> None:
        self._file, self._project = file, file.project
        self.incomplete = bool(file.project.sources or file.project.groups)

    def __contains__(self, name: str) -> bool:
        project = self._project
        return name in project.components or (self.incomplete and name not in project.systems)

    def require(self, name: str, key: Key, *, others: Iterable[str] = ()) -> None:
        if name not in self and name not in self._project.systems:
            remedy = suggestion(name, [*others, *self._project.components], "names")
            raise self._file.error(key, f'there is no component, group or asset "{name}".', remedy)

    def resolve(self, name: str, count: int | None = None, label: str = "") -> tuple[str, ...]:
        return tuple(f"{name} #{number + 1} in {label}" for number in range(count)) if count else (name,)
