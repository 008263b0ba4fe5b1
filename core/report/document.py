"""The building blocks of a page. All text in them is plain text; the templates escape it."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, Literal, TypeVar

from markupsafe import Markup

from ..tables.summary import Targets
from ..tables.table import Field, R, Row
from . import formatting
from .formatting import Format

T = TypeVar("T")
T_contra = TypeVar("T_contra", contravariant=True)

MAX_CELL_LENGTH = 1200
"""Longer text in a table cell is shortened to this many characters."""
HISTORY = "-history"
"""The id of a history is that of the subject's card, with this ending."""
Tone = Literal["good", "bad", "warn", "plain"]


def anchor(kind: str, name: str) -> str:
    return f"{kind}-{hashlib.sha256(name.encode()).hexdigest()[:10]}"


def history_anchor(kind: str, name: str) -> str:
    return anchor(kind, name) + HISTORY


@dataclass(slots=True)
class Cell:
    text: str
    order: float | None = None
    """The number by which the cell is sorted."""
    below: str = ""
    """Smaller text, such as a confidence interval."""
    missing: bool = False
    """Whether the text says why there is no value."""
    prose: bool = False
    """Whether the text is Outlast's own, with code in backticks."""
    tone: Tone | None = None
    bar: float | None = None
    link: str | None = None
    """The id of an element on this page."""
    address: str | None = None
    """The address of another page."""

    @property
    def plain(self) -> bool:
        return self.bar is None and not (self.missing or self.prose or self.tone or self.link or self.address)


def value_cell(value: float | None, show: Format, why_empty: str = "no data", below: str = "") -> Cell:
    return Cell(why_empty, missing=True) if value is None else Cell(show(value), value, below)


def estimate_cell(row: R, column: Field[R, float], show: Format, why_empty: str = "no data", mark: str = "") -> Cell:
    """A row's value above its confidence interval, if it has one. With no value, the lower limit is shown instead."""
    value: float | None = column(row)
    low, high = column.limits(row)
    if value is None and low is not None:
        return Cell(formatting.interval(low, None, show), low, ", ".join(filter(None, [why_empty, mark])))
    return value_cell(value, show, why_empty, ", ".join(filter(None, [formatting.interval(low, high, show), mark])))


@dataclass(frozen=True)
class Column(Generic[T_contra]):
    """A column of a table on the page. Annotate a list, as in `list[Column[Groups]]`, so mypy checks its lambdas."""

    title: str
    cell: Callable[[T_contra], Cell | str | None]
    numeric: bool = True
    optional: bool = False
    """Whether the column is left out if no row has a value."""


def text_column(title: str, cell: Callable[[T], Cell | str | None], *, optional: bool = False) -> Column[T]:
    return Column(title, cell, numeric=False, optional=optional)


def note_column(note: Callable[[T], str | None]) -> Column[T]:
    """A result table's notes, which have code in backticks."""
    return text_column("Note", lambda row: Cell(note(row) or "", prose=True), optional=True)


def number_column(
    title: str, column: Field[R, float], show: Format, why_empty: str = "no data", *, optional: bool = False
) -> Column[R]:
    return Column(title, lambda row: estimate_cell(row, column, show, why_empty), optional=optional)


@dataclass(frozen=True)
class Grid:
    """A table on the page, as opposed to a result table."""

    kind: ClassVar[str] = "grid"
    title: str
    columns: Sequence[Column[Any]]
    rows: Sequence[Sequence[tuple[Column[Any], Cell]]]
    note: str
    table: type[Row] | None
    """The result table that holds all the rows."""
    total: int
    id: str | None


def grid(
    title: str,
    rows: Sequence[T],
    columns: Sequence[Column[T]],
    *,
    note: str = "",
    table: type[Row] | None = None,
    max_rows: int = 250,
    total: int | None = None,
    id: str | None = None,
) -> Grid | None:
    if not rows:
        return None
    filled = [(column, [_as_cell(column.cell(row)) for row in rows[:max_rows]]) for column in columns]
    kept = [
        (column, cells)
        for column, cells in filled
        if not column.optional or any(cell.text and not cell.missing for cell in cells)
    ]
    cells = list(zip(*([(column, cell) for cell in cells] for column, cells in kept), strict=True))
    return Grid(title, [column for column, _ in kept], cells, note, table, total or len(rows), id)


def _as_cell(value: Cell | str | None) -> Cell:
    cell = value if isinstance(value, Cell) else Cell(value or "")
    cell.text = formatting.shortened(cell.text, MAX_CELL_LENGTH)
    return cell


@dataclass(frozen=True)
class Tiles:
    """A few key values, in large type."""

    kind: ClassVar[str] = "tiles"
    tiles: Sequence[tuple[str, Cell]]


@dataclass(frozen=True)
class Chart:
    title: str
    explanation: str
    legend: Sequence[tuple[str, str]]
    """The style and the meaning of each mark."""
    svg: Markup
    small: bool = False
    """Whether it is drawn small enough to fit four in a row."""
    wide_svg: Markup | None = None
    """The same chart drawn at full width, for screens that have room."""
    readouts: Sequence[tuple[int, int, int, str]] = ()
    """The values to show on hover or focus; see charts/readouts.py."""
    has_lanes: bool = False
    """Whether the pointer's height chooses the readout too."""


@dataclass(frozen=True)
class Charts:
    kind: ClassVar[str] = "charts"
    charts: Sequence[Chart]


def charts(*drawn: Chart | None) -> Charts | None:
    return Charts(kept) if (kept := [chart for chart in drawn if chart]) else None


@dataclass(frozen=True)
class Note:
    kind: ClassVar[str] = "note"
    text: str
    table: type[Row] | None = None


@dataclass(frozen=True)
class Facts:
    kind: ClassVar[str] = "facts"
    facts: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    width: float
    label: str
    detail: str
    full_label: str
    critical: bool = False


@dataclass
class Diagram:
    kind: ClassVar[str] = "diagram"
    width: float = 0
    height: float = 0
    key: str = ""
    boxes: list[Box] = field(default_factory=list)
    wires: list[str] = field(default_factory=list)
    captions: list[tuple[float, float, str]] = field(default_factory=list)
    brackets: list[tuple[float, float, float]] = field(default_factory=list)
    joints: list[tuple[float, float]] = field(default_factory=list)


@dataclass(frozen=True)
class Card:
    """A collapsible panel about one group, system, model, demonstration or voter."""

    kind: ClassVar[str] = "card"
    id: str
    title: str
    subtitle: str
    badge: tuple[Tone, str] | None
    blocks: "Sequence[Block | None]"
    open: bool = True


@dataclass(frozen=True)
class Beside:
    """Blocks side by side, where there is room."""

    kind: ClassVar[str] = "beside"
    blocks: "Sequence[Block]"


Block = Grid | Tiles | Charts | Note | Facts | Diagram | Card | Beside


def beside(*blocks: Block | None) -> Block | None:
    kept = [block for block in blocks if block]
    return Beside(kept) if len(kept) > 1 else next(iter(kept), None)


@dataclass(frozen=True)
class Section:
    id: str
    title: str
    lead: str
    blocks: Sequence[Block | None]


def badge(targets: Iterable[Targets]) -> tuple[Tone, str] | None:
    verdicts = {target.verdict for target in targets}
    if "missed" in verdicts:
        return "bad", "Target missed"
    if "not judged" in verdicts:
        return "warn", "Target not judged"
    return ("good", "Target met") if verdicts else None


def sentences(*parts: str | None) -> str:
    return " ".join(filter(None, parts))


def as_sentence(text: str | None) -> str:
    """Add a full stop to a note from a result table, if it has none."""
    return "" if not text else text if text.endswith(".") else f"{text}."
