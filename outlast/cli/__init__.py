"""The command line. Each module in `commands` holds the command of its name, and imports its work late."""

import atexit
import gc
import importlib
import os
import sys
from typing import Annotated

import typer

from outlast.core.errors import OutlastError
from outlast.core.version import VERSION

COMMANDS = ["demo", "init", "check", "run", "query", "plan", "serve", "backfill"]
COMMANDS += ["runs", "verify", "replay", "diff", "explain", "prune"]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"outlast {VERSION}")
        raise typer.Exit


def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """From raw monitoring logs to a reliability report, with an audit trail."""


def _app() -> typer.Typer:
    app = typer.Typer(
        callback=_options,
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name in COMMANDS:
        app.command()(getattr(importlib.import_module(f"{__name__}.commands.{name}"), name))
    return app


def _tune_process() -> None:
    # Loading pandas and SciPy makes millions of objects that last, and the default collector keeps revisiting them.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # The matrices are small, and OpenBLAS's idle threads spin on the cores that DuckDB needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Once glibc has freed a block this large, it reuses the memory of smaller arrays in place of mapping each anew.
    bytes(32_000_000)


def main(arguments: list[str] | None = None) -> None:
    _tune_process()
    try:
        _app()(arguments, prog_name="outlast")
    except OutlastError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_status)
