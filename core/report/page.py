"""The report's page, and its first screen as Markdown."""

from dataclasses import dataclass
from datetime import timedelta

from ..tables import target_tables
from ..tables.rate_changes import RECENT_DAYS
from ..tables.summary import Targets
from . import targets
from .document import HISTORY, Card, Grid, Tone, anchor
from .formatting import percent
from .histories import histories_of
from .overview import Overview
from .provenance import Provenance
from .rendering import render
from .results import Results
from .sections import first_screen_chart, sections_of
from .sections.actions import OVERLAP
from .sections.assets import listed_assets
from .sections.outages import listed_outages

MIN_TESTED_FAILURES, MIN_TESTED_TIME = 10, timedelta(weeks=3)
"""The test for a change in a group's failure rate needs this much of a log."""


def page(results: Results, overview: Overview, provenance: Provenance) -> bytes:
    assets = listed_assets(results)
    logged = listed_outages(results, assets)
    sections = sections_of(results, provenance, assets, logged)
    ids = {section.id for section in sections}
    ids |= {block.id for section in sections for block in section.blocks if isinstance(block, Card | Grid) and block.id}
    named = {row.asset for rows in (logged, results.down_assets) for row in rows if row.asset}
    histories = histories_of(results, {row.name for row in assets} | named)
    ids |= histories.keys()

    def on_page(link: str) -> str | None:
        """A card and a history stand in for each other, if only one of them is on the page."""
        return next((found for found in (link, link + HISTORY, link.removesuffix(HISTORY)) if found in ids), None)

    def nearest(link: str | None) -> str | None:
        """What the link leads to, or else its section."""
        section = target_tables().get((link or "").partition("-")[0])
        return on_page(link or "") or (section if section in ids else None)

    return render(
        "report.html",
        **_first_screen(results, overview, provenance),
        first_screen_chart=first_screen_chart(results, narrow=overview.has_outlook),
        sections=sections,
        histories=histories,
        on_page=on_page,
        history_of=lambda card: card + HISTORY if card + HISTORY in ids else None,
        nearest=nearest,
    )


def markdown(results: Results, overview: Overview, provenance: Provenance) -> bytes:
    return render("summary.md", **_first_screen(results, overview, provenance))


def _no_rate_change(results: Results) -> str:
    groups = [group for group in results.logged_groups if (group.failures or 0) >= MIN_TESTED_FAILURES]
    if any(group.until - group.since >= MIN_TESTED_TIME for group in groups):
        return f"No sudden change in a failure rate was detected in the last {RECENT_DAYS} days."
    return f"Testing for a change in a failure rate needs {MIN_TESTED_FAILURES} failures and three weeks of log."


def _first_screen(results: Results, overview: Overview, provenance: Provenance) -> dict[str, object]:
    run, has_outlook = results.run, overview.has_outlook
    scope, as_of = (
        f"Period {run.period}" if run.period else "Whole history",
        f"{results.time(run.as_of)} {run.timezone}",
    )
    # With no target, the title counts the failures, so the time that it covers must be named.
    is_about_now = has_outlook and overview.targets and not run.period
    return {
        "project": run.project,
        "scope": scope,
        "dateline": f"As of {as_of}" if is_about_now else f"{scope}, as of {as_of}",
        "has_outlook": has_outlook,
        "now_title": "At the end of the period" if run.period else "Now",
        "changed_title": "Changed" if overview.now or overview.rate_changes else "Since the last run",
        "steady": _no_rate_change(results) if overview.now and not overview.rate_changes else "",
        "findings": [remark for remark in overview.findings if remark not in overview.rate_changes],
        "overlap": OVERLAP,
        "horizon": results.horizon,
        "confidence": percent(run.confidence),
        "overview": overview,
        "targets": [_target_line(target) for target in overview.targets],
        "provenance": provenance,
        "too_long": results.too_long_for_csv,
    }


@dataclass(frozen=True)
class _TargetLine:
    """A target as the first screen shows it."""

    row: Targets
    tone: Tone
    label: str
    scope: str
    budget: str
    actual: str
    required: str
    uncertain: bool
    link: str


def _target_line(target: Targets) -> _TargetLine:
    actual, required = targets.actual_and_required(target)
    return _TargetLine(
        target,
        tone=targets.TONES[target.verdict],
        label=targets.MEASURES[target.measure],
        scope=targets.scope(target),
        budget=targets.budget(target),
        actual=actual or ("no value" if target.verdict == "not judged" else "no outage"),
        required=required,
        uncertain=targets.is_uncertain(target),
        link=anchor(target.kind, target.name),
    )
