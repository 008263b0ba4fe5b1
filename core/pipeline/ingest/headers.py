"""Gives a file with no header the columns of the source's earlier files, as a log needs after it is rotated."""

import re
from dataclasses import replace

import pyarrow.parquet as pq

from ...database import identifier, parquet
from ...store.catalog import StoredSource
from ...store.results import copy_to
from .reading import RawFile
from .source import BoundSource
from .versions import Change

_UNNAMED = re.compile(r"column \d+", re.IGNORECASE)


def with_earlier_header(source: BoundSource, stored: StoredSource, change: Change, raw: RawFile) -> RawFile:
    """The same rows under the header that the path had last or, for a new path, that all other files have."""
    columns = getattr(source.settings, "columns", None)
    if columns is None or getattr(source.settings, "header", None) is not None or not stored.versions:
        return raw
    unnamed = _columns(source, raw.path)
    if not _is_unnamed(unnamed) or any(_UNNAMED.fullmatch(name) for names in columns.values() for name in names):
        return raw
    versions = sorted((version for version in stored.versions if version.batches[-1].rows), key=lambda v: v.precedence)
    same_path = [version for version in versions if version is change.base or version.file == change.hashed.file.shown]
    headers = {_columns(source, version.batches[-1].raw) for version in same_path[-1:] or versions}
    if len(headers) != 1 or len(names := headers.pop()) != len(unnamed) or _is_unnamed(names):
        return raw
    renamed = ", ".join(f"{identifier(old)} AS {identifier(new)}" for old, new in zip(unnamed, names, strict=True))
    draft = source.job.draft
    with source.job.database() as (database, scratch):
        copy_to(
            database, database.sql(f"FROM {parquet([draft.find(raw.path)])}"), f"* RENAME ({renamed})", scratch / "raw"
        )
        return replace(raw, path=draft.keep(scratch / "raw", "raw"))


def _columns(source: BoundSource, raw: str) -> tuple[str, ...]:
    return tuple(name for name in pq.read_schema(source.job.draft.find(raw)).names if not name.startswith("__"))


def _is_unnamed(columns: tuple[str, ...]) -> bool:
    return bool(columns) and all(map(_UNNAMED.fullmatch, columns))
