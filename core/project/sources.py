"""The keys that every source takes. A reader subclasses `Source` to add its own."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import PlainValidator

from .fields import Duration, Moment, PositiveDuration, Probability, Section, Texts, Zone, parse_moment
from .filters import Where


def _moment_or_now(text: object) -> datetime | Literal["now"]:
    return "now" if text == "now" else parse_moment(text)


class Source(Section):
    kind: str
    path: Texts = ()
    mode: Literal["append", "snapshot"] | None = None
    timezone: Zone | None = None
    drop: Texts = ()
    where: Where | None = None
    max_rejects: Probability = 0.05
    since: Moment | None = None
    until: Annotated[datetime | Literal["now"], PlainValidator(_moment_or_now)] | None = None
    stale_after: PositiveDuration | None = None
    min_outage: Duration = 0.0
    flap_gap: Duration = 0.0


KEYS_AFTER_READING = {"path", "mode", "max_rejects", "since", "until", "stale_after", "min_outage", "flap_gap"}
"""Changing one of these needs no new conversion of the stored rows."""
