"""`outlast erase`."""

from collections import Counter
from typing import Annotated

import typer

from outlast.core.plain_text import counted, for_terminal, some

from ..options import HERE, Format, FormatOption, ProjectOption
from ..output import print_json, print_rows, say

_MAX_SPELLINGS_SHOWN = 30


def erase(
    value: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="A text to erase, such as a name. May be repeated.")
    ] = None,
    column: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A column to erase, which is in `drop`. May be repeated.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run/--yes", help="Only show what would go, or erase it for good.")
    ] = True,
    project: ProjectOption = HERE,
    form: FormatOption = Format.table,
) -> None:
    """Remove a value or a column from the store and all reports. Without --yes, only show what would go."""
    from outlast.core.audit import erase as audit

    from ..progress import showing_progress

    with showing_progress():
        done = audit.erase(project, value or [], column or [], dry_run=dry_run)
    if form is Format.json:
        print_json(done)
        raise typer.Exit(1 if done.still_published else 0)
    if form is Format.csv:
        print_rows(["file"], [[name] for name in done.files], form)
    elif done.files:
        places = Counter("/".join(name.split("/")[: 2 if name.startswith("store/") else 1]) for name in done.files)
        print_rows(["place", "files"], sorted(places.items()), form)
        if done.spellings:
            print()
            print_rows(["text", "times"], done.spellings.items(), form, max_rows=_MAX_SPELLINGS_SHOWN)
            print(for_terminal(f"\nPseudonyms: {some(f'{new} for {old}' for old, new in done.pseudonyms.items())}."))
        files = counted(len(done.files), "file")
        print(f"To rewrite: {files}. Nothing was changed; add --yes to erase." if dry_run else f"Erased from {files}.")
    else:
        print("Nothing to erase.")
    for note in done.notes:
        say(note)
    if done.still_held_by:
        say(
            f"Your own files still hold the value: {some(done.still_held_by, 20)}. A run stores it again if such a "
            "file is rewritten or read again. Replace it there by its pseudonym, or add its column to `drop`."
        )
    if done.still_published:
        say(done.still_published)
        raise typer.Exit(1)
