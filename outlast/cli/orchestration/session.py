"""The Prefect server that a command works with: the user's, or else one of our own."""

import contextlib
import logging
import os
from collections.abc import Iterator
from dataclasses import dataclass

import httpx

from outlast.core.errors import OutlastError
from outlast.tasks.settings import unless_set

from .server import REMEDY, LocalServer

_ANSWER_WITHIN_S = 15
_FLUSH_WITHIN_S = 20
progress = logging.getLogger("outlast.progress")


@dataclass(frozen=True)
class Session:
    api_url: str
    own_server: LocalServer | None = None

    def fault(self, error: Exception) -> OutlastError:
        if isinstance(error, httpx.HTTPStatusError):
            cause = f"it answered {error.response.status_code} {error.response.reason_phrase}."
        else:
            cause = f"it gave no usable answer ({(str(error).splitlines() or [type(error).__name__])[0].rstrip('.')})."
        if self.own_server:
            return self.own_server.fault(cause)
        remedy = f"Start it, correct or unset PREFECT_API_URL (it ends in /api), or check your key. {REMEDY}"
        return OutlastError(f"Prefect's server at {without_login(self.api_url)}", cause, remedy)


def without_login(url: str) -> str:
    scheme, separator, rest = url.rpartition("://")
    return scheme + separator + rest.rpartition("@")[2]


@contextlib.contextmanager
def prefect_session(server: LocalServer | None) -> Iterator[Session]:
    from prefect.settings import get_current_settings, temporary_settings

    users = get_current_settings().api.url
    progress.info("Connecting to Prefect's server" if users else "Starting Prefect's server")
    _quieten()
    if users or server is None:
        session = Session(str(users))
        _greet(session)
    else:
        import outlast.flows  # noqa: F401  (loads while the server starts)

        session = Session(f"{server.wait_until_ready()}/api", server)
        _past_any_proxy()
    with temporary_settings({"api.url": session.api_url}):
        try:
            yield session
        finally:
            _flush()


def _past_any_proxy() -> None:
    exempt = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    if exempt != "*":
        os.environ["no_proxy"] = f"{exempt},127.0.0.1" if exempt else "127.0.0.1"


def _quieten() -> None:
    """Prefect's log still goes to its server. It reaches the terminal only for a user who set its level."""
    import prefect.main  # noqa: F401  (sets up the handlers)

    if not wants_prefect_log():
        os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "critical")
        for name in ("", "prefect._internal"):
            for handler in logging.getLogger(name).handlers:
                if type(handler).__module__.startswith("prefect."):
                    handler.addFilter(lambda record: False)


def wants_prefect_log() -> bool:
    from prefect.settings import get_current_settings

    return get_current_settings().debug_mode or not unless_set({"PREFECT_LOGGING_LEVEL": ""})


def _greet(session: Session) -> None:
    """One plain request, since Prefect's client would retry for a minute and end in a traceback."""
    from prefect import get_client
    from prefect.settings import temporary_settings

    try:
        with (
            temporary_settings({"client.max_retries": 0, "api.request_timeout": _ANSWER_WITHIN_S}),
            get_client({"timeout": _ANSWER_WITHIN_S}, sync_client=True) as client,
        ):
            client.read_flows(limit=1)
    except Exception as error:
        raise session.fault(error) from None


def _flush() -> None:
    """Hands the last events and log lines to the server while it is still there."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in (EventsWorker, APILogWorker):
        with contextlib.suppress(Exception):
            worker.drain_all(timeout=_FLUSH_WITHIN_S)
