"""The page below its first screen. A section with no content for this project is left out."""

from ..document import Chart, Section
from ..provenance import Provenance
from ..results import Results
from . import (
    assets,
    availability,
    corrections,
    demonstrations,
    failures,
    groups,
    outages,
    records,
    systems,
    trials,
    vitality,
    voters,
)

__all__ = ["first_screen_chart", "sections_of"]


FIRST_SCREEN_CHART_WIDTH, FIRST_SCREEN_CHART_HEIGHT = 680, 170


def first_screen_chart(results: Results) -> Chart | None:
    size = FIRST_SCREEN_CHART_WIDTH, FIRST_SCREEN_CHART_HEIGHT
    drawers = (availability.recent_days_chart, failures.counts_chart, trials.pass_rate_chart)
    return next(filter(None, (draw(results, *size) for draw in drawers)), None)


def sections_of(results: Results, provenance: Provenance) -> list[Section]:
    listed_assets = assets.listed_assets(results)
    sections = [
        availability.section(results),
        outages.section(results, listed_assets),
        assets.section(results, listed_assets),
        groups.section(results),
        systems.section(results),
        vitality.section(results),
        demonstrations.section(results),
        trials.section(results),
        voters.section(results),
        records.targets_section(results),
        corrections.section(results),
        records.quality_section(results),
        records.provenance_section(results, provenance),
    ]
    return [section for section in sections if section]
