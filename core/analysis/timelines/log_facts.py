"""What each log can say about repairs, and warnings about logs that may not be what their keys say."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...database import Connection, has_rows, literal, script
from ...moments import DAY_US, to_microseconds
from ...sources.reader import Note
from ...store.draft import Draft
from .silences import long_silences
from .stored import register
from .windows import Scope, Watched

_MIN_ENDLESS_FAILURES = 3
_MIN_ENDLESS_DAYS = 7
"""A table in which this many failures, spread over more than this many days, all lack an end records no repairs."""
_OVERVIEW = f"""
SELECT source, bool_or(has_ends), list(day ORDER BY day) FROM (
    SELECT source, floor(start_us / {DAY_US})::BIGINT AS day,
        bool_or(state = 'down' AND end_us IS NOT NULL AND unrecorded IS NOT TRUE) AS has_ends
    FROM every_span GROUP BY ALL
) GROUP BY source
"""
"""For all logs at once, because any query of `every_span` opens the files of every log."""


@dataclass(frozen=True)
class _Facts:
    repairable: bool
    timed: bool
    """Whether the log gives repair times."""
    note: Note | None = None
    ends_unknown: bool = False
    """Whether a start with no end is a failure of unknown length, and not an open outage."""


def build_log_facts(database: Connection, draft: Draft, scope: Scope) -> list[tuple[str, Note]]:
    """Create the tables `log_facts` and `unassigned`, and return the findings. Needs the view `every_span`."""
    overview = database.execute(_OVERVIEW).fetchall()
    with_ends, days = {name for name, ends, _ in overview if ends}, {name: days for name, _, days in overview}
    facts = {log.name: _facts(database, log, has_ends=log.name in with_ends) for log in scope.with_role("log")}
    events = {log.name for log in scope.with_role("log") if log.settings.kind == "events"}
    register(
        database,
        "log_facts",
        {"source": "VARCHAR"} | dict.fromkeys(("repairable", "timed", "ends_unknown", "every_start"), "BOOLEAN"),
        [
            (name, log.repairable, log.timed, log.ends_unknown, log.ends_unknown and name in events)
            for name, log in facts.items()
        ],
    )
    period_start_us = scope.period and to_microseconds(scope.period.start)
    database.execute(script(__package__, "unassigned"), {"period_start_us": period_start_us})
    notes = [(name, found.note) for name, found in facts.items() if found.note]
    notes += [(source.name, note) for source in scope.sources for note in _idle_keys(database, source)]
    notes += long_silences(database, draft, scope, days)
    return notes + list(_placeholders(database, scope))


def _spans(log: Watched, condition: str) -> str:
    return f"every_span WHERE source = {literal(log.name)} AND {condition}"


def _facts(database: Connection, log: Watched, *, has_ends: bool) -> _Facts:
    settings = log.settings
    if not settings.repairable or settings.kind == "failures":
        return _Facts(settings.repairable, timed=False)
    configured = _Facts(True, timed=True, ends_unknown=getattr(settings, "missing_end", None) == "unknown")
    if has_ends:
        return configured
    if configured.ends_unknown:
        return replace(configured, timed=not has_rows(database, _spans(log, "state = 'down'")))
    if settings.kind not in ("events", "outages") or {"repairable", "missing_end"} & settings.model_fields_set:
        return configured
    return _without_ends(database, log) or configured


def _without_ends(database: Connection, log: Watched) -> _Facts | None:
    """Decide how to read a table in which no outage ends. Uptime is the same whether its units are down or gone."""
    [(stops, assets, first_us, last_us)] = database.execute(
        "SELECT count(DISTINCT (asset, start_us)), count(DISTINCT asset), min(start_us), max(start_us) FROM "
        + _spans(log, "state = 'down' AND asset IS NOT NULL")
    ).fetchall()
    [(repeats, ups, one_row_each, last_repeat_us)] = database.execute(
        """SELECT coalesce(sum(repeats), 0), sum(ups), bool_and(first_us = last_us), max(last_us) FILTER (repeats > 0)
        FROM (
            SELECT sum(repeated_starts) AS repeats, sum(unmatched_ends) AS ups, min(first_us) AS first_us,
                max(last_us) AS last_us
            FROM sightings WHERE source = ? GROUP BY asset
        )""",
        [log.name],
    ).fetchall()
    if (failures := stops + repeats) < _MIN_ENDLESS_FAILURES or not stops:
        return None
    if ups and one_row_each:
        message = (
            "Each asset has one row, and its time is taken as the moment at which the asset failed or was up. If a row "
            "is a unit's time in service, and its state says how that ended, every estimate is wrong: use "
            "`kind: lifetimes`, with the row's duration or its start and end."
        )
        return _Facts(False, False, Note("one_row_each", message, failures, "error"))
    if max(last_us, last_repeat_us or last_us) - first_us <= _MIN_ENDLESS_DAYS * DAY_US or (repeats and ups):
        return None
    if repeats or stops > assets:
        message = (
            "No outage in this log ends, so each start is taken as a failure with no repair time, and there is no "
            "availability. Confirm that with `kind: failures`. If the ends exist, check that they pass `where`."
        )
        return _Facts(True, False, Note("no_ends", message, failures), ends_unknown=True)
    message = (
        "No outage in this log ends and no asset fails twice, so its units are taken as not repaired, with no "
        "availability. Confirm that with `repairable: false`. If they are still down, set `repairable: true`; if their "
        "repairs are not recorded, use `kind: failures`."
    )
    return _Facts(False, False, Note("taken_as_not_repaired", message, failures, "info"))


def _idle_keys(database: Connection, source: Watched) -> Iterator[Note]:
    settings = source.settings
    if source.role == "log":
        key = "planned" if getattr(settings, "planned", None) else "renews" if settings.renews else None
        stops = _spans(source, "state = 'planned'"), f"planned WHERE source = {literal(source.name)}"
        if key and source.stored.pairs and not any(has_rows(database, rows) for rows in stops):
            yield Note("idle_key", f"`{key}` has no effect, since no row is planned. Check the condition in `planned`.")
    elif settings.renews and source.role != "maintenance":
        yield Note("idle_key", "`renews` has no effect on this source. Set it on a log or on a `maintenance` source.")
    if not settings.repairable and source.role != "log" and settings.kind not in ("lifetimes", "totals"):
        yield Note("idle_key", "`repairable` has no effect on this source. Set it on the log of the failures.")


def _placeholders(database: Connection, scope: Scope) -> Iterator[tuple[str, Note]]:
    tickets = {log.name for log in scope.logs if getattr(log.settings, "tickets", False)}
    found = "SELECT source, count(*), min({file: file, line: line}) FROM unassigned GROUP BY source ORDER BY source"
    for source, count, first in database.execute(found).fetchall():
        message = (
            f'From {first["file"]}, line {first["line"]}: a row has no asset, or a placeholder such as "?". Such rows '
            "count as failures of their group, but not in any asset's availability or lifetime. Name their assets, or "
            "change `placeholders` if such a word is an asset's name."
        )
        if source not in tickets:
            yield source, Note("placeholders", message, count)
