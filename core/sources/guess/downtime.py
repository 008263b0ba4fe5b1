"""Chooses the columns that say when the asset was down, and asks if another choice is about as likely."""

from dataclasses import dataclass

import numpy as np

from . import units, values
from .columns import Column
from .profile import Moment, Table
from .proposal import Candidate, Keys, mapped
from .spans import Span, is_response, length_columns, matching_unit, possible_spans, start_score
from .values import Floats

_NO_DOWNTIME = 0.75
"""The evidence that downtime is not recorded, on the scale of `length_claim`."""
_LEAD = 0.7
"""A choice that scores within this of the best is a reason to ask."""
_MAX_ANSWERS = 8
_NOTABLE_DIFFERENCE = 0.1


@dataclass(frozen=True, eq=False)
class Timing:
    """A start with an end, with a duration, or with neither."""

    start: Moment
    score: float
    span: Span | None = None
    duration: Column | None = None

    def __str__(self) -> str:
        if self.duration:
            return f"from {self.start}, for {self.duration}"
        return f"from {self.start} to {self.span.end}" if self.span else f"at {self.start}, for a time not recorded"

    @property
    def lengths(self) -> Floats:
        if self.duration:
            return self.duration.numbers * units.likely_hours(self.duration)
        return self.span.lengths if self.span else np.full(len(self.start.hours), np.nan)

    def differs_from(self, other: "Timing") -> bool:
        if self.span and other.duration and matching_unit(other.duration, self.lengths):
            return False
        if self.duration and other.span and matching_unit(self.duration, other.lengths):
            return False
        both = np.isfinite(self.lengths + other.lengths)
        if not both.any():
            return bool(self.span or self.duration) != bool(other.span or other.duration)
        return not np.isclose(self.lengths[both].sum(), other.lengths[both].sum(), rtol=_NOTABLE_DIFFERENCE)


def timings(table: Table) -> list[Timing]:
    """The likeliest first; none if no time could be a start."""
    spans = possible_spans(table)
    start = spans[0].start if spans and spans[0].score > -2 else max(table.moments, key=start_score, default=None)
    if start is None or (start.is_counted and not start.suggests("start", "trouble")):
        return []
    base = start_score(start) + 2 * start.is_counted
    # Two times in order are seldom there by chance, so any such pair goes before a number of unknown meaning.
    found = [
        Timing(span.start, span.score + bool(span.proof or span.is_named or span.end.has_clock), span)
        for span in spans[:_MAX_ANSWERS]
    ]
    for column, claim in length_columns(table, start, least=0.5).items():
        is_explained = any(span.proof and span.proof[0] is column for span in spans[:1])
        is_coarse = bool(spans) and not spans[0].end.has_clock
        # An asset cannot be down for longer than from its failure to its return.
        hours = column.numbers * units.likely_hours(column)
        is_longer = bool(spans) and not is_coarse and values.share(hours > 1.1 * spans[0].lengths) > 0.2
        if not is_explained:
            bonus = 1.25 * (claim >= 4) + 2 * (is_coarse and claim >= 1) + (claim >= 2.5 and bool(spans)) / 2
            found.append(Timing(start, base + claim + bonus - 2 * (is_longer and claim < 4), duration=column))
    found.append(Timing(start, base + _NO_DOWNTIME - (bool(spans) and spans[0].score > -2) / 2))
    best = max(found, key=lambda timing: timing.score)
    first = found[0] if best.span else best
    return [first, *sorted((each for each in found if each is not first), key=lambda timing: -timing.score)]


def take_timing(candidate: Candidate, timing: Timing) -> Floats:
    """Map its columns, and return each row's downtime in hours."""
    span = timing.span
    candidate.take("time" if candidate.keys["kind"] == "failures" else "start", timing.start)
    if timing.duration:
        candidate.take("duration", timing.duration)
        return timing.duration.numbers * units.settle_duration(candidate, timing.duration)
    if span is None:
        return timing.lengths
    is_coarse = not span.end.has_clock or (
        span.start.columns[0] is span.end.columns[0] and np.nanmax(span.lengths) > 12
    )
    if not (span.proof and is_coarse):
        candidate.take("end", span.end)
    if span.proof:
        column, unit = span.proof
        candidate.used.update((column, *span.end.columns))
        has_more = (np.isnan(span.lengths) & (column.numbers > 0)).any() and not candidate.table.mentions("state")
        if is_coarse or has_more:
            candidate.take("duration", column)
            hours = column.numbers * units.settle_duration(candidate, column, unit)
            return np.where(np.isnan(span.lengths) | is_coarse, hours, span.lengths)
    return span.lengths


def ask_about_timing(candidate: Candidate, found: list[Timing]) -> None:
    best, others = found[0], [each for each in found[1:] if found[0].differs_from(each)]
    # The record of an outage may be created after its stated start.
    is_stated = best.start.suggests("start")
    late = [
        e
        for e in others
        if is_stated and e.start.suggests("reported") and values.median(e.start.hours - best.start.hours) > 0
    ]
    close = [each for each in others if each not in late]
    close = [each for each in close if best.score - each.score < _LEAD or _is_unexplained(candidate, best, each)]
    for other in [each for each in close if each.span and best.span and is_response(each.span, best.span)][:1]:
        starts = {f"at {each.start}": _as_answer(candidate, each, best) for each in (best, other)}
        remark = f"downtime includes the wait from {best.start} until {other.start}"
        candidate.decide("which_start", "When does the downtime begin?", starts, remark)
        close.remove(other)
    if best.duration and not close and (span := next((each.span for each in others if each.span), None)):
        candidate.remarks.append(f"the downtime is {best.duration}, which differs from the time until {span.end}")
        candidate.used.update(span.end.columns)
    if close:
        answers: dict[str, Keys] = {str(best): {}}
        for other in [*close, *(each for each in others if each not in close)][:_MAX_ANSWERS]:
            answer, column = _as_answer(candidate, other, best), other.duration
            for unit in units.possible_units(column) if column else [None]:
                in_unit = f" in {units.TIME_UNITS[unit]}" if unit and column and not column.unit else ""
                answers[f"{other}{in_unit}"] = answer | ({"unit": unit} if unit else {})
        candidate.ask("which_times", f"When is the asset down? It is assumed to be {best}.", answers)


def _is_unexplained(candidate: Candidate, best: Timing, other: Timing) -> bool:
    """Whether the other uses a column of unknown meaning, which neither proof nor a plain name rules out."""
    if best.span:
        if not (best.span.proof or best.span.is_named or other.span or other.duration):
            return True
        is_named = best.start.suggests("start", "trouble", "stop") and best.span.end.suggests("restored", "end")
        if best.span.proof or (is_named and not (other.duration and other.duration.suggests("duration"))):
            return False
    if other.duration:
        is_named = other.duration.suggests("duration") and not other.duration.suggests("delay")
        return other.duration not in candidate.used and is_named and best.score - other.score < 1.5
    if other.span is None or (best.duration and best.duration.suggests("trouble", "stop")):
        return False
    is_aside = any(time.suggests("clerical", "install", "planned") for time in (other.start, other.span.end))
    if not (best.span or best.duration or is_aside):
        return True
    added = {*other.start.columns, *other.span.end.columns} - candidate.used
    return bool(added) and all(column.hints <= {"time"} for column in added) and other.span.score > -2


def _as_answer(candidate: Candidate, timing: Timing, best: Timing) -> Keys:
    if timing is best:
        return {}
    old = candidate.keys["columns"]
    new: Keys = {"start" if timing.span or timing.duration else "time": mapped(timing.start.columns)}
    new |= {"duration": timing.duration.name} if timing.duration else {}
    new |= {"end": mapped(timing.span.end.columns)} if timing.span else {}
    gone = {role: None for role in ("time", "start", "end", "duration") if role in old and role not in new}
    gone |= {"count": None} if "count" in old else {}
    kind = "failures" if "time" in new else "outages"
    columns = {role: name for role, name in new.items() if old.get(role) != name} | gone
    return ({} if kind == candidate.keys["kind"] else {"kind": kind}) | {"columns": columns}
