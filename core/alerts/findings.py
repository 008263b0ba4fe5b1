"""Finds newly missed targets, new changes in failure rates and stale sources in a committed run's tables."""

from ..database import borrowed_database
from ..report.formatting import quoted
from ..report.outlook import rate_change_evidence
from ..report.targets import previous_miss, sentence
from ..store.ledger import Entry
from ..store.store import Store
from ..store.views import run_to_compare, view_run
from ..tables.rate_changes import RateChanges
from ..tables.summary import Targets
from .alert import Alert

_COMPARED = ("targets", "rate_changes")
_NEWLY_MISSED = """
    FROM targets ANTI JOIN (FROM previous.targets WHERE verdict = 'missed') USING (kind, name, measure)
    WHERE verdict = 'missed' ORDER BY kind, name, measure
"""
# A calendar window can be missed after its last run, or by records that arrive later.
_ENDED_MISSED = """
    SELECT now.* FROM targets AS now JOIN previous.targets AS known USING (kind, name, measure, window_name)
    WHERE NOT now.previous_met
        AND NOT (known.window_end = now.window_start AND known.verdict = 'missed')
        AND NOT (known.window_start = now.window_start AND known.previous_met IS FALSE)
    ORDER BY kind, name, measure
"""
# Later days can move a change's dates, so it is known if the previous run had detected one like it since it began.
_NEW_CHANGES = """
    FROM rate_changes AS now ANTI JOIN previous.rate_changes AS known
        ON now.name = known.name AND now.direction = known.direction AND known.detected > now.since
    WHERE recent OR detected > ?::TIMESTAMPTZ ORDER BY name, detected
"""
_STALE = """
    SELECT subject, message FROM quality SEMI JOIN sources ON subject = name
    WHERE fails_check OR quality.kind = 'stale' ORDER BY ALL
"""


def findings(store: Store, run_id: str) -> list[Alert]:
    """The run's alerts. A run with `--as-of` or `--period` describes the past, so it has none."""
    run = _if_covers_present(store.latest("run", run_id))
    if run is None:
        return []
    before = _if_covers_present(run_to_compare(store, run, _COMPARED))
    with borrowed_database() as database:
        view_run(database, store, run, only=[*_COMPARED, "quality", "sources"])
        view_run(database, store, before, "previous", only=_COMPARED)
        missed = [
            (row["name"], describe(Targets(row)))
            for query, describe in ((_ENDED_MISSED, previous_miss), (_NEWLY_MISSED, sentence))
            for row in database.sql(query).to_arrow_table().to_pylist()
        ]
        new = database.sql(_NEW_CHANGES, params=[before and before["as_of"]]).to_arrow_table().to_pylist()
        stale = database.execute(_STALE).fetchall()
    return [
        *(Alert("target.missed", name, message, run_id) for name, message in missed),
        *(Alert("rate.changed", row["name"], _describe(RateChanges(row)), run_id) for row in new),
        *(Alert("source.stale", source, f"{source}: {message}", run_id) for source, message in stale),
    ]


def _describe(change: RateChanges) -> str:
    way = "rose" if change.direction == "rise" else "fell"
    text = f"The failure rate of {quoted(change.name)} {way} around {change.since:%Y-%m-%d}."
    advice = "" if change.failures else " Check that the log is still being kept."
    return f"{text} {rate_change_evidence(change)}{advice}"


def _if_covers_present(run: Entry | None) -> Entry | None:
    return None if run is None or run.get("period") or run.get("asked_as_of") else run
