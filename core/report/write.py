"""Writes a run's report, and the index of all runs."""

from collections.abc import Sequence
from pathlib import Path

from ..database import Connection
from .provenance import Provenance


def write_report(database: Connection, provenance: Provenance, folder: Path) -> None:
    (folder / "index.html").write_text("")
    (folder / "summary.md").write_text("")


def write_index(reports: Path, run_ids: Sequence[str]) -> None:
    """Replaces `reports/index.html`. Each kept run, oldest first, has its report in the folder of its id."""


def headlines(database: Connection) -> list[str]:
    """A few plain lines on the run, for the terminal."""
    return []


def check_failures(database: Connection) -> list[str]:
    """One sentence for each missed target, and for each finding about the data that fails `--check`."""
    return []
