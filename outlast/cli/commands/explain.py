"""`outlast explain`."""

import json
from typing import Annotated

import typer

from outlast.core.plain_text import for_terminal

from ..options import HERE, Format, FormatOption, ProjectOption, RunOption
from ..output import print_json, print_records, print_rows

_SHOWN_RECORDS = 50


def explain(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="An asset, group or model, or NAME.COLUMN for one figure.")
    ],
    run: RunOption = None,
    project: ProjectOption = HERE,
    form: FormatOption = Format.table,
) -> None:
    """Show how a figure is worked out, and the records behind it with their files and lines."""
    from outlast.core.audit import explain as audit
    from outlast.core.report.provenance import InputFile

    found = audit.explain(project, name, run)
    if form is Format.json:
        print_json(found)
        return
    if form is Format.csv:
        rows = [{"record": kind, **row} for kind, records in found.evidence.items() for row in records]
        columns = list(dict.fromkeys(["record", *(column for row in rows for column in row)]))
        print_rows(columns, ([row.get(column) for column in columns] for row in rows), form)
        return
    print(for_terminal(f"{found.name}, in run {found.run_id}"))
    for table, row in dict.fromkeys((figure.table, figure.row) for figure in found.figures):
        figures = [
            f for f in found.figures if (f.table, f.row) == (table, row) and (f.value is not None or name != found.name)
        ]
        print(for_terminal(f"\nTable {table}: {row}"))
        words = [figure for figure in figures if isinstance(figure.value, str)]
        print_rows(
            ["column", "value", "meaning"], [(f.column, f.value, f.meaning) for f in figures if f not in words], form
        )
        for figure in words:
            print(for_terminal(f"{figure.column}: {figure.value}"))
    if found.stated:
        print("\nIn the project file")
    for key, entry in found.stated.items():
        print(for_terminal(f"{key}: {json.dumps(entry, ensure_ascii=False)}"))
    for kind, records in found.evidence.items():
        print(f"\nThe {kind} behind it")
        print_rows(list(records[0]), [tuple(record.values()) for record in records], form, most=_SHOWN_RECORDS)
    if found.files:
        print("\nTheir files")
        print_records(InputFile, found.files, form, most=_SHOWN_RECORDS)
