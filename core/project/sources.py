"""The keys that every source takes. A reader subclasses `Source` to add its own."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, PlainValidator

from ..remote import check_url, is_url
from .fields import Duration, Moment, MomentText, PositiveDuration, Probability, Section, Texts, Zone, parse_moment
from .filters import Where
from .questions import Question


def _moment_or_now(text: object) -> datetime | Literal["now"]:
    return "now" if text == "now" else parse_moment(text)


def _without_secrets(paths: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(check_url(path) if is_url(path) else path for path in paths)


_MomentOrNow = Annotated[
    datetime | Literal["now"], PlainValidator(_moment_or_now, json_schema_input_type=MomentText | Literal["now"])
]


class Source(Section):
    """A set of files, or a server, from which records are read."""

    kind: str
    """What the source holds, or which program wrote it. The kind decides which other keys are allowed."""
    path: Annotated[Texts, AfterValidator(_without_secrets)] = ()
    """The files to read: one or more globs, relative to the project file, or URLs such as s3://logs/*.csv."""
    mode: Literal["append", "replace", "snapshot"] | None = None
    """`append` keeps every record; `replace` lets newer files win if in doubt; `snapshot` uses only present files."""
    timezone: Zone | None = None
    """The IANA time zone of the source's times that have no UTC offset. By default, the project's."""
    drop: Texts = ()
    """Columns that are never stored, such as personal details."""
    where: Where | None = None
    """Keep only the rows that meet a condition on each of these columns."""
    max_rejects: Probability = 0.05
    """The run fails if more than this fraction of the rows, and more than 3 rows, cannot be read."""
    since: Moment | None = None
    """When observation began. By default, the time of the first record."""
    until: _MomentOrNow | None = None
    """When observation ended, or `now` for a log that is still written. By default, the last record's time."""
    stale_after: PositiveDuration | None = None
    """The source is stale, which fails `outlast run --check`, if it has no new record for this long."""
    lost_after: PositiveDuration = 168.0
    """An outage that stays open this long with no record of it gets a warning that its end may be lost, such as 2d."""
    min_outage: Duration = 0.0
    """Outages shorter than this count as uptime, such as 1min."""
    flap_gap: Duration = 0.0
    """Outages of one asset that are at most this far apart are merged into one, such as 5min."""
    repairable: bool = True
    """If false, a failure ends the unit's service. The unit is then not down, and there is no availability."""
    renews: bool = False
    """Whether the source's planned stops are replacements, each of which censors one life and starts a new one."""
    questions: dict[str, Question] | None = None
    """What `outlast init` could not tell from the data, by name. The loader applies the answers to the other keys."""


KEYS_AFTER_READING = {"path", "sql", "mode", "max_rejects", "since", "until", "stale_after", "min_outage", "flap_gap"}
"""The keys that can change without the stored raw rows having to be converted again."""
