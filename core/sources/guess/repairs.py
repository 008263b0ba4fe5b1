"""Candidate readings on a running age: a unit's repairs at rising ages."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...project.fields import HOURS_IN
from ..table.names import listed
from . import hints, labels, units, values
from .ages import age_columns
from .assets import asset_score
from .columns import Column
from .outcomes import life_state
from .profile import Table
from .proposal import Candidate
from .sequences import in_sequence, steadiness
from .spans import length_columns, matching_unit, possible_spans
from .trials import ONLY_IN_TESTS

_MAX_TRIED = 6
_USUAL_EVENTS = {"repair", "replacement", "failure", "failed", "report", "end", "censored", "start", "0", "1"}


def candidates(table: Table) -> Iterator[Candidate]:
    ages = age_columns(table)
    ids = [column for column in table.columns if column.is_label and column.variety < 1 and column not in ages]
    ids = [column for column in ids if asset_score(column) > 0]
    ids.sort(key=lambda column: -asset_score(column))
    histories = (_history(table, asset, age) for asset in ids[:_MAX_TRIED] for age in ages[:_MAX_TRIED])
    yield from filter(None, histories)


def _event_state(column: Column, word: str) -> str:
    if column.is_flag:
        return "repair" if hints.as_flag(word) != column.suggests("survived", "end") else "end"
    found = hints.of_value(word)
    if hints.meaning(word) != "down" and (found & {"begins", "ends"} or "removal" in hints.of_name(word)):
        return "start" if "begins" in found else "repair" if "repair" in hints.of_name(word) else "end"
    is_reading = {"last", "reading", "current", "sold"}.issuperset(word.lower().split())
    is_reading |= hints.meaning(word) == "maintenance"
    return "end" if life_state(word) == "censored" or is_reading else "repair"


def _find_events(candidate: Candidate) -> NDArray[np.bool_]:
    """Take the column that tells repairs from other readings of the meter, and return which rows are those."""

    def score(column: Column) -> float:
        if not column.words or not column.is_label or (column.is_number and not column.is_flag):
            return 0
        is_named = column.suggests("state", "type", "trouble", "survived", "repair")
        states = {_event_state(column, word) for word in column.words}
        is_split = "repair" in states and len(states) > 1 and (is_named or not column.is_flag)
        return is_split * (1 + is_named + bool(column.meaning("planned")))

    column = max(candidate.spare, key=score, default=None)
    if column is None or not score(column):
        return np.zeros(candidate.table.rows, bool)
    candidate.take("event", column)
    states: dict[str, list[str]] = {}
    for word in column.words:
        states.setdefault(_event_state(column, word), []).append(word)
    if not set(map(str.lower, column.words)) <= _USUAL_EVENTS or column.is_flag:
        candidate.keys["states"] = states
        candidate.remarks.append(f"a row is a repair if {column} is {listed(states['repair'], 6)}")
    sure = [word for word in states["repair"] if life_state(word) == "failed" or word.lower() in _USUAL_EVENTS]
    if sure and not column.is_flag and (doubtful := [word for word in states["repair"] if word not in sure]):
        only = {"states": {"repair": sure, "end": states.get("end", []) + doubtful}}
        text = f"Are the rows in which {column} is {listed(doubtful, 8)} failures? They are assumed to be."
        candidate.ask("which_states", text, {"yes": {}, "no": only})
    return column.rows_where(
        lambda word: _event_state(column, word) == "end" and hints.meaning(word) not in ("planned", "maintenance")
    )


def _history(table: Table, asset: Column, age: Column) -> Candidate | None:
    dates = [moment for moment in table.moments if not moment.is_counted and not moment.suggests("install")]
    earlier, later = in_sequence(asset.codes, dates[0].hours if dates else np.arange(table.rows, dtype=float))
    steps = age.numbers[later] - age.numbers[earlier]
    steps = steps[np.isfinite(steps) & (steps != 0)]
    in_order = max(values.share(steps > 0), values.share(steps < 0) * (not dates))
    candidate = Candidate(table, "repairs", 3 + min(asset_score(asset), 4) / 4)
    candidate.take("asset", asset)
    candidate.take("age", age)
    candidate.ids = asset.codes
    ends = _find_events(candidate)
    verdicts = [word.lower() for column in candidate.roles.get("event", ()) for word in column.words]
    if dates and not ONLY_IN_TESTS.isdisjoint(verdicts) and not age.suggests("age") and age.unit in (None, *HOURS_IN):
        return None  # beside a dated pass or fail, a plain time is the test's own length
    by_asset = pd.Series(age.numbers).groupby(asset.codes)
    is_closed = ends.any() and values.share((age.numbers == by_asset.transform("max"))[ends]) >= 0.95
    is_closed = is_closed and np.bincount(asset.codes[ends] + 1).max() == 1
    # Visits that are no repairs read the meter too, so they show how far each unit ran between its failures.
    is_metered = bool(dates) and not is_closed and "event" in candidate.roles
    # Units on test are measured again and again, until they fail.
    is_last = np.asarray(age.numbers == by_asset.transform("max"))
    is_tested = not dates and not is_closed and ends.mean() > 0.7 and bool(is_last[~ends].all())
    is_metered |= is_tested and asset_score(asset) >= 2.5 and not (np.diff(age.known) >= 0).all()
    if (
        not len(steps)
        or (ends.any() and not is_closed and not is_metered)
        or (in_order < 0.9 and not (is_closed and ends.sum() > 3))
    ):
        return None
    starts = (span.start.columns[0] for span in possible_spans(table) if matching_unit(age, span.lengths))
    if any(not start.is_constant_within(asset) for start in starts):
        return None  # the age begins again in each row
    if not is_closed and (asset_score(asset) < 1 or (asset.is_number and not asset.suggests("asset", "id"))):
        return None
    is_sorted = (np.diff(age.known) >= 0).all() or (np.diff(age.known) <= 0).all()
    if is_sorted and not is_closed:
        # A file that is sorted by age is in order within any column.
        candidate.score -= 1.5 if age.suggests("age") or age.unit else 3.5
    # The order of a few rows may be chance.
    candidate.score += min(len(steps), 8) / 4 + (4 if is_closed else 2.5 * (len(steps) > 5))
    if dates and not is_closed and not is_metered:
        # The calendar says when observation began and ended, which a meter's readings alone do not.
        return None
    if is_metered:
        for moment in dates[:1]:
            candidate.take("time", moment)
        candidate.keys["between_rows"] = True
        if dates and (possible_spans(table) or length_columns(table, dates[0])):
            if len(steps) < 6 or is_sorted:
                return None
            candidate.is_other_clock = True
        candidate.remarks.append("each unit is observed from its first reading to its last")
    elif len(steps) > 5 and steadiness(asset.codes, age.numbers) > 0.9:
        text = f"{age} rises in equal steps, as in a log of measurements. Is each row a repair?"
        candidate.doubt(text, is_left_out=True)
    elif float(by_asset.min().median()) > 8 * np.median(np.abs(steps)) and len(asset.distinct) > 1:
        text = (
            f"Each unit's first {age} is far above the usual step between its rows. Were its repairs recorded from "
            "zero? That is assumed; if not, add a row with the event `start` where each unit's record begins."
        )
        candidate.ask("observed_from_new", text, {"yes": {}})
    if not is_closed and not is_metered:
        candidate.remarks.append("no row says when observation ended, so each unit counts up to its last row")
    units.settle_age(candidate, [age])
    counts = [
        c
        for c in candidate.spare
        if c.is_whole
        and c.suggests("repair", "trouble")
        and not c.suggests("id", "cost", "time", "duration")
        and not c.unit
    ]
    if counts and counts[0].known.max() < 10:
        candidate.take("count", counts[0])
    else:
        labels.find_count(candidate)
    labels.find_cause(candidate)
    labels.find_cost(candidate)
    labels.find_properties(candidate)
    candidate.row = f"a repair of {asset} at the running age {age}" + ", or the end of its observation" * bool(
        is_closed
    )
    return candidate


def mtbf_by_meter(history: Candidate) -> str:
    """In words, the use between each unit's first and last reading, for each repair after its first."""
    (age,), (event,) = history.roles["age"], history.roles["event"]
    by_asset = pd.Series(age.numbers).groupby(history.ids)
    is_repair = event.rows_where(lambda word: _event_state(event, word) == "repair")
    repairs = (is_repair & (age.numbers > by_asset.transform("min"))).sum()
    return f"{(by_asset.max() - by_asset.min()).sum() / max(repairs, 1):,.0f} {age.unit or ''}".strip()
