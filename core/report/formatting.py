"""Formats numbers for reading: few digits, a suitable unit, and no rounding that would change the meaning."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from typing import Protocol

SPACE = "\u00a0"
DOWN, NEAREST, UP = ROUND_FLOOR, ROUND_HALF_EVEN, ROUND_CEILING
_OPPOSITE = {DOWN: UP, NEAREST: NEAREST, UP: DOWN}
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_UNITS = ((1 / 60, 1 / 3600, "s"), (1.0, 1 / 60, "min"), (72.0, 1.0, "h"), (8760.0, 24.0, "d"))
_TINY = 1e-7
"""A fraction closer than this to 0 or 1 is shown in scientific notation, not as a percentage."""


class Format(Protocol):
    def __call__(self, value: float, /, *, digits: int = 3, rounding: str = NEAREST) -> str: ...


def _fixed(value: float, decimals: int, rounding: str) -> str:
    if rounding == NEAREST:
        return f"{value:,.{decimals}f}"
    return f"{Decimal(f'{value:.14g}').quantize(Decimal(1).scaleb(-decimals), rounding):,f}"


def _decimals(value: float, digits: int) -> int:
    return max(0, digits - 1 - math.floor(math.log10(abs(value))))


def number(value: float, /, *, digits: int = 3, rounding: str = NEAREST) -> str:
    """
    >>> number(5623.45), number(0.38801), number(8.596e-12)
    ('5,623', '0.388', '8.6×10⁻¹²')
    """
    if value == 0 or math.isinf(value):
        return "0" if value == 0 else "∞"
    if 1e-4 <= abs(value) < 1e9:
        text = _fixed(value, _decimals(value, digits), rounding)
        return (text.rstrip("0").rstrip(".") if "." in text else text).replace("-", "−")
    exact = Decimal(f"{value:.14g}")
    rounded = exact.quantize(Decimal(1).scaleb(exact.adjusted() - digits + 2), rounding)
    return f"{rounded.scaleb(-rounded.adjusted()).normalize():f}×10{str(rounded.adjusted()).translate(_SUPERSCRIPT)}"


def percent(value: float, /, *, digits: int = 3, rounding: str = NEAREST) -> str:
    """A fraction as a percentage. It keeps two significant digits of the distance from 1, so only 1 reads 100 %.

    >>> percent(0.99996).split(), percent(0.862353).split(), percent(1 - 8.596e-12).split()
    (['99.996', '%'], ['86.2', '%'], ['1', '−', '8.6×10⁻¹²'])
    """
    if value < -_TINY:
        return f"−{percent(-value, digits=digits, rounding=_OPPOSITE[rounding])}"
    if 0 < value < _TINY:
        return number(value, digits=digits, rounding=rounding)
    if 0 < 1 - value < _TINY:
        return almost_one(1 - value, digits=digits, rounding=_OPPOSITE[rounding])
    if value <= 0 or value == 1:
        return f"{max(value, 0) * 100:.0f}{SPACE}%"
    decimals = _decimals(100 * value, digits if value >= 0.01 else digits - 1)
    if value < 1:
        decimals = max(decimals, _decimals(float(f"{100 * (1 - value):.9g}"), digits - 1))
    text = _fixed(100 * value, decimals, rounding)
    return f"{text.rstrip('0').rstrip('.') if '.' in text else text}{SPACE}%"


def almost_one(complement: float, *, digits: int = 3, rounding: str = NEAREST) -> str:
    return f"1{SPACE}−{SPACE}{number(complement, digits=digits, rounding=rounding)}"


def probability(value: float, /, *, digits: int = 3, rounding: str = NEAREST) -> str:
    """A computed probability. One that floating-point rounding has made 0 or 1 is not shown as a certainty."""
    if value > 1 - 1e-14 and rounding != UP:
        return f">{SPACE}99.9999{SPACE}%"
    if value <= 0 and rounding != DOWN:
        return f"<{SPACE}0.0001{SPACE}%"
    return percent(min(value, 1), digits=digits, rounding=rounding)


def forecast_probability(value: float, /, *, digits: int = 2, rounding: str = NEAREST) -> str:
    """A probability from a forecast, which is too rough for more digits, and never certain.

    >>> [forecast_probability(value).replace(SPACE, " ") for value in (0, 0.004, 0.126, 0.987, 1)]
    ['< 0.1 %', '0.4 %', '13 %', '99 %', '> 99 %']
    """
    if value < 0.001 or value > 0.99:
        return f"<{SPACE}0.1{SPACE}%" if value < 0.001 else f">{SPACE}99{SPACE}%"
    return f"{_fixed(100 * value, int(value < 0.0095), rounding)}{SPACE}%"


def unit_for(hours: float) -> tuple[float, str]:
    """The time unit that suits this duration: its length in hours, and its symbol."""
    return next(((size, symbol) for limit, size, symbol in _UNITS if hours < limit), (8760.0, "y"))


def duration(value: float, /, *, digits: int = 3, rounding: str = NEAREST) -> str:
    """
    >>> duration(0.5).split(), duration(133.25).split(), duration(43800).split()
    (['30', 'min'], ['5.55', 'd'], ['5', 'y'])
    """
    if math.isinf(value):
        return "∞"
    size, symbol = unit_for(value)
    amount = value / size
    if amount >= 10**digits:
        amount = float(Context(digits, rounding).create_decimal_from_float(amount))
    return f"{number(amount, digits=digits, rounding=rounding)}{SPACE}{symbol}"


def hours(value: float, /, *, digits: int = 3, rounding: str = NEAREST) -> str:
    """A time summed over assets. In days or years, it would be mistaken for calendar time."""
    if 0 < value < 1:
        return duration(value, digits=digits, rounding=rounding)
    return f"{number(value, digits=digits, rounding=rounding)}{SPACE}h"


def money(value: float, /, *, digits: int = 3, rounding: str = NEAREST) -> str:
    """An estimated amount, in the currency of the project's costs.

    >>> money(1234567.8), money(12.345)
    ('1,230,000', '12.3')
    """
    return f"{Context(digits, rounding).create_decimal(f'{value:.14g}').normalize():,f}".replace("-", "−")


def p_value(value: float, /, *, digits: int = 2, rounding: str = NEAREST) -> str:
    return f"<{SPACE}0.001" if value < 0.001 else number(value, digits=digits, rounding=rounding)


def count(value: float, /, *, digits: int = 3, rounding: str = NEAREST) -> str:
    return f"{value:,.0f}"


def interval(low: float | None, high: float | None, show: Format) -> str:
    """A confidence or prediction interval, rounded outwards so that it never looks narrower than it is."""
    if low is None or high is None or math.isinf(high):
        return "" if low is None else f"≥{SPACE}{show(low, rounding=DOWN)}"
    if low == high:
        return ""
    first, last = show(low, rounding=DOWN), show(high, rounding=UP)
    if first.endswith("%") != last.endswith("%"):
        # One limit as a percentage and the other as a plain fraction would be misread by a factor of 100.
        first = show(0, rounding=DOWN) if abs(low) < _TINY else first
        last = show(1, rounding=UP) if 1 - high < _TINY else last
    head, _, unit = first.rpartition(SPACE)
    return f"{head if head and last.endswith(SPACE + unit) else first} to {last}"


def with_interval(value: float, low: float | None, high: float | None, show: Format) -> str:
    limits = interval(low, high, show)
    return f"{show(value)} ({limits})" if limits else show(value)


def distinct_from(value: float, other: float, show: Format, rounding: str = NEAREST) -> str:
    """The value, with enough digits to show whether it is above or below the other.

    >>> distinct_from(0.98999, 0.99, percent).split()
    ['98.999', '%']
    """
    for digits in range(3, 13):
        text = show(value, digits=digits, rounding=rounding)
        if text not in (show(other, digits=digits), show(other, digits=digits, rounding=rounding)):
            return text
    return show(value, digits=6)


def listed(names: Sequence[str], limit: int = 3, *, total: int = 0) -> str:
    """The first names, and a count of the rest. Give `total` if `names` holds only some of them."""
    if (total := total or len(names)) > limit:
        return f"{', '.join(names[:limit])} and {total - limit:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def shortened(text: str, limit: int) -> str:
    """Cut out the middle of a long text, since similar names often differ only at the end."""
    return text if len(text) <= limit else f"{text[: limit // 2]}…{text[-((limit - 1) // 2) :]}"


def is_are(amount: float) -> str:
    return "is" if amount == 1 else "are"


def quoted(name: str) -> str:
    """A name from the user's data, quoted for use in a sentence."""
    return f"“{shortened(name, 80)}”"
