"""The assets that most need attention."""

from collections import defaultdict

from ...tables.lifetime import Assets, Forecasts, Groups, Trends
from ..ages import AgeUnit, horizon_of, unit_of
from ..document import (
    Cell,
    Column,
    Section,
    Tone,
    estimate_cell,
    grid,
    history_anchor,
    number_column,
    sentences,
    text_column,
    value_cell,
)
from ..formatting import duration, hours, number, percent, probability, shortened
from ..overview import reasons
from ..query_rows import AssetAttribute, ListedAsset
from ..results import Results

MAX_ASSETS_LISTED_IN_FULL = 400
ASSETS_PER_RANKING = 40
"""Of more assets, the page lists this many by each of: risk, downtime, being an outlier, and being down now."""
MAX_ATTRIBUTES = 4
"""How many attributes get a column."""
_STATE_TONES: dict[str, Tone] = {"down": "bad", "failed": "bad"}


def listed_assets(results: Results) -> list[ListedAsset]:
    if not results.sizes[Assets.table.name]:
        return []
    return results.query(ListedAsset, all_up_to=MAX_ASSETS_LISTED_IN_FULL, each=ASSETS_PER_RANKING)


def section(results: Results, assets: list[ListedAsset]) -> Section | None:
    if not assets:
        return None
    highest = max(asset.p_failure or 0 for asset in assets) or 1
    groups = {asset.group_name: results.named(Groups)[asset.group_name] for asset in assets}
    unfailed = {name for name, group in groups.items() if not group.failures}
    several_groups = len(results.table(Groups)) > 1
    horizons = {horizon_of(groups[asset.group_name]) for asset in assets if asset.p_failure is not None}
    horizon = horizons.pop() if len(horizons) == 1 else "its group's horizon"

    def unit(row: Assets) -> AgeUnit:
        return unit_of(groups[row.group_name])

    def name(row: Assets) -> Cell:
        return Cell(row.name, below=row.group_name if several_groups else "", link=history_anchor("asset", row.name))

    def availability(row: Assets) -> Cell:
        why_empty = "no repair times" if row.down_h is None else "never observed"
        return value_cell(row.availability, percent, why_empty)

    def uptime(row: Assets) -> Cell:
        return value_cell(row.up_h if row.availability is None else None, unit(row).total, "")

    def risk(row: Assets) -> Cell:
        if row.group_name in unfailed:
            return Cell("no failure in its group", missing=True)
        if row.p_failure is None:
            return Cell("no forecast" if row.state in ("up", None) else "not up", missing=True)
        mark = "extrapolated" if reasons.is_extrapolated(results, results.named(Forecasts)[row.group_name]) else ""
        return Cell(probability(row.p_failure), row.p_failure, mark, bar=row.p_failure / highest)

    def failures(row: Assets) -> Cell:
        below = f"outlier: {number(row.failures_expected, digits=2)} expected" if row.outlier else ""
        return Cell(f"{row.failures:,}", row.failures, below, tone="warn" if row.outlier else None)

    columns: list[Column[Assets]] = [
        text_column("Asset", name),
        *_attribute_columns(results, assets),
        text_column("Last state", lambda row: Cell(row.state or "", tone=_STATE_TONES.get(row.state)), optional=True),
        Column(f"Risk of failure in {horizon}", risk, optional=True),
        Column("Failures", failures),
        Column("Uptime", uptime, optional=True),
        Column("Downtime", lambda row: value_cell(row.down_h, hours, "not known"), optional=True),
        Column("Availability", availability, optional=True),
        Column("MTBF", lambda row: _mtbf(row, groups[row.group_name], results), optional=True),
        number_column("MTTR", Assets.mttr_h, duration, "no repair", optional=True),
    ]
    total, has_outliers = assets[0].total, any(asset.outlier for asset in assets)
    lead = sentences(
        "Outliers are listed first: they fail significantly more often than the rest of their group."
        if has_outliers
        else "",
        "Each group is tested separately, so with many groups a few outliers are false positives."
        if has_outliers and several_groups
        else "",
        "The risk of failure is the forecast probability that an asset fails, given its age and history."
        if any(asset.p_failure and asset.group_name not in unfailed for asset in assets)
        else "",
        "Select an asset to see its timeline and history." if any(asset.since for asset in assets) else "",
    )
    note = "" if total == len(assets) else "Only the assets with the most risk, downtime or failures are listed."
    table = grid("", assets, columns, note=note, table=Assets, max_rows=len(assets), total=total, id="asset-list")
    has_risk = any(asset.p_failure is not None for asset in assets)
    return Section("assets", "Assets at risk" if has_risk else "Assets", lead, [table])


def _mtbf(asset: Assets, group: Groups, results: Results) -> Cell:
    """A unit that fails only once has a life, and no time between failures."""
    if asset.repairable is False or (asset.since is None and group.name not in results.named(Trends)):
        return Cell("not repaired", missing=True)
    return estimate_cell(asset, Assets.mtbf_h, unit_of(group).age, "no failure")


def _attribute_columns(results: Results, assets: list[ListedAsset]) -> list[Column[Assets]]:
    values: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for row in results.query(AssetAttribute, assets=[asset.name for asset in assets]):
        values[row.attribute][row.asset] = shortened(row.value or "", 40)

    def column(attribute: str) -> Column[Assets]:
        return text_column(shortened(attribute, 40), lambda row: values[attribute].get(row.name))

    return [column(attribute) for attribute in list(values)[:MAX_ATTRIBUTES]]
