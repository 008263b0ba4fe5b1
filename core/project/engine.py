"""Where the work runs, and how long its results are kept."""

from typing import Annotated

from pydantic import ByteSize, Field

from .fields import PositiveDuration, Section


class Engine(Section):
    memory_limit: Annotated[ByteSize, Field(ge=128_000_000)] = ByteSize(1_000_000_000)
    dask: str | None = None


class Retention(Section):
    keep: PositiveDuration | None = None
    keep_last: Annotated[int, Field(ge=1)] | None = None
    keep_periods: bool = True
