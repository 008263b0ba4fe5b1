"""The rows of the tables `sources` and `withdrawn`, and the findings about each source's records and their times."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import Any

from ...database import Connection, Relation, script
from ...sources.formats import readers
from ...sources.reader import Note, added_up
from ...sources.removals import removal_notes
from ...store.draft import Draft
from ...store.records import FIRST_AND_LAST_TIME, records_sql
from .stored import microseconds, register
from .windows import Scope, Watched

REDUNDANT_RECORDS = """
CREATE TEMP TABLE redundant_records (source VARCHAR, duplicates BIGINT, disagreeing BIGINT, overwritten BIGINT)
"""
"""The steps that read life data and test records add their counts to this table, for `source_rows`."""

_STALE_LIVE_SOURCE = timedelta(days=2)
"""A live monitoring source with no `stale_after` is stale, which is an error, after this long without a record."""
_STALE_BESIDE_OTHERS = timedelta(days=30)
"""Any other log with no `until` gets a warning if its last record is this much older than the run's as-of time."""
_FUTURE = timedelta(days=1)
"""A record that is dated more than this far after the present gets a warning."""


@dataclass(frozen=True)
class Counts:
    duplicates: int = 0
    repeated_starts: int = 0
    unmatched_ends: int = 0
    disagreeing: int = 0
    overwritten: int = 0
    withdrawn: int = 0
    withdrawn_rejects: int = 0
    corrected: int = 0
    """How many distinct records were withdrawn."""


def withdrawn_rows(database: Connection, scope: Scope) -> Relation:
    """The rows of the table `withdrawn`."""
    newer = [
        (source.name, batch.id, version.file, microseconds(batch.read))
        for source in scope.sources
        for version in source.stored.versions
        for batch in version.batches
    ]
    columns = {"source": "VARCHAR", "by_batch": "BIGINT", "newer_file": "VARCHAR", "read_us": "BIGINT"}
    register(database, "newer_files", columns, newer)
    return database.sql("""
        SELECT source, file, line, asset, time, CASE WHEN end_time > time THEN end_time END AS end_time, detail, reason,
            new_name, newer_file, make_timestamptz(read_us) AS read
        FROM stored_withdrawn JOIN batches USING (source, batch) JOIN newer_files USING (source, by_batch)
        WHERE is_newest
    """)


def source_rows(
    database: Connection, draft: Draft, scope: Scope
) -> tuple[list[dict[str, Any]], list[tuple[str, Note]]]:
    """The rows of the table `sources`, and the findings about each source."""
    counted = {row[0]: Counts(*row[1:]) for row in database.execute(script(__package__, "source_counts")).fetchall()}
    rows, findings = [], []
    for source in scope.sources:
        counts, tallies = counted.get(source.name, Counts()), source.stored.tallies()
        kept = sum(tally.kept for tally in tallies) - counts.withdrawn
        withdrawn = counts.withdrawn + counts.withdrawn_rejects
        duplicates = min(counts.duplicates + sum(tally.duplicates for tally in tallies), kept)
        row = {
            "name": source.name,
            "kind": source.settings.kind,
            "mode": readers()[source.settings.kind].mode_of(source.settings),
            "files": len({version.file for version in source.stored.versions}),
            "rows_read": sum(batch.rows for batch in source.stored.batches()),
            "rows_kept": kept - duplicates,
            "duplicates": duplicates,
            "filtered": sum(tally.filtered for tally in tallies) + withdrawn,
            "withdrawn": withdrawn,
            "rejected": sum(tally.rejected for tally in tallies) - counts.withdrawn_rejects,
            "first_record": source.first,
            "last_record": source.last,
            "since": source.since,
            "until": source.until,
        }
        rows.append(row)
        about_time = _about_time(source, scope, partial(_last_place, database, draft, source))
        notes = [*_about_rows(source, row, counts), *about_time, *added_up(source.stored.notes_in_force())]
        findings += [(source.name, note) for note in notes]
    return rows, findings


def _last_place(database: Connection, draft: Draft, source: Watched) -> str:
    """The file and line of the source's last record, in parentheses. Empty if that time is not a record's."""
    stored, last = source.stored, source.last
    files = [file for file in stored.records if file.kind == "withdrawn" or (file.last and last and file.last >= last)]
    for kind in sorted({file.kind for file in files} & {"events", "outages", "trials", "readings"}):
        rows = f"{records_sql(draft, kind, files)} WHERE {FIRST_AND_LAST_TIME[kind][1]} = ?"
        for batch, line in database.execute(f"SELECT batch, line {rows} ORDER BY 1 DESC, 2 LIMIT 1", [last]).fetchall():
            if file := stored.files_by_batch().get(batch):
                return f" ({file}, line {line})"
    return ""


def _about_rows(source: Watched, row: dict[str, Any], counts: Counts) -> Iterator[Note]:
    copies = Counter(version.content_sha256 for version in source.stored.versions)
    keyless = source.role == "lifetimes" or (source.role == "tests" and source.first is None)
    notes = [
        Note("rejects", "Some rows could not be read; the table `rejects` says why.", row["rejected"]),
        Note(
            "duplicates",
            "Some records appear more than once, as in overlapping files. Each counts once.",
            row["duplicates"],
            "info",
        ),
        Note(
            "withdrawn",
            "Newer files have corrected some records, which no longer count; the table `withdrawn` lists them. To "
            "keep every record that was ever read, set `mode: append`.",
            counts.corrected,
            "info",
        ),
        Note(
            "repeated_starts",
            "Some records say that an asset went down when it was already down for the same problem. They do not count "
            "as new failures.",
            counts.repeated_starts,
            "info",
        ),
        Note(
            "unmatched_ends",
            "Some records say that an asset is up when it was not down for that problem. That is normal in a log of "
            "regular checks; otherwise the start of an outage is missing.",
            counts.unmatched_ends,
            "info",
        ),
        Note(
            "disagreeing",
            "Rows that appear to be the same record disagree, and only one of them counts. If they are separate "
            "records, give trials an `id`, or leave `asset` unmapped for lifetimes. Running ages need `kind: repairs`.",
            counts.disagreeing,
        ),
        Note(
            "overwritten",
            "A file of rows with no time or id was rewritten, and only its new rows count. Set `mode: append` if each "
            "version holds new trials, or `mode: snapshot` if it corrects the previous one.",
            counts.overwritten,
        ),
        Note(
            "identical_files",
            "Some files are byte for byte the same. Rows with no time or id count once for each file.",
            copies.total() - len(copies) if keyless and not row["duplicates"] else 0,
        ),
    ]
    yield from (note for note in notes if note.amount)
    removals = [removal for tally in source.stored.tallies() for removal in tally.removals]
    yield from removal_notes(removals, source.stored.files_by_batch())
    if not row["rows_kept"]:
        yield Note("no_records", "The source has no records. If it should have some, check `where` and `columns`.", 0)


def _about_time(source: Watched, scope: Scope, last_place: Callable[[], str]) -> Iterator[Note]:
    settings, first, last = source.settings, source.first, source.last
    has_uptime = source.role == "log" and not getattr(settings, "tickets", False)
    if has_uptime and not source.lists_healthy_assets and None in (settings.since, settings.until):
        message = (
            "The log is assumed to run from its first record to its last, which understates availability if it has "
            "records only when something fails. Set `since` and `until` (or `until: now`)."
        )
        yield Note("no_window", message)
    undated = source.role == "tests" and first is None and bool(source.stored.files_of("trials"))
    undated = undated or (source.role == "lifetimes" and first is None)
    if (settings.since or settings.until) and (undated or source.role == "maintenance"):
        yield Note("idle_window", "`since` and `until` have no effect on this source. Select its rows with `where`.")
    if source.role == "log" and source.since and source.until and not any(map(scope.sees, scope.logs)):
        window = f"from {source.since:%Y-%m-%d %H:%M} to {source.until:%Y-%m-%d %H:%M} UTC"
        message = f"No log covers the time of this run; this log's window is {window}. Change the date or the window."
        yield Note("not_covered", message)
    if first is None or last is None or source.role not in ("log", "tests"):
        return
    if last > scope.now + _FUTURE:
        record = f"A record{last_place()} is dated {last:%Y-%m-%d}"
        yield Note("future", f"{record}, which is in the future. Check its time and format.")
    if source.until and last > source.until and source.until <= scope.as_of:
        remedy = "Check the source's `timezone`." if settings.until == "now" else "Move it, or set `until: now`."
        latest = f"{last:%Y-%m-%d %H:%M} UTC{last_place()}"
        yield Note("after_until", f"Records after `until`, up to {latest}, are ignored. {remedy}")
    if source.since and first < source.since:
        effect = "do not count as failures" if source.role == "log" else "are ignored"
        yield Note("before_since", f"Records before `since`, from {first:%Y-%m-%d}, {effect}.", severity="info")
    yield from _stale(source, scope)


def _stale(source: Watched, scope: Scope) -> Iterator[Note]:
    settings, last = source.settings, source.last
    assert last is not None
    live = source.lists_healthy_assets and (settings.until == "now" or (not settings.path and settings.until is None))
    limit = timedelta(hours=settings.stale_after) if settings.stale_after else _STALE_LIVE_SOURCE if live else None
    silence = (scope.as_of if scope.asked_as_of or scope.period else scope.now) - last
    message = f"The source has had no record since {last:%Y-%m-%d %H:%M} UTC. Check that it is still being written."
    if limit is not None and silence > limit:
        yield Note("stale", message, silence / timedelta(hours=1), "error")
    elif source.role == "log" and not limit and settings.until is None and scope.as_of - last > _STALE_BESIDE_OTHERS:
        yield Note("stale", message, (scope.as_of - last) / timedelta(hours=1))
