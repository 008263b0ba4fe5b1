"""Builds the tables `replacement` and `replacements_due`, and the actions that follow from them."""

import numpy as np
import pandas as pd

from ...methods.arrays import Floats
from ...methods.maintenance import Replacement, advise_replacement, optimal_age
from ...methods.maintenance.replacement import MIN_SAVING
from ...moments import YEAR_H
from ...tables.decisions import REPLACE, REPLACE_BY_AGE, RUN_TO_FAILURE, TOO_FEW_DATA
from ...tables.lifetime import Groups
from ..named_rows import Row, with_limits
from ..step import Inputs
from .fleets import Fleet

_REFUSALS = {
    "no records": (TOO_FEW_DATA, "The records give no lifetimes for this group."),
    "no planned": (TOO_FEW_DATA, "For a replacement age, give `costs.planned`: the cost of a planned replacement."),
    "no failure": (TOO_FEW_DATA, "For a replacement age, give `costs.failure`, or map a `cost` column."),
    "stress": (TOO_FEW_DATA, "The lives are from an accelerated test, so they are not those of units in use."),
    "planned cost": (RUN_TO_FAILURE, "A planned replacement costs at least as much as a failure, so it cannot pay."),
    "no renewal": (
        RUN_TO_FAILURE,
        "Repair does not renew the units: their later lives differ from their earlier ones, so the time since the last "
        "repair is no age to replace at.",
    ),
    "too few failures": (TOO_FEW_DATA, "A fit needs at least three failures, at different ages."),
    "no wear-out": (RUN_TO_FAILURE, "The data do not show wear-out, so a new unit is not known to be any better."),
    "small saving": (RUN_TO_FAILURE, "The units wear out, but at these costs no age saves 5 %."),
    "may not pay": (
        TOO_FEW_DATA,
        "The units seem to wear out, but a lognormal distribution fits too, by which replacement might not pay.",
    ),
    "beyond the data": (TOO_FEW_DATA, "The units wear out, but the best age lies beyond the oldest that was observed."),
}
_MIN_SWAP_SHARE = 0.1
"""If this fraction of the ended lives were planned replacements, running to failure is not the present practice."""


def advise(inputs: Inputs, fleets: list[Fleet]) -> tuple[list[Row], pd.DataFrame, list[Row]]:
    """The rows of `replacement`, `replacements_due` and `actions`."""
    rows, due, actions = [], [], []
    for fleet in fleets:
        if not (costs := fleet.settings.costs):
            continue
        row: Row = {"name": fleet.name, "planned_cost": costs.planned, "failure_cost": _failure_cost(fleet)}
        rows.append(row)
        if not (refusal := _refusal(fleet, row)):
            prices = {name: row[name] for name in ("planned_cost", "failure_cost")}
            advice = advise_replacement(**fleet.lives, **prices)
            refusal = str(advice.refusal[0])
            row |= _by_weibull_alone(fleet, prices) if refusal in ("", "may not pay") else {}
        if refusal or not (totals := fleet.totals):
            row |= dict(zip(("verdict", "note"), _REFUSALS[refusal], strict=True)) | {"units": fleet.units}
            continue
        age, limits = float(advice.age[0]), advice.bounds(inputs.project.confidence)
        saving, avoided = (
            np.append(*each) for each in zip((advice.saving, advice.failures_avoided), limits, strict=True)
        )
        left = fleet.in_service.assign(name=fleet.name, due_in_h=age - fleet.in_service["age_h"])
        due.append(left[left["due_in_h"] <= (totals.horizon_h or 0)])
        row |= with_limits("saving", saving) | {
            "verdict": REPLACE,
            "age_h": age,
            "worst_saving": advice.worst_saving[0],
            "failures_avoided": avoided[0],
            "units": fleet.units,
            "units_due": int(left["units"][left["due_in_h"] <= 0].sum()),
        }
        notes = list(fleet.notes)
        actions += _action(fleet, totals, row, advice, (saving, avoided), notes)
        row["note"] = " ".join(notes) or None
    return rows, pd.concat(due, ignore_index=True) if due else pd.DataFrame(), actions


def _by_weibull_alone(fleet: Fleet, prices: Row) -> Row:
    shape, scale = fleet.facts["weibull_shape"], fleet.facts["weibull_scale_h"]
    best = optimal_age(shape, scale, **prices) if shape and scale else None
    return {"weibull_age_h": best.age.item(), "weibull_saving": best.saving.item()} if best and best.saving else {}


def _failure_cost(fleet: Fleet) -> float | None:
    costs = fleet.settings.costs
    assert costs
    repair: float | None = fleet.facts.get("recorded_cost") if costs.failure is None else costs.failure
    downtime = (costs.down_per_hour or 0) * (fleet.facts.get("mttr_h") or 0)
    return (downtime or None) if repair is None else max(repair, 0) + downtime


def _refusal(fleet: Fleet, row: Row) -> str:
    """The reasons that need no fit."""
    planned, failure = row["planned_cost"], row["failure_cost"]
    reasons = {
        "no planned": planned is None,
        "no failure": failure is None,
        "planned cost": (planned or 0) >= (failure or 0),
        "no records": not fleet.lives,
        "stress": bool(fleet.settings.stress),
        "no renewal": not fleet.renews,
    }
    return next((reason for reason, applies in reasons.items() if applies), "")


def _action(
    fleet: Fleet, totals: Groups, row: Row, advice: Replacement, shares: tuple[Floats, Floats], notes: list[str]
) -> list[Row]:
    """The gain over present practice. What the table `replacement` should say of that is added to `notes`."""
    (saving, avoided), cost_rate, swaps = shares, float(advice.cost_rate[0]), len(fleet.swaps)
    unplanned_cost = cost_rate / (1 - saving[0])
    failure_rate = unplanned_cost / row["failure_cost"]
    money, failures, caveats = saving * unplanned_cost, avoided * failure_rate, []
    if swaps and swaps >= _MIN_SWAP_SHARE * (swaps + totals.failures):
        present = (totals.failures * row["failure_cost"] + swaps * row["planned_cost"]) / totals.up_h
        notes.append(f"The saving is against running to failure, but the records show {swaps:,} planned replacements.")
        if cost_rate > (1 - MIN_SAVING) * present:
            notes.append("The present practice costs about as little.")
            return []
        caveats.append("The gain is against the present practice of planned replacement.")
        unknown = np.array([1, np.nan, np.nan])
        money = (present - cost_rate) * unknown
        failures = (totals.failures / totals.up_h - failure_rate + failures[0]) * unknown
        failure_rate = totals.failures / totals.up_h
    age = np.format_float_positional(row["age_h"], 3, fractional=False, trim="-")
    action: Row = {
        "name": fleet.name,
        "section": "groups",
        "kind": REPLACE_BY_AGE,
        "subject": fleet.name,
        "basis": "fit",
    }
    action["action"] = f"Replace units of “{fleet.name}” at an age of {float(age):,.12g} {totals.age_unit}"
    action["share"] = failures[0] / failure_rate if failures[0] > 0 else None
    if totals.age_unit == "h" and fleet.units:
        uptime = fleet.units * YEAR_H * (totals.availability or 1)
        action |= with_limits("cost_saved", money * uptime) | {"failures_avoided": failures[0] * uptime}
        action |= with_limits("down_h_saved", failures * uptime * totals.mttr_h if totals.mttr_h else None)
        if totals.since is None:
            caveats.append(f"A year is taken as {fleet.units:,} units running all the time.")
    elif totals.age_unit == "h":
        caveats.append("For a gain in a year, give the group's `size`.")
    return [action | {"note": " ".join(caveats) or None}]
