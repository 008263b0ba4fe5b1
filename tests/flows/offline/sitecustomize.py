"""In every process that these tests start: notes each host that it would talk to, and refuses all but our own."""

import gc
import os
import sys

_HOST = {
    "socket.getaddrinfo": lambda arguments: arguments[0],
    "socket.gethostbyname": lambda arguments: arguments[0],
    **dict.fromkeys(
        ["socket.connect", "socket.bind", "socket.sendto"],
        lambda arguments: arguments[1][0] if isinstance(arguments[1], tuple) else "127.0.0.1",
    ),
}


def _note(event, arguments):
    if event in _HOST:
        host = _HOST[event](arguments)
        host = host.decode() if isinstance(host, bytes) else host
        with open(os.environ["OUTLAST_TEST_HOSTS"], "a") as hosts:  # noqa: PTH123
            print(repr(host), file=hosts)
        if host not in ("127.0.0.1", "::1"):
            raise OSError(f"{host!r} is not this machine")


if "OUTLAST_TEST_HOSTS" in os.environ:
    sys.addaudithook(_note)
    gc.set_threshold(100_000)  # Much of the time of importing Prefect goes to collections that free nothing.
