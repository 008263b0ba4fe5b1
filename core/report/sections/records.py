"""The sections on the run's targets, the quality of its data, and its provenance."""

from ...plain_text import counted
from ...tables.run import Quality, Rejects, Sources, Withdrawn
from ...tables.summary import Targets
from .. import formatting, targets
from ..document import (
    Cell,
    Column,
    Facts,
    Grid,
    Note,
    Section,
    Tone,
    anchor,
    grid,
    note_column,
    number_column,
    sentences,
    text_column,
    value_cell,
)
from ..formatting import count, listed
from ..provenance import InputFile, Provenance
from ..query_rows import ListedReject, ListedWithdrawal
from ..results import Results

MAX_REJECTS_PER_SOURCE = 10
MAX_WITHDRAWN = 25
_SEVERITIES: dict[str, Tone | None] = {"error": "bad", "warning": "warn", "info": None}


def targets_section(results: Results) -> Section | None:
    rows = targets.worst_first(results.table(Targets))
    if not rows:
        return None

    def actual(row: Targets) -> Cell:
        text = targets.actual_and_required(row)[0]
        if text is None:
            return Cell("see the note", missing=True)
        return Cell(text, row.actual, formatting.interval(row.actual_lo, row.actual_hi, targets.format_of(row)))

    def verdict(row: Targets) -> Cell:
        return Cell(
            row.verdict, below="uncertain" if targets.is_uncertain(row) else "", tone=targets.TONES[row.verdict]
        )

    columns: list[Column[Targets]] = [
        text_column("Set on", lambda row: Cell(row.name, below=row.kind, link=anchor(row.kind, row.name))),
        text_column("Metric", lambda row: Cell(targets.MEASURES[row.measure], below=targets.scope(row))),
        text_column("Verdict", verdict),
        Column("Actual", actual),
        Column("Target", lambda row: Cell(f"{row.direction} {targets.actual_and_required(row)[1]}", row.required)),
        text_column("Error budget", targets.budget, optional=True),
        text_column("Judged by", lambda row: row.method),
        note_column(Targets.note),
    ]
    lead = sentences(
        "A target is compared with the observed value if the logs give one, and otherwise with the estimate.",
        "A verdict is marked uncertain if the target lies within the confidence interval of the actual value."
        if any(map(targets.is_uncertain, rows))
        else "",
    )
    return Section("targets", "Targets", lead, [grid("", rows, columns, table=Targets, max_rows=500)])


def quality_section(results: Results) -> Section | None:
    sources, findings = results.table(Sources), results.table(Quality)
    if not sources and not findings:
        return None
    read, rejected = (sum(column(row) or 0 for row in sources) for column in (Sources.rows_read, Sources.rejected))
    lead = sentences(
        f"{counted(read, 'row')} read from {counted(len(sources), 'source')}; {rejected or 'none'} rejected."
        if sources
        else "",
        "" if findings else "No data-quality problem was found.",
    )
    findings = sorted(findings, key=lambda row: (not row.fails_check, list(_SEVERITIES).index(row.severity)))
    finding_columns: list[Column[Quality]] = [
        text_column("Subject", lambda row: row.subject),
        text_column("Severity", lambda row: Cell(row.severity, tone=_SEVERITIES[row.severity])),
        text_column("Finding", lambda row: Cell(row.message, prose=True)),
    ]

    def span(row: Sources) -> Cell:
        if row.first_record is None or row.last_record is None:
            return Cell("no times", missing=True)
        return Cell(
            results.time(row.last_record), row.last_record.timestamp(), f"from {results.time(row.first_record)}"
        )

    source_columns: list[Column[Sources]] = [
        text_column("Source", lambda row: Cell(row.name, below=row.kind)),
        number_column("Files", Sources.files, count),
        number_column("Rows read", Sources.rows_read, count),
        number_column("Kept", Sources.rows_kept, count),
        number_column("Duplicates", Sources.duplicates, count),
        number_column("Filtered", Sources.filtered, count),
        number_column("Rejected", Sources.rejected, count),
        Column("Latest record", span, optional=True),
    ]
    reject_columns: list[Column[Rejects]] = [
        text_column("Record", lambda row: Cell(f"{row.file}:{row.line}", below=row.source)),
        text_column("Reason", lambda row: row.reason),
        text_column("Row", lambda row: row.text),
    ]
    rejects = results.query(ListedReject, each=MAX_REJECTS_PER_SOURCE) if rejected else []
    blocks = [
        grid("Findings", findings, finding_columns, table=Quality),
        grid(
            "Sources",
            sources,
            source_columns,
            note="Each row that is read is counted once: as kept, duplicate, filtered or rejected.",
            table=Sources,
        ),
        grid("Rejected rows", rejects, reject_columns, table=Rejects, total=rejected),
        _withdrawn(results) if any(row.withdrawn for row in sources) else None,
    ]
    return Section("quality", "Data quality", lead, blocks)


def _withdrawn(results: Results) -> Grid | None:
    def when(row: Withdrawn) -> Cell:
        return Cell(
            results.time(row.time), row.time.timestamp(), f"to {results.time(row.end_time)}" if row.end_time else ""
        )

    def newer(row: Withdrawn) -> Cell:
        return Cell(row.newer_file, below=f"read {results.time(row.read)}" if row.read else "")

    columns: list[Column[Withdrawn]] = [
        text_column("Record", lambda row: Cell(f"{row.file}:{row.line}", below=row.source)),
        text_column("Of", lambda row: Cell(row.asset or "no asset", below=row.detail or "")),
        Column("Time", when),
        text_column("Correction", lambda row: f"renamed to {row.new_name}" if row.reason == "renamed" else row.reason),
        text_column("By", newer),
    ]
    rows = results.query(ListedWithdrawal, most=MAX_WITHDRAWN)
    note = "Newer files have corrected these records, which no longer count. Earlier runs are unchanged."
    return grid("Withdrawn records", rows, columns, note=note, table=Withdrawn, total=rows[0].total if rows else 0)


def provenance_section(results: Results, provenance: Provenance) -> Section:
    facts = [
        ("Run", provenance.run_id),
        ("Started", f"{results.time(provenance.started)} ({results.run.timezone}), by {provenance.user}"),
        ("Previous run", provenance.previous_run_id or "none"),
        ("Ledger head", provenance.ledger_head),
        ("Project file SHA-256", provenance.project_sha256),
        ("Random seed", str(results.run.seed)),
        ("Versions", ", ".join(f"{name} {version}" for name, version in provenance.versions.items())),
    ]
    columns: list[Column[InputFile]] = [
        text_column("File", lambda row: Cell(row.file, below=row.source)),
        Column("Rows", lambda row: value_cell(row.rows, count)),
        text_column("SHA-256", lambda row: row.sha256),
    ]
    lead = (
        "`outlast verify` checks the store against the ledger, and "
        f"`outlast replay {provenance.run_id}` recomputes every result."
    )
    left_out = listed(sorted(results.too_long_for_csv), 10)
    other_files = Note(
        sentences(
            "This page's folder also holds summary.md, summary.json, metrics.prom, and CSV files in tables/.",
            f"Too long to write as CSV: {left_out}. Use `outlast query` instead." if left_out else "",
        )
    )
    return Section(
        "provenance",
        "Provenance",
        lead,
        [Facts(facts), grid("Input files", provenance.inputs, columns, max_rows=100), other_files],
    )
