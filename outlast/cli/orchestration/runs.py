"""Runs the nightly pipeline, with or without Prefect. Heavy imports are delayed, to overlap with the server's start."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from outlast.core.errors import UsageError

from .server import starting_server

if TYPE_CHECKING:
    from outlast.core.pipeline.report import RunSummary

    from .session import Session


@contextlib.contextmanager
def runs_of(
    folder: Path, *, direct: bool, as_of: str | None = None, period: str | None = None
) -> Iterator[Callable[[str | None, str | None], RunSummary]]:
    """Yield a function that makes one run, given its as-of time and period.

    If the project file, `as_of` or `period` is invalid, the run is made without Prefect: it fails with the same error,
    but does not wait for a server first.
    """
    folder = folder.absolute()
    with contextlib.ExitStack() as stack:
        server = None if direct else stack.enter_context(starting_server())
        if direct or not _is_valid_call(folder, as_of, period):
            stack.close()
            yield partial(_run_direct, folder)
            return
        from outlast.core.alerts import watching

        from .session import prefect_session

        with watching(folder):
            session = stack.enter_context(prefect_session(server))
        yield partial(_run_flow, session, folder)


def _is_valid_call(folder: Path, as_of: str | None, period: str | None) -> bool:
    from outlast.core.pipeline.job import check_call

    try:
        check_call(folder, as_of, period)
    except UsageError:
        return False
    return True


def _run_direct(folder: Path, as_of: str | None, period: str | None) -> RunSummary:
    from outlast.core.alerts import watching
    from outlast.flows.pipeline import run_direct

    with watching(folder) as watch:
        summary = run_direct(folder, as_of, period)
        watch.reported(summary.run_id)
        watch.published(summary)
    return summary


def _run_flow(session: Session, folder: Path, as_of: str | None, period: str | None) -> RunSummary:
    import httpx

    from outlast.core.interrupts import unmasking_ctrl_c
    from outlast.flows import nightly

    try:
        with unmasking_ctrl_c():
            return nightly(str(folder), as_of, period)
    except httpx.HTTPError as error:
        raise session.explain_error(error) from None
