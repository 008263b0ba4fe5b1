"""Reads a run's result tables."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime
from functools import cached_property
from types import SimpleNamespace
from zoneinfo import ZoneInfo

from ..database import Connection, script
from ..tables import all_tables
from . import figures

Row = SimpleNamespace
COMPARED_TABLES = ("run", "targets", "groups", "trends", "demonstrations", "quality")
"""Those of the run before that the schema `previous` must have."""
SPREADSHEET_ROWS = 1_048_575
WORKING_ROWS = 100_000
"""For the tables that only restate the outages, which would add 150 MB to each night's report of a large fleet."""
_WORKING_TABLES = ("intervals", "spells", "daily")


class Results:
    def __init__(self, database: Connection, schema: str = "") -> None:
        self.database = database
        self._prefix = f"{schema}." if schema else ""
        self._tables: dict[str, list[Row]] = {}
        self._named: dict[str, dict[str, Row]] = {}

    def rows(self, sql: str, parameters: object = None) -> list[Row]:
        cursor = self.database.execute(sql, parameters)
        names = [column[0] for column in cursor.description]
        return [Row(**dict(zip(names, row, strict=True))) for row in cursor.fetchall()]

    def query(self, name: str, **parameters: object) -> list[Row]:
        """The rows of one of the report's .sql files."""
        return self.rows(script(__package__, f"queries/{name}"), parameters or None)

    def table(self, name: str) -> list[Row]:
        """All rows of a table that is small enough to hold."""
        if name not in self._tables:
            sql = f"FROM {self._prefix}{name} ORDER BY {_key(name)}"
            self._tables[name] = self.rows(sql) if self.sizes[name] else []
        return self._tables[name]

    def by_name(self, table: str, names: Collection[str]) -> defaultdict[str, list[Row]]:
        """The rows of those groups, systems or the like."""
        found = defaultdict(list)
        sql = f"FROM {self._prefix}{table} WHERE list_contains(?, name) ORDER BY {_key(table)}"
        for row in self.rows(sql, [list(names)]) if names and self.sizes[table] else ():
            found[row.name].append(row)
        return found

    def named(self, table: str) -> dict[str, Row]:
        if table not in self._named:
            self._named[table] = {row.name: row for row in self.table(table)}
        return self._named[table]

    @cached_property
    def sizes(self) -> dict[str, int]:
        names = COMPARED_TABLES if self._prefix else all_tables()
        counts = (f"SELECT '{name}', count(*) FROM {self._prefix}{name}" for name in names)
        return dict(self.database.execute(" UNION ALL ".join(counts)).fetchall())

    @cached_property
    def too_long_for_csv(self) -> set[str]:
        limits = dict.fromkeys(_WORKING_TABLES, WORKING_ROWS)
        return {name for name, rows in self.sizes.items() if rows > limits.get(name, SPREADSHEET_ROWS)}

    @cached_property
    def previous(self) -> "Results | None":
        before = Results(self.database, "previous")
        return before if before.table("run") else None

    @cached_property
    def run(self) -> Row:
        return self.table("run")[0]

    @cached_property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.run.timezone)

    @cached_property
    def logged_groups(self) -> list[Row]:
        return [group for group in self.ranked_groups if group.since is not None]

    @cached_property
    def ranked_groups(self) -> list[Row]:
        """Those that miss a target first, then those that are getting worse, then by time down and by failures."""
        missed = self.missing_target("group")
        worse = {trend.name for trend in self.worsening}
        return sorted(
            self.table("groups"),
            key=lambda row: (row.name not in missed, row.name not in worse, -(row.down_h or 0), -(row.failures or 0)),
        )

    @cached_property
    def level_among_groups(self) -> float:
        """The level at which a test stands out among those of all groups; of many, some pass by chance."""
        tested = sum(trend.p_value is not None for trend in self.table("trends"))
        return float(1 - self.run.confidence) / max(tested, 1)

    @cached_property
    def worsening(self) -> list[Row]:
        """The trends that stand out, the clearest first."""
        rows = [trend for trend in self.table("trends") if trend.verdict == "worsening"]
        return sorted((row for row in rows if row.p_value <= self.level_among_groups), key=lambda row: row.p_value)

    @cached_property
    def pooled_days(self) -> list[Row]:
        return self.query("pooled_days") if self.logged_groups else []

    def targets_of(self, kind: str, name: str) -> list[Row]:
        return [target for target in self.table("targets") if (target.kind, target.name) == (kind, name)]

    def missing_target(self, kind: str) -> set[str]:
        return {target.name for target in self.table("targets") if target.kind == kind and not target.met}

    @property
    def horizon(self) -> str:
        return figures.duration(self.run.horizon_h)

    def date(self, moment: datetime) -> str:
        return f"{moment.astimezone(self.zone):%Y-%m-%d}"

    def time(self, moment: datetime) -> str:
        return moment.astimezone(self.zone).isoformat(" ", "minutes")[:16]


def _key(table: str) -> str:
    return ", ".join(f'"{column}"' for column in all_tables()[table].key) or "1"
