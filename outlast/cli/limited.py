"""Runs the command in a child process if `ulimit -v` is set.

Out of address space, a library in C++ may abort the process, and then only another process can say what happened.
"""

import os
import signal
import subprocess
import sys

from outlast.core.memory import address_space_limit, out_of_memory

_IS_CHILD = "OUTLAST_LIMITED_CHILD"
_FRUGAL = {"ARROW_DEFAULT_MEMORY_POOL": "system", "MALLOC_ARENA_MAX": "2"}
"""By default, Arrow and each thread reserve much address space that they never use."""


def hand_over_if_limited() -> None:
    """Returns only in the process that is to do the work."""
    if os.environ.pop(_IS_CHILD, None) or not address_space_limit():
        return
    child = subprocess.Popen([sys.executable, *sys.orig_argv[1:]], env=_FRUGAL | os.environ | {_IS_CHILD: "1"})
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        # A terminal sends Ctrl-C to the child itself.
        is_shared = number == signal.SIGINT and os.isatty(0)
        signal.signal(number, signal.SIG_IGN if is_shared else lambda received, _: child.send_signal(received))
    status = child.wait()
    # The C library exits with 127 if it cannot allocate a new thread's data.
    if status in (-signal.SIGABRT, -signal.SIGSEGV, -signal.SIGBUS, 127):
        raise out_of_memory()
    sys.exit(status if status >= 0 else 128 - status)
