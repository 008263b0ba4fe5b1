"""Builds the table `spares`, and the actions that follow from it."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from ...methods.maintenance import Demand, demand_at_rate, forecast_demand
from ...methods.maintenance.lives import MIN_MODE_FAILURES
from ...methods.maintenance.renewals import dispersion_of
from ...methods.outlook.record import Tally
from ...moments import HOUR_US, to_microseconds
from ...plain_text import counted
from ...project.costs import Spares
from ...tables.decisions import STOCK_SPARES
from ...tables.lifetime import TRENDS, Groups
from ..lifetimes.horizons import check_unit, counted_as_hours
from ..named_rows import Row
from ..step import Inputs
from .fleets import Fleet

_PERIOD_RANGE = (12, 2000)
"""Clustering is measured in periods of one lead time, but in no fewer and no more periods than this."""
_MAX_UNASSIGNED_SHARE = 0.05
_FAILURES = "SELECT epoch_us(start_time) AS time FROM outages WHERE failure AND group_name = ?"
_WINDOWS = """
SELECT epoch_us(since) AS since, epoch_us(until) AS until, count FROM asset_totals
WHERE group_name = ? AND until IS NOT NULL ORDER BY ALL
"""


def advise(inputs: Inputs, fleets: list[Fleet], advised_ages: Mapping[str, float]) -> tuple[list[Row], list[Row]]:
    """The rows of `spares` and `actions`."""
    rows, actions, as_hours = [], [], counted_as_hours(inputs)
    for fleet in fleets:
        if not (spares := fleet.settings.spares):
            continue
        row: Row = {"name": fleet.name, "lead_time_h": float(spares.lead_time), "units": fleet.units}
        rows.append(row)
        row |= {"service_level": spares.service_level, "stock": spares.stock}
        for key in ("lead_time", "replace_at") if fleet.totals else ():
            check_unit(inputs, fleet.name, ("spares", key), getattr(spares, key), fleet.facts["age_unit"], as_hours)
        if (refusal := _refusal(fleet)) or not fleet.totals:
            row["note"] = refusal
            continue
        notes = []
        if fleet.swap_age and not spares.replace_at:
            spares = spares.model_copy(update={"replace_at": fleet.swap_age})
            notes.append(
                f"Planned replacements go on at their usual age of {fleet.swap_age:,.5g} {fleet.totals.age_unit}."
            )
        dispersion = _dispersion(inputs, fleet, fleet.totals, spares)
        demand, with_replacement = _demand(fleet, fleet.totals, spares, dispersion, notes)
        if dispersion > 1:
            notes.append(f"Demands come in clusters, which multiplies their variance by {dispersion:.2g}.")
        if fleet.facts["has_changed"]:
            notes.append("The failure rate has just changed, which this forecast hardly reflects.")
        needed = demand.stock(spares.service_level)
        row |= {
            "demand": demand.mean,
            "stock_needed": needed,
            "dispersion": dispersion,
            "note": " ".join(notes) or None,
        }
        row["p_enough"] = demand.p_enough(needed if spares.stock is None else spares.stock)
        if with_replacement and fleet.name in advised_ages:
            row["stock_if_replaced"] = with_replacement(advised_ages[fleet.name]).stock(spares.service_level)
        if (lacking := needed - (spares.stock or 0)) > 0:
            price = fleet.settings.costs and fleet.settings.costs.unit
            actions.append(
                {"name": fleet.name, "section": "groups", "kind": STOCK_SPARES, "subject": fleet.name, "basis": "fit"}
                | {"action": f"Stock {counted(needed, 'spare')} for “{fleet.name}”"}
                | {"investment": price and price * lacking, "note": row["note"]}
            )
    return rows, actions


def _is_by_calendar(totals: Groups) -> bool:
    """Whether many failures name no asset, so that only the whole group's rate is known."""
    return totals.since is not None and (totals.unassigned_failures or 0) > _MAX_UNASSIGNED_SHARE * totals.failures


def _refusal(fleet: Fleet) -> str:
    totals = fleet.totals
    if totals is None or not (totals.until > totals.since if _is_by_calendar(totals) else totals.up_h):
        return "The records give no failure rate for this group."
    if fleet.settings.stress:
        return "The lives are from an accelerated test, so they are not those of units in use."
    if not fleet.units and not _is_by_calendar(totals):
        return "No unit is known to be in service. Give the group's `size`."
    return ""


def _demand(
    fleet: Fleet, totals: Groups, spares: Spares, dispersion: float, notes: list[str]
) -> tuple[Demand, Callable[[float], Demand] | None]:
    """The demand, and if it rests on the ages, the demand with replacement at a given age. Adds to `notes`."""
    lead_time, swaps = float(spares.lead_time), len(fleet.swaps)
    use, exposure, failures = lead_time * fleet.units, totals.up_h, float(totals.failures)
    if swaps and not spares.replace_at:
        notes.append("Planned replacements take spares at their past rate.")
    has_trend = fleet.facts["trend"] in TRENDS and fleet.facts["current_mtbf_h"]
    if _is_by_calendar(totals):
        use, exposure = lead_time, (totals.until - totals.since).total_seconds() / 3600
        notes.append("Failures name no asset, so the demand follows the whole group's past rate.")
    elif not fleet.renews and has_trend:
        # The present rate of a Crow-AMSAA fit is as uncertain as a constant rate from half as many failures.
        failures, exposure = failures / 2, failures / 2 * fleet.facts["current_mtbf_h"]
        notes.append("The failure rate is changing, so the demand follows its present value, whatever the units' ages.")
    elif not fleet.renews or not fleet.lives:
        notes.append("The records give no ages that predict failure, so the rate is taken as constant.")
    else:
        ages, units = (fleet.in_service[column].to_numpy(np.float64) for column in ("age_h", "units"))
        if fleet.units > units.sum():
            notes.append(
                f"The records give no age for {counted(fleet.units - int(units.sum()), 'unit')}, taken as new."
            )
            ages, units = np.append(ages, 0), np.append(units, fleet.units - units.sum())
        units = units * fleet.units / units.sum()
        if failures < MIN_MODE_FAILURES:
            notes.append("With so few failures, the rate is taken as constant, which overlooks any wear-out.")
        elif ages.max() + lead_time > 1.5 * fleet.lives["duration"].max():
            notes.append("The lead time takes units far past the oldest age observed, so the demand is extrapolated.")
        given = {"ages": ages, "units": units, "lead_time": lead_time, "dispersion": dispersion}
        forecast = partial(forecast_demand, **fleet.lives, **given)
        practice = {"replace_at": spares.replace_at} if spares.replace_at else {"other_demand": swaps * use / exposure}
        return forecast(**practice), lambda age: forecast(replace_at=age)
    planned = exposure / spares.replace_at if spares.replace_at else swaps * exposure / (totals.up_h or np.inf)
    return demand_at_rate(use, failures=failures + planned, exposure=exposure, dispersion=dispersion), None


def _dispersion(inputs: Inputs, fleet: Fleet, totals: Groups, spares: Spares) -> float:
    if totals.since is None or totals.until <= totals.since:
        return 1.0
    since, until = to_microseconds(totals.since), to_microseconds(totals.until)
    periods = int(np.clip((until - since) / HOUR_US / spares.lead_time, *_PERIOD_RANGE))
    edges = np.linspace(0, until - since, periods + 1)
    times = inputs.database.execute(_FAILURES, [fleet.name]).fetchnumpy()["time"]
    counts = np.histogram(np.append(times, fleet.swaps[: 0 if spares.replace_at else None]) - since, edges)[0]
    watched = edges
    if not _is_by_calendar(totals):
        opened, closed, count = map(np.asarray, inputs.database.execute(_WINDOWS, [fleet.name]).fetchnumpy().values())
        watched = Tally(1.0 * (opened - since), 1.0 * (closed - since), count).before(edges)
    exposure = np.diff(watched) / edges[1]
    return dispersion_of(1.0 * counts, np.where(exposure > 1e-6, exposure, 0), has_trend=fleet.facts["trend"] in TRENDS)
