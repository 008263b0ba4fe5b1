"""Corrections by hand: what the records got wrong, and why."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Annotated, Literal, Self

from pydantic import PlainValidator, model_validator

from .fields import KeyProblem, Moment, MomentText, Section, Texts, in_utc, parse_moment

_DIGITS_OF_DATE, _DIGITS_OF_SECOND = 8, 14
_KEYS = {
    "strike": {"at"},
    "amend": {"at", "start", "end", "cause"},
    "planned": {"at", "start", "end"},
    "rename": {"earlier_names"},
}
"""The keys that each action takes, besides `asset` and `reason`."""


class Instant:
    """A time as precise as it was written: a whole day, minute or second."""

    def __init__(self, text: object) -> None:
        self.start = parse_moment(text)
        digits = sum(map(str.isdigit, str(text))) - (4 if self.start.tzinfo and not str(text).endswith("Z") else 0)
        self.length = timedelta(seconds=86400 if digits <= _DIGITS_OF_DATE else 60 if digits < _DIGITS_OF_SECOND else 1)

    def in_utc(self, zone: str) -> tuple[datetime, datetime]:
        start = in_utc(self.start, zone)
        return start, in_utc(self.start + self.length, zone) if self.length.days else start + self.length


class Correction(Section):
    """One correction of the records."""

    action: Literal["strike", "amend", "planned", "rename"]
    """`strike` an outage, `amend` it, mark it `planned`, or `rename` an asset."""
    asset: str
    """The asset's present name."""
    reason: str
    """Why the correction is made. The report shows it."""
    at: Annotated[Instant, PlainValidator(lambda text: Instant(text), json_schema_input_type=MomentText)] | None = None
    """A time during the outage, or a date on which the asset had no other outage."""
    start: Moment | None = None
    """With `amend`, the outage's true start. With `planned`, where its planned part starts."""
    end: Moment | None = None
    """With `amend`, the outage's true end. With `planned`, where its planned part ends."""
    cause: str | None = None
    """With `amend`, the outage's true cause."""
    earlier_names: Texts = ()
    """With `rename`, the other names under which the records know the asset."""

    @model_validator(mode="after")
    def _keys_fit_the_action(self) -> Self:
        allowed = _KEYS[self.action]
        given = {key for key in set().union(*_KEYS.values()) if getattr(self, key)}
        for key in sorted(given - allowed):
            raise KeyProblem((key,), f"`action: {self.action}` takes no `{key}`.", "Remove it, or change the action.")
        if (needed := "earlier_names" if self.action == "rename" else "at") not in given:
            raise ValueError(f'the key "{needed}" is missing.\nAdd `{needed}:` to it.')
        if self.action == "amend" and given == {"at"}:
            raise ValueError("nothing is amended.\nAdd `start`, `end` or `cause`.")
        if not self.reason.strip():
            raise KeyProblem(("reason",), "the reason is empty.", "Say why, and who agreed to it.")
        return self


def present_names(corrections: Sequence[Correction]) -> dict[str, str]:
    """The present name for each earlier name."""
    return {name: correction.asset for correction in corrections for name in correction.earlier_names}


def check_corrections(corrections: Sequence[Correction], zone: str) -> None:
    names = present_names(corrections)
    for index, each in enumerate(corrections):
        key = ("corrections", index)
        if each.start and each.end and in_utc(each.end, zone) <= in_utc(each.start, zone):
            raise KeyProblem((*key, "end"), "`end` is not after `start`.", "Correct one of them.")
        if each.asset in names:
            remedy = "Use an asset's present name, and list all its earlier names under that one."
            raise KeyProblem((*key, "asset"), f'"{each.asset}" is an earlier name of "{names[each.asset]}".', remedy)
        for name in each.earlier_names:
            if names[name] != each.asset:
                cause = f'"{name}" is also an earlier name of "{names[name]}".'
                raise KeyProblem((*key, "earlier_names"), cause, "A name can belong to one asset only.")
