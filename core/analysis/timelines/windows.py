"""Determines each log's observation window, and the run's as-of time."""

from dataclasses import dataclass
from datetime import datetime

from ...errors import UsageError
from ...project.fields import in_utc
from ...project.model import Project
from ...project.period import Period
from ...project.sources import Source
from ...sources.formats import readers
from ...store.catalog import Catalog, StoredSource


@dataclass(frozen=True)
class Watched:
    """A source with its stored records and, if it has one, its observation window."""

    settings: Source
    stored: StoredSource
    role: str
    lists_healthy_assets: bool
    first: datetime | None
    last: datetime | None
    since: datetime | None
    until: datetime | None
    known_until: datetime
    """When the source was last read. Later time is not observed, whatever `until` or a roster says."""
    present_names: dict[str, str]

    @property
    def name(self) -> str:
        return self.stored.name


@dataclass(frozen=True)
class Scope:
    """The sources of a run, and the time that the run describes."""

    sources: list[Watched]
    as_of: datetime
    now: datetime
    asked_as_of: datetime | None
    period: Period | None

    def with_role(self, role: str) -> list[Watched]:
        return [source for source in self.sources if source.role == role]

    def has_records(self, *kinds: str) -> bool:
        return any(source.stored.files_of(*kinds) for source in self.sources)

    @property
    def logs(self) -> list[Watched]:
        return [log for log in self.with_role("log") if log.since is not None and log.until is not None]

    def sees(self, log: Watched) -> bool:
        """Whether the log's observation window overlaps the time that the run describes."""
        if log.since is None or log.until is None or log.since > min(log.until, self.as_of):
            return False
        if self.period is None:
            return True
        return log.since < self.period.end and (log.since >= self.period.start or log.until > self.period.start)

    @property
    def ends_with_period(self) -> bool:
        """Whether the as-of time is the period's end. If so, an outage that begins then is in the next period."""
        return self.period is not None and self.period.end == self.as_of


def _watched(project: Project, stored: StoredSource, now: datetime) -> Watched:
    settings, zone = project.sources[stored.name], project.zone_of(stored.name)
    reader = readers()[settings.kind]
    moments = stored.moments()
    moments += [moment for tally in stored.tallies() for moment in tally.span or ()]
    first, last = min(moments, default=None), max(moments, default=None)
    since = in_utc(settings.since, zone) if settings.since else None
    known_until = max(filter(None, [stored.last_read or now, last]))
    until = None
    if settings.until is not None:
        until = (stored.last_read or now) if settings.until == "now" else min(in_utc(settings.until, zone), known_until)
    if reader.role == "log":
        since, until = since or first, until or last
    failures_only = any(note.kind == "failures_only" for tally in stored.tallies() for note in tally.notes)
    lists_healthy = reader.lists_healthy_assets and not failures_only
    return Watched(
        settings, stored, reader.role, lists_healthy, first, last, since, until, known_until, project.present_names
    )


def scope_of(project: Project, catalog: Catalog, now: datetime, asked: datetime | None, period: Period | None) -> Scope:
    sources = [_watched(project, catalog.source(name, source.kind), now) for name, source in project.sources.items()]
    ends = [source.until for source in sources if source.role in ("log", "roster")]
    ends += [min(tests.last, tests.until or tests.last) for tests in sources if tests.role == "tests" and tests.last]
    ends += [lives.until or lives.last for lives in sources if lives.role == "lifetimes" and lives.last]
    as_of = asked or max(filter(None, ends), default=now)
    scope = Scope(sources, min(as_of, period.end) if period else as_of, now, asked, period)
    starts = [log.since for log in scope.logs if log.since]
    if period and (as_of <= period.start or (starts and min(starts) >= period.end)):
        covered = f"from {min(starts):%Y-%m-%d} " if starts else ""
        cause = f"the records, {covered}to {as_of:%Y-%m-%d}, do not reach into {period.name}."
        raise UsageError("--period", cause, "Choose a period that they cover, or widen `since` and `until`.")
    return scope
