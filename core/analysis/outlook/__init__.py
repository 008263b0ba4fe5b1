"""The outlook analysis: the present state of each group, system and vitality model, and its forecast."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from ...tables import all_tables
from ..step import Inputs, Results
from ..units import Catalogue
from .forecast import add_forecast
from .groups import group_subject
from .logs import Logs
from .models import system_subject, vitality_subject
from .subject import Row, Subject

_BACKTESTS_IN_PROJECT, _BACKTEST_RANGE = 800, (4, 12)
"""The backtests are shared among the subjects, so that a large project stays quick."""


def analyse(inputs: Inputs) -> Results:
    catalogue, project = Catalogue(inputs), inputs.project
    logs = Logs(inputs, catalogue.roster)
    subjects = len(catalogue.roster.group_totals) + len(project.systems) + len(project.vitality)
    max_backtests = int(np.clip(_BACKTESTS_IN_PROJECT // max(subjects, 1), *_BACKTEST_RANGE))
    tables: dict[str, list[Row]] = {"outlook": [], "open_outages": [], "outlook_backtests": []}
    for subject in _subjects(logs, catalogue, tables["open_outages"]):
        tables["outlook_backtests"] += add_forecast(logs, subject, max_backtests)
        note = " ".join(dict.fromkeys(subject.notes)) or None
        names = {"section": subject.section, "name": subject.name, "horizon_h": project.horizon, "note": note}
        tables["outlook"].append(subject.row | names)
    return {
        table: pa.table({column: [row.get(column) for row in rows] for column in all_tables()[table].columns})
        for table, rows in tables.items()
    }


def _subjects(logs: Logs, catalogue: Catalogue, open_outages: list[Row]) -> Iterator[Subject]:
    """Yields one subject at a time, to bound memory. Each group's open outages are added to the list."""
    inputs = logs.inputs
    for name in catalogue.roster.group_totals:
        subject, rows = group_subject(logs, name)
        open_outages += rows
        yield subject
    for row in _rows(inputs, "systems"):
        yield system_subject(logs, catalogue, row["name"], row)
    solved = {(row["name"], row["basis"]): row for row in _rows(inputs, "vitality")}
    for name in inputs.project.vitality:
        yield vitality_subject(logs, catalogue, name, solved[name, "availability"], solved[name, "horizon"])


def _rows(inputs: Inputs, table: str) -> list[Row]:
    wanted = getattr(inputs.project, table)
    rows: list[Row] = inputs.database.sql(f"FROM {table} ORDER BY name").to_arrow_table().to_pylist() if wanted else []
    return rows
