"""`outlast verify`."""

from typing import Annotated

import typer

from outlast.core.plain_text import some

from ..options import HERE, Format, FormatOption, ProjectOption
from ..output import print_json, print_records, say


def verify(
    head: Annotated[
        str | None,
        typer.Option(
            metavar="HASH", help="Also check that the ledger contains this ledger head, copied from an earlier report."
        ),
    ] = None,
    project: ProjectOption = HERE,
    form: FormatOption = Format.table,
) -> None:
    """Check that the ledger and every committed file are unchanged."""
    from outlast.core.audit import verify as audit

    verdict = audit.verify(project, head)
    if form is Format.json:
        print_json({"intact": not verdict.problems, **vars(verdict)})
    elif verdict.problems or form is Format.csv:
        print_records(audit.Problem, verdict.problems, form)
    else:
        print(f"Intact: {verdict.entries:,} ledger entries and {verdict.files:,} files. Head: {verdict.head or 'none'}")
    if verdict.erasures:
        say(f"Earlier files were rewritten by `outlast erase`, on the record: {some(verdict.erasures)}.")
    if verdict.unfinished_erasure:
        say("An erasure is only partly done, so some files still hold its value. `outlast repair` finishes it.")
    if verdict.problems:
        say("The store has changed since it was committed. Run `outlast repair`, or restore these files from a backup.")
        raise typer.Exit(1)
