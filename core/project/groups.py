"""Groups of assets, and how their lifetimes are estimated."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from .ages import PositiveAge
from .costs import Costs, Spares
from .fields import KeyProblem, Probability, Section, Texts
from .targets import ReliabilityTarget

MAX_GROUP_SIZE = 1_000_000
_MAX_LIKELY_CELSIUS = 200
"""A higher temperature in use may well be in kelvins, so it needs its unit."""
_SCALE_IN_NAME = {
    "kelvin": r"(?i)kelvin|[\W_]k\W*$",
    "fahrenheit": r"(?i)fahrenheit|(deg|[\W_])f\W*$",
    "celsius": r"(?i)celsius|centigrade|(deg|[\W_])c\W*$",
}


def scale_in_name(attribute: str) -> str | None:
    """The scale of temperature that a name such as `temp_k` shows."""
    return next((scale for scale, pattern in _SCALE_IN_NAME.items() if re.search(pattern, attribute)), None)


class Lifetime(Section):
    """How a lifetime distribution is estimated."""

    method: Literal["auto", "reflected", "published", "plain"] = "auto"
    """The kernel estimator. `auto` is tuned by cross-validation; the others are kernel density estimates."""


class GroupTarget(ReliabilityTarget):
    """What a group must achieve."""

    reliability: Probability | None = None
    """The lowest acceptable reliability at the group's horizon."""
    mtbf: PositiveAge | None = None
    """The shortest acceptable mean time between failures (MTBF), in the group's unit, such as 1y or 50000km."""


class Stress(Section):
    """How life depends on one stress of an accelerated life test."""

    relation: Literal["arrhenius", "power"]
    """`arrhenius` for a temperature, or `power` if life is proportional to a power of the stress, such as a voltage."""
    use: float
    """The level of the stress in use, in the attribute's own unit."""
    unit: Literal["celsius", "kelvin", "fahrenheit"] | None = None
    """The scale of a temperature. By default, the one that the attribute's name shows, or else Celsius."""

    def in_celsius(self, attribute: str, level: Any) -> Any:
        scale = self.unit or scale_in_name(attribute)
        return level - 273.15 if scale == "kelvin" else (level - 32) / 1.8 if scale == "fahrenheit" else level


class Group(Section):
    """Assets that are treated as identical, and share one lifetime distribution."""

    match: Texts = ()
    """The names of the group's assets, or patterns such as "gpu-*"."""
    source: Texts = ()
    """Take only assets from these sources. Without `match`, take all their assets."""
    size: Annotated[int, Field(ge=1, le=MAX_GROUP_SIZE)] | None = None
    """The number of units in the group, including those that never failed and so appear in no log."""
    lifetime: Lifetime | None = None
    """How this group's lifetime distribution is estimated. By default, as for the project."""
    horizon: PositiveAge | None = None
    """The age at which this group's reliability is reported, such as 5y or 20000km. By default, the project's."""
    target: GroupTarget | None = None
    """The availability, reliability, MTBF or MTTR that the group must achieve."""
    stress: dict[str, Stress] = Field(default_factory=dict)
    """For an accelerated life test, each attribute that is a stress, with its relation and its level in use."""
    costs: Costs | None = None
    """What failures, planned replacements, downtime and new units cost. It asks for the best replacement age."""
    spares: Spares | None = None
    """The lead time and service level for which to size the stock of spares."""

    @model_validator(mode="after")
    def _use_levels_are_possible(self) -> Self:
        for name, stress in self.stress.items():
            key = ("stress", name, "use")
            if stress.relation == "power":
                if stress.use <= 0:
                    raise KeyProblem(key, "a power relation needs a stress above zero.", "Give the level in use.")
            elif stress.in_celsius(name, stress.use) <= -273.15:
                raise KeyProblem(key, "this is not above absolute zero.", "Give the temperature in use.")
            elif stress.use > _MAX_LIKELY_CELSIUS and not (stress.unit or scale_in_name(name)):
                cause = f"{stress.use:g} could be in kelvins or in degrees."
                raise KeyProblem(key, cause, "Add `unit`: celsius, kelvin or fahrenheit.")
        return self
