"""Finds the column that says whether a life ended in a failure, and what its values mean."""

from ..table import durations, words
from ..table.names import listed
from . import hints
from .amounts import counts_failures
from .profile import Column
from .proposal import LEAVE_OUT, Candidate


def life_state(word: str) -> str | None:
    usual = next((state for state, each in words.LIFETIMES.items() if word.lower() in each), None)
    if usual or "censored" in hints.of_value(word):
        return usual or "censored"
    meaning = hints.meaning(word)
    if hints.of_value(word) & {"outside", "no_fault"}:
        return "censored"
    return "failed" if hints.is_failure(word) else "censored" if meaning in ("up", "idle", "planned") else None


def outcome_evidence(column: Column) -> float:
    """How much the column looks like the outcome of a life, from 0 to 3."""
    if not column.words or not column.is_label or column.suggests("count", "stress", "model", "person", "place"):
        return 0
    if counts_failures(column) and column.known.max() > 1:
        return 0
    is_named = column.suggests("trouble", "survived") or bool(words.MEANS_EITHER & set(durations.words_of(column.name)))
    if column.is_flag or set(column.words) <= {"0", "1", "2"}:
        return 3 - len(durations.words_of(column.name)) / 20 if is_named else 2.5 if column.suggests("state") else 0.5
    if column.is_number:
        return 0
    states = {life_state(word) for word in column.words}
    if None not in states:
        return 3 if len(states) > 1 or column.suggests("state") else 1
    if "censored" in states or (column.filled < 1 and (is_named or column.suggests("state", "cause"))):
        return 2.25
    return 1.5 if "failed" in states and column.suggests("state") else 0.75 if column.suggests("state") else 0


def find_outcome(candidate: Candidate) -> float:
    column = max(candidate.spare, key=outcome_evidence, default=None)
    if column is None or not outcome_evidence(column):
        return 0
    candidate.take("failed", column)
    if (
        column.is_flag and not set(map(str.lower, column.words)) <= {"f", "t"} - {"t" * (len(column.words) > 1)}
    ) or column.is_number:
        _outcome_from_codes(candidate, column)
    else:
        _outcome_from_words(candidate, column)
    _ask_if_contradicted(candidate, column)
    return outcome_evidence(column)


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


def _outcome_from_codes(candidate: Candidate, column: Column) -> None:
    yes = [word for word in column.words if hints.as_flag(word)]
    no = [word for word in column.words if word not in yes] + [""] * (column.filled < 1)
    either = words.MEANS_EITHER & set(durations.words_of(column.name)) or words.has_legend(column.name)
    if either or not column.is_flag or not column.suggests("trouble", "survived", "state"):
        codes = sorted(column.words, key=lambda word: not hints.as_flag(word))
        answers = {f'"{w}"': {"states": {"failed": [w], "censored": [o for o in (*yes, *no) if o != w]}} for w in codes}
        text = f'Which value of {column} means that the unit failed? "{codes[0]}" is assumed.'
        candidate.ask("states", text, answers, answers[f'"{codes[0]}"'])
        return
    survived = words.name_means(column.name, words.MEANS_SURVIVED, words.MEANS_DOWN)
    is_reversed = column.suggests("survived") if survived is None else survived
    if is_reversed:
        candidate.keys["columns"]["censored"] = candidate.keys["columns"].pop("failed")
    failed, censored = (no, yes) if is_reversed else (yes, no)
    if any(word.lower() not in words.YES | words.NO for word in (*yes, *no)):
        candidate.keys["states"] = {state: each for state, each in (("failed", failed), ("censored", censored)) if each}
    if not column.suggests("trouble") and failed:
        candidate.remarks.append(f"a unit failed if {column} is {listed(failed)}")


def _outcome_from_words(candidate: Candidate, column: Column) -> None:
    """Beside a word for censoring, or beside empty cells, any other words are failure modes."""
    states: dict[str, list[str]] = {}
    for word in column.words:
        states.setdefault(life_state(word) or "unknown", []).append(word)
    states.pop("interval", None)
    unknown = states.pop("unknown", [])
    is_censoring_named = any("censored" in hints.of_value(word) for word in column.words) or column.filled < 1
    if column.filled < 1 and not candidate.roles.keys() & {"lower", "upper"}:
        states.setdefault("censored", []).append("")
    is_mode = column.suggests("cause", "trouble") or (is_censoring_named and len(states.get("failed", ())) != 1)
    # A unit may be removed for many reasons. Those of a list that has some which are no failure must each be known.
    is_mixed = any(hints.meaning(word) == "planned" or "outside" in hints.of_value(word) for word in column.words)
    is_reason = is_mixed and not column.suggests("trouble")
    if unknown and (not is_mode or is_reason):
        answers = {
            label: {"states": {state: states.get(state, []) + unknown}}
            for label, state in (("yes", "failed"), ("no, it is censored", "censored"))
        }
        if len(unknown) > 1:
            for word in unknown[:4]:
                rest = states.get("censored", []) + [other for other in unknown if other != word]
                answers[f'only "{word}"'] = {"states": {"failed": [*states.get("failed", []), word], "censored": rest}}
        assumed = "no, it is censored" if "failed" in states and not is_mode else "yes"
        text = f'Did a unit fail if {column} is {listed(unknown, 8)}? The answer "{assumed}" is assumed.'
        candidate.ask("which_states", text, answers, answers[assumed])
    elif unknown:
        states.setdefault("failed", []).extend(unknown)
    if any(word.lower() not in words.LIFETIMES[state] for state, each in states.items() for word in each):
        candidate.keys["states"] = states
        candidate.remarks.append("; ".join(f"{state} is {listed(each, 6)}" for state, each in states.items()))
    if is_mode and len(states.get("failed", ())) > 1:
        candidate.take("cause", column)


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
