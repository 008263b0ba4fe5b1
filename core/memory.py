"""Turns running out of memory into a plain message. Each library reports it in its own way."""

import contextlib
import errno
import re
import sys
from collections.abc import Iterator

from .errors import OutlastError

_SIGNS = re.compile(
    "can't start new thread|can't allocate lock|failed to launch worker thread|failed to map segment"
    "|cannot map zero-fill pages|cannot allocate memory|bad_alloc|allocation failure|could not allocate bytes object"
    "|failed to allocate block of|unable to allocate|cannot load .*out of memory",
    re.IGNORECASE,
)
_SIGNS_UNDER_A_LIMIT = re.compile(
    "resource temporarily unavailable|without (setting an exception|exception set)|out of memory$", re.IGNORECASE
)


def address_space_limit() -> int | None:
    """The bytes that `ulimit -v` allows the process, if it is set."""
    if sys.platform == "win32":
        return None
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    return None if limit == resource.RLIM_INFINITY else limit


def is_out_of_memory(error: BaseException) -> bool:
    """Whether the error, or one that led to it, says that the system gave the process no more memory."""
    cause: BaseException | None = error
    while cause is not None and not isinstance(cause, KeyboardInterrupt):
        if isinstance(cause, MemoryError) or (isinstance(cause, OSError) and cause.errno == errno.ENOMEM):
            return True
        # The messages of Outlast's own errors, and of errors about a value, may quote the user's text.
        said = "" if isinstance(cause, OutlastError | ValueError | KeyError) else str(cause).partition("\n")[0]
        if _SIGNS.search(said) or (address_space_limit() and _SIGNS_UNDER_A_LIMIT.search(said)):
            return True
        cause = cause.__cause__ or cause.__context__
    return False


def out_of_memory() -> OutlastError:
    lower = "lower engine.memory_limit in outlast.yaml, so that more of the work spills to disk"
    if limit := address_space_limit():
        cause = f"the process may use only {limit / 1e9:.1f} GB of address space (`ulimit -v`), and needs more."
        return OutlastError("Out of memory", cause, f"Raise that limit, or {lower}.")
    return OutlastError("Out of memory", "the system gave the process no more.", f"Free or add memory, or {lower}.")


@contextlib.contextmanager
def memory_errors_explained() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if is_out_of_memory(error):
            raise out_of_memory() from None
        raise
