"""Works out from the sample what a reading would count, so that readings and answers can be compared."""

from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from ...plain_text import counted
from ...project.fields import HOURS_IN
from ..table import words
from ..table.model import PLACEHOLDERS
from . import values
from .columns import Codes, Column, Rows
from .profile import Table
from .sequences import in_sequence, joined, overlapping
from .values import Floats

Keys = dict[str, Any]

_NOTABLE_DIFFERENCE = 0.05
"""Downtimes or exposures that differ by less than this share are the same for the user's purpose."""


@dataclass(frozen=True)
class Tally:
    failures: int
    assets: int = 0
    amount: float = 0
    """The downtime of a log, or the exposure of other records."""
    unit: str = ""

    def __str__(self) -> str:
        assets = f" on {counted(self.assets, 'asset')}" * (self.assets > 0)
        amount = f", {self.amount:,.{int(self.amount < 100)}f} {self.unit}" * (self.amount > 0)
        return f"{counted(self.failures, 'failure')}{assets}{amount}"

    def agrees_with(self, other: "Tally | None") -> bool:
        if other is None or (self.failures, self.assets, self.unit) != (other.failures, other.assets, other.unit):
            return False
        return bool(np.isclose(self.amount, other.amount, rtol=_NOTABLE_DIFFERENCE))


def tally(table: Table, keys: Keys) -> Tally | None:
    """None for a kind that counts no failures. A run also applies `since` and `until`, and rejects unreadable rows."""
    count = _COUNTS.get(keys.get("kind") or "")
    return count(_Reading(table, keys)) if count else None


class _Reading:
    def __init__(self, table: Table, keys: Keys) -> None:
        self.table, self.keys = table, keys
        self.roles = {role: table.named(names) for role, names in keys.get("columns", {}).items()}
        self.kept = self._meeting(keys.get("where", {}))
        self.planned = self._meeting(keys["planned"]) if "planned" in keys else np.zeros(table.rows, bool)

    def _meeting(self, conditions: Keys) -> Rows:
        rows = np.ones(self.table.rows, bool)
        for name, wanted in conditions.items():
            (column,) = self.table.named(name)
            if isinstance(wanted, list):
                rows &= column.rows_among(wanted)
            elif "not" in wanted:
                rows &= ~column.rows_among(wanted["not"])
            else:
                low, high = float(wanted.get("min", "-inf")), float(wanted.get("max", "inf"))
                rows &= (column.numbers >= low) & (column.numbers <= high)
        return rows

    @property
    def ids(self) -> Codes:
        if "asset" in self.roles:
            is_nameless = self.roles["asset"][-1].rows_among(PLACEHOLDERS)
            return np.where(is_nameless, -1, reduce(joined, (column.codes for column in self.roles["asset"])))
        by_file = isinstance(self.keys.get("asset"), dict)
        return self.table.files.codes if by_file else np.full(self.table.rows, -1 if "tickets" in self.keys else 0)

    @property
    def assets(self) -> int:
        return len(np.setdiff1d(self.ids[self.kept], [-1]))

    def numbers(self, role: str, default: float = np.nan) -> Floats:
        return self.roles[role][0].numbers if role in self.roles else np.full(self.table.rows, default)

    def hours(self, role: str) -> Floats:
        found = [moment for moment in self.table.moments if moment.columns == self.roles.get(role)]
        if not found:
            return np.full(self.table.rows, np.nan)
        return found[0].hours * (HOURS_IN[self.keys.get("time", {}).get("unit", "h")] if found[0].is_counted else 1)

    def rows_in(self, role: str, state: str, vocabulary: words.Vocabulary) -> Rows:
        known = words.with_configured(vocabulary, self.keys.get("states", {}))
        return self.roles[role][0].rows_among(known.get(state, []))

    def unit(self, column: Column) -> str:
        return "h" if column.is_spelled else self.keys.get("unit") or column.unit or "h"


def _stops(reading: _Reading) -> Tally:
    rows, start = reading.kept & ~reading.planned, reading.hours("start")
    if reading.keys["kind"] == "failures":
        return Tally(int(np.nansum(reading.numbers("count", 1)[rows])), reading.assets)
    lengths = reading.hours("end") - start
    if reading.roles["start"][0] is reading.roles.get("end", (None,))[0]:
        lengths %= 24
    for column in reading.roles.get("duration", ()):
        lengths = np.where(np.isnan(lengths), column.numbers * HOURS_IN.get(reading.unit(column), 1), lengths)
    rows &= np.isfinite(start) & ~(lengths < 0)
    if (start[rows] % 24 == 0).all() and "duration" in reading.roles:
        return Tally(int(rows.sum()), reading.assets, float(np.nansum(lengths[rows])), "h down")
    shared = overlapping(np.where(rows, reading.ids, -1), start, start + np.nan_to_num(lengths))
    down = np.nansum((lengths - np.nan_to_num(shared))[rows])
    return Tally(int((rows & np.isnan(shared)).sum()), reading.assets, float(down), "h down")


def _states(reading: _Reading) -> Tally:
    vocabulary = words.with_named_flags(words.EVENTS, reading.roles["state"][0].name)
    rows, time = reading.kept & ~reading.rows_in("state", "ignore", vocabulary), reading.hours("time")
    down = rows & reading.rows_in("state", "down", vocabulary) & ~reading.planned
    earlier, later = in_sequence(np.where(rows, reading.ids, -1), time)
    failures = int(down.sum() - (down[earlier] & down[later]).sum())
    return Tally(failures, reading.assets, float((time[later] - time[earlier])[down[earlier]].sum()), "h down")


def _lives(reading: _Reading) -> Tally:
    vocabulary, roles = words.with_flags(words.LIFETIMES, "failed", "censored"), reading.roles
    if "start" in roles:
        last = np.fmin(reading.hours("failed_at"), reading.hours("end"))
        until = values.dates([reading.keys.get("until", "")], "day")[0]
        ages, unit = (np.where(np.isnan(last), until, last) - reading.hours("start")).clip(0), "h"
        failed = np.isfinite(reading.hours("failed_at" if "failed_at" in roles else "end"))
    else:
        ages = np.fmax(np.fmax(reading.numbers("duration"), reading.numbers("upper")), reading.numbers("lower"))
        ages, unit = ages - reading.numbers("entry", 0), reading.unit(roles.get("duration", roles.get("lower", ()))[0])
        failed = np.isfinite(reading.numbers("upper", 0))
    if "failed" in roles:
        failed = reading.rows_in("failed", "failed", vocabulary) | reading.rows_in("failed", "left", vocabulary)
    elif "censored" in roles:
        failed = reading.rows_in("censored", "failed", words.with_flags(words.LIFETIMES, "censored", "failed"))
    counts = np.nan_to_num(reading.numbers("count", 1)) * reading.kept
    return Tally(int(counts[failed].sum()), int(counts.sum()), float(np.nansum(ages * counts)), f"{unit} in service")


def _repairs(reading: _Reading) -> Tally:
    ages = pd.Series(np.where(reading.kept, reading.numbers("age"), np.nan)).groupby(reading.ids)
    rows = reading.kept
    if "repair" in reading.keys.get("states", {}):
        rows = rows & reading.rows_in("event", "repair", {})
    elif "event" in reading.roles:
        rows = rows & ~reading.roles["event"][0].rows_among(["end", "censored", "start", "0"])
    use = ages.max().sum() - ages.min().sum() * ("between_rows" in reading.keys)
    unit = f"{reading.unit(reading.roles['age'][0])} in service"
    return Tally(int(np.nansum(reading.numbers("count", 1)[rows])), reading.assets, float(use), unit)


def _totals(reading: _Reading) -> Tally:
    first, name = reading.table.columns[0], reading.roles.get("group", reading.table.columns)[0]
    rows = reading.kept & ~first.rows_among(words.TOTALS) & ~name.rows_among(words.TOTALS)
    exposure = reading.numbers("exposure") - reading.numbers("entry", 0)
    exposure = exposure * (reading.numbers("units") if "per_unit" in reading.keys else 1)
    unit = f"{reading.unit(reading.roles['exposure'][0])} in service"
    return Tally(int(np.nansum(reading.numbers("failures")[rows])), 0, float(np.nansum(exposure[rows])), unit)


def _trials(reading: _Reading) -> Tally | None:
    if "trials" in reading.roles:
        trials = reading.numbers("trials")
        failures = reading.numbers("failures") if "failures" in reading.roles else trials - reading.numbers("passed")
    elif "passed" in reading.roles:
        vocabulary = words.with_flags(words.TRIALS, "passed", "failed")
        failures = reading.rows_in("passed", "failed", vocabulary).astype(float)
        trials = failures + reading.rows_in("passed", "passed", vocabulary)
    else:
        return None
    return Tally(int(np.nansum(failures[reading.kept])), 0, float(np.nansum(trials[reading.kept])), "trials")


_COUNTS = {
    "outages": _stops,
    "failures": _stops,
    "events": _states,
    "checks": _states,
    "lifetimes": _lives,
    "repairs": _repairs,
    "totals": _totals,
    "trials": _trials,
}
