"""The first screen: does anything need the reader, what changed, and what should they do?"""

from collections import defaultdict
from dataclasses import dataclass

from ...plain_text import counted
from .. import targets
from ..document import Tone
from ..figures import is_are, listed, shortened
from ..results import Results, Row
from .changes import changes_since_previous
from .findings import ranked_findings
from .remark import Remark

__all__ = ["Overview", "Remark", "data_alerts", "overview_of", "ranked_findings", "verdict_of"]


@dataclass(frozen=True)
class Overview:
    verdict: str
    tone: Tone
    alerts: list[Row]
    """Findings about the data that put every figure in doubt."""
    targets: list[Row]
    findings: list[Remark]
    changes: list[Remark]
    warnings: list[Row]


def data_alerts(results: Results) -> list[Row]:
    return _merged([row for row in results.table("quality") if row.fails_check or row.severity == "error"])


def _merged(findings: list[Row]) -> list[Row]:
    """Each message once, with all its subjects."""
    subjects = defaultdict(list)
    for finding in findings:
        subjects[finding.message].append(shortened(finding.subject or "The project", 80))
    return [Row(subject=listed(names), message=message) for message, names in subjects.items()]


def verdict_of(results: Results, findings: list[Remark]) -> tuple[Tone, str]:
    rows, alerts = results.table("targets"), len(data_alerts(results))
    text = targets.tally(rows)
    missed = any(target.verdict == "missed" for target in rows)
    if alerts:
        joint = "but" if rows and all(target.met for target in rows) else "and"
        return "bad" if missed else "warn", f"{text}, {joint} there {is_are(alerts)} {counted(alerts, 'data problem')}"
    if rows:
        return "bad" if missed else "good" if all(row.met for row in rows) else "warn", text
    if pressing := sum(remark.tone == "warn" for remark in findings):
        return "warn", f"{counted(pressing, 'finding')} {'needs' if pressing == 1 else 'need'} a look"
    return "plain", text


def overview_of(results: Results) -> Overview:
    findings = ranked_findings(results)
    tone, verdict = verdict_of(results, findings)
    return Overview(
        verdict,
        tone,
        data_alerts(results),
        targets.worst_first(results.table("targets")),
        findings,
        changes_since_previous(results),
        _merged([row for row in results.table("quality") if row.severity == "warning" and not row.fails_check]),
    )
