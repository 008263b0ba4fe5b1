"""Decides which values of a column of states mean up, down and planned, and asks about those that it cannot tell."""

import re
from itertools import permutations

import numpy as np

from ..table import words
from ..table.names import listed
from . import hints, values
from .columns import Column
from .profile import Moment, Table
from .proposal import LEAVE_OUT, Candidate, Keys
from .sequences import in_sequence

States = dict[str, list[str]]

_CLEARED = {"clear", "cleared"}
_USUAL_SHARE = 0.7
"""Of two states, one that takes this share of the time is up."""
_BUSY_SHARE = 0.2
"""A state of unknown meaning that takes this share of the time is assumed to be up."""
_STATE_OF_MEANING = {"down": "down", "stop": "down", "up": "up", "idle": "up", "planned": "planned"}
_STATE_OF_MEANING |= {"maintenance": "planned", "acknowledged": "ignore", "cancelled": "ignore"}


def is_http_status(column: Column) -> bool:
    return column.is_whole and "200" in column.words and bool(((column.known == 0) | (column.known // 100 <= 5)).all())


def is_level(column: Column) -> bool:
    """Whether it is a level of output, such as a percentage of full power, that is sometimes zero."""
    is_percent = column.is_whole and "0" in column.distinct and 2 < len(column.distinct) <= 101
    is_usually_high = is_percent and np.median(column.known) > 0.6 * column.known.max()
    return bool(is_usually_high) and not is_http_status(column) and not column.suggests("state", "id", "count")


def settle_states(candidate: Candidate, time: Moment, column: Column) -> States:
    """Write the states down, and ask about the rest. Returns them as they are assumed."""
    if is_level(column):
        states = {"down": ["0"], "up": [value for value in column.distinct if value != "0"]}
        candidate.keys["states"] = states
        candidate.doubt(f"Is each row a check, and has the asset failed while {column} is 0? That is assumed.")
        return states
    states = _known_states(candidate.table, column)
    unknown = [word for word in column.words if all(word not in each for each in states.values())]
    if healthy := [word for word in unknown if _has_no_fault_code(candidate, column, word, states)]:
        states["up"] += healthy
        unknown = [word for word in unknown if word not in healthy]
    earlier, later = in_sequence(candidate.ids, time.hours)
    steps = time.hours[later] - time.hours[earlier]
    shares = {word: steps[column.rows_among([word])[earlier]].sum() / max(steps.sum(), 1e-9) for word in column.words}
    usual = max(shares, key=lambda word: shares[word])
    if len(shares) == 2 and shares[usual] > _USUAL_SHARE and not {"up", "down"} <= states.keys():
        both = {"up": [usual], "down": [word for word in shares if word != usual]}
        is_named = column.is_flag and column.suggests("state", "trouble", "working")
        if unknown and (states or is_named) and all(both.get(state) == each for state, each in states.items()):
            states, unknown = both, []
        elif usual in states.get("planned", ()):
            states, unknown = {}, list(shares)  # no asset is nearly always in maintenance
    is_default = all(word.lower() in words.EVENTS.get(state, ()) for state, each in states.items() for word in each)
    is_default |= (
        column.is_flag
        and words.name_means(column.name, words.MEANS_UP, words.MEANS_DOWN) is not None
        and all(word.lower() in words.YES | words.NO for word in column.words)
    )
    if states and not is_default:
        candidate.keys["states"] = states
    if states:
        candidate.remarks.append("; ".join(f"{state} is {listed(each, 6)}" for state, each in states.items()))
    if not unknown:
        _ask_about_stops(candidate, column, states)
        _ask_beside_faults(candidate, column, states)
        return states

    cycle = _alarm_cycle(candidate, time, column, usual) if len(unknown) == len(shares) == 3 else None

    def keys_for(down: list[str]) -> Keys:
        if cycle and down == cycle["down"]:
            return {"states": cycle}
        added = {"down": down, "up": [word for word in unknown if word not in down]}
        return {"states": {state: states.get(state, []) + each for state, each in added.items() if each}}

    assumed = [] if "down" in states else [w for w in unknown if w != usual and shares[w] < _BUSY_SHARE]
    assumed = assumed or [min(unknown, key=lambda word: shares[word])] * ("down" not in states and len(shares) > 1)
    beside = f", beside {listed(states['down'], 3)}" if "down" in states else ""
    text = f"Which values of {column} mean that the asset has failed{beside}"
    counts = {word: column.count_of(word) for word in unknown}
    candidate.ask_which("which_states", text, counts, cycle["down"] if cycle else assumed, keys_for)
    candidate.guessed += [column] * (not {"up", "down"} <= states.keys())
    candidate.score -= 0.5
    assumed_states: States = candidate.questions[-1].assumed["states"]
    return states | assumed_states


def _alarm_cycle(candidate: Candidate, time: Moment, column: Column, up: str) -> States | None:
    """Of three codes, two may alternate as an alarm's start and end do. The third then only acknowledges it."""
    found = []
    for down, ignored in permutations(word for word in column.words if word != up):
        is_down = column.rows_among([down])
        earlier, later = in_sequence(np.where(column.rows_among([ignored]), -1, candidate.ids), time.hours)
        if len(later) > 20 and values.share(is_down[earlier] != is_down[later]) > 0.95:
            downtime = (time.hours[later] - time.hours[earlier])[is_down[earlier]].sum()
            found.append((downtime, {"down": [down], "up": [up], "ignore": [ignored]}))
    # If both alternate with the end, the start is the earlier.
    return max(found, key=lambda each: each[0])[1] if found else None


def _ask_about_stops(candidate: Candidate, column: Column, states: States) -> None:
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


def _ask_beside_faults(candidate: Candidate, column: Column, states: States) -> None:
    """Where faults have a word of their own, any other way of being down may be intended, or a loss of contact."""
    states = states | candidate.assumed_keys.get("states", {})
    faults = [word for word in states.get("down", ()) if hints.names_a_fault(word)]
    others = [word for word in states.get("down", ()) if word not in faults and hints.meaning(word) == "down"]
    others = [word for word in others if "unplanned" not in hints.of_value(word) and word.lower() != "down"]
    if faults and others:
        rest = [word for word in states["down"] if word not in others]
        answers: dict[str, Keys] = {
            label: {"states": {"down": rest, state: states.get(state, []) + others}}
            for state, label in (("planned", "no, it is planned"), ("unknown", "no, the asset's state is unknown"))
        }
        text = f"Is {listed(others, 6)} in {column} a failure, as {listed(faults, 3)} is? It is assumed to be."
        candidate.ask("which_states", text, {"yes": {}} | answers)


def _known_states(table: Table, column: Column) -> States:
    """The states of the words whose meaning is clear."""
    is_alarm = table.mentions("trouble", "severity", "category") or bool(column.rows_hinting("ends").any())
    is_alarm &= any("begins" in hints.of_value(word) for word in column.words)
    is_alarm &= not any(hints.meaning(word) == "stop" for word in column.words)
    yes_is_up = words.name_means(column.name, words.MEANS_UP, words.MEANS_DOWN)
    if yes_is_up is None and column.suggests("trouble") != column.suggests("working"):
        yes_is_up = column.suggests("working")
    states: States = {}
    for word in column.words:
        found, state = hints.of_value(word), _STATE_OF_MEANING.get(hints.meaning(word) or "")
        if is_http_status(column):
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


def _has_no_fault_code(candidate: Candidate, column: Column, word: str, states: States) -> bool:
    """Whether the word's rows give the same cause as rows that are up, which no row that is down gives."""
    rows, up, down = (column.rows_among(each) for each in ([word], states.get("up", []), states.get("down", [])))
    if not (rows.any() and up.any() and down.any()) or hints.meaning(word):
        return False
    causes = [c.codes for c in candidate.spare if c.is_label and c.suggests("cause", "trouble")]
    return any(np.isin(c[rows], c[up]).all() and not np.isin(c[down], c[up]).any() for c in causes)
