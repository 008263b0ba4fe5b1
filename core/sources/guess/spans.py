"""The ways in which a table's columns could say when an asset was down, each with the evidence for it."""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import permutations

import numpy as np
import pandas as pd

from ...project.fields import HOURS_IN
from ..table.durations import words_of
from ..table.times import MAX_OVERNIGHT_H
from . import values
from .assets import ranked_assets
from .columns import Column
from .profile import Moment, Table
from .sequences import in_sequence
from .values import Floats

MAX_MOMENTS = 12
_PROMPT_H = 8
"""Work that starts within a shift of the report is a response to a stopped asset."""
_NOT_LENGTH = ("effort", "type", "cost", "count", "id", "planned", "affected", "dimension", "stress", "partial")


@dataclass(frozen=True)
class Span:
    start: Moment
    end: Moment
    lengths: Floats
    score: float
    proof: tuple[Column, str] | None
    """A column that equals the end minus the start, and its unit."""
    is_named: bool
    """Whether the later time is called an end, and so is not that of a report or a signature."""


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
        score -= 3 * suggests("start", "reported", "planned")
    return score - 7 * suggests("clerical") - 2 * suggests("person") - 2 * suggests("planned") - (1 - moment.filled)


@lru_cache(maxsize=1)
def possible_spans(table: Table) -> list[Span]:
    """Every pair of times in which the end follows the start, the likeliest first."""
    found = []
    measures = [column for column in _measures(table) if column.unit in (None, *HOURS_IN)]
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
            # A date with no time of day is often that of the report or the shift.
            score = start_score(start) + _end_score(end) + 2 * start.is_counted
            # A time that always follows another is unlikely to be the start, whatever its name suggests.
            is_unknown = all(column.hints <= {"time"} for column in start.columns) and start.has_clock
            score += 3 * (is_unknown and end.suggests("reported") and _end_score(end) < 0)
            score -= 3 * (start.has_clock < end.has_clock) + 1.5 * (start.has_clock > end.has_clock)
            is_off_and_on = _has_word(start, "off", "out", "aus", "stop") and _has_word(end, "on", "in", "ein", "start")
            score = max(score, 4) if is_off_and_on else score
            is_end = is_off_and_on or end.suggests("end", "restored", "closed", "stop", "repair")
            others = [
                c for c in measures if c not in (*start.columns, *end.columns) and not c.suggests("effort", "type")
            ]
            proof = next(((c, unit) for c in others if (unit := matching_unit(c, lengths))), None)
            found.append(Span(start, end, lengths, max(score, 0) + 1.5 if proof else score, proof, is_end))
    if any(_varies(span.lengths) for span in found):
        # A time that always comes after the same interval is a deadline.
        found = [span if _varies(span.lengths) else replace(span, score=span.score - 3) for span in found]
    found.sort(key=lambda span: (-span.score, -values.median(span.lengths)))
    # A record is usually opened when the outage starts. Where it is not, the stated start is the true one.
    stated = [span for span in found[1:4] if span.start.suggests("start") and _is_same_start(span, found[0])]
    return (
        [*stated[:1], *(span for span in found[1:] if span is not stated[0])]
        if stated and not found[0].start.suggests("start", "trouble")
        else found
    )


def _varies(lengths: Floats) -> bool:
    return len(np.unique(lengths[np.isfinite(lengths)].round(3))) > min(2, len(lengths) // 8)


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


def _measures(table: Table) -> list[Column]:
    timed = {column for moment in table.moments if not moment.is_counted for column in moment.columns}
    return [column for column in table.columns if column.is_measure and column not in timed]


def length_claim(table: Table, column: Column, start: Moment) -> float:
    """The evidence that a column is the downtime: 4 if it is unmistakable, 0.5 if merely possible, and 0 if not."""
    suggests = column.suggests
    if column not in _measures(table) or column in start.columns or column.unit not in (None, *HOURS_IN):
        return 0
    if suggests(*_NOT_LENGTH) or "%" in column.name or (column.is_flag and not column.unit and table.rows > 3):
        return 0
    if column.unit in ("ms", "y") and not suggests("duration"):
        return 0
    has_unit = column.is_spelled or column.unit is not None
    is_lost = suggests("trouble", "stop") and not suggests("delay")
    if is_lost and (has_unit or suggests("duration", "time") or not column.is_whole):
        return 4 + has_unit / 4
    if suggests("duration") and not suggests("delay"):
        return 2.5 + has_unit / 4
    if is_part_of(column, start) or _is_meter(table, column, start):
        return 0
    if suggests("age"):
        return has_unit * (1 if suggests("end") else 0.5)
    if (has_unit or suggests("time")) and suggests("repair", "restored", "end"):
        return 2.25
    if has_unit or suggests("delay"):
        return 1 if suggests("delay") or (table.mentions("work", "effort", "cost") and not column.is_spelled) else 1.5
    # Downtimes vary severalfold, unlike coordinates or temperatures.
    is_spread = column.known.max() > 3 * column.known.min() and len(column.distinct) > min(5, table.rows / 2)
    is_named = not column.hints <= {"trouble", "stop", "repair", "time", "lower", "upper"}
    is_of_asset = any(c.variety < 0.5 and column.is_constant_within(c) for c in table.columns if c.is_text)
    return 0.5 * (is_spread and not is_named and not is_of_asset and not (np.diff(column.known) > 0).all())


def length_columns(table: Table, start: Moment, least: float = 1) -> dict[Column, float]:
    """The columns that could be the downtime, the likeliest first, each with its claim."""
    claims = [(column, length_claim(table, column, start)) for column in _measures(table)]
    return dict(sorted((pair for pair in claims if pair[1] >= least), key=lambda pair: -pair[1]))


def _is_meter(table: Table, column: Column, time: Moment) -> bool:
    """Whether the numbers rise with time within each asset, as no downtime would."""
    for asset in ranked_assets(table.columns)[:1]:
        earlier, later = in_sequence(asset.codes, time.hours)
        return len(later) > 8 and values.share(column.numbers[later] >= column.numbers[earlier]) > 0.9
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
