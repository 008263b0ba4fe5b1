"""Settings for a process that is Outlast's own. They must be made before NumPy is imported."""

import atexit
import gc
import os


def tune_process() -> None:
    # Loading pandas and SciPy makes millions of long-lived objects, which the garbage collector would keep scanning.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # The matrices are small, and OpenBLAS's idle threads spin on the cores that DuckDB needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Freeing a block this large raises glibc's mmap threshold, so smaller arrays reuse memory instead of mapping more.
    bytes(32_000_000)
