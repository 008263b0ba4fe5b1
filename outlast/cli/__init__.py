"""The command line. Each module in `commands` holds the command of its name, and imports its work late."""

import gc
import importlib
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


def main(arguments: list[str] | None = None) -> None:
    # Loading pandas and SciPy makes millions of objects that last, and the default collector keeps revisiting them.
    gc.set_threshold(100_000)
    try:
        _app()(arguments, prog_name="outlast")
    except OutlastError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_status)
