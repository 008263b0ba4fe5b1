"""The outlook analysis: the present state of each group, system and vitality model, and its forecast."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from ...tables import all_tables
from ..named_rows import Row
from ..step import Inputs, Results
from ..units import Catalogue
from ..units.roster import Roster
from .forecast import add_forecast
from .groups import group_subject
from .logs import Logs
from .models import system_subject, vitality_subject
from .subject import Subject

_BACKTESTS_IN_PROJECT, _BACKTEST_RANGE = 800, (4, 12)
"""The backtests are shared among the subjects, so that a large project stays quick."""


def analyse_groups(inputs: Inputs) -> Results:
    logs, open_outages = Logs(inputs, Roster(inputs)), list[Row]()

    def subjects() -> Iterator[Subject]:
        for name in logs.roster.group_totals:
            subject, rows = group_subject(logs, name)
            open_outages.extend(rows)
            yield subject

    return _as_tables(_forecasts(logs, subjects()) | {"open_outages": open_outages})


def analyse_models(inputs: Inputs) -> Results:
    catalogue = Catalogue(inputs)
    logs = Logs(inputs, catalogue.roster)

    def subjects() -> Iterator[Subject]:
        for row in _rows(inputs, "systems"):
            yield system_subject(logs, catalogue, row["name"], row)
        solved = {(row["name"], row["basis"]): row for row in _rows(inputs, "vitality")}
        for name in inputs.project.vitality:
            yield vitality_subject(logs, catalogue, name, solved[name, "availability"], solved[name, "horizon"])

    return _as_tables(_forecasts(logs, subjects()))


def _forecasts(logs: Logs, subjects: Iterator[Subject]) -> dict[str, list[Row]]:
    """Takes one subject at a time, to bound memory."""
    project = logs.inputs.project
    in_project = logs.groups_in_project + len(project.systems) + len(project.vitality)
    max_backtests = int(np.clip(_BACKTESTS_IN_PROJECT // max(in_project, 1), *_BACKTEST_RANGE))
    tables: dict[str, list[Row]] = {"outlook": [], "outlook_backtests": []}
    for subject in subjects:
        tables["outlook_backtests"] += add_forecast(logs, subject, max_backtests)
        note = " ".join(dict.fromkeys(subject.notes)) or None
        names = {"section": subject.section, "name": subject.name, "horizon_h": project.horizon, "note": note}
        tables["outlook"].append(subject.row | names)
    return tables


def _as_tables(tables: dict[str, list[Row]]) -> Results:
    return {
        table: pa.table({column: [row.get(column) for row in rows] for column in all_tables()[table].columns})
        for table, rows in tables.items()
    }


def _rows(inputs: Inputs, table: str) -> list[Row]:
    wanted = getattr(inputs.project, table)
    rows: list[Row] = inputs.database.sql(f"FROM {table} ORDER BY name").to_arrow_table().to_pylist() if wanted else []
    return rows
