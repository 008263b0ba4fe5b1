"""The corrections that the project file makes by hand, with what each one removed."""

from ...plain_text import counted
from ...tables.corrections import Corrections
from ..document import Cell, Column, Section, grid, note_column, sentences, text_column
from ..formatting import hours, is_are
from ..overview.totals import effect_of_corrections
from ..results import Results

MAX_LISTED = 1000
_ACTIONS = {"strike": "Struck", "amend": "Amended", "planned": "Marked planned", "rename": "Renamed"}


def section(results: Results) -> Section | None:
    rows = [row for row in results.table(Corrections) if row.status != "outside"]
    if not rows:
        return None

    def what(row: Corrections) -> Cell:
        if row.status == "applied":
            return Cell(_ACTIONS[row.action])
        return Cell("Not applied", below=f"{row.action}: {row.status}", tone="bad")

    def outage(row: Corrections) -> Cell | None:
        if row.start_time is None:
            return None
        end = f"to {results.time(row.end_time)}" if row.end_time else "with no end"
        return Cell(results.time(row.start_time), row.start_time.timestamp(), end)

    def removed(row: Corrections) -> Cell | None:
        if row.removed_down_h is None:
            return None
        text = hours(abs(row.removed_down_h)) + (" added" if row.removed_down_h < 0 else "")
        return Cell(text, row.removed_down_h, counted(row.removed_failures, "failure") if row.removed_failures else "")

    columns: list[Column[Corrections]] = [
        text_column("Asset", lambda row: Cell(row.asset, below=row.group_name or "")),
        text_column("Correction", what),
        text_column("Outage as it was", outage, optional=True),
        Column("Downtime removed", removed, optional=True),
        text_column("Reason", lambda row: row.reason),
        note_column(Corrections.note),
        text_column("Record", lambda row: row.file and Cell(f"{row.file}:{row.line}", below=row.source), optional=True),
    ]
    failed = sum(row.status != "applied" for row in rows)
    lead = sentences(
        "The project file corrects the records, and every result in this report includes these corrections.",
        effect_of_corrections(results),
        f"{failed:,} {is_are(failed)} not applied." if failed else "",
    )
    rows.sort(key=lambda row: row.status == "applied")
    return Section(
        "corrections", "Corrections by hand", lead, [grid("", rows, columns, table=Corrections, max_rows=MAX_LISTED)]
    )
