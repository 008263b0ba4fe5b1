"""`outlast init`."""

import os
import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from outlast.core.errors import UsageError

from ..options import HERE, ProjectOption
from ..output import say


def init(
    files: Annotated[
        list[str] | None, typer.Argument(metavar="[FILE]...", help="Logs and tables, folders of them, or URLs.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the project file if there is one.")] = False,
    no_input: Annotated[bool, typer.Option("--no-input", help="Leave the questions in the project file.")] = False,
    project: ProjectOption = HERE,
) -> None:
    """Write a project file, working out from the values what each file's rows are."""
    from outlast.core.project.load import FILE_NAME
    from outlast.core.sources.guess.project_text import project_text
    from outlast.core.sources.guess.sources import propose_sources
    from outlast.core.sources.schema import SCHEMA_FILE, SCHEMA_LINK, schema_text

    from .. import interview
    from ..init_files import given_files

    folder = project.resolve()
    target = project / FILE_NAME
    if os.path.lexists(target) and not force:
        raise UsageError(str(target), "there is a project file already.", "Edit it, or pass --force to replace it.")
    is_terminal = sys.stdin.isatty() and sys.stderr.isatty()
    with given_files(files or [], project) as given:
        proposals = propose_sources(given.files, datetime.now(UTC))
        for proposal in proposals:
            interview.describe(proposal, proposals, may_ask=is_terminal and not no_input)
        for proposal in proposals:
            proposal.files = given.as_given(proposal.files)
        _write(target, SCHEMA_LINK + project_text(folder, proposals))
    _write(project / SCHEMA_FILE, schema_text())
    if any(proposal.has_local_times for proposal in proposals):
        say("Times without an offset are taken as UTC; if they are local, set `timezone`.")
    if proposals:
        say("Check the totals against what you know: a file seldom says which of its rows you would count as failures.")
    if not proposals:
        say(f"Wrote {target}, with no source yet. Add one, or run `outlast init --force FILE…`.")
    elif any(proposal.open_questions for proposal in proposals):
        say(f"Wrote {target}. Uncomment an answer to each question marked TO DO, then run `outlast run`.")
    else:
        say(f"Wrote {target}. `outlast check` shows how the rows are read, and `outlast run` writes the report.")


def _write(target: Path, text: str) -> None:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text(text, encoding="utf-8", errors="replace")
    except OSError as error:
        raise UsageError(str(target), f"{error.strerror}.", "Name a folder that you may write to, with -p.") from None
