"""Determines which assets exist, which group each belongs to, and which logs observed each asset when."""

from ...database import Connection, script
from ...project.model import Project
from .names import matches
from .stored import register
from .unnamed import add_unnamed


def build_roster(database: Connection, project: Project) -> None:
    """Create the tables `members`, `watches`, `out_of_service` and `lifetimes`."""
    database.execute(script(__package__, "roster_names"))
    rules = [
        (name, position, pattern, source, not group.match)
        for position, (name, group) in enumerate(project.groups.items())
        if group.match or group.source
        for pattern in group.match or ["*"]
        for source in group.source or [None]
    ]
    columns = {"group_name": "VARCHAR", "position": "BIGINT", "pattern": "VARCHAR", "source": "VARCHAR"}
    register(database, "rules", columns | {"whole_source": "BOOLEAN"}, rules)
    database.register(
        "rule_matches", matches([rule[2] for rule in rules], asset_names(database, "named") if rules else [])
    )
    sizes = [(name, group.size) for name, group in project.groups.items() if group.size]
    register(database, "sizes", {"group_name": "VARCHAR", "size": "BIGINT"}, sizes)
    database.execute(script(__package__, "roster_groups"))
    database.execute(script(__package__, "roster_replaced"))
    database.execute(script(__package__, "life_groups"))
    add_unnamed(database, project)
    database.execute(script(__package__, "roster_watches"))


def asset_names(database: Connection, table: str) -> list[str]:
    return sorted(name for (name,) in database.execute(f"SELECT DISTINCT asset FROM {table}").fetchall())
