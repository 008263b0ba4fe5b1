"""Targets in words."""

from ..plain_text import counted
from . import figures
from .document import Tone, as_sentence, sentences
from .figures import Format, is_are, quoted
from .results import Row

TONES: dict[str, Tone] = {"met": "good", "missed": "bad", "not judged": "warn"}
KINDS = {
    "group": "Group",
    "system": "System",
    "vitality": "Model",
    "demonstration": "Demonstration",
    "voter": "Voter",
}
MEASURES = {
    "availability": "availability",
    "reliability": "reliability",
    "mtbf_h": "MTBF",
    "mttr_h": "MTTR",
    "p_demand": "demand met",
    "mean": "mean throughput",
    "p_miss": "miss probability",
    "p_false_alarm": "false-alarm probability",
    "p_silent": "silent on an event",
    "p_spurious": "firing with no event",
}
_OBSERVED = {
    "availability": "was available {} of the time",
    "p_demand": "met its demand {} of the time",
    "p_silent": "was silent on {} of events",
    "p_spurious": "fired on {} of occasions with no event",
}
_ESTIMATED = {
    "availability": "has a modelled availability of {}",
    "reliability": "has a reliability of {} over {horizon}",
    "mtbf_h": "has an MTBF of {}",
    "mttr_h": "has an MTTR of {}",
    "p_demand": "meets its demand with probability {}",
    "mean": "has a mean throughput of {}",
    "p_miss": "misses with probability {}",
    "p_false_alarm": "raises a false alarm with probability {}",
    "p_silent": "is modelled to be silent on {} of events",
    "p_spurious": "is modelled to fire on {} of occasions with no event",
}


def subject(target: Row) -> str:
    return f"{KINDS[target.kind]} {quoted(target.name)}"


def format_for(measure: str) -> Format:
    return figures.duration if measure.endswith("_h") else figures.number if measure == "mean" else figures.percent


def format_of(target: Row) -> Format:
    show = format_for(target.measure)
    is_computed = target.method != "observed" and target.actual != target.required
    return figures.chance if show is figures.percent and is_computed else show


def actual_and_required(target: Row) -> tuple[str | None, str]:
    """The requirement as it was stated, and the figure with digits enough to show which side of it that is."""
    show = format_of(target)
    required = format_for(target.measure)(target.required, digits=6)
    if target.actual is None:
        return None, required
    if target.method == "lower bound":
        bound = figures.beside(target.actual, target.required, show, figures.DOWN)
        return f"at least {bound.removeprefix('>').lstrip()}", required
    return figures.beside(target.actual, target.required, show), required


def sentence(target: Row, horizon: str = "the horizon") -> str:
    actual, required = actual_and_required(target)
    if target.verdict == "not judged" or actual is None:
        outcome = "is met" if target.met else "is missed" if target.verdict == "missed" else "cannot be judged"
        return f"{subject(target)}: the target for {MEASURES[target.measure]}, {required}, {outcome}."
    if target.kind == "demonstration":
        return f"{subject(target)} shows a reliability of {actual}; the requirement is {required}."
    wording = (target.method == "observed" and _OBSERVED.get(target.measure)) or _ESTIMATED[target.measure]
    limit = "at most " if target.direction == "at most" else ""
    extrapolated = ", extrapolated" if target.method == "extrapolated" else ""
    return (
        f"{subject(target)} {wording.format(actual, horizon=horizon)}{extrapolated}; the target is {limit}{required}."
    )


def sentence_with_reason(target: Row, horizon: str) -> str:
    return sentences(sentence(target, horizon), as_sentence(target.note) if target.verdict == "not judged" else "")


def is_close(target: Row) -> bool:
    """Whether the target lies within the bounds of its figure, so that chance could have decided the verdict."""
    low, high = target.actual_lo, target.actual_hi
    return low is not None and high is not None and bool(low < target.required < high)


def worst_first(targets: list[Row]) -> list[Row]:
    return sorted(targets, key=lambda row: (("missed", "not judged", "met").index(row.verdict), -_shortfall(row)))


def _shortfall(target: Row) -> float:
    """How many times its allowance a target has used."""
    if target.actual is None:
        return 0.0
    if target.direction == "at most":
        used, allowed = target.actual, target.required
    elif target.measure in ("mtbf_h", "mean"):
        used, allowed = target.required, target.actual
    else:
        used, allowed = 1 - target.actual, 1 - target.required
    return float(used / max(allowed, 1e-300))


def tally(targets: list[Row]) -> str:
    total = len(targets)
    missed = sum(target.verdict == "missed" for target in targets)
    unjudged = sum(target.verdict == "not judged" for target in targets)
    if total <= 1:
        outcome = "is missed" if missed else "cannot be judged" if unjudged else "is met"
        return f"The target {outcome}" if total else "No targets are set"
    if missed:
        rest = f", and {unjudged:,} cannot be judged" if unjudged else ""
        return f"{missed:,} of {counted(total, 'target')} {is_are(missed)} missed{rest}"
    if unjudged:
        return f"{unjudged:,} of {counted(total, 'target')} cannot be judged"
    return "Both targets are met" if total == 2 else f"All {total:,} targets are met"
