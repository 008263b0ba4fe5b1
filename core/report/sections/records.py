"""What the run was held to, what it read, and how to check it."""

from ...plain_text import counted
from .. import figures, targets
from ..document import Cell, Column, Facts, Note, Section, Tone, anchor, grid, numbers, sentences, words
from ..figures import count
from ..provenance import Provenance
from ..results import Results, Row

REJECTS_EACH = 10
_SEVERITIES: dict[str, Tone | None] = {"error": "bad", "warning": "warn", "info": None}


def targets_section(results: Results) -> Section | None:
    rows = targets.worst_first(results.table("targets"))
    if not rows:
        return None

    def actual(row: Row) -> Cell:
        text = targets.actual_and_required(row)[0]
        if text is None:
            return Cell("see the note", missing=True)
        return Cell(text, row.actual, figures.bounds(row.actual_lo, row.actual_hi, targets.format_of(row)))

    def verdict(row: Row) -> Cell:
        return Cell(
            row.verdict, below="may be chance" if targets.is_close(row) else "", tone=targets.TONES[row.verdict]
        )

    columns = [
        words("Set on", lambda row: Cell(row.name, below=row.kind, link=anchor(row.kind, row.name))),
        words("Measure", lambda row: targets.MEASURES[row.measure]),
        words("Verdict", verdict),
        Column("Figure", actual),
        Column("Target", lambda row: Cell(f"{row.direction} {targets.actual_and_required(row)[1]}", row.required)),
        words("Judged by", lambda row: row.method),
        words("Note", lambda row: row.note, optional=True),
    ]
    lead = sentences(
        "A target is judged by what was observed where the logs show it, and else by the estimate.",
        "Where the target lies within the figure's bounds, the verdict may be chance."
        if any(map(targets.is_close, rows))
        else "",
    )
    return Section("targets", "Targets", lead, [grid("", rows, columns, table="targets", most=500)])


def quality_section(results: Results) -> Section | None:
    sources, findings = results.table("sources"), results.table("quality")
    if not sources and not findings:
        return None
    read, rejected = (sum(getattr(row, column) or 0 for row in sources) for column in ("rows_read", "rejected"))
    lead = sentences(
        f"{counted(read, 'row')} read from {counted(len(sources), 'source')}; {rejected or 'none'} rejected."
        if sources
        else "",
        "" if findings else "Nothing about the data needs attention.",
    )
    findings = sorted(findings, key=lambda row: (not row.fails_check, list(_SEVERITIES).index(row.severity)))
    finding_columns = [
        words("Subject", lambda row: row.subject),
        words("Severity", lambda row: Cell(row.severity, tone=_SEVERITIES[row.severity])),
        words("Finding", lambda row: Cell(row.message, prose=True)),
    ]

    def span(row: Row) -> Cell:
        if row.first_record is None or row.last_record is None:
            return Cell("no times", missing=True)
        return Cell(
            results.time(row.last_record), row.last_record.timestamp(), f"from {results.time(row.first_record)}"
        )

    source_columns = [
        words("Source", lambda row: Cell(row.name, below=row.kind)),
        numbers("Files", "files", count),
        numbers("Rows read", "rows_read", count),
        numbers("Kept", "rows_kept", count),
        numbers("Duplicates", "duplicates", count),
        numbers("Filtered", "filtered", count),
        numbers("Rejected", "rejected", count),
        Column("Latest record", span, optional=True),
    ]
    reject_columns = [
        words("Record", lambda row: Cell(f"{row.file}:{row.line}", below=row.source)),
        words("Reason", lambda row: row.reason),
        words("Row", lambda row: row.text),
    ]
    rejects = results.query("rejects", each=REJECTS_EACH) if rejected else []
    blocks = [
        grid("Findings", findings, finding_columns, table="quality"),
        grid(
            "Sources",
            sources,
            source_columns,
            note="Rows read are kept, duplicates, filtered or rejected.",
            table="sources",
        ),
        grid("Rejected rows", rejects, reject_columns, table="rejects", total=rejected),
    ]
    return Section("quality", "Data quality", lead, blocks)


def provenance_section(results: Results, provenance: Provenance) -> Section:
    facts = [
        ("Run", provenance.run_id),
        ("Started", f"{results.time(provenance.started)} ({results.run.timezone}), by {provenance.user}"),
        ("Run before", provenance.previous_run_id or "none"),
        ("Ledger head", provenance.ledger_head),
        ("Project file", provenance.project_sha256),
        ("Seed", str(results.run.seed)),
        ("Versions", ", ".join(f"{name} {version}" for name, version in provenance.versions.items())),
    ]
    columns = [
        words("File", lambda row: Cell(row.file, below=row.source)),
        numbers("Rows", "rows", count),
        words("SHA-256", lambda row: row.sha256),
    ]
    files = [Row(**vars(file)) for file in provenance.inputs]
    lead = (
        "`outlast verify` checks the store against the ledger, and "
        f"`outlast replay {provenance.run_id}` computes every figure again."
    )
    left_out = figures.listed(sorted(results.too_long_for_csv), 10)
    beside = Note(
        sentences(
            "Beside this page are summary.md, summary.json, metrics.prom, and the tables as CSV in tables/.",
            f"Left out, as too long: {left_out}. `outlast query` gives them." if left_out else "",
        )
    )
    return Section(
        "provenance", "Provenance", lead, [Facts(facts), grid("Input files", files, columns, most=100), beside]
    )
