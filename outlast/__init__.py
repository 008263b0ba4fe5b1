"""From raw monitoring logs to a reliability report."""

from __future__ import annotations

from typing import TYPE_CHECKING

from outlast.core.errors import OutlastError
from outlast.core.version import VERSION

if TYPE_CHECKING:
    from collections.abc import Mapping
    from datetime import date
    from pathlib import Path

    import pandas as pd

__all__ = ["OutlastError", "run"]
__version__ = VERSION


def run(
    project: Path | str = ".", *, as_of: str | date | None = None, period: str | None = None
) -> Mapping[str, pd.DataFrame]:
    """Runs the project in that folder, as `outlast run --direct` does, and gives the result tables by name.

    A fault in the project file or its sources raises `OutlastError`.
    """
    from pathlib import Path

    from outlast.core.pipeline.nightly import run_direct
    from outlast.core.store.frames import Tables
    from outlast.core.store.store import Store

    summary = run_direct(project, as_of, period)
    store = Store(Path(project))
    entry = store.latest("run", summary.run_id)
    assert entry is not None
    return Tables(store, entry)
