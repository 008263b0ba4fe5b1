"""The values that a chart shows when the reader points at it, or steps through it with the keyboard."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from .axes import Axis

POINTS_PER_CURVE = 48
"""A curve is read at no more than this many evenly spaced places, which keeps the page small."""


class Readout(NamedTuple):
    """What to show for a place on a chart. The first line of `text` is its heading."""

    left: float
    right: float
    y: float
    text: str


class Value(NamedTuple):
    """A point of a series. A confidence band has a `high` too."""

    label: str
    x: float
    y: float
    high: float | None = None


def of_curves(values: Sequence[Value], x: Axis, y: Axis, marked: Collection[float]) -> list[Readout]:
    """One readout for each x, with the values of all the series there. The `marked` places are never thinned out."""
    is_labelled = any(value.label for value in values)
    at: defaultdict[float, dict[str, Value]] = defaultdict(dict)
    for value in values:
        if x.low <= value.x <= x.high and bool(value.label) == is_labelled:
            at[value.x][value.label] = value
    places = sorted(at, key=lambda place: (place in marked, place))
    if len(places) > POINTS_PER_CURVE:
        places = list({round(POINTS_PER_CURVE * x.fraction(place)): place for place in places}.values())

    def readout(place: float) -> Readout:
        found = list(at[place].values())[::-1]  # The last drawn is the main one.
        heading = labelled((x.name or "").partition(",")[0], x.show(place))
        lines = [
            labelled(each.label, " to ".join(y.show(end) for end in (each.y, each.high) if end is not None))
            for each in found
        ]
        return Readout(place, place, found[0].y, "\n".join([heading, *lines]))

    return [readout(place) for place in sorted(places)]


def labelled(label: str, text: str) -> str:
    return f"{label}: {text}" if label else text


def in_thousandths(readouts: Sequence[Readout], x: Axis, y: Axis) -> list[tuple[int, int, int, str]]:
    """The readouts, placed from the top left corner of the plot area, so that they serve a chart of any width."""

    def place(axis: Axis, value: float) -> int:
        return round(1000 * min(max(axis.fraction(value), 0), 1))

    return [(place(x, left), place(x, right), 1000 - place(y, at), text) for left, right, at, text in readouts]
