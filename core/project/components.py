"""Parts with no log, and stated dependence."""

import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from .fields import Duration, KeyProblem, PositiveDuration, Probability, Section, Texts

MAX_COUNT = 1_000_000


def _correlation(value: float) -> float:
    if not 0 <= value <= 1:
        raise ValueError(f"a correlation of {value:g} is outside 0 to 1.\nGive 0 for units that fail independently.")
    return value


Correlation = Annotated[float, AfterValidator(_correlation)]
"""Of being down, between any two units."""
DependenceChoice = Literal["measured", "independent"]
Count = Annotated[int, Field(ge=1, le=MAX_COUNT)]


class Weibull(Section):
    shape: Annotated[float, Field(ge=0.05, le=1000)]
    scale: PositiveDuration


class Component(Section):
    """One of `mtbf`, `weibull` and `reliability` says how it fails; `mttr` or `availability` how it is repaired."""

    mtbf: PositiveDuration | None = None
    weibull: Weibull | None = None
    reliability: Probability | None = None
    mttr: Duration | None = None
    availability: Probability | None = None

    @model_validator(mode="after")
    def _is_described_once(self) -> Self:
        lives = [key for key in ("mtbf", "weibull", "reliability") if getattr(self, key) is not None]
        if len(lives) > 1:
            raise KeyProblem((lives[1],), f"`{lives[0]}` already says how the component fails.", "Keep one of them.")
        if not lives and self.availability is None:
            raise ValueError("nothing says how it fails.\nGive `mtbf`, `weibull`, `reliability` or `availability`.")
        if (self.mtbf or self.weibull) and self.mttr is not None and self.availability is not None:
            cause = "the mean life and `mttr` already fix the availability."
            raise KeyProblem(("availability",), cause, "Keep either `mttr` or `availability`.")
        return self

    @property
    def mtbf_h(self) -> float:
        """As stated, or as the other keys imply; else NaN."""
        if self.weibull:
            return self.weibull.scale * math.gamma(1 + 1 / self.weibull.shape)
        if self.mtbf is None and self.mttr and self.availability is not None and 0 < self.availability < 1:
            return self.mttr * self.availability / (1 - self.availability)
        return self.mtbf or math.nan

    @property
    def mttr_h(self) -> float:
        if self.mttr is not None:
            return self.mttr
        return self.mtbf_h * (1 - self.availability) / self.availability if self.availability else math.nan

    @property
    def unavailability(self) -> float:
        return self.mttr_h / (self.mtbf_h + self.mttr_h) if self.availability is None else 1 - self.availability


class CommonCause(Section):
    """The share `beta` of these units' failures takes all of them at once."""

    of: Annotated[Texts, Field(min_length=1)]
    beta: Probability
