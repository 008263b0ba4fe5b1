"""A Prefect server of our own, for as long as a command lasts. Nothing heavy is imported before it is started."""

import contextlib
import os
import subprocess
import sys
import threading
from collections.abc import Iterator

from outlast.core.errors import OutlastError

from . import server_process

REMEDY = "`outlast run --direct` needs no server."


class LocalServer:
    """It has a session of its own, so that after Ctrl-C it is still there to record how the run ended."""

    def __init__(self, arguments: list[str]) -> None:
        self.address: str | None = None
        self._process = subprocess.Popen(
            [sys.executable, "-P", server_process.__file__, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    @property
    def has_stopped(self) -> bool:
        return self._process.poll() is not None

    def wait_until_ready(self) -> str:
        from prefect.settings import get_current_settings

        assert self._process.stdout is not None
        limit_s = get_current_settings().server.ephemeral.startup_timeout_seconds
        deadline = threading.Timer(limit_s, self._process.kill)
        deadline.start()
        try:
            port = self._process.stdout.readline()
            late = deadline.finished.wait(0 if port else 0.1)
        finally:
            deadline.cancel()
        if not port:
            raise self.fault(f"it did not start in {limit_s:g} s." if late else "it could not start.")
        self.address = f"http://127.0.0.1:{int(port)}"
        return self.address

    def fault(self, cause: str) -> OutlastError:
        from prefect.settings import get_current_settings

        home = get_current_settings().home
        if (home / server_process.LOG_NAME).is_file() and os.access(home, os.W_OK):
            return OutlastError("Prefect's server", cause, f"Its log is {home / server_process.LOG_NAME}. {REMEDY}")
        return OutlastError("Prefect's server", cause, f"Make {home} a writable folder, or set PREFECT_HOME. {REMEDY}")

    def stop(self) -> None:
        """One that has served is waited for while it writes down the history. Any other ends by itself."""
        try:
            self._process.communicate(timeout=server_process.GRACE_S if self.address else 0.5)
        except subprocess.TimeoutExpired:
            if self.address:
                self._process.kill()


@contextlib.contextmanager
def starting_server(*, whole: bool = False, port: int | None = None) -> Iterator[LocalServer | None]:
    """None if the environment names a server. One named in a profile is found later, and ours then ends unused."""
    if os.environ.get("PREFECT_API_URL"):
        yield None
        return
    server = LocalServer([] if not whole else ["whole"] if port is None else ["whole", str(port)])
    try:
        yield server
    finally:
        server.stop()
