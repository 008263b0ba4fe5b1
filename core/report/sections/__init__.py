"""The page below its first screen. A section with no content for this project is left out."""

from ..document import Chart, Section
from ..provenance import Provenance
from ..query_rows import ListedAsset, ListedOutage
from ..results import Results
from . import (
    actions,
    assets,
    availability,
    corrections,
    demonstrations,
    diagnosis,
    failures,
    groups,
    outages,
    outlook,
    records,
    systems,
    trials,
    vitality,
    voters,
)

__all__ = ["first_screen_chart", "sections_of"]


FIRST_SCREEN_CHART_WIDTH, FIRST_SCREEN_CHART_HEIGHT = 680, 170
NARROW_CHART_WIDTH = 440


def first_screen_chart(results: Results, *, narrow: bool) -> Chart | None:
    size = NARROW_CHART_WIDTH if narrow else FIRST_SCREEN_CHART_WIDTH, FIRST_SCREEN_CHART_HEIGHT
    drawers = (availability.recent_days_chart, failures.counts_chart, trials.pass_rate_chart)
    return next(filter(None, (draw(results, *size) for draw in drawers)), None)


def sections_of(
    results: Results, provenance: Provenance, listed_assets: list[ListedAsset], listed_outages: list[ListedOutage]
) -> list[Section]:
    sections = [
        outlook.section(results),
        actions.section(results),
        availability.section(results),
        outages.section(results, listed_outages),
        assets.section(results, listed_assets),
        groups.section(results),
        diagnosis.section(results),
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
