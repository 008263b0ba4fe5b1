"""Finds the column that says whether a life ended in a failure, and what its values mean."""

import numpy as np

from ..table import durations, words
from ..table.names import listed
from . import hints, values, verdicts
from .amounts import counts_failures
from .columns import Column, Rows
from .proposal import LEAVE_OUT, Candidate, Keys
from .values import Floats

_MAX_UNKNOWN_OUTCOMES = 12


def life_state(word: str) -> str | None:
    usual = next((state for state, each in words.LIFETIMES.items() if word.lower() in each), None)
    if usual or "censored" in hints.of_value(word):
        return usual or "censored"
    verdict = verdicts.of_word(word)
    is_censored = (
        verdict == "planned" or hints.of_value(word) & {"outside", "no_fault"} or hints.meaning(word) in ("up", "idle")
    )
    return "failed" if verdict == "failure" else "censored" if is_censored else None


def survivors(ends: Floats) -> Rows:
    """The lives that were cut short by the end of observation: those with no end, or else those that tie for last."""
    unfinished: Rows = np.isnan(ends)
    if unfinished.any():
        return unfinished
    last: Rows = ends == ends.max()
    return last if 1 < last.sum() < len(last) else unfinished


def _word_of_survivors(column: Column, survived: Rows) -> str | None:
    """The value that all the survivors have, if it is much rarer among the other units. An empty cell is ""."""
    codes = np.unique(column.codes[survived])
    if len(codes) != 1 or (elsewhere := values.share(column.codes[~survived] == codes[0])) > 0.5:
        return None
    is_chance = (elsewhere + 1 / len(survived)) ** survived.sum() > 0.005
    return None if is_chance else column.distinct[codes[0]] if codes[0] >= 0 else ""


def outcome_evidence(column: Column, survived: Rows) -> float:
    """How much the column looks like the outcome of a life, from 0 to 3."""
    if not column.words or not column.is_label or column.suggests("count", "stress", "model", "person", "place"):
        return 0
    if counts_failures(column) and column.known.max() > 1:
        return 0
    is_named = column.suggests("trouble", "survived") or bool(words.MEANS_EITHER & set(durations.words_of(column.name)))
    is_few = len(column.words) <= _MAX_UNKNOWN_OUTCOMES and column.variety < 0.7
    by_values = 2.25 * (is_few and _word_of_survivors(column, survived) is not None)
    if column.is_flag or set(column.words) <= {"0", "1", "2"}:
        by_name = (
            3 - len(durations.words_of(column.name)) / 20 if is_named else 2.5 if column.suggests("state") else 0.5
        )
        return max(by_name, by_values)
    if column.is_number:
        return 0
    states = {life_state(word) for word in column.words}
    if None not in states and (len(states) > 1 or column.suggests("state")):
        return 3
    # Of a status and a reason that say the same, the reason tells failures from other removals.
    if by_values or "censored" in states or (column.filled < 1 and (is_named or column.suggests("state", "cause"))):
        return 2.25 + column.suggests("cause") / 8
    if "failed" in states:
        return 1.5 if column.suggests("state") else 1
    is_open = is_few and not column.is_tag and column.hints <= {"state", "cause", "type", "removal", "end"}
    return 0.75 if column.suggests("state") else 0.25 * is_open


def find_outcome(candidate: Candidate, survived: Rows) -> float:
    """Take the likeliest column, and return the evidence for it."""
    ranked = sorted(candidate.spare, key=lambda column: -outcome_evidence(column, survived))
    if not ranked or not (evidence := outcome_evidence(column := ranked[0], survived)):
        return 0
    candidate.take("failed", column)
    is_letter_f = set(map(str.lower, column.words)) == {"f"}
    if (column.is_flag and not is_letter_f) or column.is_number:
        _outcome_from_codes(candidate, column, _word_of_survivors(column, survived))
    else:
        _outcome_from_words(candidate, column, _word_of_survivors(column, survived))
    _ask_if_contradicted(candidate, column)
    return evidence


def _ask_for_failures(candidate: Candidate, column: Column, states: Keys, asked: list[str], failed: list[str]) -> None:
    def keys_for(chosen: list[str]) -> Keys:
        added = {"failed": chosen, "censored": [word for word in asked if word not in chosen]}
        return {"states": {state: states.get(state, []) + each for state, each in added.items() if each}}

    beside = f", beside {listed(states['failed'], 3)}" if "failed" in states else ""
    candidate.guessed += [column] * ("failed" not in states)
    text = f"Which values of {column} mean that the unit failed{beside}"
    candidate.ask_which("which_states", text, {word: column.count_of(word) for word in asked}, failed, keys_for)


def _outcome_from_codes(candidate: Candidate, column: Column, of_survivors: str | None) -> None:
    yes = [word for word in column.words if hints.as_flag(word)]
    no = [word for word in column.words if word not in yes] + [""] * (column.filled < 1)
    either = words.MEANS_EITHER & set(durations.words_of(column.name)) or words.has_legend(column.name)
    survived = words.name_means(column.name, words.MEANS_SURVIVED, words.MEANS_DOWN)
    is_reversed = column.suggests("survived") if survived is None else survived
    failed, censored = (no, yes) if is_reversed else (yes, no)
    is_named = column.is_flag and column.suggests("trouble", "survived", "state") and not either
    if not is_named or of_survivors in failed:
        assumed = (yes or no[:1]) if of_survivors is None else [word for word in (*yes, *no) if word != of_survivors]
        _ask_for_failures(candidate, column, {}, yes + no, assumed)
        return
    if is_reversed:
        candidate.keys["columns"]["censored"] = candidate.keys["columns"].pop("failed")
    if any(word.lower() not in words.YES | words.NO for word in (*yes, *no)):
        candidate.keys["states"] = {state: each for state, each in (("failed", failed), ("censored", censored)) if each}
    if not column.suggests("trouble") and failed:
        candidate.remarks.append(f"a unit failed if {column} is {listed(failed)}")


def _outcome_from_words(candidate: Candidate, column: Column, of_survivors: str | None) -> None:
    states: dict[str, list[str]] = {}
    for word in column.words:
        states.setdefault(life_state(word) or ("censored" if word == of_survivors else "unknown"), []).append(word)
    states.pop("interval", None)
    unknown = states.pop("unknown", [])
    is_mixed = any(verdicts.of_word(word) == "planned" for word in column.words)
    if column.filled < 1 and not candidate.roles.keys() & {"lower", "upper"}:
        # Beside nothing but notes on the survivors, an empty cell may be a failure.
        (states.setdefault("censored", []) if unknown or "failed" in states else unknown).append("")
    # Unknown words are failure modes in a column of those, or as the one alternative to survival.
    is_mode = (hints.names_a_fault(column.name) or hints.names_a_cause(column.name)) and not is_mixed
    is_test = any("censored" in hints.of_value(word) for word in column.words)
    is_sole = (is_test and len(column.words) == 2) or (
        column.suggests("state") and len(column.words) == 1 > column.filled
    )
    if unknown and "" not in unknown and (is_mode or is_sole):
        states.setdefault("failed", []).extend(unknown)
    elif unknown:
        has_class = any(w.lower() in words.LIFETIMES["failed"] or verdicts.is_class_of_failure(w) for w in column.words)
        _ask_for_failures(candidate, column, states, unknown, [] if has_class else unknown)
    if any(word.lower() not in words.LIFETIMES[state] for state, each in states.items() for word in each):
        candidate.keys["states"] = states
        candidate.remarks.append("; ".join(f"{state} is {listed(each, 6)}" for state, each in states.items()))
    if len(candidate.assumed_keys.get("states", {}).get("failed", ())) > 1:
        candidate.take("cause", column)


def _ask_if_contradicted(candidate: Candidate, outcome: Column) -> None:
    """A unit may be marked as removed or returned, while another column says that it had not failed."""
    keys = candidate.assumed_keys
    is_reversed = "censored" in keys["columns"]
    usual = [w for w in outcome.words if hints.as_flag(w) is (not is_reversed) or life_state(w) == "failed"]
    failed = outcome.rows_among(keys.get("states", {}).get("failed", usual))
    for column in candidate.spare:
        if not column.is_text or column.suggests("person", "place", "model", "asset", "id"):
            continue
        said = [word for word in column.words if failed[column.rows_among([word])].any()]
        others = [w for w in said if hints.meaning(w) == "planned" or hints.of_value(w) & {"outside", "no_fault"}]
        if others and any(hints.is_failure(word) for word in said):
            survived = others + [word for word in (*column.words, "") if word not in said]
            states = dict.fromkeys(keys.get("states", ())) | {"censored": survived}
            states["failed"] = [word for word in said if word not in others]
            by_it = {"columns": {"censored": None, "failed": column.name}, "states": states}
            text = f"Did a unit fail if {column} is {listed(others, 6)}? Going by {outcome}, that is assumed."
            candidate.ask("which_failed", text, {"yes": {}, "no, it is censored": by_it})
            return


def ask_if_all_failed(candidate: Candidate) -> None:
    text = (
        "No row is a unit that is still working. Did every unit fail? That is assumed; if others still work, add "
        "their rows, or the lifetimes will be too short."
    )
    all_failed = {} if "failed_at" in candidate.roles else {"all_failed": True}
    if "entry" in candidate.roles and not candidate.table.tells_of_trouble:
        text = (
            "The rows give each unit's use, and tell of no failure, so they are left out. Did every unit fail at its "
            "last reading? If another file has the failures, add their count to each row, and read it as `totals`."
        )
        candidate.keys |= all_failed
        candidate.ask("reading", text, {"yes": {}, "no, leave the file out": LEAVE_OUT}, LEAVE_OUT)
    else:
        candidate.ask("all_failed", text, {"yes": all_failed, "no, leave the file out": LEAVE_OUT}, all_failed)
