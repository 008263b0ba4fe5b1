"""Runs of the nightly pipeline, with or without Prefect."""

import contextlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from outlast.core.alerts import watching
from outlast.core.errors import UsageError
from outlast.core.pipeline.nightly import run_direct
from outlast.core.pipeline.report import RunSummary
from outlast.core.project.load import read_text
from outlast.core.sources.project_file import load_project

if TYPE_CHECKING:
    from .session import Session

Run = Callable[[str | None, str | None], RunSummary]
"""Takes the as-of time and the period."""


@contextlib.contextmanager
def runs_of(folder: Path, *, direct: bool) -> Iterator[Run]:
    """A wrong project file fails the same way without a server, and does so at once."""
    folder = folder.absolute()
    if direct or not _loads(folder):
        yield partial(_run_direct, folder)
        return
    from .session import prefect_session

    with contextlib.ExitStack() as stack:
        with watching(folder):
            session = stack.enter_context(prefect_session())
        yield partial(_run_flow, session, folder)


def _loads(folder: Path) -> bool:
    try:
        load_project(read_text(folder))
    except UsageError:
        return False
    return True


def _run_direct(folder: Path, as_of: str | None, period: str | None) -> RunSummary:
    with watching(folder) as watch:
        summary = run_direct(folder, as_of, period)
        watch.reported(summary.run_id)
    return summary


def _run_flow(session: "Session", folder: Path, as_of: str | None, period: str | None) -> RunSummary:
    import httpx

    from outlast.flows import nightly

    try:
        return nightly(str(folder), as_of, period)
    except httpx.HTTPError as error:
        raise session.fault(error) from None
