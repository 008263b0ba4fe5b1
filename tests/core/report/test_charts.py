"""A value is drawn where the axes' labels say that it is."""

import math
from xml.etree import ElementTree

import pytest

from outlast.core.report.charts import Plot, axes
from outlast.core.report.formatting import SPACE


def drawn(plot, title="Title"):
    return ElementTree.fromstring(plot.chart(title).svg)


def ticks(svg, name):
    """The position of each label's grid line, on the axis "x" or "y"."""
    group = svg.findall("g")["xy".index(name)]
    return {text.text: float(line.get(f"{name}1")) for line, text in zip(group[::2], group[1::2], strict=False)}


def test_dots_lie_on_the_grid_lines_of_their_values():
    plot = Plot(axes.linear([10]), axes.logarithmic([0.01, 100]))
    plot.dots([(4, 10), (10, 0.01), (6, math.nan)], "data")
    svg = drawn(plot)
    x, y = ticks(svg, "x"), ticks(svg, "y")
    centres = [(float(dot.get("cx")), float(dot.get("cy"))) for dot in svg.iter("circle")]
    assert centres == [(x["4"], y["10"]), (x["10"], y["0.01"])]
    assert x["0"] < x["4"]
    assert y["1"] - y["10"] == pytest.approx((y["0.01"] - y["100"]) / 4, abs=0.1)
    assert y["100"] < y["10"]


def test_a_line_breaks_at_a_missing_value_and_stays_finite():
    plot = Plot(axes.linear([5]), axes.linear([1]))
    plot.line([(0, 0), (1, 1), (2, None), (3, 1), (math.inf, -1e308)], "main")
    segments = drawn(plot).find("svg/path").get("d").split("M")[1:]
    assert [len(segment.split()) for segment in segments] == [2, 2]
    assert all(abs(float(number)) < 1e4 for number in segments[1].replace(",", " ").split())


def test_a_chart_with_no_values_is_left_out():
    plot = Plot(axes.linear([]), axes.linear([]))
    plot.line([(0, None), (1, math.inf)], "main")
    assert plot.chart("Title") is None


def test_names_stay_text():
    name = '"><script>&amp;{{ 1 }}'
    plot = Plot(axes.linear([1], name), axes.lanes([name + "\x1b"]))
    plot.vertical(0.5, name)
    svg = drawn(plot, name)
    assert svg.get("aria-label") == name
    assert [text.text for text in svg.iter("text") if "script" in text.text] == [name, name + "\ufffd", name]


def test_a_readout_gives_every_series_at_its_place_and_keeps_the_marked_one():
    plot = Plot(axes.times(1000, "Age"), axes.shares([1.0]))
    plot.steps([(age, 1 - age // 100 / 10) for age in range(1200)], "data", "Steps")
    plot.line([(age, 1 - age / 2000) for age in range(1200)], "main", "Line")
    plot.horizontal(0.5, "Target")
    plot.vertical(500, "horizon")
    readouts = plot.chart("Title").readouts
    assert (500, 500, 250, "Age: 20.8 d\nLine: 75 %\nSteps: 50 %") in [
        (*place, text.replace(SPACE, " ")) for *place, text in readouts
    ]
    assert len(readouts) < 50
    assert readouts[-1][3].replace(SPACE, " ").startswith("Age: 41.7 d")
