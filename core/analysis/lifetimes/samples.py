"""Reads the timeline tables into the arrays that the lifetime methods take, and has helpers to build result columns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from ...database import script
from ...methods.arrays import Floats, Ints
from ...methods.lifetime import Curves, Method, Spells, estimate_curves
from ..step import Inputs

Columns = dict[str, NDArray[Any]]
NO_TEXT = np.array(None)


def read(inputs: Inputs, query: str, names: Sequence[str], **parameters: object) -> Columns:
    """Run the query in an .sql file, and return its columns.

    The query joins the table `wanted`, which holds each of `names` with its position as `code`.
    """
    inputs.database.register("wanted", pa.table({"name": pa.array(names, pa.string()), "code": np.arange(len(names))}))
    try:
        table = inputs.database.sql(script(__package__, query), params=parameters).to_arrow_table()
    finally:
        inputs.database.unregister("wanted")
    return {name: table[name].to_numpy() for name in table.column_names}


def read_spells(inputs: Inputs, query: str, names: Sequence[str], **parameters: object) -> Spells:
    rows = read(inputs, query, names, **parameters)
    return Spells(rows.pop("duration"), rows.pop("failed"), group=rows.pop("code"), groups=len(names), **rows)


def method_of(inputs: Inputs, name: str) -> Method:
    """The group's configured estimation method, or else the project's."""
    group = inputs.project.groups.get(name)
    return (group.lifetime if group and group.lifetime else inputs.project.lifetime).method


def curves_by_method(spells: Spells, methods: Sequence[Method]) -> Curves:
    """Estimate each group's lifetime distribution with that group's method."""
    chosen = {method: np.flatnonzero(np.array(methods) == method) for method in sorted(set(methods))}
    if len(chosen) <= 1:
        return estimate_curves(spells, *chosen)
    parts = [estimate_curves(spells.select(groups), method) for method, groups in chosen.items()]
    return Curves.stack(parts).take(np.argsort(np.concatenate(list(chosen.values()))))


def with_interval(name: str, estimate: Floats, bounds: Sequence[Floats]) -> Columns:
    """The column `name`, and the limits of its confidence interval as `name_lo` and `name_hi`."""
    return {name: estimate, f"{name}_lo": bounds[0], f"{name}_hi": bounds[1]}


def scatter(values: Floats, rows: Ints, size: int) -> Floats:
    """An array of `size` rows, with the values at the given rows and NaN elsewhere."""
    result = np.full((size, *values.shape[1:]), np.nan)
    result[rows] = values
    return result


def join_notes(size: int, *notes: tuple[NDArray[np.bool_], str]) -> list[str | None]:
    """For each row, join the sentences whose flag is true for it. A row with no sentence gets None."""
    keys = np.zeros(size, np.int64)
    for bit, (applies, _) in enumerate(notes):
        keys |= applies.astype(np.int64) << bit
    texts = {key: " ".join(text for bit, (_, text) in enumerate(notes) if key >> bit & 1) for key in set(keys.tolist())}
    return [texts[key] or None for key in keys.tolist()]


def concat_columns(parts: Sequence[Columns]) -> pd.DataFrame:
    """Join the groups' columns. A group that lacks one has NaN in it."""
    names = dict.fromkeys(name for part in parts for name in part)
    filled = [dict.fromkeys(names, np.full(len(part["name"]), np.nan)) | part for part in parts]
    return pd.DataFrame({name: np.concatenate([part[name] for part in filled]) for name in names})
