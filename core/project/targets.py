"""What a group, system or vitality model is required to reach, and over which window of time."""

from datetime import UTC, date, datetime, time, timedelta
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, model_validator

from .fields import HOURS_IN, DurationText, KeyProblem, PositiveDuration, Probability, Section, in_utc, parse_duration
from .period import MONTHS_IN

MAX_WINDOW_YEARS = 100
CalendarWindow = Literal["month", "quarter", "year"]


def _parse_window(text: object) -> object:
    if text is None or (isinstance(text, str) and text in MONTHS_IN):
        return text
    remedy = "Write month, quarter or year for a calendar window, or a duration such as 30d for a rolling one."
    try:
        hours = parse_duration(text)
    except ValueError:
        raise ValueError(f'"{text}" is not a window.\n{remedy}') from None
    if not HOURS_IN["min"] <= hours <= MAX_WINDOW_YEARS * HOURS_IN["y"]:
        raise ValueError(f"a window lasts from 1 minute to {MAX_WINDOW_YEARS} years, and this one is {text}.\n{remedy}")
    return hours


TargetWindow = Annotated[
    CalendarWindow | float | None,
    BeforeValidator(_parse_window, json_schema_input_type=CalendarWindow | DurationText | None),
]
"""The name of a calendar period, or the length of a rolling window in hours."""


def window_span(window: CalendarWindow | float, as_of: datetime, zone: str) -> tuple[datetime, datetime]:
    """The start and end of the window that is judged at `as_of`. Only a calendar window can end later than that.

    At the very start of a calendar window, the one that has just ended is judged.

    >>> [f"{end:%F %H:%M}" for end in window_span("quarter", datetime(2025, 2, 9, tzinfo=UTC), "Europe/Berlin")]
    ['2024-12-31 23:00', '2025-03-31 22:00']
    """
    if not isinstance(window, str):
        return as_of.astimezone(UTC) - timedelta(hours=window), as_of
    today, months = (as_of - timedelta(microseconds=1)).astimezone(ZoneInfo(zone)), MONTHS_IN[window]
    first = (12 * today.year + today.month - 1) // months * months
    start, end = (datetime.combine(date(month // 12, month % 12 + 1, 1), time()) for month in (first, first + months))
    return in_utc(start, zone), in_utc(end, zone)


class ReliabilityTarget(Section):
    """What a group or a system must achieve."""

    availability: Probability | None = None
    """The lowest acceptable availability, such as 0.999."""
    reliability: Probability | None = None
    """The lowest acceptable reliability at the project's horizon."""
    mtbf: PositiveDuration | None = None
    """The shortest acceptable mean time between failures (MTBF), such as 1y."""
    mttr: PositiveDuration | None = None
    """The longest acceptable mean time to repair (MTTR), such as 4h."""
    window: TargetWindow = None
    """The time to judge: a rolling duration such as 30d, or `month`, `quarter` or `year`. By default, all of it."""

    @model_validator(mode="after")
    def _window_has_a_measure(self) -> Self:
        if self.window and (self.availability, self.mtbf, self.mttr) == (None, None, None):
            cause = "a window applies to `availability`, `mtbf` and `mttr`, and this target has none of them."
            raise KeyProblem(("window",), cause, "Add one of them, or remove `window`.")
        return self


class VitalityTarget(Section):
    """What a vitality model must achieve."""

    p_demand: Probability | None = None
    """The lowest acceptable probability that the throughput meets the demand."""
    mean: float | None = None
    """The lowest acceptable mean throughput."""
    basis: str = "availability"
    """The case that the target applies to: `availability` (the long run), `horizon`, or a scenario's name."""
    window: TargetWindow = None
    """The time to judge: a rolling duration such as 30d, or `month`, `quarter` or `year`. By default, all of it."""

    @model_validator(mode="after")
    def _window_is_in_the_logs(self) -> Self:
        if self.window and self.basis != "availability":
            cause = f'a window is judged from the logs, but the basis "{self.basis}" is only modelled.'
            raise KeyProblem(("window",), cause, "Remove `window` or `basis`.")
        return self
