"""`outlast run`."""

from typing import Annotated

import typer

from outlast.core.plain_text import for_terminal

from ..options import HERE, DirectOption, ProjectOption
from ..output import say

TARGET_MISSED = 3


def run(
    project: ProjectOption = HERE,
    as_of: Annotated[str | None, typer.Option(metavar="TIME", help="Ignore the records after this time.")] = None,
    period: Annotated[
        str | None, typer.Option(metavar="P", help="Report on one period: 2025, 2025-Q1, 2025-03, last-month.")
    ] = None,
    direct: DirectOption = False,
    check: Annotated[
        bool,
        typer.Option(
            "--check", help="Exit with status 3 if a target is missed, a source is stale or publishing fails."
        ),
    ] = False,
) -> None:
    """Read the sources, analyse them and write the report."""
    from ..progress import showing_progress

    with showing_progress():
        from ..orchestration.runs import runs_of

        with runs_of(project, direct=direct, as_of=as_of, period=period) as run_once:
            summary = run_once(as_of, period)
    for line in summary.headlines:
        print(for_terminal(line))
    print(summary.report)
    if summary.link:
        say(f"Published: {summary.link}")
    if check and summary.check_failures:
        for failure in summary.check_failures:
            say(failure)
        raise typer.Exit(TARGET_MISSED)
