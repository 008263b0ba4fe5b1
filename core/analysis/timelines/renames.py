"""Gives the records of a renamed asset its present name."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ...database import Connection, literal
from ...plain_text import counted
from ...project.model import Project
from ...sources.records import RECORDS
from ...store.draft import Draft
from ...store.records import records_sql
from .by_hand import row_of
from .windows import Scope

_FIRST_TIMES = {"events": "time", "outages": "start_time", "assets": "since"}
_UNSEEN = ("gaps", "lost_ends")


def _present_name(names: Mapping[str, str]) -> str:
    pairs = ", ".join(f"{literal(earlier)}: {literal(present)}" for earlier, present in names.items())
    return f"coalesce(MAP {{{pairs}}}[asset], asset)"


def renamed(rows: str, names: Mapping[str, str]) -> str:
    """SQL for the same rows, with the present name for each earlier one."""
    return f"FROM (SELECT * REPLACE ({_present_name(names)} AS asset) FROM ({rows}))" if names else rows


def renamed_records(kind: str, rows_of: Callable[[str], str], names: Mapping[str, str], *, is_log: bool) -> str:
    """One source's records. A log that has lost sight of one name has not lost the asset, once it sees the next."""
    if not names or "asset" not in RECORDS[kind]:
        return rows_of(kind)
    if not is_log or kind not in (*_UNSEEN, "assets"):
        return renamed(rows_of(kind), names)
    firsts = " UNION ALL ".join(f"SELECT asset, {time} AS time {rows_of(each)}" for each, time in _FIRST_TIMES.items())
    in_use = f"""(
        SELECT asset, CASE WHEN row_number() OVER same > 1 THEN time END AS named_at, lead(time) OVER same AS renamed_at
        FROM (
            SELECT asset, min(time) AS time FROM ({firsts})
            WHERE time IS NOT NULL AND asset IN ({", ".join(map(literal, sorted({*names, *names.values()})))})
            GROUP BY asset
        )
        WINDOW same AS (PARTITION BY {_present_name(names)} ORDER BY time, asset)
    )"""
    if kind == "assets":
        changed = "if(named_at IS NULL, since, NULL) AS since, if(renamed_at IS NULL, until, NULL) AS until"
    else:
        changed = "greatest(start_time, named_at) AS start_time, least(end_time, renamed_at) AS end_time"
    rows = f"SELECT records.* REPLACE ({changed}) FROM ({rows_of(kind)}) AS records LEFT JOIN {in_use} USING (asset)"
    if kind == "gaps":
        rows += f""" UNION ALL BY NAME
            SELECT asset, max(until) AS start_time, min(renamed_at) AS end_time
            FROM ({rows_of("assets")}) JOIN {in_use} USING (asset)
            WHERE renamed_at IS NOT NULL GROUP BY asset HAVING count(until) = count(*)"""
    is_empty = "start_time >= end_time" if kind in _UNSEEN else "false"
    return renamed(f"FROM ({rows}) WHERE ({is_empty}) IS NOT TRUE", names)


def rename_rows(database: Connection, draft: Draft, scope: Scope, project: Project) -> Iterator[dict[str, Any]]:
    """The rows of the table `corrections` for the renames. Needs the roster."""
    if not project.present_names:
        return
    named = [
        f"SELECT asset {records_sql(draft, kind, source.stored.records)}"
        for source in scope.sources
        for kind, columns in RECORDS.items()
        if "asset" in columns and source.stored.files_of(kind)
    ]
    every = " UNION ALL ".join(["SELECT NULL::VARCHAR AS asset", *named])
    names = ", ".join(map(literal, sorted({*project.present_names, *project.present_names.values()})))
    records = dict(
        database.execute(f"SELECT asset, count(*) FROM ({every}) WHERE asset IN ({names}) GROUP BY 1").fetchall()
    )
    members = "SELECT asset, group_name FROM members UNION SELECT asset, group_name FROM lifetimes"
    groups = dict(
        database.execute(
            f"SELECT asset, min(group_name) FROM ({members}) WHERE asset IN ({names}) GROUP BY 1"
        ).fetchall()
    )
    for number, correction in enumerate(project.corrections, 1):
        for name in dict.fromkeys(correction.earlier_names):
            row = row_of(number, correction) | {"earlier_name": name, "group_name": groups.get(correction.asset)}
            if name not in records:
                yield row | {"status": "unmatched", "note": f'No record names "{name}".'}
                continue
            own = records.get(correction.asset, 0)
            note = f'{counted(records[name], "record")} of "{name}", and {own:,} under the present name.'
            yield row | {"status": "applied", "note": note}
