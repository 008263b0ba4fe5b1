"""Describes the outlook and the changes in failure rates in words."""

import math

from ..plain_text import counted
from ..tables.outlook import Outlook
from ..tables.rate_changes import RateChanges
from . import targets
from .document import Tone
from .formatting import NEAREST, SPACE, duration, hours, number, quoted
from .results import Results

STATE_TONES: dict[str, Tone] = {"up": "good", "degraded": "warn", "down": "bad"}


def kind_of(row: Outlook) -> str:
    return targets.KIND_OF[row.section]


def subject(row: Outlook) -> str:
    return f"{targets.KINDS[kind_of(row)]} {quoted(row.name)}"


def not_up(row: Outlook) -> str:
    return "short" if row.section == "vitality" else "down"


def forecast_hours(value: float, /, *, digits: int = 2, rounding: str = NEAREST) -> str:
    """A forecast has two significant digits at most."""
    return hours(value, digits=digits, rounding=rounding) if value else f"0{SPACE}h"


def forecast_duration(value: float, /, *, digits: int = 2, rounding: str = NEAREST) -> str:
    return duration(value, digits=digits, rounding=rounding)


def throughput(results: Results, row: Outlook) -> str:
    """Such as "80 of 130 Ml a day"."""
    amounts = " of ".join(number(value, digits=6) for value in (row.throughput, row.demand) if value is not None)
    return f"{amounts} {results.throughput_units.get(row.name) or ''}".rstrip()


def intervals_held(row: Outlook) -> str:
    return f"{round(row.backtest_coverage * row.backtests):,} of {row.backtests:,}"


def is_untested(row: Outlook) -> bool:
    """Whether the backtests had no shortfall to forecast, so that any cautious forecast would have been right."""
    return row.backtest_loss_h == row.baseline_loss_h == row.shortfall_h_hi == 0


def track_record(row: Outlook) -> str:
    if not row.backtests or None in (row.backtest_coverage, row.backtest_loss_h, row.baseline_loss_h):
        return "This forecast has not been backtested."
    if is_untested(row):
        return f"There was no shortfall in {counted(row.backtests, 'backtest')}, so the forecast is untested."
    held = f"The interval held in {intervals_held(row)} backtest{'s' * (row.backtests > 1)}"
    if row.method == "baseline":
        return f"This forecast goes by past periods alone, which scored better than the simulation. {held}."
    ours, baseline = row.backtest_loss_h, row.baseline_loss_h
    if math.isclose(ours, baseline, rel_tol=0.01):
        return f"{held}, and the forecast scored the same as a baseline of past periods."
    losses = f"pinball loss {forecast_hours(ours)} against {forecast_hours(baseline)}"
    way = "better" if ours < baseline else "worse"
    return f"{held}, and the forecast scored {way} than a baseline of past periods ({losses})."


def rate_change(results: Results, change: RateChanges) -> str:
    way = "rose" if change.direction == "rise" else "fell"
    before, after = (number(rate, digits=2) for rate in (change.afr_before, change.afr_after))
    return (
        f"The failure rate of {quoted(change.name)} {way} around {results.date(change.since)}, "
        f"from {before} to {after} per unit-year."
    )


def rate_change_evidence(change: RateChanges) -> str:
    expected = number(change.failures_expected, digits=2)
    text = f"It has had {counted(change.failures, 'failure')} since, where the earlier rate would give {expected}."
    if change.cause:
        way = "grew" if change.direction == "rise" else "shrank"
        expected = number(change.cause_failures_expected, digits=2)
        text += f" The cause that {way} most is {quoted(change.cause)}: {change.cause_failures:,} against {expected}."
    return text
