"""Outlast's scale and shapes for leather. Each shape is given a CSS class in place of a colour."""

import xml.etree.ElementTree as ElementTree
from collections.abc import Sequence
from typing import Any

import leather

from .axes import Axis

Element = ElementTree.Element
_FAR_OUTSIDE = 20.0


class Scale(leather.Scale):  # type: ignore[misc]
    def __init__(self, axis: Axis) -> None:
        self._spacing = axis.spacing
        self._low = axis.spacing(axis.low)
        self._span = axis.spacing(axis.high) - self._low

    def contains(self, value: float) -> bool:
        return True

    def project(self, value: float, range_min: float, range_max: float) -> float:
        position = (self._spacing(value) - self._low) / self._span
        if not -_FAR_OUTSIDE < position < _FAR_OUTSIDE:
            position = -_FAR_OUTSIDE if position < 0 else _FAR_OUTSIDE
        return round(10 * (range_min + (range_max - range_min) * position)) / 10


class Mark(leather.Shape):  # type: ignore[misc]
    """Drawn inside the plot area only. The legend is in the page, where it can wrap."""

    def __init__(self, style: str, label: str = "") -> None:
        self.style, self.label = style, label

    def validate_series(self, series: leather.Series) -> None:
        return

    def legend_to_svg(self, series: leather.Series, palette: object) -> list[object]:
        return []

    def to_svg(self, width: float, height: float, x: Scale, y: Scale, series: leather.Series, palette: Any) -> Element:
        pad = 5 if isinstance(self, Dots) else 1
        box = [str(round(value, 1)) for value in (-pad, -pad, width + 2 * pad, height + 2 * pad)]
        area = dict(zip(("x", "y", "width", "height"), box, strict=True))
        clipped = Element("svg", {"class": self.style, "viewBox": " ".join(box), **area})
        clipped.extend(self.draw(width, height, x, y, series))
        return clipped

    def draw(self, width: float, height: float, x: Scale, y: Scale, series: leather.Series) -> Sequence[Element]:
        raise NotImplementedError


class Line(Mark):
    def draw(self, width: float, height: float, x: Scale, y: Scale, series: leather.Series) -> Sequence[Element]:
        return list(leather.Line("currentColor").to_svg(width, height, x, y, series, None))


class Dots(Mark):
    def draw(self, width: float, height: float, x: Scale, y: Scale, series: leather.Series) -> Sequence[Element]:
        return list(leather.Dots("currentColor").to_svg(width, height, x, y, series, None))


class Area(Mark):
    """The polygon through the points."""

    def draw(self, width: float, height: float, x: Scale, y: Scale, series: leather.Series) -> Sequence[Element]:
        points = (f"{x.project(at.x, 0, width)},{y.project(at.y, height, 0)}" for at in series.data())
        return [Element("polygon", points=" ".join(points))]


class Boxes(Mark):
    """Rows of (left, bottom, right, top). None is too thin to see, and neighbours that would overlap become one."""

    def draw(self, width: float, height: float, x: Scale, y: Scale, series: leather.Series) -> Sequence[Element]:
        boxes: list[list[float]] = []
        for left, bottom, right, top in (at.row for at in series.data()):
            left = min(x.project(left, 0, width), width - 1.2)
            right = max(x.project(right, 0, width), left + 1.2)
            top = y.project(top, height, 0)
            bottom = max(y.project(bottom, height, 0), top + 1)
            if boxes and boxes[-1][2:] == [top, bottom] and boxes[-1][0] <= left <= boxes[-1][1]:
                boxes[-1][1] = max(boxes[-1][1], right)
            else:
                boxes.append([left, right, top, bottom])
        outlines = (f"M{left:.1f} {top}H{right:.1f}V{bottom:.1f}H{left:.1f}z" for left, right, top, bottom in boxes)
        return [Element("path", d="".join(outlines))]


class Heading(Mark):
    """A word above the plot area, over its one point."""

    def to_svg(self, width: float, height: float, x: Scale, y: Scale, series: leather.Series, palette: Any) -> Element:
        [(across, _, text)] = (at.row for at in series.data())
        middle = min(x.project(across, 0, width), width + 20 - 3.5 * len(text))
        word = Element("text", {"class": self.style, "x": f"{middle:.1f}", "y": "-4", "text-anchor": "middle"})
        word.text = text
        return word
