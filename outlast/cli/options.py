"""Options that several commands take."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


HERE = Path()
ProjectOption = Annotated[Path, typer.Option("-p", "--project", metavar="DIR", help="The project's folder.")]
FormatOption = Annotated[Format, typer.Option("--format", help="How to print the data.")]
DirectOption = Annotated[bool, typer.Option("--direct", help="Run the same steps without Prefect's server.")]
RunOption = Annotated[str | None, typer.Option("--run", metavar="ID", help="The run; the latest by default.")]
RunArgument = Annotated[str, typer.Argument(metavar="ID", help="A run's id, its start, latest or previous.")]
