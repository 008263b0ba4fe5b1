"""NumPy and DuckDB release Python's global interpreter lock while they work, so one step can use several cores."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import lru_cache

from threadpoolctl import ThreadpoolController

MAX_THREADS = 4
"""The most threads that one step uses, however many cores the machine has."""


def cores() -> int:
    """The number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_pool(threads: int = MAX_THREADS) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(min(threads, cores()))


def one_blas_thread() -> AbstractContextManager[object]:
    """How BLAS shares a product among threads changes its last bits, and a replay may have other cores."""
    limit: AbstractContextManager[object] = _libraries(len(sys.modules)).limit(limits=1, user_api="blas")
    return limit


@lru_cache(maxsize=1)
def _libraries(modules_imported: int) -> ThreadpoolController:
    """Finding the libraries is slow, and only an import can add one."""
    return ThreadpoolController()
