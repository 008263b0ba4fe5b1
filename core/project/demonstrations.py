"""Demonstration tests."""

import math
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from .fields import Confidence, KeyProblem, PositiveDuration, Probability, Section, Texts


def _short_of_certain(value: float) -> float:
    if value == 1:
        raise ValueError("a reliability of 1 cannot be reached by any number of trials.\nGive less, such as 0.999.")
    if value == 0:
        raise ValueError("a reliability of 0 says nothing.\nGive a value between 0 and 1, such as 0.99.")
    return value


Reliability = Annotated[Probability, AfterValidator(_short_of_certain)]


def _exactly_one(section: Section, *keys: str) -> None:
    given = [key for key in keys if getattr(section, key) not in (None, ())]
    if len(given) > 1:
        raise KeyProblem((given[1],), f"`{given[0]}` and `{given[1]}` are both given.", "Keep one of them.")
    if not given:
        raise ValueError(f"a key is missing.\nAdd one of {', '.join(f'`{key}:`' for key in keys)}.")


class Prior(Section):
    """Earlier evidence: a stated bound on reliability or MTBF, or the trials of parts in series."""

    lower: Reliability | None = None
    mtbf: PositiveDuration | None = None
    parts: Texts = ()
    confidence: Confidence
    estimate: Probability | None = None
    same_units: bool = False
    significance: Annotated[float, Field(ge=0.05, le=0.2)] = 0.1

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        _exactly_one(self, "lower", "mtbf", "parts")
        if self.estimate is not None and (self.lower is None or self.estimate < self.lower):
            raise KeyProblem(("estimate",), "`estimate` needs a `lower` that is not above it.", "Correct or remove it.")
        return self


class Redundancy(Section):
    """Where k is from. A bare number stands for `stated`."""

    stated: Probability | None = None
    injected: Texts = ()
    system: str | None = None

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        _exactly_one(self, "stated", "injected", "system")
        return self


def _number_is_stated(value: Any) -> Any:
    return value if isinstance(value, dict | Redundancy) else {"stated": value}


class Evidence(Section):
    """Which trials count, how they are judged, and what else is known."""

    item: Texts = ()
    min: float | None = None
    max: float | None = None
    prior: Prior | None = None
    redundancy: Annotated[Redundancy, BeforeValidator(_number_is_stated)] | None = None

    @model_validator(mode="after")
    def _limits_run_upward(self) -> Self:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise KeyProblem(("max",), "`max` is below `min`, so no value could pass.", "Correct one of them.")
        return self


class Condition(Evidence):
    weight: Annotated[float, Field(ge=1e-3, le=1e3)] = 1.0


def _may_be_empty(value: Any) -> Any:
    return {} if value is None else value


class Demonstration(Evidence):
    require: Reliability | None = None
    require_mtbf: PositiveDuration | None = None
    trial_length: PositiveDuration | None = None
    confidence: Confidence | None = None
    conditions: Annotated[dict[str, Annotated[Condition, BeforeValidator(_may_be_empty)]], Field(max_length=1000)] = (
        Field(default_factory=dict)
    )

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        _exactly_one(self, "require", "require_mtbf")
        for key in Evidence.model_fields if self.conditions else ():
            if getattr(self, key) not in (None, ()):
                raise KeyProblem((key,), f"`{key}` is given beside `conditions`.", "Move it into each condition.")
        self._check_mtbf(("require_mtbf",), self.require_mtbf)
        self._check_mtbf(("prior", "mtbf"), self.prior.mtbf if self.prior else None)
        for name, condition in self.conditions.items():
            self._check_mtbf(("conditions", name, "prior", "mtbf"), condition.prior.mtbf if condition.prior else None)
        return self

    def _check_mtbf(self, key: tuple[str, ...], mtbf: float | None) -> None:
        if mtbf is None:
            return
        if self.trial_length is None:
            raise KeyProblem(key, "an MTBF needs the length of a trial.", "Add `trial_length:`, such as 24h.")
        if not 0 < math.exp(-self.trial_length / mtbf) < 1:
            raise KeyProblem(key, "trials of this length can say nothing of such an MTBF.", "Check both units.")
