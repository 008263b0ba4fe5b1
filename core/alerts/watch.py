"""Collects a run's alerts, and sends them when the run ends."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..interrupts import unmasking_ctrl_c
from ..memory import memory_errors_explained
from ..store.store import Store
from .alert import Alert, failure
from .findings import findings
from .notify import notify

if TYPE_CHECKING:
    from ..pipeline.report import RunSummary

Listener = Callable[[Path, Sequence[Alert]], None]


class Watch:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.alerts: list[Alert] = []
        self.has_report = False

    def reported(self, run_id: str) -> None:
        self.has_report = True
        self.alerts += findings(Store(self.folder), run_id)

    def published(self, summary: "RunSummary") -> None:
        """Link the alerts to the published report, or add one if publishing failed."""
        self.alerts = [replace(alert, link=summary.link) for alert in self.alerts]
        if summary.publication_error:
            self.alerts.append(Alert("publish.failed", "publish", summary.publication_error, summary.run_id))


@contextlib.contextmanager
def watching(folder: Path, listener: Listener | None = None) -> Iterator[Watch]:
    """Send the collected alerts on exit, with one more for any exception. Ctrl-C raises no alert."""
    watch = Watch(folder.absolute())
    try:
        with memory_errors_explained(), unmasking_ctrl_c():
            yield watch
    except Exception as error:
        watch.alerts.append(failure(error))
        raise
    finally:
        if watch.alerts or watch.has_report:
            notify(watch.folder, watch.alerts)
            if listener:
                listener(watch.folder, watch.alerts)
