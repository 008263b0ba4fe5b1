"""The keys of the sources that measure age: `lifetimes`, `repairs` and `totals`."""

from typing import Self

from pydantic import model_validator

from ...project.ages import AgeUnit
from ...project.fields import KeyProblem
from .file_names import AssetName
from .model import NamesAssets, Table, TableWithStates, Unit

DATE_ROLES = ("start", "end", "failed_at")


class Lifetimes(NamesAssets, TableWithStates):
    """Life data: the age at which each unit failed or was censored, or the dates between which it served."""

    ROLES = (
        *("duration", "failed", "censored", "count", "entry", "lower", "upper", "asset", "group", "cause"),
        *DATE_ROLES,
    )
    STATES = ("failed", "censored", "left", "ignore")

    asset: AssetName = None
    """The asset's name if no column has it, or {from_file: PATTERN} to take it from each file's name."""
    unit: AgeUnit | None = None
    """The unit of ages that are plain numbers: a time such as h or d, or any other word, such as km or cycles."""
    all_failed: bool = False
    """Whether every life that ended is a failure, in a table with no column that says which units failed."""
    new_at_entry: bool = False
    """Whether the ages are readings of a meter, such as a vehicle's, at whose `entry` reading the unit was new."""

    @model_validator(mode="after")
    def _has_ages_or_dates(self) -> Self:
        dates = [role for role in DATE_ROLES if role in self.columns]
        ages = [role for role in ("duration", "lower", "upper") if role in self.columns]
        if dates and ages:
            cause = f"both `columns.{ages[0]}` and `columns.{dates[0]}` are set."
            raise KeyProblem(("columns", ages[0]), cause, "Map the ages or the dates, not both.")
        if dates and isinstance(self.unit, str):
            raise KeyProblem(("unit",), f"dates give ages in time, not in {self.unit}.", "Remove it.")
        if "time" in self.model_fields_set and not dates:
            remedy = "Remove it; `unit` gives their unit. For lifetimes from dates, map `columns.start`."
            raise KeyProblem(("time",), "lifetimes are durations, not times.", remedy)
        return self

    @model_validator(mode="after")
    def _has_one_outcome(self) -> Self:
        given = [f"columns.{role}" for role in ("failed", "censored") if role in self.columns]
        given = given or ["columns.failed_at"] * ("failed_at" in self.columns)
        if len(given := given + ["all_failed"] * self.all_failed) > 1:
            raise ValueError(f"both `{given[0]}` and `{given[1]}` are set.\nKeep one of the two.")
        return self


class Repairs(NamesAssets, TableWithStates):
    """Repair histories: the running age or meter reading at each repair, and at the end of observation."""

    ROLES = ("asset", "age", "event", "count", "cause", "group", "cost", "time")
    STATES = ("repair", "end", "start", "ignore")

    asset: AssetName = None
    """The asset's name if no column has it, or {from_file: PATTERN} to take it from each file's name."""
    unit: AgeUnit | None = None
    """The unit of ages that are plain numbers: a time such as h or d, or any other word, such as km or cycles."""
    resets: bool | None = None
    """Whether a reading below the one before means that the meter restarted from zero. If false, rows are sorted."""
    between_rows: bool = False
    """Whether each unit was observed only from its first row to its last, as in a log that began in mid-life."""


class Totals(Table):
    """Summed records: a group's total exposure, and its failures in that exposure."""

    ROLES = ("group", "exposure", "failures", "units", "downtime", "entry")

    unit: AgeUnit | None = None
    """The unit of the exposure: a time such as h or d, or any other word, such as km or cycles."""
    per_unit: bool = False
    """Whether the exposure is that of each unit, such as a test's length, and must be multiplied by `units`."""
    downtime_unit: Unit | None = None
    """The unit of `downtime`, the time that the row's failures took to repair, if its name does not give it."""
    includes_downtime: bool = False
    """Whether the exposure is calendar or scheduled time, from which `downtime` must be taken to give the uptime."""

    @model_validator(mode="after")
    def _downtime_is_mapped(self) -> Self:
        for key in ("downtime_unit", "includes_downtime"):
            if getattr(self, key) and "downtime" not in self.columns:
                raise KeyProblem((key,), "no column is mapped as the downtime.", "Set `columns.downtime`.")
        return self
