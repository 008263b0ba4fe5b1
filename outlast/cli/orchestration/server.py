"""A Prefect server of our own, for as long as a command lasts."""

import contextlib
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

from outlast.core.errors import OutlastError
from outlast.tasks.settings import unless_set

REMEDY = "`outlast run --direct` needs no server."
_STOP_WITHIN_S = 20
_LOG_BYTES = 5_000_000


class LocalServer:
    def __init__(self, process: "subprocess.Popen[bytes]", log: Path, limit_s: float) -> None:
        self.process, self.log, self._limit_s = process, log, limit_s
        self.ready = False
        self.address = f"http://127.0.0.1:{int(self._hear())}"

    def wait_until_ready(self) -> None:
        self._hear()
        self.ready = True

    def fault(self, cause: str) -> OutlastError:
        return OutlastError("Prefect's server", cause, f"Its log is {self.log}. {REMEDY}")

    def _hear(self) -> bytes:
        assert self.process.stdout is not None
        deadline = threading.Timer(self._limit_s, self.process.kill)
        deadline.start()
        try:
            line = self.process.stdout.readline()
            late = deadline.finished.is_set()
        finally:
            deadline.cancel()
        if not line:
            raise self.fault(f"it did not start in {self._limit_s:g} s." if late else "it could not start.")
        return line


@contextlib.contextmanager
def local_server(port: int | None = None) -> Iterator[LocalServer]:
    """Starts the embedded server or, given a port, the whole one, which takes a free port if that is in use.

    It gets a session of its own, so that after Ctrl-C it is still there to record how the run ended.
    """
    from prefect.settings import get_current_settings

    settings = get_current_settings()
    log = settings.home / "outlast-server.log"
    try:
        settings.home.mkdir(parents=True, exist_ok=True)
        output = log.open("wb" if log.exists() and log.stat().st_size > _LOG_BYTES else "ab")
    except OSError as error:
        remedy = f"Set PREFECT_HOME to a folder that you may write to. {REMEDY}"
        raise OutlastError(
            str(settings.home), f"Prefect cannot keep its files here: {error.strerror}.", remedy
        ) from None
    defaults = {"PREFECT_SERVER_UI_STATIC_DIRECTORY": str(settings.home / "ui")}  # Not among the installed packages.
    if port is None:
        defaults = {"PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false"}
    command = [sys.executable, "-P", str(Path(__file__).with_name("server_process.py"))]
    with (
        output,
        subprocess.Popen(
            command if port is None else [*command, str(port)],
            env=os.environ | unless_set(defaults),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=output,
            start_new_session=True,
        ) as process,
    ):
        server = None
        try:
            server = LocalServer(process, log, settings.server.ephemeral.startup_timeout_seconds)
            yield server
        finally:
            _stop(process, gently=server is not None and server.ready)


def _stop(process: "subprocess.Popen[bytes]", *, gently: bool) -> None:
    try:
        if gently:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=_STOP_WITHIN_S)
    finally:
        process.kill()
