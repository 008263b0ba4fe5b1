"""Turns lifetimes, repair histories and totals into spells and exposures, and gathers the assets' attributes."""

from ...database import Connection, Relation, script
from ...moments import to_microseconds
from ...project.ages import HOURS
from ...project.load import ProjectFile
from ...project.model import Project
from ...sources.reader import Note
from ...store.draft import Draft
from .stored import register, view_records
from .windows import Scope

LIFE_RECORDS = ("lifetimes", "repairs", "totals", "attributes")
"""The kinds of record that this module reads."""
_ROSTER_COLUMNS = "source VARCHAR, asset VARCHAR, group_name VARCHAR, entry_h DOUBLE, count BIGINT, number BIGINT"
"""What the roster reads of `lifetime_rows`."""

_FINDINGS = {
    "no_end_age": (
        'Some units, such as "{}", have no row for the end of observation. Each is taken as observed only until its '
        "last repair, and units with no repair are missing, so the MTBF may be too low. Add a row with the event `end` "
        "and the latest age of every unit."
    ),
    "repair_after_end": (
        'Some units, such as "{}", have a repair at a greater age than their `end`, and are taken as observed until '
        "that repair. Correct the row, or set `resets: true` if the meter was reset."
    ),
    "repair_before_start": 'Some repairs, such as one of "{}", come before their unit\'s `start`, and do not count.',
    "repair_at_first_row": (
        'The first row of some units, such as "{}", is a repair. It only starts their observation and does not count, '
        "since the use that led to it is unknown. To count it, add a `start` row with an earlier reading."
    ),
    "several_starts": (
        'Some units, such as "{}", have several `start` rows. Each is taken as observed without a break from its '
        "first. If it was not, give each period a name of its own in `asset`."
    ),
    "meter_resets": (
        'Some meters, such as that of "{}", were reset. Use between the last reading and the reset is missing, unless '
        "an `end` row gives the old meter's last reading."
    ),
    "mostly_resets": (
        'Most readings, such as those of "{}", are below the one before, and each is taken as a reset of the meter. '
        "If the rows are not in order of time, map `columns.time` or remove `resets`."
    ),
    "falling_ages": (
        'The ages of some units, such as "{}", fall from one row to the next, and were sorted. If a meter was reset, '
        "set `resets: true`; if the rows are only out of order, set `resets: false`. If the values are times between "
        "repairs, read them as `lifetimes`, with no `asset`."
    ),
    "no_history": (
        "Some of the group's units have no row in its repair histories, so their ages are unknown and they are left "
        "out. If they were never repaired, the MTBF is too low: give each an `end` row."
    ),
    "open_lives": (
        "Units with no end date are taken as in service until {}, the run's as-of time. Set `until` to the date of "
        "the export, or to `now` if the file is kept up to date."
    ),
    "overlapping_lives": 'Some lives, such as one of "{}", start before that unit\'s last one ends. Both count.',
    "returns_as_new": (
        'Some units, such as "{}", start again after leaving service without a failure, and are taken as new. If they '
        "kept their age, give it in `entry`."
    ),
    "several_totals": (
        "The group has several rows of totals. Their exposure and failures are added up, so they must not overlap. "
        "Its number of units is that of the largest row."
    ),
    "several_values": 'Some assets have several values of an attribute: "{}". The table `attributes` keeps one.',
}
_INFORMATION = ("meter_resets", "several_totals")


def read_lives(database: Connection, draft: Draft, project: Project, scope: Scope) -> None:
    """Create the table `lifetime_rows`, which the roster assigns to groups."""
    if not scope.has_records(*LIFE_RECORDS):
        database.execute(f"CREATE TEMP TABLE lifetime_rows ({_ROSTER_COLUMNS})")
        return
    view_records(database, draft, scope.sources, *LIFE_RECORDS)
    meters = [
        (name, getattr(source, "resets", None), getattr(source, "between_rows", False))
        for name, source in project.sources.items()
    ]
    register(database, "meters", {"source": "VARCHAR", "resets": "BOOLEAN", "between_rows": "BOOLEAN"}, meters)
    start = to_microseconds(scope.period.start) if scope.period else "NULL"
    database.execute(f"CREATE OR REPLACE MACRO period_start_us() AS {start}::BIGINT")
    database.execute(script(__package__, "repair_rows"))
    database.execute(script(__package__, "life_rows"))


def life_tables(database: Connection, project_file: ProjectFile) -> tuple[dict[str, Relation], list[tuple[str, Note]]]:
    """The result tables that life data fill, and the findings with their subjects. Needs the roster."""
    _refuse_mixed_units(database, project_file)
    database.execute(script(__package__, "attributes"))
    findings = [
        (subject, Note(kind, _FINDINGS[kind].format(example), amount, "info" if kind in _INFORMATION else "warning"))
        for subject, kind, amount, example in database.execute(script(__package__, "life_findings")).fetchall()
    ]
    totals = "group_name, exposure_h, down_h, failures, nullif(count, 0) AS units, age_unit, source, file, line"
    tables = {
        "spells": "SELECT * EXCLUDE (exposure_h, down_h, failures) FROM lifetimes WHERE exposure_h IS NULL",
        "exposures": f"SELECT {totals} FROM lifetimes WHERE exposure_h IS NOT NULL",
        "attributes": "SELECT * RENAME (has_several AS changed) FROM known_attributes",
        "asset_totals": script(__package__, "lifetime_assets"),
    }
    return {name: database.sql(sql) for name, sql in tables.items()}, findings


def _refuse_mixed_units(database: Connection, project_file: ProjectFile) -> None:
    mixed = database.execute(f"""
        SELECT group_name, list(DISTINCT [unit, source] ORDER BY [unit, source]) FROM (
            SELECT group_name, source, coalesce(age_unit, '{HOURS}') AS unit FROM lifetimes
            UNION SELECT group_name, source, '{HOURS}' FROM watches
        )
        GROUP BY group_name HAVING min(unit) <> max(unit) ORDER BY group_name LIMIT 1
    """).fetchall()
    for group, found in mixed:
        each = [f'{"time" if unit == HOURS else unit} in the source "{source}"' for unit, source in found]
        key = ("groups", group) if group in project_file.project.groups else ("sources", found[-1][1])
        cause = f'the group "{group}" mixes units of age: {", and ".join(each)}.'
        raise project_file.error(key, cause, "Give each unit a group of its own, or correct the sources' `unit`.")
