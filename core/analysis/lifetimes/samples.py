"""The timeline tables as the methods' arrays."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from ...methods.lifetime import Curves, Method, Spells, estimate_curves
from ..step import Inputs

Columns = dict[str, np.ndarray]


def read(inputs: Inputs, sql: str, names: Sequence[str]) -> Columns:
    """The columns of a query that joins `wanted`, which gives each of the names its position as `code`."""
    wanted = pa.table({"name": pa.array(names, pa.string()), "code": np.arange(len(names))})
    inputs.database.register("wanted", wanted)
    try:
        table = inputs.database.sql(sql).to_arrow_table()
    finally:
        inputs.database.unregister("wanted")
    return {name: table[name].to_numpy() for name in table.column_names}


def up_spells(inputs: Inputs, names: Sequence[str]) -> Spells:
    rows = read(
        inputs,
        """SELECT code, coalesce(upper_h, duration_h) AS duration, failed, count, coalesce(entry_h, 0) AS entry,
                  CASE WHEN upper_h IS NOT NULL THEN coalesce(lower_h, 0) END AS lower
           FROM spells JOIN wanted ON group_name = name""",
        names,
    )
    return Spells(rows.pop("duration"), rows.pop("failed"), group=rows.pop("code"), groups=len(names), **rows)


def method_of(inputs: Inputs, name: str) -> Method:
    group = inputs.project.groups.get(name)
    return (group.lifetime if group and group.lifetime else inputs.project.lifetime).method


def curves_by_method(spells: Spells, methods: Sequence[Method]) -> Curves:
    chosen = {method: np.flatnonzero(np.array(methods) == method) for method in sorted(set(methods))}
    if len(chosen) <= 1:
        return estimate_curves(spells, *chosen)
    parts = [estimate_curves(spells.select(groups), method) for method, groups in chosen.items()]
    return Curves.stack(parts).take(np.argsort(np.concatenate(list(chosen.values()))))
