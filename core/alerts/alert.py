"""An alert: one problem that an operator should be notified of."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from ..errors import OutlastError

Kind = Literal["run.failed", "source.stale", "target.missed", "rate.changed", "publish.failed"]


@dataclass(frozen=True)
class Alert:
    kind: Kind
    subject: str
    message: str
    run_id: str | None = None
    delivered_to: Sequence[str] = ()
    """The fingerprints of the notification addresses that have received it."""
    link: str | None = None
    """Where the run's report was published."""


def failure(error: Exception) -> Alert:
    message = str(error) if isinstance(error, OutlastError) else f"{type(error).__name__}: {error}"
    return Alert("run.failed", "run", message)
