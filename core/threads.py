"""NumPy and DuckDB let go of the interpreter while they work, so one step can use several cores."""

import os
from concurrent.futures import ThreadPoolExecutor

MOST_THREADS = 4


def thread_pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(min(MOST_THREADS, os.cpu_count() or 1))
