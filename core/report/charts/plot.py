"""Builds one chart, series by series."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

from ...tables.table import Field, R
from ..document import Chart
from . import readouts
from .axes import Axis
from .drawing import Series, svg
from .readouts import Readout, Value

Point = tuple[float, float | None]
Rectangle = tuple[float, float, float, float]

SMALL_WIDTH, WIDTH, ROW_WIDTH, HEIGHT = 290, 370, 1200, 220


def points(rows: Iterable[R], x: Field[R, float], y: Callable[[R], float | None], factor: float = 1.0) -> list[Point]:
    return [(x(row), None if (value := y(row)) is None else value * factor) for row in rows]


def _with_gaps(data: Iterable[Point]) -> list[Point]:
    return [(x, y if y is not None and math.isfinite(y) else None) for x, y in data]


class Plot:
    """A chart under construction. `style` is a CSS class, and a series with a `label` is listed in the legend.

    The values of its lines, dots and bands are shown on hover or focus, unless `readout` gives texts in their place.
    """

    def __init__(self, x: Axis, y: Axis) -> None:
        self.x, self.y = x, y
        self._series: list[Series] = []
        self._values: list[Value] = []
        self._readouts: list[Readout] = []

    def _add(self, series: Series) -> None:
        if any(row[1] is not None for row in series.rows):
            self._series.append(series)

    def _noted(self, data: Iterable[Point], label: str) -> list[Point]:
        found = _with_gaps(data)
        self._values += [Value(label, x, y) for x, y in found if y is not None]
        return found

    def readout(self, x: float | tuple[float, float], y: float, *lines: str) -> None:
        """Show these lines at a point, or over a range of x. Empty lines are left out."""
        left, right = x if isinstance(x, tuple) else (x, x)
        self._readouts.append(Readout(left, right, y, "\n".join(filter(None, lines))))

    def line(self, data: Iterable[Point], style: str, label: str = "") -> None:
        self._add(Series("line", self._noted(data, label), f"line {style}", label))

    def steps(self, data: Sequence[Point], style: str, label: str = "") -> None:
        """Draw a step function: each value holds until the next point."""
        corners = list(data[:1])
        for (_, before), (x, y) in pairwise(data):
            corners += [(x, before), (x, y)] if y != before else [(x, y)]
        self.line(corners, style, label)

    def dots(self, data: Iterable[Point], style: str, label: str = "") -> None:
        self._add(Series("dots", self._noted(data, label), f"dots {style}", label))

    def band(
        self, rows: Sequence[R], x: Field[R, float], y: Field[R, float], label: str = "", factor: float = 1.0
    ) -> None:
        """Shade the area between the confidence limits of column `y`."""
        limits = ((x(row), *y.limits(row)) for row in rows)
        known = ((at, low * factor, high * factor) for at, low, high in limits if low is not None and high is not None)
        drawn = [Value(label, at, low, high) for at, low, high in known if math.isfinite(low) and math.isfinite(high)]
        self._values += drawn
        outline = [(each.x, each.y) for each in drawn] + [(each.x, each.high) for each in drawn[::-1]]
        self._add(Series("area", outline, "area band", label))

    def boxes(self, data: Sequence[Rectangle], style: str, label: str = "") -> None:
        self._add(Series("boxes", data, f"area {style}", label))

    def vertical(self, x: float, text: str) -> None:
        if self.x.low <= x <= self.x.high:
            self._add(Series("line", [(x, self.y.low), (x, self.y.high)], "line rule"))
            self._add(Series("annotation", [(x, self.y.high)], "heading", text))

    def horizontal(self, y: float, label: str) -> None:
        self._add(Series("line", [(self.x.low, y), (self.x.high, y)], "line target", label))

    def chart(
        self,
        title: str,
        explanation: str = "",
        *,
        small: bool = False,
        wide: int | None = None,
        height: int = HEIGHT,
        has_lanes: bool = False,
    ) -> Chart | None:
        """Render the chart, or give None if it has no data. `wide` adds a copy of that width, for wide screens."""
        if not self._series:
            return None
        legend = [(each.style, each.label) for each in self._series if each.label and each.kind != "annotation"]
        narrow_svg = svg(title, self.x, self.y, self._series, SMALL_WIDTH if small else WIDTH, height)
        wide_svg = svg(title, self.x, self.y, self._series, wide, height) if wide else None
        marked = [each.rows[0][0] for each in self._series if each.kind == "annotation"]
        shown = self._readouts or readouts.of_curves(self._values, self.x, self.y, marked)
        placed = readouts.in_thousandths(shown, self.x, self.y)
        return Chart(title, explanation, legend, narrow_svg, small, wide_svg, placed, has_lanes)
