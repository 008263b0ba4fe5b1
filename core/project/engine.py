"""Where the work runs, and how long its results are kept."""

from typing import Annotated

from pydantic import ByteSize, Field

from .fields import PositiveDuration, Section


class Engine(Section):
    """The computing resources that a run may use."""

    memory_limit: Annotated[ByteSize, Field(ge=128_000_000)] = ByteSize(1_000_000_000)
    """The memory that DuckDB may use before it spills to disk, such as 2GB. Each 500MB allows one process."""
    dask: str | None = None
    """The address of a Dask scheduler that shares out the work, such as tcp://scheduler:8786."""


class Retention(Section):
    """Which runs keep their results and reports when you call `outlast prune`."""

    keep: PositiveDuration | None = None
    """Keep the runs that are younger than this, such as 90d."""
    keep_last: Annotated[int, Field(ge=1)] | None = None
    """Keep this many of the latest runs, whatever their age."""
    keep_periods: bool = True
    """Whether to keep every run for a calendar period, such as a monthly report."""
