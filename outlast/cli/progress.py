"""Shows on standard error what a run is doing."""

import contextlib
import logging
import sys
import threading
import time
from collections.abc import Iterator

from outlast.core.plain_text import for_terminal

from .output import say

_SILENT_FOR_S = 2.0


class Display(logging.Handler):
    heading = ""
    """Stands before each step."""


class _Lines(Display):
    """For a log file or a pipe: a line for each step that is still going when two seconds have passed in silence."""

    def __init__(self) -> None:
        super().__init__()
        self.waiting: str | None = None

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            say(record.getMessage())
        else:
            self.waiting = self.heading + record.getMessage()

    @contextlib.contextmanager
    def shown(self) -> Iterator[None]:
        done, began = threading.Event(), time.monotonic()

        def tell() -> None:
            while not done.wait(_SILENT_FOR_S):
                message, self.waiting = self.waiting, None
                if message:
                    say(f"[{time.monotonic() - began:3.0f} s] {message}")

        teller = threading.Thread(target=tell, daemon=True)
        teller.start()
        try:
            yield
        finally:
            done.set()
            teller.join()


class _Spinner(Display):
    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        super().__init__()
        columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
        self.display = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
        self.task = self.display.add_task("Starting", total=None)

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            self.display.console.out(for_terminal(record.getMessage()), highlight=False)
        else:
            self.display.update(self.task, description=for_terminal(self.heading + record.getMessage()))

    def shown(self) -> contextlib.AbstractContextManager[object]:
        return self.display


@contextlib.contextmanager
def showing_progress() -> Iterator[Display]:
    logger = logging.getLogger("outlast.progress")
    handler = _Spinner() if sys.stderr.isatty() else _Lines()
    level, propagate = logger.level, logger.propagate
    logger.setLevel(logging.INFO)
    logger.propagate = False
    logger.addHandler(handler)
    try:
        with handler.shown():
            yield handler
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        logger.propagate = propagate
