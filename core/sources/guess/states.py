"""Candidate readings in which a row gives an asset's state: a change of state, or a check at a steady beat."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..table import names, words
from ..table.names import listed
from . import hints, labels, units, values
from .others import ONLY_IN_TESTS
from .profile import Column, Moment, Table, in_sequence, steadiness
from .proposal import LEAVE_OUT, Candidate
from .spans import start_score
from .subunits import find_subunit

States = dict[str, list[str]]

_MAX_STATE_COLUMNS = 4
_CLEARED = {"clear", "cleared"}
_MAX_POLL_H = 2
_MAX_STORED_COLUMNS = 12
"""Checks with more columns than this are stored without the unused ones, which would dominate the time to read."""
_STATE_OF_MEANING = {"down": "down", "stop": "down", "up": "up", "idle": "up", "planned": "planned"}
_STATE_OF_MEANING |= {"maintenance": "planned", "acknowledged": "ignore", "cancelled": "ignore"}


def candidates(table: Table) -> Iterator[Candidate]:
    time = max(
        table.moments, key=lambda moment: start_score(moment) + len(np.unique(moment.hours)) / table.rows, default=None
    )
    if time is None or (time.suggests("install") and not time.suggests("trouble")):
        return
    columns = [column for column in table.columns if column not in time.columns and _evidence(column) > 0]
    for column in sorted(columns, key=lambda column: -_evidence(column))[:_MAX_STATE_COLUMNS]:
        if candidate := _candidate(table, time, column):
            yield candidate


def _is_http_status(column: Column) -> bool:
    return column.is_whole and "200" in column.words and bool(((column.known == 0) | (column.known // 100 <= 5)).all())


def _evidence(column: Column) -> float:
    """How much the column looks like a state, from 0 to 3."""
    if not column.words or not column.is_label or column.suggests("person", "text", "cause", "count"):
        return 0
    if (
        column.suggests("trouble")
        and not column.suggests("state")
        and len(column.words) > 3
        and not column.meaning("up")
    ):
        return 0  # the names of faults
    has_symptom = any("symptom" in hints.of_value(word) for word in column.words)
    is_ever_up = column.meaning("up", "idle") or column.rows_hinting("ends").any()
    if has_symptom and not is_ever_up and values.share(column.rows_where(hints.is_failure)) > 0.4:
        return 0  # what was found wrong
    if _is_http_status(column):
        return 2.0 if column.suggests("state", "id") or "http" in column.name.lower() else 0
    if column.is_flag:
        if column.suggests("trouble", "working"):
            return 2.5 + column.suggests("trouble") / 2
        return 1.5 if column.suggests("state", "value") else 0.5
    known = column.rows_where(lambda word: hints.meaning(word) or hints.of_value(word) & {"begins", "ends"})
    is_pair = len(column.words) == 2 and not column.suggests("asset", "model", "place", "part")
    return 2 * values.share(known) + (1 if column.suggests("state") else 0.25 * is_pair)


def _known_states(table: Table, column: Column) -> States:
    """The states of the words whose meaning is clear."""
    is_alarm = table.mentions("trouble", "severity", "category") and any(
        "begins" in hints.of_value(w) for w in column.words
    )
    is_alarm &= not any(hints.meaning(word) == "stop" for word in column.words)
    yes_is_up = words.name_means(column.name, words.MEANS_UP, words.MEANS_DOWN)
    if yes_is_up is None and column.suggests("trouble") != column.suggests("working"):
        yes_is_up = column.suggests("working")
    states: States = {}
    for word in column.words:
        found, state = hints.of_value(word), _STATE_OF_MEANING.get(hints.meaning(word) or "")
        if _is_http_status(column):
            state = "up" if word[0] in "23" else "down"
        elif column.is_flag:
            state = None if yes_is_up is None else "up" if hints.as_flag(word) == yes_is_up else "down"
        elif word.lower() in words.EVENTS["unknown"] or word.lower() in ("paused", "pending"):
            state = "unknown"
        elif is_alarm and ("begins" in found) != ("ends" in found) and state in (None, "up"):
            state = "down" if "begins" in found else "up"
        elif state is None and column.suggests("severity") and _CLEARED.intersection(map(str.lower, column.words)):
            state = "up" if word.lower() in _CLEARED else "down" if word.lower() in ("major", "minor", "high") else None
        elif state is None and "ends" in found and column.meaning("down") and word.lower() != "off":
            state = "up"
        elif state is None and "begins" in found and column.meaning("stop", "down"):
            state = "up" if word.lower().startswith("start") else None
        if state:
            states.setdefault(state, []).append(word)
    return states


def _candidate(table: Table, time: Moment, column: Column) -> Candidate | None:
    candidate = Candidate(table, "checks", 2 + _evidence(column))
    candidate.take("time", time)
    candidate.take("state", column)
    labels.find_asset(candidate, time)
    find_subunit(candidate, time, column)
    states = _known_states(table, column)
    _settle_other_words(candidate, time, column, states)
    assumed = states | candidate.assumed_keys.get("states", {})
    up, down = (column.rows_among(assumed.get(state, ())) for state in ("up", "down"))
    earlier, later = in_sequence(candidate.ids, time.hours)
    stays_up = values.share(up[later][up[earlier]] & (column.codes[earlier] == column.codes[later])[up[earlier]])
    beat = steadiness(candidate.ids, time.hours)
    is_workflow = any("ends" in hints.of_value(word) for word in assumed.get("up", ()))
    # Failures and planned work, with no row that says "up", are types of record, however regularly they come.
    is_always_down = not up.any() and len(later) > 3 and beat > 0.8 and "planned" not in assumed
    if (stays_up > 0.5 or is_always_down) and beat > 0.55 and not is_workflow:
        candidate.score += 2 * beat * min(len(later) / 4, 1) - 2 * (not up.any() and not column.suggests("state"))
        _as_checks(candidate, time, down)
    elif up.any() and down.any() and (stays_up <= 0.5 or (not is_workflow and not column.is_flag)) and len(later):
        # Each failure should be followed by its repair. In a list of tickets, the two states come in no order.
        changes = values.share(up[later][down[earlier]]) if down[earlier].any() else 0.75
        candidate.score += 2 * changes - 1
        candidate.keys["kind"] = "events"
        candidate.row = f"a change in the state{candidate.subject}"
        if stays_up > 0.8 and len(later) > 20:
            candidate.keys["kind"] = "checks"
            _as_checks(candidate, time, down)
    elif table.rows == 1 and states:
        candidate.keys["kind"], candidate.row = "events", f"a change in the state{candidate.subject}"
    else:
        return None
    candidate.score -= 3 * _has_own_end(candidate, time)
    # Any yes or no alternates by chance.
    candidate.score -= 1.5 * (column.is_flag and not column.hints and table.tells_of_trouble and beat < 0.55)
    # A test's verdict tells nothing of the time until the next test, unless that follows soon.
    is_verdict = not ONLY_IN_TESTS.isdisjoint(map(str.lower, column.words))
    candidate.score -= 4 * (is_verdict and not values.median(time.hours[later] - time.hours[earlier]) < _MAX_POLL_H)
    if time.is_counted and "asset" not in candidate.roles:
        candidate.score -= 2
    units.settle_time(candidate, time)
    labels.find_cause(candidate)
    labels.find_properties(candidate)
    if candidate.keys["kind"] == "checks" and len(table.columns) > _MAX_STORED_COLUMNS:
        _drop_unused(candidate)
    return candidate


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


def _has_own_end(candidate: Candidate, time: Moment) -> bool:
    return any(
        moment is not time and moment.suggests("end", "restored", "closed", "stop", "removal")
        for moment in candidate.table.moments
    )


def _as_checks(candidate: Candidate, time: Moment, down: NDArray[np.bool_]) -> None:
    candidate.row = f"a check{candidate.subject}"
    earlier, _ = in_sequence(candidate.ids, time.hours)
    state = candidate.roles["state"][0]
    vanishes = down.any() and values.share(np.isin(np.flatnonzero(down), earlier)) <= 0.1
    is_snapshot = not time.has_clock and state.is_flag and state.suggests("trouble") and "asset" in candidate.roles
    if is_snapshot and (vanishes or not down.any()):
        candidate.keys["repairable"] = False
        candidate.row = f"a daily snapshot{candidate.subject}, which leaves service when it fails"


def _has_no_fault_code(candidate: Candidate, column: Column, word: str, states: States) -> bool:
    """Whether the word's rows give the same cause as rows that are up, which no row that is down gives."""
    rows, up, down = (column.rows_among(each) for each in ([word], states.get("up", []), states.get("down", [])))
    if not (rows.any() and up.any() and down.any()) or hints.meaning(word):
        return False
    causes = [c.codes for c in candidate.spare if c.is_label and c.suggests("cause", "trouble")]
    return any(np.isin(c[rows], c[up]).all() and not np.isin(c[down], c[up]).any() for c in causes)


def _settle_other_words(candidate: Candidate, time: Moment, column: Column, states: States) -> None:
    """Write the states down, and ask about the rest. The state in which most time is spent is assumed to be up."""
    unknown = [word for word in column.words if all(word not in each for each in states.values())]
    if healthy := [word for word in unknown if _has_no_fault_code(candidate, column, word, states)]:
        states["up"] += healthy
        unknown = [word for word in unknown if word not in healthy]
    earlier, later = in_sequence(candidate.ids, time.hours)
    dwell = np.bincount(column.codes[earlier] + 1, time.hours[later] - time.hours[earlier], len(column.distinct) + 1)[
        1:
    ]
    usual = column.distinct[int(dwell.argmax())]
    if column.is_flag and unknown and hints.as_flag(usual) and dwell.max() > 0.7 * dwell.sum() > 0:
        states |= {"up": [usual], "down": [word for word in unknown if word != usual]}
        unknown = []
    is_default = all(word.lower() in words.EVENTS.get(state, ()) for state, each in states.items() for word in each)
    is_default |= (
        column.is_flag
        and words.name_means(column.name, words.MEANS_UP, words.MEANS_DOWN) is not None
        and all(word.lower() in words.YES | words.NO for word in column.words)
    )
    states = {state: each for state, each in states.items() if each}
    if states and not is_default:
        candidate.keys["states"] = states
    if states:
        candidate.remarks.append("; ".join(f"{state} is {listed(each, 6)}" for state, each in states.items()))
    if not unknown:
        if column.is_flag and "down" in states and re.search(r"(?i)(?<![a-z])run", column.name):
            text = f"Has the asset failed whenever {column} is {listed(states['down'])}, and was not just switched off?"
            candidate.ask("stops", f"{text} That is assumed.", {"yes": {}, "no, leave the file out": LEAVE_OUT})
        if column.meaning("stop") and column.meaning("down") and not column.is_flag:
            stops, faults = column.meaning("stop"), [w for w in states["down"] if w not in column.meaning("stop")]
            planned = {"states": {"down": faults, "planned": states.get("planned", []) + stops}}
            text = f"Is {listed(stops)} in {column} a failure, as {listed(faults, 3)} is?"
            if faults and all(len(word.split()) == 1 for word in stops):
                remark = f"but {listed(stops)} is planned, since failures have a word of their own"
                candidate.decide("stops", text, {"no, it is planned": planned, "yes": {}}, remark)
            else:
                candidate.ask("stops", f"{text} It is assumed to be.", {"yes": {}, "no, it is planned": planned})
        return

    def answer(**added: list[str]) -> dict[str, States]:
        return {"states": {state: states.get(state, []) + each for state, each in added.items() if each}}

    if "up" in states or usual not in unknown:
        answers = {state: answer(**{state: unknown}) for state in ("up", "down", "planned", "ignore")}
        assumed = "up" if "down" in states and (column.meaning("warning") or "up" not in states) else "down"
        text = f"Which state is {listed(unknown, 8)} in {column}? It is assumed to be {assumed}."
    else:
        answers = {
            f'"{w}" is up, and the rest down': answer(up=[w], down=[o for o in unknown if o != w])
            for w in (usual, *unknown[:5])
        }
        assumed = next(iter(answers))
        text = f"Which of {listed(unknown, 8)} in {column} means that the asset is up? It is assumed that {assumed}."
    candidate.ask("which_states", text, answers, answers[assumed])
    candidate.score -= 0.5
