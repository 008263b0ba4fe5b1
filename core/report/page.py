"""The report's page, and its first screen as Markdown."""

from . import figures, targets
from .document import Card, Grid, anchor
from .overview import Overview
from .provenance import Provenance
from .rendering import render
from .results import Results, Row
from .sections import glance, sections_of

_SECTION_OF = {
    "group": "groups",
    "system": "systems",
    "vitality": "vitality",
    "demonstration": "demonstrations",
    "voter": "voters",
}


def page(results: Results, overview: Overview, provenance: Provenance) -> bytes:
    sections = sections_of(results, provenance)
    ids = {section.id for section in sections}
    ids |= {block.id for section in sections for block in section.blocks if isinstance(block, Card | Grid) and block.id}

    def nearest(link: str | None) -> str | None:
        """The card, or its section if the page had no room for it."""
        return next((found for found in (link, _SECTION_OF.get((link or "").partition("-")[0])) if found in ids), None)

    return render(
        "report.html",
        **_first_screen(results, overview, provenance),
        glance=glance(results),
        sections=sections,
        ids=ids,
        nearest=nearest,
    )


def markdown(results: Results, overview: Overview, provenance: Provenance) -> bytes:
    return render("summary.md", **_first_screen(results, overview, provenance))


def _first_screen(results: Results, overview: Overview, provenance: Provenance) -> dict[str, object]:
    run = results.run
    return {
        "project": run.project,
        "scope": f"Period {run.period}" if run.period else "Whole history",
        "as_of": f"{results.time(run.as_of)} {run.timezone}",
        "horizon": results.horizon,
        "confidence": figures.percent(run.confidence),
        "overview": overview,
        "targets": [_target_line(target) for target in overview.targets],
        "provenance": provenance,
        "too_long": results.too_long_for_csv,
    }


def _target_line(target: Row) -> Row:
    actual, required = targets.actual_and_required(target)
    return Row(
        **vars(target),
        tone=targets.TONES[target.verdict],
        label=targets.MEASURES[target.measure],
        figure=actual or ("no figure" if target.verdict == "not judged" else "no outage"),
        goal=required,
        close=targets.is_close(target),
        link=anchor(target.kind, target.name),
    )
