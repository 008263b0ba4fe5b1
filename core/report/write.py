"""Writes a run's report."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ..database import identifier
from ..plain_text import counted, for_terminal
from ..tables.run import Quality, Sources
from ..tables.summary import Targets
from . import exports, page, targets
from .metrics import metrics
from .overview import DataProblem, overview_of, summary_of
from .provenance import Provenance
from .results import Results

HEADLINE_FINDINGS = 3
"""How many findings, and how many data problems, are printed in the terminal."""


def write_report(results: Results, provenance: Provenance, folder: Path) -> None:
    database = results.database
    # DuckDB writes the tables on its own threads while Python draws the page.
    with database.cursor() as cursor, ThreadPoolExecutor(1) as pool:
        [(catalog,)] = database.execute("SELECT current_database()").fetchall()
        cursor.execute(f"USE {identifier(catalog)}")
        tables = pool.submit(exports.write_tables, cursor, results, provenance, folder / "tables")
        overview = overview_of(results)
        (folder / "index.html").write_bytes(page.page(results, overview, provenance))
        (folder / "summary.md").write_bytes(page.markdown(results, overview, provenance))
        (folder / "summary.json").write_bytes(exports.summary(results, overview, provenance))
        (folder / "metrics.prom").write_bytes(metrics(results, provenance))
        tables.result()


def headlines(results: Results) -> list[str]:
    """A summary of the run in a few lines of plain text, for the terminal."""
    summary = summary_of(results)
    warnings, more = summary.warnings, len(summary.warnings) - HEADLINE_FINDINGS
    return _lines(
        [
            *map(_about_data, summary.questions),
            *(f"{remark.text} {remark.detail}" for remark in summary.now if remark.tone == "bad"),
            f"{summary.verdict}.",
            summary.totals,
            *map(_about_data, summary.alerts[:HEADLINE_FINDINGS]),
            *(remark.text for remark in summary.now if remark.tone == "warn"),
            *(remark.text for remark in summary.findings[:HEADLINE_FINDINGS]),
            *map(_about_data, warnings[:HEADLINE_FINDINGS]),
            f"The report has {counted(more, 'more warning')} about the data." if more > 0 else "",
            _rows_left_out(results),
        ]
    )


def _rows_left_out(results: Results) -> str:
    sources = results.table(Sources)
    read, filtered, rejected = (
        sum(column(row) or 0 for row in sources) for column in (Sources.rows_read, Sources.filtered, Sources.rejected)
    )
    return (
        f"{counted(read, 'row')} read: {filtered:,} filtered out, {rejected:,} rejected."
        if filtered or rejected
        else ""
    )


def check_failures(results: Results) -> list[str]:
    """One sentence for each finding about the data that fails `--check`, and for each target that is not met."""
    unmet = [target for target in targets.worst_first(results.table(Targets)) if not target.met]
    return _lines(
        [
            *(_about_data(row) for row in results.table(Quality) if row.fails_check),
            *(targets.sentence_with_reason(target, results.horizon_of(target)) for target in unmet),
        ]
    )


def _about_data(finding: DataProblem | Quality) -> str:
    return f"{finding.subject}: {finding.message}"


def _lines(texts: list[str]) -> list[str]:
    return [for_terminal(" ".join(text.split())) for text in texts if text]
