"""Reads a run's result tables as typed rows."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from functools import cache, cached_property
from importlib import resources
from itertools import groupby
from pathlib import Path
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ..database import Connection, script
from ..tables import all_tables
from ..tables.diagnosis import POOLED_STRESS, FailureModes
from ..tables.lifetime import GAP, TRENDS, Groups, Trends
from ..tables.run import Quality, Run
from ..tables.summary import ModelMonthly, Periods, Targets
from ..tables.system import Systems
from ..tables.table import R, Table
from ..tables.vitality import Vitality
from . import ages, formatting
from .query_rows import DownAsset, MainCause, PooledDay, QueryRow, TrialCounts

Q = TypeVar("Q", bound=QueryRow)
Files = Mapping[str, Sequence[Path]]

COMPARED_TABLES = ("run", "targets", "groups", "trends", "demonstrations", "tests", "quality")
"""The tables of the previous run that the report reads, from the schema `previous`."""
MAX_CSV_ROWS = 1_048_575
"""A longer table is not written as CSV: with its header, it would not fit in an Excel sheet."""
MAX_DERIVED_CSV_ROWS = 100_000
"""The limit for tables that only restate the outages. They would add 150 MB to each report of a large fleet."""
MAX_DOWN_ASSETS = 100
"""The page lists this many of the assets that are down now."""
_CLEAR_TREND_P = 0.01
"""A trend with a higher p-value is only a possible one if the Crow-AMSAA shape's confidence interval includes 1."""
_DERIVED_TABLES = ("intervals", "model_intervals", "spells", "daily")


@cache
def queried_tables() -> set[str]:
    """The tables that the report's queries name."""
    queries = (path.read_text("utf-8") for path in resources.files(__package__).joinpath("queries").iterdir())
    return set(re.findall(r"\w+", " ".join(queries))) & all_tables().keys()


class Results:
    """`files` has the files of each table with rows. The database has views of those, and of `queried_tables`."""

    def __init__(self, database: Connection, files: Files, previous: Files, schema: str = "") -> None:
        self.database, self._files, self._previous_files = database, files, previous
        self._prefix = f"{schema}." if schema else ""
        self._tables: dict[type, list[Any]] = {}
        self._named: dict[type, dict[str, Any]] = {}

    def query(self, row_type: type[Q], **parameters: object) -> list[Q]:
        """Run the .sql file that the row type names."""
        cursor = self.database.execute(script(__package__, f"queries/{row_type.query}"), parameters or None)
        names = [column[0] for column in cursor.description]
        if missing := row_type.columns.keys() - set(names):
            raise TypeError(f"{row_type.__name__} declares columns that its query does not return: {sorted(missing)}.")
        return [row_type(zip(names, values, strict=True)) for values in cursor.fetchall()]

    def table(self, row_type: type[R]) -> list[R]:
        """All rows of a table, in key order. Only for tables that are small enough to hold in memory."""
        if row_type not in self._tables:
            self._tables[row_type] = list(map(row_type, _rows(row_type.table, self._files)))
        return self._tables[row_type]

    def rows_by_name(self, row_type: type[R], names: Collection[str]) -> defaultdict[str, list[R]]:
        """The rows whose `name` is one of these, for a table that has several rows for each name."""
        found = defaultdict(list)
        for row in _rows(row_type.table, self._files, names) if names else ():
            found[row["name"]].append(row_type(row))
        return found

    def named(self, row_type: type[R]) -> dict[str, R]:
        """The rows of a table whose key is `name`."""
        if row_type not in self._named:
            self._named[row_type] = {vars(row)["name"]: row for row in self.table(row_type)}
        return self._named[row_type]

    @cached_property
    def sizes(self) -> dict[str, int]:
        return {
            name: sum(pq.read_metadata(path).num_rows for path in self._files.get(name, ())) for name in all_tables()
        }

    def is_in_parts(self, table: str) -> bool:
        return len(self._files.get(table, ())) > 1

    @cached_property
    def too_long_for_csv(self) -> set[str]:
        limits = dict.fromkeys(_DERIVED_TABLES, MAX_DERIVED_CSV_ROWS)
        return {name for name, rows in self.sizes.items() if rows > limits.get(name, MAX_CSV_ROWS)}

    @cached_property
    def previous(self) -> "Results | None":
        before = Results(self.database, self._previous_files, {}, "previous")
        return before if before.table(Run) else None

    @cached_property
    def run(self) -> Run:
        return self.table(Run)[0]

    @cached_property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.run.timezone)

    @cached_property
    def logged_groups(self) -> list[Groups]:
        return [group for group in self.ranked_groups if group.since is not None]

    @cached_property
    def timed_groups(self) -> list[Groups]:
        """The logged groups whose downtime is known."""
        return [group for group in self.logged_groups if group.down_h is not None]

    @cached_property
    def logged_up_h(self) -> float:
        """The uptime in those groups' logs. A group's own `up_h` also counts its life data."""
        names = {group.name for group in self.timed_groups}
        return sum(row.up_h for row in self.table(Periods) if row.period == "whole" and row.name in names)

    @cached_property
    def ranked_groups(self) -> list[Groups]:
        """Groups with an unmet target first, then worsening ones, then by downtime and by number of failures."""
        unmet = self.with_unmet_target("group")
        worse = {trend.name for trend in self.worsening}
        return sorted(
            self.table(Groups),
            key=lambda row: (row.name not in unmet, row.name not in worse, -(row.down_h or 0), -(row.failures or 0)),
        )

    @cached_property
    def corrected_significance(self) -> float:
        """The significance level for one group's test, Bonferroni-corrected for the number of groups tested."""
        tested = sum(trend.p_value is not None for trend in self.table(Trends))
        return (1 - self.run.confidence) / max(tested, 1)

    @cached_property
    def worsening(self) -> list[Trends]:
        """The worsening trends that are significant after that correction, lowest p-value first."""
        rows = [trend for trend in self.table(Trends) if self.trend_verdict(trend) == "worsening"]
        return sorted((row for row in rows if row.p_value <= self.corrected_significance), key=Trends.p_value)

    def has_trend(self, group: str) -> bool:
        """Whether the group's failure rate changes over its record, for whatever reason."""
        trend = self.named(Trends).get(group)
        return trend is not None and self.trend_verdict(trend) in (*TRENDS, GAP)

    def trend_verdict(self, trend: Trends) -> str:
        is_weak = trend.verdict in TRENDS and trend.p_value > _CLEAR_TREND_P
        if is_weak and trend.growth_shape is not None and trend.growth_shape_lo <= 1 <= trend.growth_shape_hi:
            return f"possibly {trend.verdict}"
        return trend.verdict

    @cached_property
    def with_repeat_failures(self) -> set[str]:
        """The groups in which a unit has failed more than once, so that its units are evidently repaired."""
        rows = self.database.execute("SELECT DISTINCT group_name FROM assets WHERE failures > 1").fetchall()
        return {name for (name,) in rows}

    @cached_property
    def down_assets(self) -> list[DownAsset]:
        return self.query(DownAsset, most=MAX_DOWN_ASSETS) if self.sizes["open_outages"] else []

    @cached_property
    def observed_models(self) -> set[tuple[str, str]]:
        """The section and name of each system and vitality model whose state the logs have shown."""
        return {(row.section, row.name) for row in self.table(ModelMonthly)}

    @cached_property
    def throughput_units(self) -> dict[str, str | None]:
        return {row.name: row.throughput_unit for row in self.table(Vitality)}

    @cached_property
    def with_pooled_stress(self) -> set[str]:
        """The groups whose own estimates pool several levels of a stress."""
        return {row.subject for row in self.table(Quality) if row.kind == POOLED_STRESS}

    @cached_property
    def failure_modes(self) -> dict[str, list[FailureModes]]:
        return {name: list(rows) for name, rows in groupby(self.table(FailureModes), FailureModes.name)}

    @cached_property
    def main_causes(self) -> dict[str | None, MainCause]:
        return {row.name: row for row in self.query(MainCause)}

    @cached_property
    def pooled_days(self) -> list[PooledDay]:
        return self.query(PooledDay) if self.timed_groups else []

    @cached_property
    def trial_counts(self) -> TrialCounts:
        return self.query(TrialCounts, table=f"{self._prefix}tests")[0]

    def targets_of(self, kind: str, name: str) -> list[Targets]:
        return [target for target in self.table(Targets) if (target.kind, target.name) == (kind, name)]

    def with_unmet_target(self, kind: str) -> set[str]:
        """The names of that kind (groups, systems, …) that have a target which is missed or not judged."""
        return {target.name for target in self.table(Targets) if target.kind == kind and not target.met}

    @property
    def horizon(self) -> str:
        return formatting.duration(self.run.horizon_h)

    def model_horizon(self, model: Systems | Vitality) -> str:
        """A model that was stored with no unit of age has the project's horizon."""
        return (ages.horizon_of(model) or "the horizon") if model.age_unit else self.horizon

    def horizon_of(self, target: Targets) -> str:
        if target.kind == "system" and (system := self.named(Systems).get(target.name)):
            return self.model_horizon(system)
        group = self.named(Groups).get(target.name) if target.kind == "group" else None
        return (ages.horizon_of(group) or "the horizon") if group else self.horizon

    def date(self, moment: datetime) -> str:
        return f"{moment.astimezone(self.zone):%Y-%m-%d}"

    def time(self, moment: datetime) -> str:
        return moment.astimezone(self.zone).isoformat(" ", "minutes")[:16]


def _rows(table: Table, files: Files, names: Collection[str] | None = None) -> list[dict[str, Any]]:
    """In key order. Arrow reads a small table in less time than DuckDB takes to plan the query."""
    if not (parts := [pq.ParquetFile(path).read(use_threads=False) for path in files.get(table.name, ())]):
        return []
    rows = pa.concat_tables(parts)
    if names is not None:
        rows = rows.filter(pc.is_in(rows["name"], pa.array(names, pa.string())))
    if key := [(column, "ascending") for column in table.key if column in rows.column_names]:
        rows = rows.sort_by(key)
    # An earlier release wrote fewer columns.
    empty = dict.fromkeys(table.columns)
    return [empty | row for row in rows.to_pylist()]
