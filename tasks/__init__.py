"""The Prefect tasks."""

from .settings import apply_defaults

apply_defaults()
