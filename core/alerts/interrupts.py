"""Tells Ctrl-C from a failure."""

import contextlib
from collections.abc import Iterator


@contextlib.contextmanager
def unmasking_ctrl_c() -> Iterator[None]:
    """Prefect and DuckDB, caught at the wrong moment, turn the interrupt into an error of their own."""
    try:
        yield
    except Exception as error:
        cause: BaseException | None = error
        while cause is not None:
            if isinstance(cause, KeyboardInterrupt):
                raise KeyboardInterrupt from error
            cause = cause.__context__ or cause.__cause__
        raise
