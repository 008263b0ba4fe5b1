"""A program that runs Prefect's server on 127.0.0.1 until its standard input closes, so it never outlives its parent.

It prints its port when it is ready. With no argument it is the embedded server. With `whole [PORT]` it has the
scheduler and the UI too.
"""

import asyncio
import contextlib
import gc
import logging
import os
import socket
import sys
import threading
import time
from pathlib import Path
from typing import TextIO

LOG_NAME = "outlast-server.log"
GRACE_S = 20
_LOG_BYTES = 5_000_000


class _Life:
    def __init__(self) -> None:
        self.migrating = threading.Lock()
        self.serving = False
        self.unwanted = False

    def follow_parent(self) -> None:
        os.read(0, 1)
        with self.migrating:  # The database may be the user's own, and is never left half changed.
            self.unwanted = True
            if self.serving:
                time.sleep(GRACE_S)
            os._exit(0)


def _log_to(path: Path) -> TextIO:
    """Gives the pipe to the parent, which no library can then write to."""
    parent = os.fdopen(os.dup(1), "w")
    with path.open("wb" if path.exists() and path.stat().st_size > _LOG_BYTES else "ab") as log:
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)
    return parent


def _listen(wanted: int) -> socket.socket:
    with contextlib.suppress(OSError):
        return socket.create_server(("127.0.0.1", wanted))
    return socket.create_server(("127.0.0.1", 0))


def _is_news(record: logging.LogRecord) -> bool:
    """Stopping may cut a write of history short, which Prefect logs as an error and then writes again."""
    cut_short = isinstance(record.exc_info, tuple) and isinstance(record.exc_info[1], asyncio.CancelledError)
    return not (cut_short and " 0 dropped" in record.getMessage())


def _serve(listener: socket.socket, parent: TextIO, life: _Life, *, whole: bool) -> None:
    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            # Two servers that create or migrate one database at once would both fail.
            with FileLock(get_current_settings().home / "outlast-server.lock"), life.migrating:
                await super().startup(sockets)
                life.serving = self.started
            gc.freeze()
            gc.enable()
            if life.serving:
                with contextlib.suppress(OSError):
                    print(listener.getsockname()[1], file=parent, flush=True)

        async def on_tick(self, counter: int) -> bool:
            return life.unwanted or await super().on_tick(counter)

    logging.getLogger("prefect.server.services.task_run_recorder").addFilter(_is_news)
    app = create_app(ephemeral=not whole)
    Server(uvicorn.Config(app, log_level="warning", lifespan="on", timeout_graceful_shutdown=2)).run([listener])


def main(whole: bool, port: int | None) -> None:
    life = _Life()
    threading.Thread(target=life.follow_parent, daemon=True).start()
    gc.disable()  # Nearly all that starting allocates is kept, so collecting meanwhile only costs time.
    sys.path.append(str(Path(__file__).parents[3]))
    from outlast.tasks.settings import set_defaults

    from prefect.settings import get_current_settings  # isort: skip

    settings = get_current_settings()
    if settings.api.url:
        return
    settings.home.mkdir(parents=True, exist_ok=True)
    parent = _log_to(settings.home / LOG_NAME)
    listener = _listen(0 if not whole else settings.server.api.port if port is None else port)
    if whole:
        os.environ["PREFECT_SERVER_API_PORT"] = str(listener.getsockname()[1])
        set_defaults(
            {
                "PREFECT_SERVER_UI_API_URL": f"http://127.0.0.1:{listener.getsockname()[1]}/api",
                "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(settings.home / "ui"),  # not among the installed packages
            }
        )
    else:
        set_defaults({"PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false"})
    _serve(listener, parent, life, whole=whole)


if __name__ == "__main__":
    main(bool(sys.argv[1:]), int(sys.argv[2]) if sys.argv[2:] else None)
    os._exit(0)
