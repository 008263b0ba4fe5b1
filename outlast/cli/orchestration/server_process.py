"""A program that runs Prefect's server on 127.0.0.1 until its standard input closes, so it never outlives its parent.

It prints its port at once, and an empty line when it is ready. Given a port, it is the whole server, with the
scheduler and the UI; given none, it is the embedded one.
"""

import contextlib
import gc
import os
import socket
import sys
import threading

_GRACE_S = 20


def _listen(wanted: int) -> socket.socket:
    with contextlib.suppress(OSError):
        return socket.create_server(("127.0.0.1", wanted))
    return socket.create_server(("127.0.0.1", 0))


def main(wanted_port: int | None) -> None:
    parent, sys.stdout = sys.stdout, sys.stderr
    listener = _listen(wanted_port or 0)
    port = listener.getsockname()[1]
    print(port, file=parent, flush=True)
    os.environ["PREFECT_SERVER_API_PORT"] = str(port)
    os.environ["PREFECT_SERVER_UI_API_URL"] = f"http://127.0.0.1:{port}/api"

    gc.disable()  # Nearly all that starting allocates is kept, so collecting meanwhile only costs time.
    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            # Two servers that create or migrate one database at once would both fail.
            with FileLock(get_current_settings().home / "outlast-server.lock"):
                await super().startup(sockets)
            gc.freeze()
            gc.enable()
            if self.started:
                with contextlib.suppress(OSError):
                    print(file=parent, flush=True)

    app = create_app(ephemeral=wanted_port is None)
    server = Server(uvicorn.Config(app, log_level="warning", lifespan="on", timeout_graceful_shutdown=2))

    def follow_parent() -> None:
        os.read(0, 1)
        server.should_exit = True
        threading.Event().wait(_GRACE_S)
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    server.run([listener])
    os._exit(0)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else None)
