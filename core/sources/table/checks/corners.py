"""Reduces the view `checks` to the table `corners`: the checks at which an asset's state, group or spacing changes."""

from ....database import Connection, has_rows, script


def find_corners(database: Connection, *, mostly_steady: bool) -> int:
    """Return the number of checks. `mostly_steady` changes only the speed: see steady.sql."""
    sorted_corners = script(__package__, "corners")
    if not mostly_steady:
        database.execute(f"CREATE OR REPLACE TEMP TABLE corners AS {sorted_corners.replace('$checks', 'checks')}")
    else:
        database.execute(script(__package__, "steady"))
        if has_rows(database, "unsteady"):
            others = "checks SEMI JOIN unsteady USING (asset)"
            database.execute(f"INSERT INTO corners {sorted_corners.replace('$checks', others)}")
    counted = "SELECT coalesce(sum(n), 0)::BIGINT FROM (SELECT max(number) AS n FROM corners GROUP BY asset)"
    return int(database.execute(counted).fetchall()[0][0])
