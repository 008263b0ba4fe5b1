"""One notification for a run's alerts."""

import contextlib
import json
import logging
import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import UTC, datetime
from pathlib import Path

from ..errors import OutlastError
from ..project.load import read_text
from ..project.model import Project
from ..sources.project_file import load_project
from ..store.draft import Draft
from ..store.files import write_whole
from ..store.store import Store
from .alert import Alert
from .send import BAD_ADDRESS

TIME_LIMIT_S = 90
UNSENT_FILE = ".unsent-alerts.json"
_MOST_LINES = 20
_MOST_UNSENT = 1000
_TITLES = {"run.failed": "run failed", "target.missed": "target missed", "source.stale": "source stale"}
log = logging.getLogger("outlast.progress")


def notify(folder: Path, alerts: Sequence[Alert]) -> None:
    """Does nothing where no address is set. If it cannot be reached, warns, and leaves the alerts for the next run."""
    unsent = _unsent(folder)
    if not alerts and not unsent:
        return
    project = _project(folder)
    variable = project.notify.url_env
    if not os.environ.get(variable, "").strip():
        if "url_env" in project.notify.model_fields_set:
            log.warning("No notification was sent: %s is not set.", variable)
        return
    kinds = dict.fromkeys(alert.kind for alert in (*alerts, *unsent))
    title = f"{project.name}: {', '.join(_TITLES[kind] for kind in kinds)}"
    lines = [alert.message for alert in (*alerts, *unsent)]
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = [f"And {len(lines) - _MOST_LINES:,} more."]
    run_id = next((alert.run_id for alert in (*alerts, *unsent) if alert.run_id), None)
    lines.append(f"Report: {folder / 'reports' / run_id / 'index.html'}" if run_id else f"Project: {folder}")
    fault = _send(variable, title, "\n".join(lines), "failure" if "run.failed" in kinds else "warning")
    if fault:
        log.warning("No notification was sent: the address in %s %s. The next run tries again.", variable, fault)
    _keep_unsent(folder, [*map(_dated, alerts), *unsent] if fault else [])


def _dated(alert: Alert) -> Alert:
    return replace(alert, message=f"Held back since {datetime.now(UTC):%Y-%m-%d %H:%M} UTC: {alert.message}")


def _unsent(folder: Path) -> list[Alert]:
    try:
        alerts = [Alert(**fields) for fields in json.loads((folder / UNSENT_FILE).read_bytes())]
        return [alert for alert in alerts if alert.kind in _TITLES]
    except (OSError, ValueError, TypeError):
        return []


def _keep_unsent(folder: Path, alerts: list[Alert]) -> None:
    """A source that is still stale will be found again, but a target is newly missed only once."""
    kept = [asdict(alert) for alert in alerts if alert.kind != "source.stale"][:_MOST_UNSENT]
    with contextlib.suppress(OSError):
        if kept:
            write_whole(folder / UNSENT_FILE, json.dumps(kept).encode(), via=folder)
        else:
            (folder / UNSENT_FILE).unlink(missing_ok=True)


def _send(variable: str, title: str, body: str, severity: str) -> str | None:
    """Apprise runs apart, its output discarded: its libraries log addresses, and may wait for ever."""
    try:
        status = subprocess.run(
            [sys.executable, "-P", str(Path(__file__).with_name("send.py")), variable],
            input=json.dumps({"title": title, "body": body, "notify_type": severity}).encode(),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            timeout=TIME_LIMIT_S,
        ).returncode
    except subprocess.TimeoutExpired:
        return f"did not answer in {TIME_LIMIT_S} s"
    except OSError as error:
        return f"could not be tried ({error.strerror})"
    return {0: None, BAD_ADDRESS: "is not one that Apprise knows"}.get(status, "could not be reached, or refused it")


def _project(folder: Path) -> Project:
    """A broken project file must be reported too, so the one that last ran stands in for it."""
    try:
        return load_project(read_text(folder)).project
    except OutlastError:
        pass
    try:
        store = Store(folder)
        stored = Draft(folder, store.work).read_checked(store.run()["project_file"])
        return load_project(stored.decode()).project
    except (OutlastError, OSError):
        return Project(name=folder.name)
