"""`outlast diff`."""

from typing import Annotated

import typer

from ..options import HERE, Format, FormatOption, ProjectOption
from ..output import print_json, print_records, print_rows

_SHOWN_OF_A_TABLE = 40


def diff(
    a: Annotated[str, typer.Argument(metavar="A", help="The earlier run's id, or previous.")],
    b: Annotated[str, typer.Argument(metavar="B", help="The later run's id, or latest.")],
    project: ProjectOption = HERE,
    form: FormatOption = Format.table,
) -> None:
    """Show which figures moved between two runs, and what else changed."""
    from outlast.core.audit import diff as audit
    from outlast.core.audit.compare import Move

    found = audit.diff(project, a, b)
    changed = {
        what: any(c.what == what for c in found.causes) for what in ("data", "project file", "software", "scope")
    }
    if form is Format.json:
        print_json({"changed": {what.replace(" ", "_"): yes for what, yes in changed.items()}, **vars(found)})
        return
    if form is Format.csv:
        causes = [(cause.what, cause.name, None, cause.a, cause.b) for cause in found.causes]
        moves = [tuple(vars(move).values()) for move in found.figures]
        print_rows(["table", "name", "column", "a", "b"], causes + moves, form)
        return
    print(f"From {found.a} (a) to {found.b} (b)")
    print("; ".join(f"{what}: {'changed' if yes else 'same'}" for what, yes in changed.items()))
    if found.causes:
        print()
        print_records(audit.Cause, found.causes, form)
    if not found.figures:
        print("\nNo figure moved.")
    for table in sorted({move.table for move in found.figures}, key=lambda name: (name == "assets", name)):
        print()
        print_records(Move, [move for move in found.figures if move.table == table], form, most=_SHOWN_OF_A_TABLE)
    if found.details:
        print(
            "\nRows that differ behind the figures:",
            ", ".join(f"{c.table} (-{c.only_a:,} +{c.only_b:,})" for c in found.details),
        )
