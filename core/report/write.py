"""Writes a run's report, and the index of all runs."""

from pathlib import Path

from ..database import Connection
from .provenance import Provenance


def write_report(database: Connection, provenance: Provenance, folder: Path) -> None:
    (folder / "index.html").write_text("")
    (folder / "summary.md").write_text("")


def write_index(database: Connection, path: Path) -> None:
    path.write_text("")
