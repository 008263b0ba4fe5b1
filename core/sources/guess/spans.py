"""Tests which of a table's columns could be the start, the end and the duration of an outage."""

import re
from dataclasses import dataclass
from itertools import permutations

import numpy as np
import pandas as pd

from ...project.fields import HOURS_IN
from ..table.durations import words_of
from ..table.times import MAX_OVERNIGHT_H
from . import values
from .labels import ranked_assets
from .profile import Column, Moment, Table, in_sequence
from .values import Floats

MAX_MOMENTS = 12
_PROMPT_H = 8
"""Work that starts within a shift of the report is a response to a stopped asset."""
_NOTABLE_DIFFERENCE = 0.1
"""Two readings whose total downtimes differ by less than this share are the same for the user's purpose."""


@dataclass(frozen=True)
class Span:
    start: Moment
    end: Moment
    lengths: Floats
    score: float


def start_score(moment: Moment) -> float:
    suggests = moment.suggests
    score = max(2.5 * suggests("trouble"), 2 * suggests("start", "reported"), 1.5 * suggests("stop"))
    score += suggests("trouble", "stop") * suggests("start") - (suggests("repair") and suggests("start"))
    score -= 3 * (suggests("end", "restored", "closed") and not suggests("start", "reported"))
    score -= 4 * suggests("clerical") + 6 * (suggests("install") and not suggests("trouble")) + 2 * suggests("planned")
    return score - 4 * (1 - moment.filled) - 2 * moment.is_counted + 0.25 * moment.has_clock


def _end_score(moment: Moment) -> float:
    suggests = moment.suggests
    score = max(3 * suggests("restored"), 2.25 * suggests("end"), 1.5 * suggests("closed", "stop", "repair"))
    score += suggests("trouble", "stop") * suggests("end")
    if not score:
        score -= 5 * suggests("start", "reported", "planned")
    return score - 7 * suggests("clerical") - 2 * suggests("person") - 2 * suggests("planned") - (1 - moment.filled)


def possible_spans(table: Table) -> list[Span]:
    """Every pair of times in which the end follows the start, the likeliest first."""
    found = []
    for start, end in permutations(table.moments[:MAX_MOMENTS], 2):
        lengths = end.hours - start.hours
        if start.columns[0] is end.columns[0]:
            is_overnight = (lengths < 0) & ((lengths + 24 <= MAX_OVERNIGHT_H) | end.suggests("end"))
            if is_overnight.sum() > 3 and is_overnight.mean() > 0.7:
                continue  # the two times are the other way round
            lengths = np.where(is_overnight, lengths + 24, lengths)
        known = lengths[np.isfinite(lengths)]
        is_named = start.suggests("start") and end.suggests("end")
        if start.is_counted != end.is_counted or (start.is_counted and not is_named):
            continue
        if values.share(known >= 0) >= (0.6 if is_named else 0.9) and (known > 0).any():
            score = start_score(start) + _end_score(end) + 2 * start.is_counted
            if _has_word(start, "off", "out", "aus") and _has_word(end, "on", "in", "ein"):
                score = max(score, 4)  # the asset goes off, and comes on again
            score += 1.5 * any(matching_unit(column, lengths) for column in length_columns(table, start))
            found.append(Span(start, end, lengths, score))
    found.sort(key=lambda span: -span.score)
    # A record is usually opened when the outage starts. Where it is not, the stated start is the true one.
    stated = [span for span in found[1:4] if span.start.suggests("start") and _is_same_start(span, found[0])]
    return [*stated[:1], *found[1:]] if stated and not found[0].start.suggests("start", "trouble") else found


def _has_word(moment: Moment, *words: str) -> bool:
    return any(word in words for column in moment.columns for word in words_of(column.name))


def _is_same_start(span: Span, best: Span) -> bool:
    is_close = span.end is best.end and best.score - span.score < 0.5
    return is_close and values.share(span.start.hours <= best.start.hours) > 0.5


def is_response(span: Span, best: Span) -> bool:
    """Whether work starts so soon after nearly every report that the asset must have been waiting for it."""
    waits = (span.start.hours - best.start.hours)[np.isfinite(span.start.hours + best.start.hours)]
    is_prompt = values.share((waits >= 0) & (waits <= _PROMPT_H)) >= 0.9
    return span.end is best.end and best.start.has_clock and best.start.suggests("reported", "trouble") and is_prompt


def length_columns(table: Table, start: Moment) -> list[Column]:
    """The columns that could be the downtime, the likeliest first."""
    timed = {column for moment in table.moments if not moment.is_counted for column in moment.columns}

    def score(column: Column) -> float:
        if not column.is_measure or column in timed or column in start.columns:
            return 0
        if column.suggests("effort", "age", "cost", "count", "id", "planned") or column.unit not in (None, *HOURS_IN):
            return 0
        if re.search(r"(?i)(customer|consumer|passenger|user)s?.?(min|hour|hrs)", column.name):
            return 0  # a length times the number of people affected
        is_length = column.suggests("duration") or column.is_spelled or column.unit not in (None, "ms", "y")
        is_length |= column.suggests("time") and column.suggests("trouble", "stop", "repair", "restored")
        is_length |= column.suggests("trouble", "stop") and not column.is_whole and column.unit is None
        if not is_length or (not column.suggests("duration") and is_part_of(column, start)):
            return 0
        if not column.suggests("duration", "trouble", "stop") and _is_meter(table, column, start):
            return 0
        return (
            1
            - column.suggests("delay") / 2
            + column.suggests("duration")
            + 2 * column.suggests("trouble", "stop")
            + (column.unit is not None) / 2
        )

    return sorted(filter(score, table.columns), key=lambda column: -score(column))


def _is_meter(table: Table, column: Column, time: Moment) -> bool:
    """Whether the numbers rise with time within each asset, as no downtime would."""
    for asset in ranked_assets(table.columns)[:1]:
        earlier, later = in_sequence(asset.codes, time.hours)
        return len(later) > 8 and values.share(column.numbers[later] > column.numbers[earlier]) > 0.9
    return False


def is_part_of(column: Column, moment: Moment) -> bool:
    """Whether the numbers are the hour, day, week or year of the time."""
    if moment.is_counted or not column.is_whole:
        return False
    times = pd.DatetimeIndex(pd.to_datetime(np.round(moment.hours * 3600), unit="s"))
    parts = (times.hour, times.minute, times.day, times.month, times.year, times.day_of_year, times.day_of_week)
    is_singular = column.name.strip().lower() in ("hour", "day", "week", "year", "minute")
    return is_singular or any(values.share(np.asarray(part) == column.numbers) > 0.9 for part in parts)


def matching_unit(column: Column, lengths: Floats) -> str | None:
    """The unit in which the column equals the end minus the start, to within its rounding."""
    both = np.isfinite(lengths) & np.isfinite(column.numbers) & (lengths > 0)
    for unit in ("h",) if column.is_spelled else ("min", "h", "s", "d", "ms"):
        slack = np.maximum(0.05 * lengths, max(1 / 59, HOURS_IN[unit] * (1 if column.is_whole else 0.06)))
        close = np.abs(column.numbers * HOURS_IN[unit] - lengths) <= slack
        total = column.numbers[both & close].sum() * HOURS_IN[unit]
        if values.share(close[both]) >= 0.8 and 0.6 < total / lengths[both & close].sum() < 1.6:
            return unit
    return None


def differ(first: Floats, second: Floats) -> bool:
    both = np.isfinite(first) & np.isfinite(second)
    return not np.isclose(first[both].sum(), second[both].sum(), rtol=_NOTABLE_DIFFERENCE)
