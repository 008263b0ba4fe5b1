"""The whole project file."""

from datetime import datetime
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from .components import CommonCause, Component
from .corrections import Correction, check_corrections, present_names
from .demonstrations import Demonstration
from .document import Key
from .engine import Engine, Retention
from .fields import Confidence, KeyProblem, PositiveDuration, Section, Zone, in_utc, suggestion
from .groups import Group, Lifetime
from .operation import Notify, Publish, Schedule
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


_AnySource = Annotated[Source, PlainValidator(_source_of_its_kind, json_schema_input_type=Source)]


class Project(Section):
    """An Outlast project: which records to read, and what to compute from them."""

    name: str = "Outlast project"
    """The title of the report."""
    timezone: Zone = "UTC"
    """The IANA time zone of times that have no UTC offset, and of days, months and schedules."""
    horizon: PositiveDuration = 720.0
    """The mission time at which reliability is reported, and how far ahead forecasts look, such as 30d."""
    recent: PositiveDuration = 2160.0
    """The length of the recent period that systems and vitality report beside the whole history, such as 90d."""
    confidence: Confidence = 0.9
    """The level of every confidence interval and prediction interval."""
    seed: Annotated[int, Field(ge=0)] = 0
    """The seed of the random numbers in every simulation."""
    lifetime: Lifetime = Lifetime()
    """How lifetime distributions are estimated, unless a group sets its own method."""
    sources: dict[str, _AnySource] = Field(default_factory=dict)
    """The files and servers to read, each under a name of your choice."""
    maintenance: tuple[Window, ...] = ()
    """Recurring maintenance windows. Time inside one is planned, and does not count as downtime."""
    corrections: tuple[Correction, ...] = ()
    """Corrections by hand, each with its reason: outages to strike, amend or mark planned, and renamed assets."""
    groups: dict[str, Group] = Field(default_factory=dict)
    """Groups of identical assets, by name."""
    components: dict[str, Component] = Field(default_factory=dict)
    """Parts that have no log, by name, with their failure and repair data."""
    common_causes: dict[str, CommonCause] = Field(default_factory=dict)
    """Causes that make several units fail at once, by name."""
    systems: dict[str, System] = Field(default_factory=dict)
    """Reliability block diagrams and fault trees, by name."""
    vitality: dict[str, VitalityModel] = Field(default_factory=dict)
    """Vitality models, by name: plants whose throughput depends on which of their units work."""
    demonstrations: dict[str, Demonstration] = Field(default_factory=dict)
    """Reliability demonstration tests, by name."""
    voters: dict[str, Voter] = Field(default_factory=dict)
    """Sets of sensors that vote on raising an alarm, by name."""
    schedule: Schedule = Schedule()
    """When `outlast serve` runs the project."""
    notify: Notify = Notify()
    """Where to send alerts about failed runs, stale sources and missed targets."""
    publish: Publish | None = None
    """Where each run copies its report and the ledger's head."""
    retention: Retention = Retention()
    """Which old results `outlast prune` keeps."""
    engine: Engine = Engine()
    """The memory limit, and an optional Dask cluster."""

    def zone_of(self, source: str) -> str:
        """The zone of the source's times that have no offset."""
        return self.sources[source].timezone or self.timezone

    @property
    def present_names(self) -> dict[str, str]:
        """The present name for each earlier name of an asset."""
        return present_names(self.corrections)

    @model_validator(mode="after")
    def _corrections_agree(self) -> Self:
        check_corrections(self.corrections, self.timezone)
        return self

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
