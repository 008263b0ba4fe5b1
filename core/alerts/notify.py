"""Sends a run's alerts as one notification to each address."""

import contextlib
import hashlib
import json
import logging
import os
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from datetime import UTC, datetime
from pathlib import Path

from ..errors import OutlastError
from ..project.load import read_text
from ..project.model import Project
from ..sources.project_file import load_project
from ..store.draft import Draft
from ..store.files import write_atomically
from ..store.store import UNSENT_FILE, Store
from .alert import Alert
from .send import BAD_ADDRESS

TIME_LIMIT_S = 90
"""How long sending may take, including its retries."""
_MAX_LINES = 20
"""How many alerts a notification spells out; the rest are counted."""
_MAX_UNSENT = 1000
"""How many undelivered alerts are saved for the next run. The oldest are dropped first."""
_TITLES = {
    "run.failed": "run failed",
    "target.missed": "target missed",
    "source.stale": "source stale",
    "rate.changed": "failure rate changed",
    "publish.failed": "report not published",
}
_REPEATED = ("source.stale", "publish.failed")
"""Each run raises these again for as long as they hold."""
log = logging.getLogger("outlast.progress")


def notify(folder: Path, alerts: Sequence[Alert]) -> None:
    """Send the alerts, if an address is set. If an address fails, warn, and try only that one again next run."""
    unsent = _load_unsent(folder)
    if not alerts and not unsent:
        return
    project = _project(folder)
    variable = project.notify.url_env
    if not os.environ.get(variable, "").strip():
        if "url_env" in project.notify.model_fields_set:
            log.warning("No notification was sent: %s is not set.", variable)
        return
    from apprise.utils.parse import parse_urls

    addresses = list(dict.fromkeys(parse_urls(os.environ[variable])))  # type: ignore[no-untyped-call]
    waiting = [*alerts, *unsent]

    def send_to(address: str) -> str | None:
        news = [alert for alert in waiting if _fingerprint(address) not in alert.delivered_to]
        return _send(address, _message(folder, project, news)) if news else None

    with ThreadPoolExecutor() as pool:
        problems = list(pool.map(send_to, addresses))
    reached = [_fingerprint(address) for address, problem in zip(addresses, problems, strict=True) if not problem]
    outcome = "The notification did not reach every address" if reached else "No notification was sent"
    for number, problem in enumerate(problems, 1):
        if problem:
            which = f"address {number} of {len(addresses)}" if len(addresses) > 1 else "the address"
            log.warning("%s: %s in %s %s. The next run tries it again.", outcome, which, variable, problem)
    kept = [*map(_marked_undelivered, alerts), *unsent] if any(problems) else []
    _save_unsent(folder, [replace(alert, delivered_to=sorted({*alert.delivered_to, *reached})) for alert in kept])


def _fingerprint(address: str) -> str:
    """Tells a user's few addresses apart, and is too short to give away a secret in one."""
    return hashlib.sha256(os.fsencode(address)).hexdigest()[:5]


def _message(folder: Path, project: Project, alerts: Sequence[Alert]) -> dict[str, str]:
    kinds = dict.fromkeys(alert.kind for alert in alerts)
    lines = [alert.message for alert in alerts]
    if len(lines) > _MAX_LINES:
        lines[_MAX_LINES:] = [f"And {len(lines) - _MAX_LINES:,} more."]
    reports = (alert.link or folder / "reports" / alert.run_id / "index.html" for alert in alerts if alert.run_id)
    lines.append(next((f"Report: {report}" for report in reports), f"Project: {folder}"))
    return {
        "title": f"{project.name}: {', '.join(_TITLES[kind] for kind in kinds)}",
        "body": "\n".join(lines),
        "notify_type": "failure" if "run.failed" in kinds else "warning",
    }


def _marked_undelivered(alert: Alert) -> Alert:
    return replace(alert, message=f"Undelivered since {datetime.now(UTC):%Y-%m-%d %H:%M} UTC: {alert.message}")


def _load_unsent(folder: Path) -> list[Alert]:
    try:
        alerts = [Alert(**fields) for fields in json.loads((folder / UNSENT_FILE).read_bytes())]
        return [alert for alert in alerts if alert.kind in _TITLES]
    except (OSError, ValueError, TypeError):
        return []


def _save_unsent(folder: Path, alerts: list[Alert]) -> None:
    """Save the undelivered alerts that the next run would not raise again."""
    kept = [asdict(alert) for alert in alerts if alert.kind not in _REPEATED][:_MAX_UNSENT]
    with contextlib.suppress(OSError):
        if kept:
            write_atomically(folder / UNSENT_FILE, json.dumps(kept).encode(), via=folder)
        else:
            (folder / UNSENT_FILE).unlink(missing_ok=True)


def _send(address: str, message: dict[str, str]) -> str | None:
    """Send the notification, and return why that failed, or None.

    Apprise runs in a subprocess whose output is discarded, because its libraries log secret addresses and may hang.
    """
    try:
        status = subprocess.run(
            [sys.executable, "-P", str(Path(__file__).with_name("send.py"))],
            input=json.dumps({"address": address, **message}).encode(),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            timeout=TIME_LIMIT_S,
        ).returncode
    except subprocess.TimeoutExpired:
        return f"did not answer in {TIME_LIMIT_S} s"
    except OSError as error:
        return f"could not be tried ({error.strerror})"
    return {0: None, BAD_ADDRESS: "is not a valid Apprise URL"}.get(status, "was unreachable, or refused the message")


def _project(folder: Path) -> Project:
    """Load the project. If its file is broken, use the last run's copy, so that the failure can still be sent."""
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
