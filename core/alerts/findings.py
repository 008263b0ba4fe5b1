"""The alerts in a committed run's tables."""

from types import SimpleNamespace

from ..database import connect
from ..report.targets import sentence
from ..store.ledger import Entry
from ..store.store import Store
from ..store.views import create_views, tables_of
from .alert import Alert

_NEWLY_MISSED = """
    FROM targets ANTI JOIN (FROM previous.targets WHERE verdict = 'missed') USING (kind, name, measure)
    WHERE verdict = 'missed' ORDER BY kind, name, measure
"""
_STALE = """
    SELECT subject, message FROM quality SEMI JOIN sources ON subject = name
    WHERE fails_check OR quality.kind = 'stale' ORDER BY ALL
"""


def findings(store: Store, run_id: str) -> list[Alert]:
    """None for a run about the past: what it misses is no news, and it is not what the next night is compared with."""
    run = store.latest("run", run_id)
    if run is None or not about_now(run):
        return []
    with connect() as database:
        create_views(database, tables_of(store, run), only=["targets", "quality", "sources"])
        create_views(database, tables_of(store, _night_before(store, run)), "previous", only=["targets"])
        missed = [SimpleNamespace(**row) for row in database.sql(_NEWLY_MISSED).to_arrow_table().to_pylist()]
        stale = database.execute(_STALE).fetchall()
    return [
        *(Alert("target.missed", target.name, sentence(target), run_id) for target in missed),
        *(Alert("source.stale", source, f"{source}: {message}", run_id) for source, message in stale),
    ]


def about_now(run: Entry) -> bool:
    return not run.get("period") and not run.get("asked_as_of")


def _night_before(store: Store, run: Entry) -> Entry | None:
    """A run that did not get as far as its report told nobody, so it does not count."""
    reported: set[str] = set()
    pruned: set[str] = set()
    for entry in store.ledger.newest_first():
        pruned.update(entry.get("pruned_runs", ()))
        if entry["kind"] == "report":
            reported.add(entry["run_id"])
        earlier = entry["kind"] == "run" and entry["number"] < run["number"]
        if earlier and about_now(entry) and entry["run_id"] in reported:
            return None if entry["run_id"] in pruned else entry
    return None
