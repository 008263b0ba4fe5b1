"""The two real fleets, and the tables that the pipeline writes for them as of each scoring date."""

import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import yaml

from outlast.core.store.frames import Tables
from tests.support import Workspace

HORIZON = pd.Timedelta(days=30)
MIN_LOG = pd.Timedelta(days=120)
CLUSTER_START = pd.Timestamp("2024-03-30", tz="UTC")
CLUSTER_PROJECT = """
sources:
  faults:
    kind: events
    path: {path}
    columns: {{asset: node_id, time: event_time, state: event_type, problem: fault_type.Desc}}
    states: {{down: [fault_start], up: [fault_end]}}
    time: {{unit: d, origin: 2024-03-30}}
    since: 2024-03-30
    until: 2025-03-14
groups:
  nodes: {{match: "*", size: 400}}
"""
CLUSTER_SPARES = (12, 16, 24, 30)


@dataclass(frozen=True)
class Fleet:
    name: str
    project: str
    dates: list[pd.Timestamp]
    min_log: pd.Timedelta
    """A group is scored at a date if it has this much log before the date, and a horizon of log after it."""


@dataclass(frozen=True)
class Case:
    """One fleet at one date. `then` has the tables of a run with `--as-of`, and `whole` those of the whole log."""

    date: pd.Timestamp
    then: Tables
    whole: Tables
    groups: list[str]
    """The groups to score."""


def real_fleets() -> list[Fleet]:
    """The fleets in the folder that OUTLAST_REFERENCE_DATA names; none if it is not set."""
    if not (folder := os.environ.get("OUTLAST_REFERENCE_DATA")):
        return []
    return [lanl(Path(folder) / "lanl"), cluster(Path(folder) / "gpu_cluster")]


def lanl(folder: Path) -> Fleet:
    project = (folder / "outlast.yaml").read_text().replace("path: ", f"path: {folder.absolute()}/")
    return Fleet("LANL", project, list(pd.date_range("2000-01-01", periods=16, freq="90D", tz="UTC")), MIN_LOG)


def cluster(folder: Path) -> Fleet:
    systems = "".join(f"  spare{spares}: {{at_least: {400 - spares}, of: nodes}}\n" for spares in CLUSTER_SPARES)
    project = CLUSTER_PROJECT.format(path=folder.absolute() / "fault_trace.json") + "systems:\n" + systems
    dates = [CLUSTER_START + pd.Timedelta(days=day) for day in range(75, 316, 15)]
    return Fleet("GPU cluster", project, dates, pd.Timedelta(0))


def cases(fleet: Fleet, only: list[str] | None = None) -> Iterator[Case]:
    """Run the pipeline as of each date. A case's tables can be read until the iterator is exhausted.

    `only` names the tables to compute, beside those that they need.
    """
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(Path(folder))
        whole = workspace.tables(fleet.project, only=only)
        logs = whole["groups"]
        for date in fleet.dates:
            scored = logs.name[(logs.since <= date - fleet.min_log) & (logs.until >= date + HORIZON)]
            project = _with_systems_of(fleet.project, set(scored))
            yield Case(date, workspace.tables(project, only=only, as_of=date.isoformat()), whole, scored.tolist())


def _with_systems_of(project: str, groups: set[str]) -> str:
    """A system may not name a group that does not exist yet."""
    values = yaml.load(project, yaml.BaseLoader)
    values["systems"] = {name: system for name, system in values.get("systems", {}).items() if system["of"] in groups}
    return yaml.safe_dump(values)
