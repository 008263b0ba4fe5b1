"""Prefect's settings where the user has made none. They go in the environment, so that child processes have them."""

import os

_DEFAULTS = {
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "300",
    # Written one at a time, the history of tasks falls behind, and is lost when a temporary server stops.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "500",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_READ_BATCH_SIZE": "500",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_BATCH_SIZE": "500",
}


def unless_set(defaults: dict[str, str]) -> dict[str, str]:
    """Those of the settings that are not made in the environment, a profile or a file of Prefect's."""
    from prefect.settings import get_current_settings

    made = get_current_settings().to_environment_variables(exclude_unset=True).keys() | os.environ.keys()
    return {name: value for name, value in defaults.items() if name not in made}


def apply_defaults() -> None:
    os.environ.setdefault("DO_NOT_TRACK", "1")  # Prefect reads this one as it is imported.
    set_defaults(_DEFAULTS)


def set_defaults(defaults: dict[str, str]) -> None:
    if missing := unless_set(defaults):
        from prefect.context import refresh_global_settings_context

        os.environ.update(missing)
        refresh_global_settings_context()
