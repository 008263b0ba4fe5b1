"""Describes targets and their verdicts in words."""

from datetime import datetime, timedelta

from ..plain_text import counted
from ..tables.summary import Targets
from .ages import HOURS, AgeUnit
from .document import Tone, as_sentence, sentences
from .formatting import (
    DOWN,
    Format,
    distinct_from,
    duration,
    forecast_probability,
    hours,
    is_are,
    number,
    percent,
    probability,
    quoted,
)

TONES: dict[str, Tone] = {"met": "good", "missed": "bad", "not judged": "warn"}
KINDS = {
    "group": "Group",
    "system": "System",
    "vitality": "Model",
    "demonstration": "Demonstration",
    "voter": "Voter",
}
KIND_OF = {"groups": "group", "systems": "system", "vitality": "vitality"}
"""The kind of what each section of the project file defines."""
MEASURES = {
    "availability": "availability",
    "reliability": "reliability",
    "mtbf_h": "MTBF",
    "mttr_h": "MTTR",
    "afr": "failures per unit-year",
    "p_demand": "meeting demand",
    "mean": "mean throughput",
    "p_miss": "miss probability",
    "p_false_alarm": "false-alarm probability",
    "p_silent": "undetected events",
    "p_spurious": "spurious alarms",
}
_OBSERVED = {
    "availability": "was available {} of the time",
    "p_demand": "met its demand {} of the time",
    "p_silent": "was silent on {} of events",
    "p_spurious": "fired on {} of occasions with no event",
}
_ESTIMATED = {
    "availability": "has a modelled long-run availability of {}",
    "reliability": "has a reliability of {} over {horizon}",
    "mtbf_h": "has an MTBF of {}",
    "mttr_h": "has an MTTR of {}",
    "p_demand": "meets its demand with probability {}",
    "mean": "has a mean throughput of {}",
    "p_miss": "misses an event with probability {}",
    "p_false_alarm": "raises a false alarm with probability {}",
    "p_silent": "is modelled to be silent on {} of events",
    "p_spurious": "is modelled to fire on {} of occasions with no event",
}


def subject(target: Targets) -> str:
    return f"{KINDS[target.kind]} {quoted(target.name)}"


def format_for(measure: str, unit: AgeUnit = HOURS, required: float | None = None) -> Format:
    """A target of 1,000 h is shown in hours, with the values that it is compared to, and not as 41.6667 d."""
    if not measure.endswith("_h"):
        return number if measure in ("mean", "afr") else percent
    return unit.age if required is None or unit.age(required) == unit.age(required, digits=6) else unit.total


def _plain_format(target: Targets) -> Format:
    return format_for(target.measure, AgeUnit(target.age_unit or "h"), target.required)


def format_of(target: Targets) -> Format:
    show = _plain_format(target)
    is_computed = target.method != "observed" and target.actual != target.required
    return probability if show is percent and is_computed else show


def actual_and_required(target: Targets) -> tuple[str | None, str]:
    """The actual value, with enough digits to show which side of the target it is on, and the target as configured."""
    show = format_of(target)
    required = _plain_format(target)(target.required, digits=6)
    if target.actual is None:
        return None, required
    if target.method == "lower bound":
        bound = distinct_from(target.actual, target.required, show, DOWN)
        return f"at least {bound.removeprefix('>').lstrip()}", required
    return distinct_from(target.actual, target.required, show), required


def window(target: Targets) -> str:
    """Such as "the last 30 d" or "March 2025". Empty for a target with no window."""
    if not target.window_name:
        return ""
    length = target.window_end - target.window_start
    # The middle of a calendar window has its month and year in every time zone.
    calendar = _calendar_window(target.window_name, target.window_start + length / 2)
    return calendar or f"the last {duration(length.total_seconds() / 3600)}"


def previous_window(target: Targets) -> str:
    return _calendar_window(target.window_name, target.window_start - timedelta(days=15))


def _calendar_window(name: str, inside: datetime) -> str:
    quarter = f"Q{(inside.month + 2) // 3} {inside.year}"
    return {"month": f"{inside:%B %Y}", "quarter": quarter, "year": f"{inside.year}"}.get(name, "")


def previous_miss(target: Targets) -> str:
    """For a target that was missed in the calendar window before its own."""
    value = _OBSERVED[target.measure].format(distinct_from(target.previous_actual, target.required, percent))
    required = percent(target.required, digits=6)
    return f"{subject(target)} missed its target of {required} in {previous_window(target)}: it {value}."


def scope(target: Targets) -> str:
    """What time the actual value describes, where the metric's name does not say."""
    if target.window_name:
        return window(target).removeprefix("the ")
    if target.method == "extrapolated":
        return "extrapolated"
    if (target.kind, target.measure) == ("system", "reliability"):
        return "no repair"
    if target.kind not in ("group", "system", "vitality"):
        return ""
    modelled = "long run" if target.kind == "system" else "modelled"
    return {"observed": "whole history", "modelled": modelled}.get(target.method, "")


def budget(target: Targets) -> str:
    """What is left of a window's error budget, and while it is not spent, the risk that it will be."""
    if not target.window_name or target.budget_h is None:
        return ""
    if target.budget_left_h < 0:
        return f"{hours(-target.budget_left_h)} beyond a budget of {hours(target.budget_h)}"
    risk = f", {forecast_probability(target.p_miss)} risk of a miss" if target.p_miss else ""
    return f"{hours(target.budget_left_h)} left of a budget of {hours(target.budget_h)}{risk}"


def _outcome(target: Targets) -> str:
    when = f" in {window(target)}" if target.window_name else ""
    verb = "cannot be judged against" if target.verdict == "not judged" else target.verdict
    return f"{subject(target)} {verb} its target for {MEASURES[target.measure]}{when}"


def sentence(target: Targets, horizon: str = "the horizon") -> str:
    actual, required = actual_and_required(target)
    if target.verdict == "not judged" or actual is None:
        return f"{_outcome(target)}, {required}."
    if target.kind == "demonstration":
        return f"{subject(target)} shows a reliability of {actual}; the requirement is {required}."
    wording = (target.method == "observed" and _OBSERVED.get(target.measure)) or _ESTIMATED[target.measure]
    limit = "at most " if target.direction == "at most" else ""
    extrapolated = " (extrapolated)" if target.method == "extrapolated" else ""
    when = f" in {window(target)}" if target.window_name else " with no repair" if scope(target) == "no repair" else ""
    value = f"{wording.format(actual, horizon=horizon)}{when}{extrapolated}"
    return f"{subject(target)} {value}; the target is {limit}{required}."


def sentence_with_reason(target: Targets, horizon: str) -> str:
    return sentences(sentence(target, horizon), as_sentence(target.note) if target.verdict == "not judged" else "")


def is_uncertain(target: Targets) -> bool:
    """Whether the target lies inside the confidence interval, so that random variation may have decided the verdict."""
    low, high = target.actual_lo, target.actual_hi
    return low is not None and high is not None and low < target.required < high


def worst_first(targets: list[Targets]) -> list[Targets]:
    """Among targets with the same verdict, those with a window come first: they change from night to night."""
    order = ("missed", "not judged", "met")
    return sorted(targets, key=lambda row: (order.index(row.verdict), not row.window_name, -_shortfall(row)))


def _shortfall(target: Targets) -> float:
    """How far the target is missed, as a ratio: 2 means twice the allowed unavailability, or half the required MTBF."""
    if target.actual is None:
        return 0.0
    if target.direction == "at most":
        used, allowed = target.actual, target.required
    elif target.measure in ("mtbf_h", "mean"):
        used, allowed = target.required, target.actual
    else:
        used, allowed = 1 - target.actual, 1 - target.required
    return used / max(allowed, 1e-300)


def tally(targets: list[Targets]) -> str:
    """The verdict on all targets together, for the report's headline."""
    total = len(targets)
    missed = sum(target.verdict == "missed" for target in targets)
    unjudged = sum(target.verdict == "not judged" for target in targets)
    if total <= 1:
        return _outcome(targets[0]) if total else "No targets are set"
    if missed:
        rest = f", and {unjudged:,} cannot be judged" if unjudged else ""
        return f"{missed:,} of {counted(total, 'target')} {is_are(missed)} missed{rest}"
    if unjudged:
        return f"{unjudged:,} of {counted(total, 'target')} cannot be judged"
    return "Both targets are met" if total == 2 else f"All {total:,} targets are met"
