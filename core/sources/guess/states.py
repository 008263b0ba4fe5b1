"""Candidate readings in which a row gives an asset's state: a change of state, or a check at a steady beat."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..table import names
from ..table.names import listed
from . import hints, labels, units, values
from .assets import asset_score, find_asset, ranked_assets
from .columns import Codes, Column, Rows
from .profile import Moment, Table
from .proposal import Candidate
from .row_types import sort_rows
from .sequences import chance_of_same, in_sequence, steadiness
from .spans import possible_spans, start_score
from .state_words import is_http_status, is_level, settle_states
from .trials import ONLY_IN_TESTS

_MAX_STATE_COLUMNS = 5
_MAX_UNKNOWN_STATES = 12
_MAX_POLL_H = 2
_PROVEN = 2.25
"""The evidence of a column whose values behave as states do, whatever its words."""
_MAX_STORED_COLUMNS = 12
"""Checks with more columns than this are stored without the unused ones, which would dominate the time to read."""


def candidates(table: Table) -> Iterator[Candidate]:
    time = max(
        table.moments, key=lambda moment: start_score(moment) + len(np.unique(moment.hours)) / table.rows, default=None
    )
    if time is None or (time.suggests("install") and not time.suggests("trouble")):
        return
    each_id = [np.zeros(table.rows, np.intp), *(column.codes for column in ranked_assets(table.columns)[:4])]
    is_polled = max(steadiness(ids, time.hours) for ids in each_id) > 0.8 or 2 * len(set(time.hours)) <= table.rows
    columns = [c for c in table.columns if c not in time.columns and _could_be_state(c, is_polled=is_polled)]
    columns.sort(key=lambda column: (len(column.distinct) < 2 < table.rows, -_evidence(column), asset_score(column)))
    for column in columns[:_MAX_STATE_COLUMNS]:
        if candidate := _candidate(table, time, column, is_polled=is_polled):
            yield candidate


def _could_be_state(column: Column, *, is_polled: bool) -> bool:
    if is_polled and is_level(column):
        return True
    if not column.words or not column.is_label or column.suggests("person", "other", "count") or column.unit:
        return False
    is_few = 1 < len(column.words) <= _MAX_UNKNOWN_STATES and not column.is_tag and asset_score(column) < 2.5
    return _evidence(column) > 0 or is_few


def _evidence(column: Column) -> float:
    """How much the column's name and words are those of a state, from 0 to 3."""
    if not column.words or column.suggests("text", "cause"):
        return 0
    if is_http_status(column):
        return 2.0 if column.suggests("state", "id") or "http" in column.name.lower() else 0
    if column.is_flag:
        if column.suggests("trouble", "working"):
            return 2.5 + column.suggests("trouble") / 2
        return 1.5 if column.suggests("state", "value") else 0.5
    is_ever_up = column.meaning("up", "idle") or column.rows_hinting("ends").any()
    if not is_ever_up and len(column.words) > 2 and values.share(column.rows_where(hints.is_failure)) > 0.4:
        return 0  # the names of faults
    known = column.rows_where(lambda word: hints.meaning(word) or hints.of_value(word) & {"begins", "ends"})
    return 2 * values.share(known) + column.suggests("state")


def _candidate(table: Table, time: Moment, column: Column, *, is_polled: bool) -> Candidate | None:
    candidate = Candidate(table, "checks", 2)
    candidate.take("time", time)
    candidate.take("state", column)

    def clashes(ids: Codes) -> int:
        """Two checks of one instant; or a change to the state that the asset is already in."""
        earlier, later = in_sequence(ids, time.hours)
        same = time.hours if is_polled else column.codes
        return int((same[earlier] == same[later]).sum())

    find_asset(candidate, time, clashes)
    earlier, later = in_sequence(candidate.ids, time.hours)
    beat, chance = steadiness(candidate.ids, time.hours), chance_of_same(column.codes)
    repeats = values.share(column.codes[earlier] == column.codes[later])
    is_apart = values.share(time.hours[earlier] == time.hours[later]) < 0.1
    alternates = is_apart and not is_polled and repeats < chance / 4 and chance * len(later) > 5
    lasts = beat > 0.8 and len(later) > 20 and repeats < 1 and (1 - repeats < 0.7 * (1 - chance) or chance > 0.8)
    is_proven = alternates or lasts or (beat > 0.8 and is_level(column) and len(later) > 20)
    evidence = _evidence(column)
    is_counter = column.is_number and len(column.words) > 2 and (column.numbers[later] >= column.numbers[earlier]).all()
    if not evidence and (is_counter or not is_proven):
        return None
    candidate.score += max(evidence, (_PROVEN - is_level(column)) * is_proven + evidence / 4)
    candidate.score -= 2 * (len(column.distinct) + len(column.rare) == 1 and table.rows > 8 and _has_changes(candidate))
    states = settle_states(candidate, time, column)
    up, down = (column.rows_among(states.get(state, ())) for state in ("up", "down"))
    stays_up = values.share(up[later][up[earlier]] & (column.codes[earlier] == column.codes[later])[up[earlier]])
    is_workflow = any("ends" in hints.of_value(word) for word in states.get("up", ()))
    # Failures and planned work, with no row that says "up", are types of record, however regularly they come.
    is_always_down = not up.any() and len(later) > 3 and beat > 0.8 and "planned" not in states
    if (stays_up > 0.5 or is_always_down or is_level(column)) and beat > 0.55 and not is_workflow:
        candidate.score += 2 * beat * min(len(later) / 4, 1) - 2 * (not up.any() and not column.suggests("state"))
        _as_checks(candidate, time, down)
    elif up.any() and down.any() and (stays_up <= 0.5 or (not is_workflow and not column.is_flag)) and len(later):
        # Each failure should be followed by its repair. In a list of tickets, the two states come in no order.
        changes = values.share(~down[later][down[earlier]]) if down[earlier].any() else 0.75
        is_random = (
            len(later) > 10 and repeats > 0.6 * chance and not lasts and (bool(candidate.guessed) or evidence < 2.5)
        )
        candidate.score += 2 * changes - 1 - 2 * is_random
        candidate.keys["kind"], candidate.row = "events", f"a change in the state{candidate.subject}"
        if stays_up > 0.8 and len(later) > 20:
            candidate.keys["kind"] = "checks"
            _as_checks(candidate, time, down)
            candidate.doubt(
                f"The rows come at no steady beat. Does {column} give the asset's state until its next row?"
            )
        else:
            ids = np.where(column.rows_among(states.get("ignore", ())), -1, candidate.ids)
            _sort_alarms(candidate, down, *in_sequence(ids, time.hours))
    elif table.rows == 1 and not candidate.guessed:
        candidate.keys["kind"], candidate.row = "events", f"a change in the state{candidate.subject}"
    else:
        return None
    candidate.row += f", given by {column}" * (not evidence or column.is_flag or is_level(column))
    steps = time.hours[later] - time.hours[earlier]
    candidate.score -= up.any() and steps[down[earlier]].sum() > steps.sum() / 2
    candidate.score -= 3 * _has_own_end(candidate, time)
    # Any yes or no changes by chance.
    candidate.score -= 1.5 * (column.is_flag and not column.hints and not is_proven and beat < 0.55)
    # A test's verdict tells nothing of the time until the next test, unless that follows soon.
    is_verdict = not ONLY_IN_TESTS.isdisjoint(map(str.lower, column.words))
    is_verdict |= column.suggests("passed") and beat < 0.8 and not alternates
    is_frequent = values.median(steps) < _MAX_POLL_H and beat > 0.9
    candidate.score -= 4 * (is_verdict and not (is_frequent and not table.mentions("item", "trials")))
    candidate.score -= 2 * (time.is_counted and "asset" not in candidate.roles)
    units.settle_time(candidate, time)
    labels.find_cause(candidate)
    labels.find_properties(candidate)
    if candidate.keys["kind"] == "checks" and len(table.columns) > _MAX_STORED_COLUMNS:
        _drop_unused(candidate)
    return candidate


def _has_changes(candidate: Candidate) -> bool:
    """Whether another column could be the state, and does change."""
    return any(column.is_flag and len(column.words) > 1 for column in candidate.spare)


def _sort_alarms(candidate: Candidate, down: Rows, earlier: Codes, later: Codes) -> None:
    """Only a column that is the same in an alarm's start and its end can leave out both."""
    starts, ends = earlier[down[earlier]], later[down[earlier]]
    paired = [c for c in candidate.spare if len(c.words) in range(2, 7)]
    paired = [c for c in paired if values.share(c.codes[starts] == c.codes[ends]) > 0.8]
    candidate.counts = down.copy()
    candidate.used.difference_update(sort_rows(candidate, among=paired))


def _has_own_end(candidate: Candidate, time: Moment) -> bool:
    is_named = any(
        moment is not time and moment.suggests("end", "restored", "closed", "stop", "removal")
        for moment in candidate.table.moments
    )
    return is_named or any(
        span.score >= 0 and time in (span.start, span.end) for span in possible_spans(candidate.table)
    )


def _as_checks(candidate: Candidate, time: Moment, down: Rows) -> None:
    candidate.row = f"a check{candidate.subject}"
    earlier, _ = in_sequence(candidate.ids, time.hours)
    state = candidate.roles["state"][0]
    vanishes = down.any() and values.share(np.isin(np.flatnonzero(down), earlier)) <= 0.1
    is_snapshot = not time.has_clock and state.is_flag and "asset" in candidate.roles
    if is_snapshot and (vanishes or (state.suggests("trouble") and not down.any())):
        candidate.keys["repairable"] = False
        candidate.row = f"a daily snapshot{candidate.subject}, which leaves service when it fails"


def _drop_unused(candidate: Candidate) -> None:
    """Patterns, so that a later file may have more such columns, or fewer."""
    used = [column.name for column in candidate.used]
    unused = [c.name for c in candidate.table.columns if c not in candidate.used and (c.is_number or c.is_empty)]
    families = Counter(found[0] + "*" for name in unused if (found := re.match(r"[^\W\d_]+_?", name)))
    drop = [each for each, size in families.items() if size > 3 and not any(names.matches(name, each) for name in used)]
    if drop:
        candidate.keys["drop"] = drop
        candidate.used.update(column for column in candidate.table.columns if names.is_dropped(column.name, drop))
        candidate.remarks.append(
            f"{listed(drop)} is not stored, to save time; remove `drop` before the first run to keep it"
        )
