"""The systems analysis: reliability and availability of reliability block diagrams, networks and fault trees."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...methods.system import TooLargeError
from ...project.load import ProjectFile
from ...sources.reader import Note
from ..step import Inputs, Results
from ..timelines.quality import NO_AMOUNT, finding
from ..units import Catalogue, DeclaredNames, Horizon
from .advice import Advice
from .composition import State
from .layout import ReadFile, lay_out
from .model import Model
from .no_repair import NoRepair
from .observed import drop_refuted, observed_metrics
from .with_repair import WithRepair

__all__ = ["analyse", "check_systems", "structure_function"]

Rows = dict[str, list[dict[str, Any]]]

_NOTABLE_MERGING_ERROR = 1e-4
"""A note is added if merging rare dependence cases may change the failure probability by more than this fraction."""


def analyse(inputs: Inputs) -> Results:
    if not inputs.project.systems:
        return {}
    catalogue = Catalogue(inputs)
    # Every system is checked before any is solved, so that a mistake in the last one is not reported minutes later.
    models = [Model(name, inputs, catalogue) for name in inputs.project.systems]
    horizons = [model.horizon for model in models]
    tables: Rows = defaultdict(list)
    for horizon in horizons:
        model = models.pop(0)
        for table, rows in _tables(model, horizon).items():
            tables[table] += rows if table == "quality" else [row | {"name": model.name} for row in rows]
    return {table: pd.DataFrame(rows) for table, rows in tables.items() if rows}


def check_systems(file: ProjectFile, read_file: ReadFile) -> None:
    """Raise an error for any mistake in the systems or their fault trees that can be found without the records."""
    for name in file.project.systems:
        lay_out(name, file, read_file, DeclaredNames(file))


def structure_function(inputs: Inputs, name: str) -> tuple[list[str], Callable[[Mapping[str, float]], float]]:
    """A system's unit names, and a function that gives the system's reliability from the units' reliabilities.

    The function assumes independent units, and treats a unit that it is not given as failed.
    """
    model = Model(name, inputs, Catalogue(inputs))
    names = model.layout.names
    if model.standbys:
        raise ValueError(f'The system "{name}" has a standby block, which needs lifetimes. Use `parallel` instead.')
    try:
        solution = model.solution.with_kinds(np.arange(len(names)))
    except TooLargeError as error:
        raise ValueError(f'The system "{name}" is too large: {error} Name a smaller one.') from None
    if not solution.coherent:
        raise ValueError(f'The system "{name}" has `not` or `xor` gates. Name a system without them.')
    return names, lambda given: float(solution.chances(up=[given.get(unit, 0.0) for unit in names]).up)


def _tables(model: Model, horizon: Horizon) -> Rows:
    system: dict[str, Any] = {"units": len(model.kinds) - len(model.standbys), **horizon.columns}
    tables: Rows = defaultdict(list, systems=[system])
    system |= observed_metrics(model)
    try:
        _add_model_results(model, system, tables)
    except TooLargeError as error:
        refusal = f"The system was not solved, because {error} Split it, or use fewer units in more than one place."
        model.notes.insert(0, refusal)
        system["method"] = "refused"
        tables["quality"].append(finding(model.name, Note("system_refused", refusal, NO_AMOUNT, "error")))
    system["note"] = " ".join(dict.fromkeys(filter(None, model.notes))) or None
    tables["system_nodes"] = [{k: v for k, v in node.items() if k != "unit"} for node in model.layout.nodes]
    if model.fleet_rows:
        tables["dependence"] = model.fleet.dependence_rows("systems", model.name)
    return tables


def _add_model_results(model: Model, system: dict[str, Any], tables: Rows) -> None:
    advice = Advice(model)
    new, repaired = NoRepair(model), WithRepair(model)
    system |= new.metrics | repaired.metrics | {"single_points": int(advice.single.sum())}
    drop_refuted(model, system, repaired.visible_frequency)
    points = zip(*(values.tolist() for values in new.curves.values()), strict=True)
    tables["system_curves"] = [dict(zip(new.curves, point, strict=True)) for point in points]
    bases = {basis: state for basis, state in (("horizon", new.state), ("availability", repaired.state)) if state}
    model.notes += model.fleet.dependence_notes()
    for basis, state in bases.items():
        when = " at the horizon" if basis == "horizon" else " in the long run"
        model.notes += model.fleet.correlation_notes(state.units.down[:, 0], when)
        tables["importance"] += [row | {"basis": basis} for row in advice.importance_rows(state)]
        tables["cut_sets"] += [row | {"basis": basis} for row in advice.cut_set_rows(state)]
    for node in model.layout.nodes:
        if "unit" in node:
            row = model.kinds[node["unit"]]
            node.update(reliability=new.units.up[row].item(), availability=1 - repaired.down[row])
    system |= _describe_method(model, list(bases.values()))


def _describe_method(model: Model, bases: list[State]) -> dict[str, str]:
    dependence = model.dependence("whole")
    measured = bool(dependence.regimes or model.dependence("horizon").regimes)
    configured_spares, measured_spares = model.dependent_spares(dependence)
    if configured_spares:
        model.notes.append(
            f"Configured dependence covers {model.listing(configured_spares)} in a standby block, so only the results "
            "for independent units are given. Put the common cause in series with the block, as a component."
        )
    if measured_spares:
        model.notes.append(f"The standby block ignores the dependence measured for {model.listing(measured_spares)}.")
    error, simulated = max((state.error for state in bases), default=0.0), any(state.simulated for state in bases)
    if simulated:
        model.notes.append(f"The dependence was simulated, so probabilities are accurate to ±{error:.1g}.")
    elif any(state.error > _NOTABLE_MERGING_ERROR * state.chances.down.item() for state in bases):
        model.notes.append(
            f"Rare combinations of dependent failures were merged, which may change a probability by up to {error:.1g}."
        )
    return {
        "dependence": " and ".join(["measured"] * measured + ["stated"] * dependence.configured) or "none",
        "method": "simulated" if simulated else "numerical" if error or model.standbys else "exact",
    }
