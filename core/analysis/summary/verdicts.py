"""Compares a value with its target."""

import math
from dataclasses import dataclass
from typing import Any

Row = dict[str, Any]

_AT_MOST = {"mttr_h", "p_miss", "p_false_alarm", "p_silent", "p_spurious"}
"""The measures whose target is a maximum. For all others it is a minimum."""
_RELATIVE_TOLERANCE = 1e-14
"""A value this close to its target meets it, so that floating-point rounding cannot decide a verdict."""


@dataclass(frozen=True)
class Actual:
    """The value that is compared with a target.

    If `verdict` is set, it replaces the comparison. A one-sided bound needs that, because it can show that a target is
    met, or that it is missed, but not both.
    """

    value: float | None
    method: str | None
    low: float | None = None
    high: float | None = None
    note: str | None = None
    verdict: str | None = None


NO_OUTAGE = Actual(None, "observed", note="There was no outage, so no repair took too long.", verdict="met")


def judged(kind: str, name: str, measure: str, required: float, actual: Actual) -> Row:
    if actual.verdict is not None:
        verdict = actual.verdict
    elif actual.value is None:
        verdict = "not judged"
    else:
        reached = actual.value <= required if measure in _AT_MOST else actual.value >= required
        verdict = "met" if reached or math.isclose(actual.value, required, rel_tol=_RELATIVE_TOLERANCE) else "missed"
    return {
        "kind": kind,
        "name": name,
        "measure": measure,
        "direction": "at most" if measure in _AT_MOST else "at least",
        "required": float(required),
        "actual": actual.value,
        "actual_lo": actual.low,
        "actual_hi": actual.high,
        "method": actual.method,
        "verdict": verdict,
        "met": verdict == "met",
        "note": actual.note,
    }


def lower_bound(bound: float, required: float) -> Actual:
    if bound >= required:
        return Actual(bound, "lower bound", note="There was no failure, so the value is a lower confidence bound.")
    note = "There was no failure, but too little time has been observed to show that the target is met."
    return Actual(bound, "lower bound", note=note, verdict="not judged")


def no_repair_ended(down_h: float, still_open: int, required: float) -> Actual:
    so_far = down_h / still_open
    verdict = "missed" if so_far > required else "not judged"
    return Actual(so_far, "lower bound", note="No outage has ended yet.", verdict=verdict)
