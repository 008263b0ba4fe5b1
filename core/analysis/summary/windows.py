"""Judges a target in its window, by what the logs show there, and computes its error budget."""

import math
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...methods.lifetime.rates import mtbf_bounds
from ...moments import to_microseconds
from ...project.period import MONTHS_IN
from ...project.targets import CalendarWindow, window_span
from ...tables.summary import NOTABLE_UNKNOWN_SHARE
from ...tables.timeline import MAX_LOG_AGE_IN_HORIZONS
from ..outlook.budgets import p_overspent
from ..step import Inputs
from ..units.history import History
from .models import totals_from
from .verdicts import NO_OUTAGE, Actual, Row, judged, lower_bound, no_repair_ended

BUDGETED = ("availability", "p_demand")
"""The measures that have an error budget."""

_HOUR = timedelta(hours=1)
_SECTIONS = {"group": "groups", "system": "systems", "vitality": "vitality"}
_IN_SERVICE = "SELECT coalesce(sum(count), 0) FROM asset_totals WHERE group_name = ? AND until >= ?"
_REPAIRS = """
    SELECT count(end_time), count(*) FILTER (ending = 'open'), coalesce(fsum(down_h ORDER BY down_h), 0)
    FROM outages WHERE group_name = ? AND NOT planned AND (end_time > ? OR ending = 'open')
"""
_NOT_OBSERVED = Actual(None, None, note="The logs show no uptime or downtime in this window.")
_WITHIN_BUDGET = "The value so far is below the target, but the window's error budget is not yet spent."


@dataclass(frozen=True)
class Window:
    """What the logs show of one group, system or vitality model in its target's window. A group's hours are summed."""

    kind: str
    name: str
    length: CalendarWindow | float
    totals: Row
    """The columns of `monthly` for a group, and otherwise those of `model_monthly`."""
    units: int
    """The number of a group's units that are in service. Otherwise 1."""
    unobserved_h: float
    """The window's time so far that is not counted, apart from a group's planned time."""
    note: str | None

    @property
    def counted_h(self) -> float:
        return float(self.totals["up_h"] + (self.totals["down_h"] or 0))


def group_window_starts(inputs: Inputs) -> dict[str, int]:
    """When each group's window starts, in microseconds."""
    windows = {name: group.target.window for name, group in inputs.project.groups.items() if group.target}
    return {name: to_microseconds(_span(inputs, window)[0]) for name, window in windows.items() if window}


def group_window(inputs: Inputs, length: CalendarWindow | float, group: Row, totals: Row) -> Window:
    start = _span(inputs, length)[0]
    lately = group["until"] - _HOUR * MAX_LOG_AGE_IN_HORIZONS * inputs.project.horizon
    [(units,)] = inputs.database.execute(_IN_SERVICE, [group["name"], lately]).fetchall()
    unlogged = (inputs.as_of - start) - max(group["until"] - max(group["since"], start), timedelta())
    unobserved_h = totals["unknown_h"] + units * (unlogged / _HOUR)
    return Window("group", group["name"], length, totals, units, unobserved_h, totals["note"])


def model_window(inputs: Inputs, length: CalendarWindow | float, kind: str, model: Row, history: History) -> Window:
    start = _span(inputs, length)[0]
    found = totals_from(history, np.array([to_microseconds(start)]))
    totals: Row = {column: None if np.isnan(values[0]) else values.item() for column, values in found.items()}
    unobserved_h = (inputs.as_of - start) / _HOUR - totals["up_h"] - totals["down_h"]
    return Window(kind, model["name"], length, totals, 1, unobserved_h, history.assumption.item() or None)


def judged_in(inputs: Inputs, window: Window, measure: str, required: float) -> Row:
    """The row of the table `targets`."""
    start, end = _span(inputs, window.length)
    columns: Row = {"window_name": _name(window.length), "window_start": start, "window_end": end}
    actual = _actual(inputs, window, measure, required)
    notes = [actual.note]
    if measure in BUDGETED and actual.value is not None:
        remaining_h = window.units * ((end - inputs.as_of) / _HOUR)
        columns |= error_budget(required, window.counted_h, window.totals["down_h"], remaining_h)
        if isinstance(window.length, str):
            columns["p_miss"] = p_overspent(inputs, _SECTIONS[window.kind], window.name, columns["budget_left_h"])
        if remaining_h and actual.value < required and columns["budget_left_h"] >= 0:
            actual, notes = replace(actual, verdict="met"), [_WITHIN_BUDGET]
    elapsed_h = window.counted_h + window.unobserved_h
    if window.counted_h and window.unobserved_h > NOTABLE_UNKNOWN_SHARE * elapsed_h:
        notes.append(f"Only {window.counted_h:,.0f} of the window's {elapsed_h:,.0f} hours so far are counted.")
    notes.append(window.note if window.kind != "group" or measure == "availability" else None)
    actual = replace(actual, note=" ".join(filter(None, notes)) or None)
    return judged(window.kind, window.name, measure, required, actual) | columns


def previous_window(inputs: Inputs, target: Row, tables: dict[str, pa.Table]) -> Row:
    """How the calendar window before the target's own ended. A run within it could not judge its last hours."""
    if target.get("window_name") not in MONTHS_IN or target["measure"] not in BUDGETED or inputs.period_start:
        return {}
    zone = ZoneInfo(inputs.project.timezone)
    span = window_span(target["window_name"], target["window_start"], inputs.project.timezone)
    first, after = (moment.astimezone(zone).date() for moment in span)
    is_wanted = (pc.field("name") == target["name"]) & (pc.field("month") >= first) & (pc.field("month") < after)
    if target["kind"] == "group":
        months = tables["monthly"].filter(is_wanted)
    else:
        months = tables["model_monthly"].filter(is_wanted & (pc.field("section") == _SECTIONS[target["kind"]]))
    up_h, down_h = (months[column].to_numpy() for column in ("up_h", "down_h"))
    counted_h = up_h.sum() + np.nansum(down_h)
    # An empty downtime is that of a month whose failures all lack a repair time.
    if not counted_h or (np.isnan(down_h).any() and not np.nansum(down_h)):
        return {}
    actual = Actual(float(up_h.sum() / counted_h), "observed")
    ended = judged(target["kind"], target["name"], target["measure"], target["required"], actual)
    return {"previous_actual": actual.value, "previous_met": ended["met"]}


def error_budget(required: float, counted_h: float, down_h: float, remaining_h: float = 0.0) -> Row:
    """The downtime that an availability target allows in the counted time and the time to come, and what is left."""
    budget_h = (1 - required) * (counted_h + remaining_h)
    # Rounding must not overdraw a budget that is spent exactly.
    is_spent = math.isclose(budget_h, down_h, rel_tol=0, abs_tol=1e-14 * (counted_h + remaining_h))
    return {"budget_h": budget_h, "budget_left_h": 0.0 if is_spent else budget_h - down_h}


def _actual(inputs: Inputs, window: Window, measure: str, required: float) -> Actual:
    totals = window.totals
    if measure == "mttr_h":
        return _mttr(inputs, window, required)
    if not window.counted_h:
        return _NOT_OBSERVED
    if measure != "mtbf_h":
        value = totals["mean" if measure == "mean" else "availability"]
        return Actual(value, None if value is None else "observed")
    if not totals["up_h"]:
        return Actual(0.0, "observed")
    low, high = map(float, mtbf_bounds(totals["up_h"], totals["failures"], confidence=inputs.project.confidence))
    if not totals["failures"]:
        return lower_bound(low, required)
    return Actual(totals["up_h"] / totals["failures"], "observed", low, high)


def _mttr(inputs: Inputs, window: Window, required: float) -> Actual:
    """A group's outage that ended in the window, or is still open, counts with all of its downtime."""
    if window.kind == "group":
        arguments = [window.name, _span(inputs, window.length)[0]]
        [(ended, still_open, down_h)] = inputs.database.execute(_REPAIRS, arguments).fetchall()
    else:
        down_h, still_open = window.totals["down_h"], 0
        ended = max(window.totals["failures"], 1) if down_h else 0
    if ended:
        return Actual(down_h / ended, "observed")
    if still_open:
        return no_repair_ended(down_h, still_open, required)
    if window.totals["failures"]:
        return Actual(None, None, note="No failure in this window has a repair time.")
    return NO_OUTAGE if window.counted_h else _NOT_OBSERVED


def _span(inputs: Inputs, length: CalendarWindow | float) -> tuple[datetime, datetime]:
    return window_span(length, inputs.as_of, inputs.project.timezone)


def _name(length: CalendarWindow | float) -> str:
    if isinstance(length, str):
        return length
    return f"{length / 24:g}d" if length % 24 == 0 else f"{length:g}h"
