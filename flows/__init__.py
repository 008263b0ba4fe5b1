"""The Prefect flows. Each takes a project's folder, and may be called alone or from a flow of your own."""

import outlast.tasks  # noqa: F401  (turns telemetry off before Prefect is imported)

from .analyse import analyse
from .ingest import ingest
from .nightly import nightly
from .report import report

__all__ = ["analyse", "ingest", "nightly", "report"]
