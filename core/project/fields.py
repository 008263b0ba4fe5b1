"""Value types that the sections of the project file share."""

import re
from collections.abc import Collection
from datetime import UTC, date, datetime
from difflib import get_close_matches
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

HOURS_IN = {"ms": 1 / 3.6e6, "s": 1 / 3600, "min": 1 / 60, "h": 1.0, "d": 24.0, "w": 168.0, "y": 8760.0}
_DURATION = re.compile(r"(\d+\.?\d*(?:e[+-]?\d{1,2})?|\.\d+)\s*([a-z]+)")


class Section(BaseModel):
    """A part of the project file, in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _keys_are_known(cls, values: Any) -> Any:
        if isinstance(values, dict):
            keys = [info.alias or name for name, info in cls.model_fields.items()]
            for key in values:
                if key not in keys:
                    raise KeyProblem((key,), f'"{key}" is not a key here.', suggestion(key, keys, "keys"))
        return values


class KeyProblem(ValueError):
    """Raised by a validator, so that the error gives the line of a key inside the section being checked."""

    def __init__(self, key: tuple[str | int, ...], cause: str, remedy: str) -> None:
        super().__init__(f"{cause}\n{remedy}")
        self.key = key


def suggestion(wrong: str, known: Collection[str], plural: str) -> str:
    """The remedy for an unknown name: suggest the most similar known name, or else list the known names."""
    if nearest := get_close_matches(wrong, known, 1, 0.55):
        return f'Did you mean "{nearest[0]}"?'
    names = list(known)
    return f"The {plural} are {', '.join(names[:25]) or 'none'}{', …' if len(names) > 25 else '.'}"


def parse_duration(text: object) -> float:
    """Hours in a duration that carries its unit.

    >>> parse_duration("90min")
    1.5
    """
    match = _DURATION.fullmatch(str(text).strip())
    if match is None or match[2] not in HOURS_IN:
        raise ValueError(f'"{text}" is not a duration.\nWrite a number and a unit, such as 90s, 15min, 2h, 30d or 5y.')
    return float(match[1]) * HOURS_IN[match[2]]


def parse_moment(text: object) -> datetime:
    """An ISO date or time; a bare date means 00:00."""
    if isinstance(text, datetime):
        return text
    try:
        moment = datetime.fromisoformat(text.isoformat() if isinstance(text, date) else str(text))
    except ValueError:
        raise ValueError(f'"{text}" is not a date or time.\nWrite it as 2025-03-14 or 2025-03-14T06:30.') from None
    if not 1000 <= moment.year <= 9000:
        raise ValueError(f'"{text}" is outside the years 1000 to 9000.\nGive the true date, or leave it out.')
    return moment


def in_utc(moment: datetime, zone: str) -> datetime:
    """Convert a time to UTC. A time with no offset is taken as local time in `zone`."""
    return (moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(zone))).astimezone(UTC)


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f'"{name}" is not a time zone.\nUse an IANA name, such as UTC or Europe/Berlin.') from None
    return name


def _probability(value: float) -> float:
    if not 0 <= value <= 1:
        raise ValueError(f"{value:g} is not a probability.\nGive a value from 0 to 1, such as 0.99 for 99 %.")
    return value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


# A validator that converts what was written names its input type, from which the JSON Schema is generated.
DurationText = Annotated[str, Field(pattern=rf"^\s*(\d+\.?\d*(e[+-]?\d\d?)?|\.\d+)\s*({'|'.join(HOURS_IN)})\s*$")]
MomentText = Annotated[str, Field(pattern=r"^\d{4}-?[\dW]\d")] | Annotated[int, Field(ge=1000_01_01)]

Duration = Annotated[float, BeforeValidator(parse_duration, json_schema_input_type=DurationText)]
"""Written with a unit in the project file, and converted to hours."""
PositiveDuration = Annotated[Duration, Field(gt=0)]
Moment = Annotated[datetime, BeforeValidator(parse_moment, json_schema_input_type=MomentText)]
"""A date and time that may have no UTC offset: convert it with `in_utc`."""
Zone = Annotated[str, AfterValidator(_known_zone)]
Probability = Annotated[float, AfterValidator(_probability), Field(json_schema_extra={"minimum": 0, "maximum": 1})]
Confidence = Annotated[float, Field(gt=0, lt=1)]
Texts = Annotated[tuple[str, ...], BeforeValidator(_listed, json_schema_input_type=str | list[str])]
"""One text, or a list of them."""
