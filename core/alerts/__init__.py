"""Alerts for a failed run or publication, a stale source or a newly missed target, and their delivery."""

from .alert import Alert
from .watch import Watch, watching

__all__ = ["Alert", "Watch", "watching"]
