"""The assets that most need attention."""

from ...plain_text import counted
from ..document import Cell, Column, Section, estimate, figure, grid, numbers, sentences, words
from ..figures import chance, duration, hours, number, percent
from ..results import Results, Row

ALL_UP_TO = 400
EACH_REASON = 40


def listed(results: Results) -> list[Row]:
    return results.query("assets", all_up_to=ALL_UP_TO, each=EACH_REASON) if results.logged_groups else []


def section(results: Results, assets: list[Row]) -> Section | None:
    if not assets:
        return None
    highest = max(asset.p_failure or 0 for asset in assets) or 1
    unfailed = {group.name for group in results.logged_groups if not group.failures}
    several_groups = len(results.logged_groups) > 1

    def risk(row: Row) -> Cell:
        if row.group_name in unfailed:
            return Cell("no failure in its group", missing=True)
        if row.p_failure is None:
            return Cell("no forecast" if row.state == "up" else "not up", missing=True)
        return Cell(chance(row.p_failure), row.p_failure, bar=row.p_failure / highest)

    def failures(row: Row) -> Cell:
        below = f"outlier: {number(row.failures_expected, digits=2)} expected" if row.outlier else ""
        return _to_outages(row, Cell(f"{row.failures:,}", row.failures, below, tone="warn" if row.outlier else None))

    columns = [
        words("Asset", lambda row: _to_outages(row, Cell(row.name, below=row.group_name if several_groups else ""))),
        words("Last state", lambda row: Cell(row.state or "", tone="bad" if row.state == "down" else None)),
        Column(f"Fails within {results.horizon}", risk, optional=True),
        Column("Failures", failures),
        Column("Down", lambda row: _to_outages(row, figure(row.down_h, hours))),
        Column("Availability", lambda row: _to_outages(row, figure(row.availability, percent, "never observed"))),
        Column("MTBF", lambda row: estimate(row, "mtbf_h", duration, "no failure")),
        numbers("MTTR", "mttr_h", duration, "no repair", optional=True),
    ]
    total = assets[0].total
    lead = sentences(
        "Outliers come first: they fail more often than the rest of their group explains."
        + (" Each group is tested alone, so among many groups a few are there by chance." if several_groups else "")
        if any(asset.outlier for asset in assets)
        else "",
        "The risk is the forecast chance of a failure, given each asset's age and history."
        if any(asset.p_failure and asset.group_name not in unfailed for asset in assets)
        else "",
        "Select an asset to see the outages behind its figures." if any(map(_has_outages, assets)) else "",
    )
    note = (
        "" if total == len(assets) else f"Of {counted(total, 'asset')}, those that lead in risk, down time or failures."
    )
    table = grid("", assets, columns, note=note, table="assets", most=len(assets), total=total, id="asset-list")
    return Section("assets", "Assets at risk", lead, [table])


def _has_outages(asset: Row) -> bool:
    return bool(asset.failures or asset.down_h)


def _to_outages(asset: Row, cell: Cell) -> Cell:
    if _has_outages(asset):
        cell.link, cell.asset = "outage-log", True
    return cell
