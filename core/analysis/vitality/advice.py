"""What would raise a model's chance of meeting its demand."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...methods.vitality.advice import fewest_units
from .figures import Figures, Row
from .model import Model

_USUAL_TARGETS = (0.99, 0.999)
_MOST_REPAIR_ROWS = 20


def advice_rows(model: Model, figures: Mapping[str, Figures]) -> list[Row]:
    """On the target's basis; with no target, on the long run, or on the horizon if nothing is repaired."""
    target = model.stated.target
    name = target.basis if target else "availability" if figures["availability"].basis.known else "horizon"
    rows = _added_units(model, figures[name]) if model.demand and figures[name].basis.known else []
    return rows + (_halved_repairs(model, figures["availability"]) if figures["availability"].basis.known else [])


def _added_units(model: Model, figures: Figures) -> list[Row]:
    now, notes = figures.law.p_demand.item(), []
    target = model.stated.target.p_demand if model.stated.target else None
    if target is None:
        target = next((usual for usual in _USUAL_TARGETS if usual > now), 0.0)
        notes.append(f"No target is set for p_demand; this plan aims at {target:g}.")
    if now >= target:
        return []
    row: Row = {"name": model.name, "basis": figures.basis.name, "action": "add units", "target": target}
    if target == 1:
        return [row | {"note": "No number of units that can fail makes the demand certain."}]
    plan = fewest_units(model.plant, figures.basis.with_room_to_grow().loss(), demand=model.demand, target=target)
    if plan is None:
        return [row | {"note": "The model is too large to search for a plan."}]
    if not plan.reached:
        reason = "they would be lost with the others" if figures.basis.loss().factors else "they are too often down"
        return [row | {"note": " ".join([*notes, f"More units like these do not reach the target: {reason}."])}]
    if not plan.fewest:
        notes.append("The search was cut short, so a plan with fewer units may exist.")
    if figures.basis.dependence.regimes:
        notes.append("New units are taken to fail together with their like, as the logs show.")
    row |= {
        "p_demand": plan.p_demand,
        "gain": plan.p_demand - now,
        "mean_gain": plan.mean - figures.law.mean.item(),
        "note": " ".join(notes) or None,
    }
    added: Counter[tuple[str, str]] = Counter()
    for stage, kind in np.argwhere(plan.added):
        added[model.stages[stage], _described(model, stage, kind)] += int(plan.added[stage, kind])
    return [row | {"stage": stage, "unit": unit, "added": units} for (stage, unit), units in added.items()]


def _described(model: Model, stage: int, kind: int) -> str:
    """The kind's name, with its capacity if the stage has that name in several sizes."""
    name, capacity = model.fleet.kinds[kind].name, model.plant.capacity[stage]
    sizes = {size for size, other in zip(capacity, model.fleet.kinds, strict=True) if size and other.name == name}
    return name if len(sizes) == 1 else f"{name} (capacity {capacity[kind]:g})"


def _halved_repairs(model: Model, figures: Figures) -> list[Row]:
    """For the groups and components that lose the largest shares of their stages."""
    plant, before = model.plant, figures.law
    lost = (plant.capacity / plant.full[:, None]).sum(axis=0) * plant.counts * figures.basis.down
    named = defaultdict(list)
    for index, kind in enumerate(model.fleet.kinds):
        if lost[index] > 0:
            named[kind.group or kind.name].append(index)
    rows: list[Row] = []
    for name in sorted(named, key=lambda name: -lost[named[name]].sum())[:_MOST_REPAIR_ROWS]:
        down, dependence = model.fleet.with_halved_repairs(np.array(named[name]))
        after = figures.law_of(replace(figures.basis, down=down, dependence=dependence).loss())
        row: Row = {"name": model.name, "basis": "availability", "action": "halve repair time", "unit": name}
        if model.demand:
            row |= {"p_demand": after.p_demand.item(), "gain": (after.p_demand - before.p_demand).item()}
            if error := (after.p_demand_error + before.p_demand_error).item():
                row["note"] = f"The gain may be off by {error:.2g}."
        rows.append(row | {"mean_gain": (after.mean - before.mean).item()})
    return rows
