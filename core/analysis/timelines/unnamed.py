"""Adds the units that are known only from their group's `size`.

Such units have the same timeline, unless a maintenance window or the project file tells them apart. So where there
are many, only one of them, the *stand-in*, is analysed. The others are its *copies*, and take its rows in the tables.
"""

import re

from ...database import Connection, has_rows, script
from ...project.model import Project
from .names import matches
from .stored import register

MIN_ALIKE = 1000
"""Fewer like units than this are analysed one by one, which costs less than copying rows."""
_ENDING = re.compile(r" \(unnamed \d+\)")
_MAY_MATCH_A_NUMBER = re.compile(r"[\d?\[]")


def add_unnamed(database: Connection, project: Project) -> None:
    """Adds to `members`, with the number of `units` that each stands for, and the view `copies` if need be."""
    database.execute(script(__package__, "roster_sizes"))
    if has_rows(database, f"shortfall WHERE missing >= {MIN_ALIKE}"):
        _register_differences(database, project)
        database.execute(f"CREATE MACRO min_alike() AS {MIN_ALIKE}; {script(__package__, 'roster_copies')}")
    else:
        database.execute("INSERT INTO members BY NAME FROM unnamed")


def _register_differences(database: Connection, project: Project) -> None:
    endings = set(_ENDING.findall(repr(project)))
    register(database, "mentioned", {"ending": "VARCHAR"}, [(ending,) for ending in endings])
    recorded = database.execute("SELECT DISTINCT asset FROM stored_maintenance WHERE is_glob").fetchall()
    globs = [glob for (glob,) in recorded] + [glob for window in project.maintenance for glob in window.assets]
    globs = list(filter(_MAY_MATCH_A_NUMBER.search, globs))
    unnamed = (
        database.sql("SELECT asset FROM unnamed ORDER BY 1").to_arrow_table()["asset"].to_pylist() if globs else []
    )
    database.register("unnamed_matches", matches(globs, unnamed))
