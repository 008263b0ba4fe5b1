"""Tells Ctrl-C from a failure."""

import contextlib
from collections.abc import Iterator

import duckdb


def _is_interrupt(error: BaseException) -> bool:
    """DuckDB may drop the KeyboardInterrupt altogether. Nothing but Ctrl-C interrupts a query here."""
    from_duckdb = isinstance(error, RuntimeError) and str(error) == "Query interrupted"
    return from_duckdb or isinstance(error, KeyboardInterrupt | duckdb.InterruptException)


@contextlib.contextmanager
def unmasking_ctrl_c() -> Iterator[None]:
    """Prefect and DuckDB, caught at the wrong moment, turn the interrupt into an error of their own."""
    try:
        yield
    except Exception as error:
        cause: BaseException | None = error
        while cause is not None:
            if _is_interrupt(cause):
                raise KeyboardInterrupt from error
            cause = cause.__context__ or cause.__cause__
        raise
