"""Vitality models."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from .components import MAX_COUNT, Correlation, Count, DependenceChoice
from .costs import ModelCosts
from .fields import KeyProblem, Probability, Section, Texts, suggestion
from .targets import VitalityTarget

MAX_STAGES = 100
MAX_ENTRIES = 2000
STANDARD_BASES = ("availability", "horizon")
EVERY_UNIT = "*"

Throughput = Annotated[float, Field(ge=1e-12, le=1e18)]


def _bare_names_as_units(value: Any) -> Any:
    entries = value if isinstance(value, list | tuple) else [value]
    return [{"of": entry} if isinstance(entry, str) else entry for entry in entries]


def _one_loss_for_all(value: Any) -> Any:
    return value if isinstance(value, dict) else {EVERY_UNIT: value}


class Units(Section):
    """One or more identical units of a stage. A bare name means `of`."""

    of: str
    """The component, group or asset."""
    count: Count | None = None
    """The number of separate new units that fail and are repaired like the one named in `of`."""
    capacity: Throughput = 1.0
    """The throughput of each unit while it works."""


_UNITS_OR_NAMES = BeforeValidator(_bare_names_as_units, json_schema_input_type=str | Units | list[str | Units])


class Stage(Section):
    """A stage of a plant. Its throughput is the sum of the capacities of its working units."""

    units: Annotated[tuple[Units, ...], _UNITS_OR_NAMES, Field(min_length=1)]
    """The stage's units: names, or entries with `of`, `count` and `capacity`."""
    correlation: Correlation | None = None
    """The correlation of being down between any two of the stage's units, from 0 to 1."""

    @model_validator(mode="after")
    def _names_each_unit_once(self) -> Self:
        named: set[str] = set()
        for index, entry in enumerate(self.units):
            if entry.count is None and entry.of in named:
                cause = f'"{entry.of}" is named twice in one stage, but a name always means the same unit.'
                raise KeyProblem(("units", index), cause, "Give each entry a `count` to make separate units.")
            if entry.count is None:
                named.add(entry.of)
        return self


class Shock(Section):
    """An event that can destroy several units at once."""

    of: Annotated[Texts, Field(min_length=1)]
    """The assets, groups, components or stages that are exposed to the shock."""
    probability: Probability
    """The probability that the shock occurs."""
    loss: Probability = 1.0
    """The probability that each exposed unit is lost if the shock occurs."""


_ONE_OR_EACH = BeforeValidator(_one_loss_for_all, json_schema_input_type=Probability | dict[str, Probability])


class Scenario(Section):
    """Damage to the plant, such as a flood, after which the throughput is computed."""

    loss: Annotated[dict[str, Probability], _ONE_OR_EACH] = Field(default_factory=dict)
    """The probability that a unit is lost: one number for all, or one per asset, group, component or stage."""
    shocks: tuple[Shock, ...] = ()
    """Events that can destroy several units at once."""
    start: Literal["intact", "availability", "horizon"] = "intact"
    """The plant's state before the damage: all units working, the long-run state, or that at the horizon."""


class VitalityModel(Section):
    """A plant made of stages in series. Its throughput is that of its weakest stage."""

    demand: Throughput | None = None
    """The throughput that is needed, in the same unit as the capacities."""
    throughput_unit: Annotated[str, Field(max_length=40)] | None = None
    """What the report calls the unit of the demand and the capacities, such as "MW" or "Ml a day"."""
    stages: Annotated[dict[str, Stage], Field(min_length=1, max_length=MAX_STAGES)]
    """The plant's stages, by name."""
    dependence: DependenceChoice = "measured"
    """`measured` allows for units that fail together in the logs; `independent` ignores that."""
    scenarios: dict[str, Scenario] = Field(default_factory=dict)
    """Damage scenarios, by name."""
    target: VitalityTarget | None = None
    """The mean throughput, or the probability of meeting the demand, that the plant must achieve."""
    costs: ModelCosts | None = None
    """What it costs to be short of the demand, which puts a price on the actions that would help."""

    @model_validator(mode="after")
    def _is_within_limits(self) -> Self:
        counts = [entry.count or 1 for stage in self.stages.values() for entry in stage.units]
        if len(counts) > MAX_ENTRIES:
            cause = f"the stages list {len(counts):,} entries, and the limit is {MAX_ENTRIES:,}."
            raise KeyProblem(("stages",), cause, "Name identical units by their group, or with `count`.")
        if sum(counts) > MAX_COUNT:
            cause = f"the stages count {sum(counts):,} units, and the limit is {MAX_COUNT:,}."
            raise KeyProblem(("stages",), cause, "Model larger blocks, such as racks, as the units.")
        return self

    @model_validator(mode="after")
    def _bases_are_distinct_and_known(self) -> Self:
        for name in STANDARD_BASES:
            if name in self.scenarios:
                raise KeyProblem(
                    ("scenarios", name), f'"{name}" is reserved for a built-in basis.', "Rename the scenario."
                )
        if self.target is None:
            return self
        bases = [*STANDARD_BASES, *self.scenarios]
        if (basis := self.target.basis) not in bases:
            raise KeyProblem(("target", "basis"), f'there is no basis "{basis}".', suggestion(basis, bases, "bases"))
        if self.target.p_demand is not None and self.demand is None:
            raise KeyProblem(("target", "p_demand"), "the model has no demand to meet.", "Add `demand:` to it.")
        return self
