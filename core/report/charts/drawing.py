"""Converts a chart's series from the units of the data to pixels, and renders them as SVG."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Literal

from markupsafe import Markup

from ..rendering import render
from .axes import Axis

# Sizes in pixels, chosen by eye for the style sheet's font.
_TOP_MARGIN, _RIGHT_MARGIN, _BOTTOM_MARGIN, _AXIS_NAME_HEIGHT = 16, 24, 24, 16
_CHARACTER_WIDTH = 8
_WIDTH_PER_X_TICK = 68
_MIN_BOX_WIDTH, _MIN_BOX_HEIGHT = 1.2, 1.0

_MAX_Y_TICKS = 6
_MAX_OVERSHOOT = 20.0
"""A value beyond its axis is drawn at most this many axis lengths away, so that every coordinate is finite."""


@dataclass(frozen=True)
class Series:
    kind: Literal["line", "dots", "area", "boxes", "annotation"]
    rows: Sequence[tuple[Any, ...]]
    """In the units of the data: (x, y), where a y of None is a gap; for boxes, (left, bottom, right, top)."""
    style: str
    """Its classes in the style sheet."""
    label: str = ""


@dataclass(frozen=True)
class _Scale:
    """Maps an axis's values to pixels: `axis.low` to `start`, and `axis.high` to `end`."""

    axis: Axis
    start: float
    end: float

    def __call__(self, value: float) -> float:
        return self.each([value])[0]

    def each(self, values: Iterable[float]) -> list[float]:
        fractions = self.axis.fractions(values).clip(-_MAX_OVERSHOOT, _MAX_OVERSHOOT)
        pixels: list[float] = (self.start + (self.end - self.start) * fractions).round(1).tolist()
        return pixels


@dataclass(frozen=True)
class _PlotArea:
    x: _Scale
    y: _Scale

    def pixels(self, rows: Sequence[tuple[Any, ...]]) -> list[tuple[float, float]]:
        drawn = [row for row in rows if row[1] is not None]
        return list(zip(self.x.each(x for x, _ in drawn), self.y.each(y for _, y in drawn), strict=True))

    def line_path(self, rows: Sequence[tuple[Any, ...]]) -> str:
        segments = (list(points) for is_gap, points in groupby(rows, lambda row: row[1] is None) if not is_gap)
        return "".join("M" + " ".join(f"{x:g},{y:g}" for x, y in self.pixels(segment)) for segment in segments)

    def boxes_path(self, rows: Sequence[tuple[Any, ...]]) -> str:
        """Every box is large enough to see. Neighbours that then overlap are merged, which keeps the page small."""
        boxes: list[list[float]] = []
        sides = (scale.each(row[side] for row in rows) for side, scale in enumerate((self.x, self.y) * 2))
        for left, bottom, right, top in zip(*sides, strict=True):
            left = min(left, self.x.end - _MIN_BOX_WIDTH)
            right, bottom = max(right, left + _MIN_BOX_WIDTH), max(bottom, top + _MIN_BOX_HEIGHT)
            if boxes and boxes[-1][2:] == [top, bottom] and boxes[-1][0] <= left <= boxes[-1][1]:
                boxes[-1][1] = max(boxes[-1][1], right)
            else:
                boxes.append([left, right, top, bottom])
        return "".join(f"M{left:g} {top:g}H{right:g}V{bottom:g}H{left:g}z" for left, right, top, bottom in boxes)


def svg(title: str, x: Axis, y: Axis, series: Sequence[Series], width: int, height: int) -> Markup:
    x_ticks, y_ticks = x.ticks(width // _WIDTH_PER_X_TICK), y.ticks(_MAX_Y_TICKS)
    left = _CHARACTER_WIDTH * (1 + max(map(len, y_ticks.values()), default=0))
    bottom = height - _BOTTOM_MARGIN - (_AXIS_NAME_HEIGHT if x.name else 0)
    area = _PlotArea(_Scale(x, left, width - _RIGHT_MARGIN), _Scale(y, bottom, _TOP_MARGIN))
    markup = render(
        "chart.html",
        title=title,
        width=width,
        height=height,
        area=area,
        x_ticks=x_ticks,
        y_ticks=y_ticks,
        all_series=series,
    )
    return Markup(markup.decode())
