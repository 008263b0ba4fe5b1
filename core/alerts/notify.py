"""One notification for a run's alerts."""

import json
import logging
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from ..errors import OutlastError
from ..project.load import read_text
from ..project.model import Project
from ..sources.project_file import load_project
from ..store.draft import Draft
from ..store.store import Store
from .alert import Alert
from .send import BAD_ADDRESS

TIME_LIMIT_S = 90
_MOST_LINES = 20
_TITLES = {"run.failed": "run failed", "target.missed": "target missed", "source.stale": "source stale"}
log = logging.getLogger("outlast.progress")


def notify(folder: Path, alerts: Sequence[Alert]) -> None:
    """Does nothing where no address is set, and only warns if it cannot be reached."""
    project = _project(folder)
    variable = project.notify.url_env
    if not os.environ.get(variable, "").strip():
        if "url_env" in project.notify.model_fields_set:
            log.warning("No notification was sent: %s is not set.", variable)
        return
    failed = any(alert.kind == "run.failed" for alert in alerts)
    lines = [alert.message for alert in alerts[:_MOST_LINES]]
    lines += [f"And {len(alerts) - _MOST_LINES:,} more."] * (len(alerts) > _MOST_LINES)
    lines.append(f"Project: {folder}" if failed else f"Report: {folder}/reports/{alerts[-1].run_id}/index.html")
    title = f"{project.name}: {', '.join(dict.fromkeys(_TITLES[alert.kind] for alert in alerts))}"
    if fault := _send(variable, title, "\n".join(lines), "failure" if failed else "warning"):
        log.warning("No notification was sent: the address in %s %s.", variable, fault)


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
