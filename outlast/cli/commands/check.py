"""`outlast check`."""

from __future__ import annotations

from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from outlast.core.plain_text import for_terminal

from ..options import HERE, Format, FormatOption, ProjectOption
from ..output import print_json, print_rows, say

if TYPE_CHECKING:
    from outlast.core.project.load import ProjectFile
    from outlast.core.sources.checking import Finding


def check(
    rows: Annotated[int, typer.Option("--rows", min=1, help="How many records of each source to show.")] = 5,
    everything: Annotated[bool, typer.Option("--all", help="Read every file, not only the newest.")] = False,
    project: ProjectOption = HERE,
    form: FormatOption = Format.table,
) -> None:
    """Validate the project file and preview each source's records. Writes nothing."""
    from outlast.core.project.load import read_text
    from outlast.core.sources import readiness
    from outlast.core.sources.checking import check_source
    from outlast.core.sources.project_file import load_project

    from ..orchestration.cron import check_schedule

    file, now = load_project(read_text(project)), datetime.now(UTC)
    _check_models(project, file)
    check_schedule(file)
    if file.project.publish:
        from outlast.core.publishing import Destination, check_placement

        check_placement(file, project)
        Destination(project, file.project.publish.to)  # Names a missing back end, and sends no request.
    findings = []
    for name in file.project.sources:
        findings.append(check_source(project.resolve(), file, name, shown=rows, everything=everything, now=now))
        if form is Format.table:
            _print_finding(findings[-1])
    if form is Format.json:
        print_json([vars(finding) | {"error": finding.error and str(finding.error)} for finding in findings])
    elif form is Format.csv:
        flat = [
            {"source": f.source, "record": kind} | r for f in findings for kind in f.records for r in f.records[kind]
        ]
        _print_records(flat, form)
    errors = [finding.error for finding in findings if finding.error]
    unready = [f"Open question about {source}: {note.message}" for source, note in readiness.open_questions(file)]
    if not errors and not any(finding.files_not_read for finding in findings):
        kept = {finding.source: finding.kept for finding in findings}
        unready += [note.message for _, note in readiness.nothing_to_report(file, kept)]
    for message in unready:
        say(message)
    for error in errors:
        say(str(error))
    if errors:
        raise typer.Exit(max(error.exit_status for error in errors))
    valid = "The project file is valid" + (", and its sources can be read" if findings else "")
    say(f"{valid}, but `outlast run --check` will fail." if unready else f"{valid}.")


def _check_models(folder: Path, file: ProjectFile) -> None:
    if file.project.common_causes:
        from outlast.core.analysis.units import check_common_causes

        check_common_causes(file)
    if file.project.systems:
        from outlast.core.analysis.systems import check_systems
        from outlast.core.sources.paths import named_file

        check_systems(file, partial(named_file, folder))


def _print_finding(finding: Finding) -> None:
    heading = f"{finding.source} ({finding.kind}): "
    if finding.error and not finding.files:
        print(for_terminal(f"{heading}cannot be read\n"))
        return
    heading += (
        f"{finding.rows:,} rows in {finding.files[0] if len(finding.files) == 1 else f'{len(finding.files):,} files'}"
    )
    print(
        for_terminal(f"{heading}; {finding.kept:,} kept, {finding.filtered:,} filtered, {finding.rejected:,} rejected")
    )
    if finding.files_not_read:
        print(f"Older files not read: {finding.files_not_read:,}. Pass --all to read them.")
    for note in finding.notes:
        print(for_terminal(f"Note: {note}"))
    for kind, records in finding.records.items():
        print(f"\n{kind}:" if len(finding.records) > 1 else "")
        if len(finding.files) == 1:
            records = [record | {"file": None} for record in records]
        _print_records(records, Format.table)
    print()


def _print_records(records: list[dict[str, Any]], form: Format) -> None:
    """Print the records, without the columns that are empty in all of them."""
    names = dict.fromkeys(name for record in records for name in record)
    columns = [name for name in names if any(record.get(name) is not None for record in records)]
    print_rows(columns, ([record.get(name) for name in columns] for record in records), form)
