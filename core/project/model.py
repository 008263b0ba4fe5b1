"""The whole project file."""

from datetime import datetime
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from .components import CommonCause, Component
from .demonstrations import Demonstration
from .document import Key
from .engine import Engine, Retention
from .fields import Confidence, KeyProblem, PositiveDuration, Section, Zone, in_utc, suggestion
from .groups import Group, Lifetime
from .operation import Notify, Schedule
from .sources import Source
from .systems import System
from .vitality import VitalityModel
from .voters import Voter
from .windows import Window


def _source_of_its_kind(value: Any, info: ValidationInfo) -> Source:
    if isinstance(value, Source):
        return value
    kinds: dict[str, type[Source]] = (info.context or {}).get("kinds", {})
    if not isinstance(value, dict) or "kind" not in value:
        raise ValueError(f"the source has no kind.\nAdd `kind:` with one of {', '.join(kinds)}.")
    kind = str(value["kind"])
    if kind not in kinds:
        raise KeyProblem(("kind",), f'"{kind}" is not a kind of source.', suggestion(kind, kinds, "kinds"))
    return kinds[kind].model_validate(value)


class Project(Section):
    name: str = "Outlast project"
    timezone: Zone = "UTC"
    horizon: PositiveDuration = 720.0
    recent: PositiveDuration = 2160.0
    confidence: Confidence = 0.9
    seed: Annotated[int, Field(ge=0)] = 0
    lifetime: Lifetime = Lifetime()
    sources: dict[str, Annotated[Source, PlainValidator(_source_of_its_kind)]] = Field(default_factory=dict)
    maintenance: tuple[Window, ...] = ()
    groups: dict[str, Group] = Field(default_factory=dict)
    components: dict[str, Component] = Field(default_factory=dict)
    common_causes: dict[str, CommonCause] = Field(default_factory=dict)
    systems: dict[str, System] = Field(default_factory=dict)
    vitality: dict[str, VitalityModel] = Field(default_factory=dict)
    demonstrations: dict[str, Demonstration] = Field(default_factory=dict)
    voters: dict[str, Voter] = Field(default_factory=dict)
    schedule: Schedule = Schedule()
    notify: Notify = Notify()
    retention: Retention = Retention()
    engine: Engine = Engine()

    def zone_of(self, source: str) -> str:
        """The zone of the source's times that have no offset."""
        return self.sources[source].timezone or self.timezone

    @model_validator(mode="after")
    def _windows_run_forward(self) -> Self:
        spans: dict[Key, tuple[Source | Window, str]] = {
            **{("sources", name): (source, self.zone_of(name)) for name, source in self.sources.items()},
            **{("maintenance", index): (window, self.timezone) for index, window in enumerate(self.maintenance)},
        }
        for key, (span, zone) in spans.items():
            if span.since and isinstance(span.until, datetime) and in_utc(span.until, zone) <= in_utc(span.since, zone):
                raise KeyProblem((*key, "until"), "`until` is not after `since`.", "Correct one of them.")
        return self

    @model_validator(mode="after")
    def _groups_name_known_sources(self) -> Self:
        for name, group in self.groups.items():
            for source in group.source:
                if source not in self.sources:
                    remedy = suggestion(source, self.sources, "sources")
                    raise KeyProblem(("groups", name, "source"), f'there is no source "{source}".', remedy)
        return self
