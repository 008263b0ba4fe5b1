"""What a page is made of. All text here is plain; the templates escape it."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Literal

from markupsafe import Markup

from . import figures
from .figures import Format
from .results import Row

LONGEST_TEXT = 1200
Tone = Literal["good", "bad", "warn", "plain"]


def anchor(kind: str, name: str) -> str:
    return f"{kind}-{hashlib.sha256(name.encode()).hexdigest()[:10]}"


@dataclass(slots=True)
class Cell:
    text: str
    order: float | None = None
    below: str = ""
    """Smaller text, such as the bounds."""
    missing: bool = False
    """Whether the text says why there is no figure."""
    prose: bool = False
    """Whether the text is Outlast's own, with code in backticks."""
    tone: Tone | None = None
    bar: float | None = None
    link: str | None = None
    """An id on the page."""
    address: str | None = None
    """Another page."""
    asset: bool = False
    """Whether the link leads to the outages of the asset that its row starts with."""

    @property
    def plain(self) -> bool:
        return self.bar is None and not (self.missing or self.prose or self.tone or self.link or self.address)


def figure(value: float | None, show: Format, why: str = "no data", below: str = "") -> Cell:
    return Cell(why, missing=True) if value is None else Cell(show(value), value, below)


def estimate(row: Row, column: str, show: Format, why: str = "no data", mark: str = "") -> Cell:
    """A column with its bounds, or its lower bound alone where that is all there is."""
    value, low, high = (getattr(row, column + suffix, None) for suffix in ("", "_lo", "_hi"))
    if value is None and low is not None:
        return Cell(figures.bounds(low, None, show), low, ", ".join(filter(None, [why, mark])))
    return figure(value, show, why, ", ".join(filter(None, [figures.bounds(low, high, show), mark])))


@dataclass(frozen=True)
class Column:
    title: str
    cell: Callable[[Row], Cell | str | None]
    numeric: bool = True
    optional: bool = False
    """Left out if no row has a figure."""


def words(title: str, cell: Callable[[Row], Cell | str | None], *, optional: bool = False) -> Column:
    return Column(title, cell, numeric=False, optional=optional)


def numbers(title: str, column: str, show: Format, why: str = "no data", *, optional: bool = False) -> Column:
    return Column(title, lambda row: estimate(row, column, show, why), optional=optional)


@dataclass(frozen=True)
class Grid:
    kind: ClassVar[str] = "grid"
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[tuple[Column, Cell]]]
    note: str
    table: str | None
    """The result table that holds all the rows."""
    total: int
    id: str | None


def grid(
    title: str,
    rows: Sequence[Row],
    columns: Sequence[Column],
    *,
    note: str = "",
    table: str | None = None,
    most: int = 250,
    total: int | None = None,
    id: str | None = None,
) -> Grid | None:
    if not rows:
        return None
    filled = [(column, [_as_cell(column.cell(row)) for row in rows[:most]]) for column in columns]
    kept = [
        (column, cells)
        for column, cells in filled
        if not column.optional or any(cell.text and not cell.missing for cell in cells)
    ]
    cells = list(zip(*([(column, cell) for cell in cells] for column, cells in kept), strict=True))
    return Grid(title, [column for column, _ in kept], cells, note, table, total or len(rows), id)


def _as_cell(value: Cell | str | None) -> Cell:
    cell = value if isinstance(value, Cell) else Cell(value or "")
    cell.text = figures.shortened(cell.text, LONGEST_TEXT)
    return cell


@dataclass(frozen=True)
class Tiles:
    """A few figures, large."""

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
    """Whether it is drawn to stand four in a row."""
    wide_svg: Markup | None = None
    """The same chart drawn for a whole row, where there is room."""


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
    table: str | None = None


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
    """One group, system or the like, which the reader can fold away."""

    kind: ClassVar[str] = "card"
    id: str
    title: str
    gist: str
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


def badge(targets: Iterable[Row]) -> tuple[Tone, str] | None:
    verdicts = {target.verdict for target in targets}
    if "missed" in verdicts:
        return "bad", "Target missed"
    if "not judged" in verdicts:
        return "warn", "Target not judged"
    return ("good", "Target met") if verdicts else None


def sentences(*parts: str | None) -> str:
    return " ".join(filter(None, parts))


def as_sentence(text: str | None) -> str:
    """A note from a table, which may lack its full stop."""
    return "" if not text else text if text.endswith(".") else f"{text}."
