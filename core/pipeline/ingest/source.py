"""A source of the job's project, with its reader."""

import contextlib
import hashlib
import json
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

from ...database import identifier, parquet
from ...project.sources import KEYS_AFTER_READING, Source
from ...sources.formats import readers
from ...sources.reader import BATCH, Reader, Reading, Rows
from ...version import code_digest
from ..job import Job

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
RunTask = Callable[[Sequence[_Item]], list[_Result]]
"""Runs a task on each item, wherever tasks run, and gives the results in order."""
ANY_NAME = uuid.uuid4().hex


@dataclass(frozen=True)
class RawBatch:
    id: int
    raw: str
    rows: int
    file: str


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class BoundSource:
    job: Job
    name: str
    is_anonymous: bool = False

    @cached_property
    def settings(self) -> Source:
        settings = self.job.project.sources[self.name]
        if self.is_anonymous and isinstance(getattr(settings, "asset", None), str):
            return settings.model_copy(update={"asset": ANY_NAME})
        return settings

    def anonymous(self) -> "BoundSource":
        """The source as it reads the rows of like sources too. Its records have `ANY_NAME` for the `sole_asset`."""
        return replace(self, is_anonymous=True)

    @property
    def sole_asset(self) -> str:
        """The asset of the rows, if no column or file name gives it."""
        asset = getattr(self.settings, "asset", None)
        return asset if isinstance(asset, str) else self.name

    @property
    def reader(self) -> Reader[Any]:
        return readers()[self.settings.kind]

    @property
    def snapshot(self) -> bool:
        return self.reader.mode_of(self.settings) == "snapshot"

    @property
    def extraction(self) -> str:
        """Changes when the files must be read again."""
        return digest(self.settings.model_dump(include={"drop", *self.reader.extraction_keys}, exclude_defaults=True))

    @cached_property
    def recipe(self) -> str:
        """Changes when the raw rows must be converted again."""
        mapping = self.settings.model_dump(exclude=KEYS_AFTER_READING, exclude_defaults=True)
        if self.settings.kind == "checks":  # Their reader compares the files itself.
            mapping["mode"] = self.settings.mode == "append"
        return digest([mapping, self.job.project.zone_of(self.name), code_digest("sources")])

    @contextlib.contextmanager
    def reading(self) -> Iterator[Reading[Any]]:
        with self.job.database() as (database, scratch):
            name = ANY_NAME if self.is_anonymous else self.name
            yield Reading(name, self.settings, self.job.project.zone_of(self.name), database, scratch)

    def carried(self, tables: Mapping[str, str]) -> dict[str, str]:
        return {name: parquet([self.job.draft.find(path)]) for name, path in tables.items()}

    def rows(self, reading: Reading[Any], batches: Sequence[RawBatch], hints: Mapping[str, Any]) -> Rows:
        view = f"raw_{batches[0].id}_{len(batches)}"
        paths = [self.job.draft.find(batch.raw) for batch in batches]
        shared = len(batches) > 1 and not self.reader.whole_source
        if len(batches) == 1:
            select = f"SELECT *, {batches[0].id} AS {identifier(BATCH)} FROM {parquet(paths)}"
        else:
            ids, stored = [batch.id for batch in batches], parquet(paths, by_name=not shared)
            select = f"SELECT *, {ids}[file_index::BIGINT + 1] AS {identifier(BATCH)} FROM {stored}"
        # A view would open every file again for each query.
        reading.database.execute(f"CREATE OR REPLACE {'TABLE' if shared else 'VIEW'} {view} AS {select}")
        files = {batch.id: batch.file for batch in batches}
        return Rows(view, sum(batch.rows for batch in batches), files, hints, shared=shared)
