"""`outlast serve`."""

from typing import Annotated

import typer

from ..options import HERE, ProjectOption

_PORT_HELP = "The port of the server that is started if PREFECT_API_URL is unset; if it is in use, a free one."


def serve(
    project: ProjectOption = HERE,
    port: Annotated[int | None, typer.Option(min=0, max=65535, help=_PORT_HELP, show_default="4200")] = None,
) -> None:
    """Keep running, and run the project on its schedule."""
    from ..orchestration.schedule import keep_schedule

    keep_schedule(project.absolute(), port)
