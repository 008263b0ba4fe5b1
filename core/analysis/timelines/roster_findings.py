"""The findings about groups, rosters and maintenance windows."""

from ...database import Connection, script
from ...project.model import Project
from ...sources.reader import Note
from .stored import register

_ABOUT_GROUPS = {
    "no_roster": (
        "Only assets that appear in the log are counted, so any that never failed are missing and the estimates are "
        "pessimistic. Give the group a `size`, or add an `assets` source."
    ),
    "not_on_roster": (
        "Some of the group's assets are in a log but on no roster. If one is a listed asset spelt differently, it is "
        "counted twice."
    ),
    "similar_names": "Some asset names differ between sources only in letter case, and count as separate assets.",
    "size_exceeded": "The records name more units than the group's `size`; all of them are counted. Correct the size.",
    "not_watched": "Some of the group's assets lie outside the window of every log, and are left out.",
    "mixed_windows": (
        "Assets that are in no log count as up throughout the windows of several logs that differ. If that is wrong, "
        "name the group's `source`, or give `since` and `until` in an `assets` source."
    ),
    "logged_and_tested": (
        "Some assets have both a timeline and a `lifetimes` row. If both record the same failure, it is counted twice."
    ),
    "in_no_log": (
        "No log names any of the group's assets, so they count as never having failed. Check that a log covers them "
        "and spells their names the same way; if so, confirm it with the group's `match` and `source`."
    ),
    "beyond_log": (
        "The roster puts some of the group's assets in service long before their log's first record or after its "
        "last, and that time counts as up. If the log did not cover that time, the estimates are optimistic: set the "
        "log's `since` and `until`."
    ),
    "outside_service": (
        "Some of the group's assets have records before their roster's `since` or after its `until`, and those do not "
        "count as failures. A date with no time means 00:00, so if an asset failed on its last day, set its `until` "
        "to the next date."
    ),
    "in_some_logs": (
        "The group's logs cover different times, and an asset counts only in the logs that name it. If each log "
        "observed all the assets, uptime is missing and the estimates are pessimistic: make the logs one source."
    ),
    "open_maintenance": (
        "Some maintenance windows have no end, so all later time is planned and no later outage is a failure. If the "
        "work is over, give its end."
    ),
    "empty_maintenance": (
        "Some maintenance windows end when they start, and cover no time. A date with no time means 00:00, so a whole "
        "day ends on the next date."
    ),
    "unused_maintenance": "Some maintenance windows name no known asset, and change nothing. Check their patterns.",
    "empty_group": (
        "No asset belongs to this group{when}. Check its `match`; an asset joins the first group that matches it."
    ),
}


def group_findings(database: Connection, project: Project, when: str) -> list[tuple[str, Note]]:
    register(database, "configured_groups", {"name": "VARCHAR"}, [(name,) for name in project.groups])
    single = [(name,) for name, source in project.sources.items() if getattr(source, "asset", None)]
    register(database, "of_one_asset", {"source": "VARCHAR"}, single)
    found = database.execute(script(__package__, "roster_findings")).fetchall()
    messages = {kind: message.format(when=when) for kind, message in _ABOUT_GROUPS.items()}
    return [
        (subject, Note(kind, messages[kind], amount, "info" if kind == "not_watched" else "warning"))
        for subject, kind, amount in found
    ]
