from itertools import pairwise

import numpy as np
import pytest

from outlast.core.report import formatting
from outlast.core.report.charts import axes
from outlast.core.report.formatting import DOWN, UP, distinct_from, duration, interval, number, percent, probability

DIGITS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


def plain(text):
    return text.replace(formatting.SPACE, " ")


def read(text):
    text = plain(text).translate(DIGITS).replace("×10", "e").replace(",", "")
    if text.startswith("1 − "):
        return 1 - float(text[4:])
    return float(text[:-2]) / 100 if text.endswith("%") else float(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (percent(0.99996), "99.996 %"),
        (percent(0.9999996), "99.99996 %"),
        (percent(1), "100 %"),
        (percent(0), "0 %"),
        (percent(0.000064), "0.0064 %"),
        (percent(8.596e-12), "8.6×10⁻¹²"),
        (percent(0.912776, rounding=DOWN), "91.2 %"),
        (probability(1.0), "> 99.9999 %"),
        (probability(0.0), "< 0.0001 %"),
        (duration(90 / 3600), "1.5 min"),
        (duration(8760), "1 y"),
        (duration(float("inf")), "∞"),
        (number(-0.01236), "−0.0124"),
        (number(9.97e-9), "1×10⁻⁸"),
        (interval(0.71099, 0.75601, percent), "71 to 75.7 %"),
        (interval(-0.03841, 0.4486, percent), "−3.85 to 44.9 %"),
        (percent(-1e-16), "0 %"),
        (interval(30, 200, duration), "30 h to 8.34 d"),
        (interval(2160, None, duration), "≥ 90 d"),
        (interval(5.9e-8, 3.3e-5, probability), "0 to 0.0033 %"),
        (distinct_from(0.989996, 0.99, percent), "98.9996 %"),
        (distinct_from(4.0001, 4, duration), "4.0001 h"),
    ],
)
def test_wording(text, expected):
    assert plain(text) == expected


def test_a_percentage_keeps_its_distance_from_0_and_1_and_limits_round_outwards():
    for distance in 10 ** np.random.default_rng(0).uniform(-13, -0.3, 2000):
        assert read(percent(distance)) == pytest.approx(distance, rel=0.051)
        assert 1 - read(percent(1 - distance)) == pytest.approx(distance, rel=0.053)
        for value in (distance, 1 - distance):
            assert read(percent(value, rounding=DOWN)) <= value * (1 + 1e-13)
            assert read(percent(value, rounding=UP)) >= value * (1 - 1e-13)


def test_a_value_is_never_shown_on_the_wrong_side_of_its_target():
    rng = np.random.default_rng(1)
    for _ in range(3000):
        target = round(rng.uniform(0.5, 0.999), rng.integers(3, 6))
        value = target + rng.choice([-1, 1]) * 10 ** rng.uniform(-9, -3.1)
        for rounding in (formatting.NEAREST, DOWN):
            shown = read(distinct_from(value, target, percent, rounding))
            assert np.sign(round(shown - target, 14)) == np.sign(value - target)


def test_every_axis_has_distinct_labels_inside_its_range():
    for size in 10 ** np.random.default_rng(2).uniform(-9, 7, 300):
        found = [
            axes.linear([size]),
            axes.linear([size, 1.01 * size], zero=False, tight=True),
            axes.times(size, "Age"),
            axes.log_times([size + 1e-3, 3 * size + 1e-3], "Age"),
            axes.logarithmic([size / 1e3, size]),
            axes.shares([1 - min(size, 1)], top=True),
            axes.dates(739_000.3, 739_000.3 + min(size, 40_000)),
        ]
        for axis in found:
            ticks = axis.ticks(5)
            slack = 1e-6 * (axis.high - axis.low)
            assert 1 <= len(ticks) <= 9, (size, ticks)
            assert all(first != second for first, second in pairwise(ticks.values())), (size, ticks)
            assert all(axis.low - slack <= tick <= axis.high + slack for tick in ticks), (size, ticks)
