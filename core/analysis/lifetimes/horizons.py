"""Finds each group's horizon, and checks that what the project file asks of a group is in the group's unit."""

import numpy as np
import pandas as pd

from ...methods.arrays import Floats
from ...project.ages import HOURS, unit_of
from ...project.document import Key
from ..step import Inputs


def counted_as_hours(inputs: Inputs) -> set[str]:
    """The groups whose miles or cycles were read with `unit: h`. For them, an hour in the project file is one unit."""
    sources = [name for name, source in inputs.project.sources.items() if getattr(source, "unit", None) == 1]
    query = "SELECT DISTINCT group_name FROM spells WHERE age_unit IS NOT NULL AND list_contains(?, source)"
    return set(inputs.frame(query, sources)["group_name"]) if sources else set()


def group_horizons(inputs: Inputs, groups: pd.DataFrame, as_hours: set[str]) -> Floats:
    """Each group's horizon in its own unit, or NaN if it has none."""
    project = inputs.project
    takes_projects = groups["age_unit"] == HOURS
    if "horizon" in project.model_fields_set:
        takes_projects |= groups["name"].isin(as_hours)
    horizons = np.where(takes_projects, project.horizon, np.nan)
    for row in np.flatnonzero(groups["name"].isin(project.groups)):
        name, unit = groups["name"].iloc[row], groups["age_unit"].iloc[row]
        group = project.groups[name]
        ages = {("horizon",): group.horizon, ("target", "mtbf"): group.target and group.target.mtbf}
        for key, age in ages.items():
            check_unit(inputs, name, key, age, unit, as_hours)
        horizons[row] = group.horizon or horizons[row]
        if group.target and group.target.reliability is not None and np.isnan(horizons[row]):
            cause = f'the ages of "{name}" are in {unit}, so the project\'s horizon does not apply to it.'
            remedy = f"Give the group a `horizon` of its own, such as {_example(unit)}."
            raise inputs.error(("groups", name, "target", "reliability"), cause, remedy)
    return horizons


def check_unit(inputs: Inputs, name: str, key: Key, age: object, unit: str, as_hours: set[str]) -> None:
    """Refuse an age in the group's settings that is not in the unit of the group's records."""
    if isinstance(age, float) and unit_of(age) not in (unit, HOURS if name in as_hours else unit):
        cause = f'this is in {_spoken(unit_of(age))}, but the ages of "{name}" are in {_spoken(unit)}.'
        raise inputs.error(("groups", name, *key), cause, f"Write it like {_example(unit)}.")


def _spoken(unit: str) -> str:
    return "time" if unit == HOURS else unit


def _example(unit: str) -> str:
    return "30d" if unit == HOURS else f"20000 {unit}"
