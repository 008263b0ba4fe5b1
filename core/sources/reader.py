"""The interface between the pipeline and the reader of a format.

Reading has two steps. `extract` turns a file into raw rows, which the store keeps for good; `convert` turns raw rows
into records, and is run again when the mapping changes.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any, Generic, Literal, TypeVar

import pyarrow as pa

from ..database import Connection, Relation
from ..project.sources import Source

SourceT = TypeVar("SourceT", bound=Source)
Role = Literal["log", "lifetimes", "roster", "maintenance", "tests"]

LINE = "__line"
"""A column of raw rows: the line number from 1, or the position in a file without lines. It never decreases."""
REJECT = "__reject"
"""An optional column of raw rows: why the row could not be split into columns."""
TEXT = "__text"
"""An optional column of raw rows: the text of a row that could not be split."""
BATCH = "__batch"
"""A column added before `convert`: the row's batch. A batch is the rows stored from one file at one time."""
MAX_SHARED_ROWS = 2_000
"""The most rows that share a conversion. It is no more than are sampled to learn the formats of times."""


@dataclass(frozen=True)
class Removal:
    """What `where` removed from one batch."""

    batch: int
    rows: int
    removed: int
    named: int
    """How many of the removed rows have a value that is listed under `not`."""
    commonest: dict[str, int]
    """The few values for which most rows were removed, each with its column's name."""
    with_lists: int
    """How many rows would get the other verdict if their text were split at commas."""
    list_example: str


@dataclass(frozen=True)
class Reading(Generic[SourceT]):
    """One source of the project, with a database to work in and a folder for temporary files."""

    name: str
    source: SourceT
    timezone: str
    database: Connection
    scratch: Path
    removals: dict[int, Removal] = field(default_factory=dict)
    """Filled in, by batch, as `convert` applies the source's `where`."""


@dataclass(frozen=True)
class File:
    path: Path
    shown: str
    """The file's name in messages: its path relative to the project."""
    member: int | None = field(default=None, kw_only=True)
    """If the path is a zip file, which of its files this is. Read the content through `archives` or `decoding`."""


@dataclass(frozen=True)
class Rows:
    """Raw rows, as a view of the reading's database."""

    view: str
    count: int
    files: Mapping[int, str]
    """The shown name of each batch's file; a higher batch was read later."""
    hints: Mapping[str, Any] = field(default_factory=dict)
    carried: Mapping[str, str] = field(default_factory=dict)
    """SQL for each table of the last run's `Carry`. If there are any, the view holds only the batches added since."""
    shared: bool = False
    """Whether the batches are together only for speed, so that each must be read as if alone. See `CannotShare`."""


@dataclass(frozen=True)
class Note:
    """A finding for the `quality` table. Notes with the same kind and message add up their amounts."""

    kind: str
    message: str
    amount: float = 1
    severity: Literal["info", "warning", "error"] = "warning"


def added_up(notes: Iterable[Note]) -> list[Note]:
    amounts: dict[Note, float] = {}
    for note in notes:
        key = replace(note, amount=0)
        amounts[key] = amounts.get(key, 0) + note.amount
    return [replace(key, amount=amount) for key, amount in amounts.items()]


@dataclass(frozen=True)
class Carry:
    """What a `whole_source` reader needs to go on from where it stopped, so that a run converts only new batches.

    Resuming must give the same records as converting everything. If it might not, raise `CannotResume`.
    """

    tables: Mapping[str, Relation]
    """The state to keep, by name. The next `convert` finds it in `Rows.carried`."""
    rewritten: tuple[str, ...] = ()
    """The kinds of record that each run writes for the whole history. Other kinds are added to the stored records, and
    must have the `batch` of a new row."""
    notes: Sequence[Note] = ()
    """Notes about the whole history, which replace the last run's. The `Outcome`'s counts and notes add up."""


class CannotResume(Exception):
    """The new rows change what earlier ones meant, as late data does. The whole history is then converted again."""


class CannotShare(Exception):
    """Some of the `shared` batches might be read otherwise alone. They are then tried in smaller groups."""

    def __init__(self, batches: Iterable[int] = ()) -> None:
        self.batches = frozenset(batches)
        """Those that differ from the rest, if that is known."""


@dataclass(frozen=True)
class Outcome:
    """How many raw rows were kept and filtered out. With the rejected rows, they must add up to all rows."""

    kept: int
    filtered: int = 0
    notes: Sequence[Note] = ()
    span: tuple[datetime, datetime] | None = None
    """The period that the log covers, if that is longer than the period from its first record to its last."""
    duplicates: int = 0
    """How many of the kept rows repeat others, if the records no longer show it."""
    carry: Carry | None = None
    filtered_by_batch: Mapping[int, int] = field(default_factory=dict)
    """Needed only for `shared` rows."""

    @property
    def all_notes(self) -> list[Note]:
        return [*self.notes, *(self.carry.notes if self.carry else ())]


Write = Callable[[str, Relation | pa.Table], int]
"""Stores records of a kind in `RECORDS`, with their `batch` and `line`, and returns how many there were."""


@dataclass(frozen=True)
class Reader(Generic[SourceT]):
    kind: str
    model: type[SourceT]
    role: Role
    extract: Callable[[Reading[SourceT], File, Path], None]
    """Writes the file's raw rows to the path, as Parquet, without the columns that `drop` names."""
    convert: Callable[[Reading[SourceT], Rows, Write], Outcome]
    whole_source: bool = False
    """Whether `convert` needs all the source's rows at once, and not one batch at a time. See also `Carry`."""
    lists_healthy_assets: bool = False
    """Whether the source also names assets that never failed, so that no `assets` source is needed."""
    appends_rows: bool = True
    """Whether bytes added to a file only add raw rows, so that the store need keep only the new ones."""
    extraction_keys: tuple[str, ...] = ()
    """Keys of the source that change what `extract` gives, so that changing one reads the files again."""
    survey: Callable[[Reading[SourceT], Sequence[Rows], Mapping[str, Any]], Mapping[str, Any]] | None = None
    """Collects hints, such as the date order, from all new batches and the earlier hints. Hints must be JSON."""
    fetch: Callable[[Reading[SourceT], Rows | None, datetime, Path], Iterator[File]] | None = None
    """For a source with no `path`: given the stored rows and the time now, writes new raw rows into the folder.

    It yields each Parquet file, shown as its address, and may raise `UnreachableError` between two of them.
    If the stored rows have `carried` tables, those stand for all of them, and there is no view.
    """
    recognise: Callable[[File], bool] | None = None
    """For `outlast init`: whether a file is in this format. The table readers do not set this."""
    layout: Callable[[Path], Hashable] | None = None
    """Describes a file of raw rows. If set, small batches with the same layout may come together, as `shared` rows."""

    name_in_file: Callable[[SourceT, str], str | None] = lambda source, shown: None
    """What the records take from a file's shown name. A rename that changes this has the file read again."""

    def mode_of(self, source: SourceT) -> Literal["append", "replace", "snapshot"]:
        return source.mode or ("append" if self.role in ("log", "tests") else "snapshot")
