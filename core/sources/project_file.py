"""The project file, checked against the kinds of source that exist."""

from functools import lru_cache

from ..project.load import ProjectFile, load
from .formats import readers


@lru_cache(maxsize=8)
def load_project(text: str) -> ProjectFile:
    file = load(text, {kind: reader.model for kind, reader in readers().items()})
    for name, source in file.project.sources.items():
        for key in ("flap_gap", "min_outage"):
            if getattr(source, key) and readers()[source.kind].role != "log":
                cause = f"a source of kind {source.kind} has no outages."
                raise file.error(("sources", name, key), cause, f"Set `{key}` on the log that has them.")
    return file
