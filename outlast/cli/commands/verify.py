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
    published: Annotated[
        bool, typer.Option("--published", help="Also check the ledger against the heads that runs have published.")
    ] = False,
    project: ProjectOption = HERE,
    form: FormatOption = Format.table,
) -> None:
    """Check that the ledger and every committed file are unchanged."""
    from outlast.core.audit import verify as audit

    verdict = (audit.verify_with_published if published else audit.verify)(project, head)
    if form is Format.json:
        print_json({"intact": not verdict.problems, **vars(verdict)})
    elif verdict.problems or form is Format.csv:
        print_records(audit.Problem, verdict.problems, form)
    else:
        print(f"Intact: {verdict.entries:,} ledger entries and {verdict.files:,} files. Head: {verdict.head or 'none'}")
        if published:
            print(f"Up to entry {verdict.published_up_to:,}, it is the ledger published to {verdict.published_to}.")
    if verdict.erasures:
        say(f"Earlier files were rewritten by `outlast erase`, on the record: {some(verdict.erasures)}.")
    if verdict.unfinished_erasure:
        say("An erasure is only partly done, so some files still hold its value. `outlast repair` finishes it.")
    outside = [
        each for each in verdict.problems if published and each.file.startswith(f"{verdict.published_to}/ledger")
    ]
    if outside:
        say("The published heads do not confirm the ledger. Check `publish.to`, and whether a backup was restored.")
    if len(verdict.problems) > len(outside):
        say("The store has changed since it was committed. Run `outlast repair`, or restore these files from a backup.")
    if verdict.problems:
        raise typer.Exit(1)
