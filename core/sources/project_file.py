"""The project file, checked against the kinds of source that exist."""

from functools import lru_cache

from ..project.load import ProjectFile, load
from .formats import readers


@lru_cache(maxsize=8)
def load_project(text: str) -> ProjectFile:
    return load(text, {kind: reader.model for kind, reader in readers().items()})
