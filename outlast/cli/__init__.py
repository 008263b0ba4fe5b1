"""The command line.

Each module in `commands` defines one command. A command imports heavy libraries inside its function, so that
`outlast --help` starts quickly.
"""

import io
import os
import sys
from typing import Annotated

import typer

from outlast.core.errors import OutlastError
from outlast.core.memory import memory_errors_explained
from outlast.core.tuning import tune_process
from outlast.core.version import VERSION

from .commands.backfill import backfill
from .commands.check import check
from .commands.dashboard import dashboard
from .commands.demo import demo
from .commands.diff import diff
from .commands.erase import erase
from .commands.explain import explain
from .commands.init import init
from .commands.plan import plan
from .commands.prune import prune
from .commands.query import query
from .commands.repair import repair
from .commands.replay import replay
from .commands.run import run
from .commands.runs import runs
from .commands.serve import serve
from .commands.verify import verify
from .limited import hand_over_if_limited

COMMANDS = (
    demo,
    init,
    check,
    run,
    query,
    plan,
    serve,
    backfill,
    dashboard,
    runs,
    verify,
    repair,
    replay,
    diff,
    explain,
    prune,
    erase,
)
"""In the order that `outlast --help` lists them."""


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"outlast {VERSION}")
        raise typer.Exit


def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Turn monitoring logs and test records into a reliability report, with an audit trail."""


def _app() -> typer.Typer:
    app = typer.Typer(
        callback=_options,
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for command in COMMANDS:
        app.command()(command)
    return app


def _allow_any_text() -> None:
    """Names and paths can be in any script. In an ASCII locale, only a restart lets Python open such a path."""
    if sys.getfilesystemencoding() == "ascii" and os.environ.get("PYTHONUTF8") != "1":
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], {**os.environ, "PYTHONUTF8": "1"})
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def main(arguments: list[str] | None = None) -> None:
    try:
        with memory_errors_explained():
            if arguments is None:
                _allow_any_text()
                hand_over_if_limited()
            tune_process()
            _app()(arguments, prog_name="outlast")
    except OutlastError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_status)
