"""The first screen: how things stand now, what comes next, what has changed, and whether the targets are met."""

from collections import defaultdict
from dataclasses import dataclass

from ...plain_text import counted
from ...tables.run import Quality
from ...tables.summary import Targets
from .. import outlook, targets
from ..document import Tone, sentences
from ..formatting import is_are, listed, quoted, shortened
from ..results import Results
from . import on_groups
from .actions import what_to_do
from .ahead import forecasts
from .changes import changes_since_previous
from .findings import ranked_findings
from .now import present_state, short_now
from .remark import Remark
from .totals import totals_of

__all__ = ["DataProblem", "Overview", "Remark", "Summary", "overview_of", "summary_of"]

_OPEN_QUESTION, _NOTHING_TO_REPORT = "open_question", "nothing_to_report"


@dataclass(frozen=True)
class DataProblem:
    subject: str
    message: str


@dataclass(frozen=True)
class Summary:
    """The part of the first screen that the terminal shows too."""

    questions: list[DataProblem]
    """Open questions about what the records mean, or the reason why there is nothing to report. They come first."""
    alerts: list[DataProblem]
    """Data problems that put every result in doubt."""
    verdict: str
    tone: Tone
    totals: str
    """What the records hold, apart from what the verdict has said."""
    findings: list[Remark]
    warnings: list[DataProblem]
    now: list[Remark]


@dataclass(frozen=True)
class Overview(Summary):
    targets: list[Targets]
    ahead: list[Remark]
    actions: list[Remark]
    rate_changes: list[Remark]
    """They are among the findings too."""
    changes: list[Remark]
    headline: str
    """The verdict, after any shortfall that is in progress."""
    headline_tone: Tone

    @property
    def has_outlook(self) -> bool:
        return bool(self.now or self.ahead)


def _is_question(row: Quality) -> bool:
    return row.kind in (_OPEN_QUESTION, _NOTHING_TO_REPORT)


def _is_alert(row: Quality) -> bool:
    return (row.fails_check or row.severity == "error") and not _is_question(row)


def _merged(findings: list[Quality]) -> list[DataProblem]:
    """Merge the findings that have the same message, and list their subjects."""
    subjects = defaultdict(list)
    for finding in findings:
        subjects[finding.message].append(shortened(finding.subject or "The project", 80))
    return [DataProblem(listed(names), message) for message, names in subjects.items()]


def summary_of(results: Results) -> Summary:
    quality, rows = results.table(Quality), results.table(Targets)
    questions, alerts = (_merged([row for row in quality if test(row)]) for test in (_is_question, _is_alert))
    findings, totals = ranked_findings(results), totals_of(results)
    # With no target to judge, the first total is the verdict.
    headline = None if rows else next(iter(totals), None)
    verdict = headline.text if headline else targets.tally(rows)
    if not rows and not totals and any(row.kind == _NOTHING_TO_REPORT for row in quality):
        verdict = "There is nothing to report"
    asked = len(_merged([row for row in quality if row.kind == _OPEN_QUESTION]))
    doubts = [counted(*each) for each in ((asked, "open question"), (len(alerts), "data problem")) if each[0]]
    if doubts:
        joint = "and" if not headline and not (rows and all(row.met for row in rows)) else "but"
        verdict += f", {joint} there {is_are(asked or len(alerts))} {listed(doubts)}"
    said = [text for total in totals for text in ("" if total is headline else f"{total.text}.", total.detail)]
    tone = _tone(rows, findings, in_doubt=bool(questions or alerts))
    others = [row for row in quality if row.severity == "warning" and not _is_question(row) and not _is_alert(row)]
    return Summary(
        questions, alerts, verdict, tone, sentences(*said), findings, _merged(others), present_state(results)
    )


def _tone(rows: list[Targets], findings: list[Remark], *, in_doubt: bool) -> Tone:
    if any(row.verdict == "missed" for row in rows):
        return "bad"
    if in_doubt or not all(row.met for row in rows):
        return "warn"
    return "good" if rows else "warn" if any(remark.tone == "warn" for remark in findings) else "plain"


def overview_of(results: Results) -> Overview:
    summary, short = summary_of(results), short_now(results)
    headline = summary.verdict
    if short:
        state = " or ".join(sorted({outlook.not_up(row) for row in short}))
        names = listed([quoted(row.name) for row in short], 2) if short[1:] else outlook.subject(short[0])
        headline = f"{names} {is_are(len(short))} {state} now. {headline}"
    return Overview(
        **vars(summary),
        headline=headline,
        headline_tone="bad" if short else summary.tone,
        ahead=forecasts(results),
        actions=what_to_do(results),
        rate_changes=list(on_groups.rate_changes(results)),
        targets=targets.worst_first(results.table(Targets)),
        changes=changes_since_previous(results),
    )
