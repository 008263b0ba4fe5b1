"""The keys of the sources that are tables."""

import codecs
import re
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from ...project.fields import HOURS_IN, DurationText, KeyProblem, Moment, Section, Texts, parse_duration, suggestion
from ...project.filters import Where
from ...project.sources import Source
from ..sql.model import Sql
from .file_names import AssetName, FromFile
from .names import is_dropped

EXTRACTION_KEYS = ("encoding", "delimiter", "header", "sheet", "rows")
EXCEL = "excel"
PLACEHOLDERS = (
    *("?", "??", "???", "-", "--", "---", "–", "—", "n/a", "#n/a", "<na>", "nan", "null", "none", "\\n", "(blank)"),
    *("unknown", "(unknown)", "(none)", "unassigned", "unspecified", "not specified", "not applicable", "tbd"),
)
"""NA is left out, since it is also a name: of a region, for example."""
_DIRECTIVES = "aAbBdfHIjmMpSyYz%"


def _known_encoding(name: str) -> str:
    try:
        b"\n\0\0\0".decode(name, "replace")
    except (LookupError, ValueError):
        raise ValueError(f'"{name}" is not an encoding.\nUse a name such as utf-8, cp1252 or shift_jis.') from None
    return codecs.lookup(name).name


def _one_character(text: str) -> str:
    character = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
    if len(character) != 1 or not character.isascii() or character in '"\r\n\0' or character.isalnum():
        raise ValueError(f'"{text}" cannot separate the columns.\nGive one character such as ";", or the word tab.')
    return character


def _line_or_none(text: object) -> int:
    if not re.fullmatch(r"none|[0-9]{1,3}", str(text)):
        raise ValueError(f'"{text}" is not a line number.\nGive the line of the column names (below 1000), or none.')
    return 0 if text == "none" else int(str(text))


def _hours_in_unit(text: object) -> float:
    name = str(text)
    hours = HOURS_IN.get(name) or (parse_duration(name) if re.match(r"[\d.]", name) else 0)
    if not hours:
        raise ValueError(
            f'"{name}" is not a unit of time.\nUse one of {", ".join(HOURS_IN)}. For miles or cycles, give the time '
            "that one takes, such as 2min."
        )
    return hours


def _whole_format(text: str) -> str:
    used = re.findall(r"%(.?)", text, re.DOTALL)
    remedy = f'Write it like "%d/%m/%Y %H:%M", with {" ".join(f"%{letter}" for letter in _DIRECTIVES[:-1])}.'
    if wrong := [letter for letter in used if not letter or letter not in _DIRECTIVES]:
        raise ValueError(f'"%{wrong[0]}" has no meaning in a time format.\n{remedy}')
    letters = set(used)
    dated = letters & set("yY") and ("j" in letters or ("d" in letters and letters & set("mbB")))
    if text not in (EXCEL, "%Y") and not dated:
        raise ValueError(f'"{text}" does not give a year, a month (%m) and a day.\n{remedy}')
    if ("I" in letters) != ("p" in letters):
        raise ValueError(f'"{text}" needs both %I and %p for a 12-hour clock.\nAdd the other, or use %H alone.')
    if len(set(used) - {"%"}) < len([letter for letter in used if letter != "%"]):
        raise ValueError(f'"{text}" gives one part twice.\nThe month is %m, and the minute is %M.')
    return text


_UnitName = Annotated[str, Field(pattern=f"^({'|'.join(HOURS_IN)})$", examples=list(HOURS_IN))]
Unit = Annotated[float, BeforeValidator(_hours_in_unit, json_schema_input_type=_UnitName | DurationText)]
"""Hours in one unit."""


class TimeKeys(Section):
    """How to read times that Outlast cannot recognise by itself."""

    format: Annotated[str, AfterValidator(_whole_format)] | None = None
    """A strptime format such as "%d/%m/%Y %H:%M", or `excel` for Excel's day numbers."""
    unit: Unit | None = None
    """The unit of times that are plain numbers: ms, s, min, h, d, w or y."""
    origin: Moment | None = None
    """The date or time from which numeric times count. By default, the start of 1970 in UTC."""

    @model_validator(mode="after")
    def _is_one_way(self) -> Self:
        if self.origin is not None and self.unit is None:
            raise ValueError("`origin` has no `unit`.\nAdd the unit in which times count from it, such as `unit: d`.")
        if self.format is not None and self.unit is not None:
            raise ValueError("both `format` and `unit` are set.\nKeep `format` for text, or `unit` for numbers.")
        return self


class TableFile(Source):
    """How a table is saved. Each key is needed only if Outlast cannot detect its value from the file."""

    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    """The text encoding, such as cp1250 or gbk."""
    delimiter: Annotated[str, AfterValidator(_one_character)] | None = None
    """The character between columns, such as ";", or the word `tab` or `space`."""
    header: Annotated[int, PlainValidator(_line_or_none, json_schema_input_type=int | Literal["none"])] | None = None
    """The number of the line that has the column names, or `none` if there is no such line."""
    sheet: str | None = None
    """The name of the sheet to read, in a workbook with several tables."""
    rows: str | None = None
    """The path to the list of rows in a JSON file, such as data.items."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark: "." or ","."""
    time: TimeKeys = TimeKeys()
    """How to read times that Outlast cannot recognise by itself."""


class Table(TableFile):
    """A table whose columns the user maps to the standard columns of its kind."""

    ROLES: ClassVar[tuple[str, ...]] = ()
    STATES: ClassVar[tuple[str, ...]] = ()

    columns: dict[str, Annotated[Texts, Field(min_length=1)]] = Field(default_factory=dict)
    """For each standard column, its name in the file, such as {asset: node_id}. A list joins several columns."""
    attributes: Texts = ()
    """Columns to keep with each asset or life, such as [model, site]."""
    sql: Sql | None = None
    """A database query to read in place of `path`."""

    @model_validator(mode="after")
    def _query_stands_alone(self) -> Self:
        if self.sql is None:
            return self
        about_files = [key for key in ("path", *EXTRACTION_KEYS) if key in self.model_fields_set]
        for key in about_files + ["asset"] * isinstance(getattr(self, "asset", None), FromFile):
            raise KeyProblem((key,), f"`{key}` is about files, and this source reads `sql`.", "Keep one of the two.")
        for name in filter(None, [self.sql.cursor, *self.sql.key]):
            if is_dropped(name, self.drop):
                raise KeyProblem(("drop",), f'"{name}" is needed to follow the rows.', "Take it out of `drop`.")
        if self.sql.key and self.kind == "checks":
            raise KeyProblem(("sql", "key"), "a check is identified by its asset and time.", "Remove `key`.")
        return self

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        if self.attributes and "asset" not in self.ROLES:
            raise KeyProblem(("attributes",), f"the rows of {self.kind} name no assets.", "Remove it.")
        for role in self.columns:
            if role not in self.ROLES:
                cause = f'"{role}" is not a column of {self.kind}.'
                raise KeyProblem(("columns", role), cause, suggestion(role, self.ROLES, "columns"))
            if role in ("asset", "item") and getattr(self, role, None) is not None:
                raise KeyProblem((role,), f"both `{role}` and `columns.{role}` are set.", "Keep one of the two.")
        return self


def query_of(source: Source) -> Sql | None:
    return source.sql if isinstance(source, Table) else None


class TableWithStates(Table):
    """A table with a column of words that stand for states or outcomes."""

    states: dict[str, Texts] = Field(default_factory=dict)
    """For each state, the words that mean it in the file. A list replaces that state's default words."""

    @model_validator(mode="after")
    def _words_have_one_meaning(self) -> Self:
        meanings: dict[str, str] = {}
        for state, words in self.states.items():
            if state not in self.STATES:
                cause = f'"{state}" is not a state of {self.kind}.'
                raise KeyProblem(("states", state), cause, suggestion(state, self.STATES, "states"))
            for word in words:
                if (other := meanings.setdefault(word.strip().lower(), state)) != state:
                    raise KeyProblem(("states", state), f'"{word}" is also listed as {other}.', "Keep one of the two.")
        return self


class NamesAssets(Table):
    """A table whose rows may have a placeholder where an asset's name should be."""

    placeholders: Texts = PLACEHOLDERS
    """The words that, like an empty cell, name no asset. A list replaces the defaults, such as ? and unknown."""


class Log(NamesAssets):
    """A table of what happened to assets, and when."""

    planned: Where | None = None
    """Rows that meet a condition on each of these columns, written like `where`, are planned stops, not failures."""


class Events(Log, TableWithStates):
    """A log with one row for each change of an asset's state."""

    ROLES = ("asset", "time", "state", "problem", "cause", "group")
    STATES = ("down", "up", "planned", "unknown", "ignore")

    asset: AssetName = None
    """The asset's name if no column has it, or {from_file: PATTERN} to take it from each file's name."""
    missing_end: Literal["open", "unknown"] = "open"
    """What a start with no end means: the outage is still `open`, or it is a failure whose length is `unknown`."""


class Stops(Log):
    """A log with one row for each stop of an asset."""

    asset: AssetName = None
    """The asset's name if no column has it, or {from_file: PATTERN} to take it from each file's name."""
    asset_separator: Annotated[str, Field(min_length=1)] | None = None
    """The text between the names in a row that lists several assets, such as ",". The row counts for each."""
    tickets: bool = False
    """Whether the rows are tickets of no particular asset: each is counted and timed, with no availability."""

    @model_validator(mode="after")
    def _tickets_have_no_asset(self) -> Self:
        if self.tickets and (self.asset is not None or self.asset_separator or "asset" in self.columns):
            remedy = "Remove `tickets` to count the rows by asset, or else remove the keys about assets."
            raise KeyProblem(("tickets",), "tickets have no asset, but the source names one.", remedy)
        return self


class Outages(Stops):
    """A log with one row for each outage: its start, and its end or duration."""

    ROLES = ("asset", "start", "end", "duration", "problem", "cause", "group", "cost")

    unit: Unit | None = None
    """The unit of durations that are plain numbers: ms, s, min, h, d, w or y."""
    missing_end: Literal["open", "unknown"] = "open"
    """What a row with no end means: the outage is still `open`, or it is a failure whose length is `unknown`."""


class Failures(Stops):
    """A log with one row for each failure, which has a time and no duration."""

    ROLES = ("asset", "time", "cause", "group", "count", "cost")


class Assets(Table):
    """A list of all assets, including those that never failed."""

    ROLES = ("asset", "group", "since", "until")

    asset: AssetName = None
    """The asset's name if no column has it, or {from_file: PATTERN} to take it from each file's name."""


class Maintenance(Table):
    """A table with one row for each maintenance window."""

    ROLES = ("asset", "start", "end", "duration")

    asset: AssetName = None
    """The asset's name if no column has it, or {from_file: PATTERN} to take it from each file's name."""
    unit: Unit | None = None
    """The unit of durations that are plain numbers: ms, s, min, h, d, w or y."""


class Trials(TableWithStates):
    """Test results: passes and failures, counts of them, or measured values."""

    ROLES = ("item", "passed", "failed", "trials", "failures", "value", "time", "id")
    STATES = ("passed", "failed", "ignore")

    item: str | None = None
    """The name of the item tested, if all rows are about one item and no column names it."""


class Readings(TableWithStates):
    """Sensor readings: whether each sensor signalled, and whether there really was an event."""

    ROLES = ("time", "sensor", "alarm", "truth")
    STATES = ("alarm", "quiet", "ignore")
