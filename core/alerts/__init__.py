"""What someone must hear of: a failed run, a stale source, a newly missed target."""

from .alert import Alert
from .interrupts import unmasking_ctrl_c
from .watch import Watch, watching

__all__ = ["Alert", "Watch", "unmasking_ctrl_c", "watching"]
