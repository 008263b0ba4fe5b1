"""The candidate reading in which a row is a test that passed or failed, or a count of such tests."""

import re
from collections.abc import Iterator
from itertools import permutations

import numpy as np

from ...project.fields import HOURS_IN
from ..table import words
from ..table.names import listed
from . import hints, values
from .columns import Column
from .profile import Table
from .proposal import Candidate, Keys
from .spans import length_columns

_MAX_COUNTS = 8
_VERDICTS = frozenset().union(*words.TRIALS.values())
ONLY_IN_TESTS = words.TRIALS["passed"] - {"ok", "okay", "success", "successful", "good"} | {"nok", "ng"}


def candidates(table: Table) -> Iterator[Candidate]:
    yield from filter(None, [_trials(table) or _summed_trials(table) or _by_unknown_verdicts(table)])


def _trials(table: Table) -> Candidate | None:
    candidate = Candidate(table, "trials", 5)
    verdicts = [
        column for column in table.columns if column.words and _is_verdict(column) and not _is_sign_off(table, column)
    ]
    verdicts.sort(key=lambda column: not any(_verdict(word) == "failed" for word in column.words))
    if candidate.take_named(
        "trials", "trials", lambda column: column.is_whole and not column.is_flag and not column.unit
    ):
        total = candidate.roles["trials"][0]

        def is_part(column: Column) -> bool:
            return column.is_whole and column.unit not in HOURS_IN and not (column.numbers > total.numbers).any()

        if not (
            candidate.take_named("failures", "trouble", is_part) or candidate.take_named("passed", "passed", is_part)
        ):
            return None
        candidate.row = "a count of trials and their failures"
        candidate.score += 2 * (total.hints.isdisjoint({"exposure", "count"}))
    elif verdicts:
        candidate.take("passed", verdicts[0])
        _settle_verdicts(candidate, verdicts[0])
        if len(verdicts) > 1:
            answers: dict[str, Keys] = {str(each): {"columns": {"passed": each.name}} for each in verdicts[:4]}
            failing = [c for c in verdicts[1:] if any(_verdict(word) == "failed" for word in c.words)]
            if failing and "states" not in candidate.keys:
                candidate.ask("which_result", f"Which column has the result? {verdicts[0]} is assumed.", answers)
        is_test = not ONLY_IN_TESTS.isdisjoint(map(str.lower, verdicts[0].words))
        is_test |= bool(verdicts[0].rows_hinting("passed").any())
        # Runs that have a start and an end, and mostly succeed, are no outages.
        succeeded = verdicts[0].rows_where(lambda word: word.lower().startswith("succe"))
        is_test |= succeeded.mean() > 0.5 and len(table.moments) > 1 and not table.mentions("trouble")
        candidate.score = (
            6.5 if is_test else 3 + 1.5 * (table.mentions("trials", "item") or verdicts[0].suggests("passed"))
        )
        candidate.score -= 2 * (not is_test and len(verdicts[0].words) == 1 and table.rows > 8)
        candidate.row = "one trial, which passed or failed"
        if not (is_test or verdicts[0].suggests("passed") or table.mentions("trials", "item")):
            candidate.doubt(f"Is each row a trial, whose result is {verdicts[0]}? That is assumed.")
    elif opposed := next((c for c in table.columns if c.suggests("passed") and _opposites(c)), None):
        candidate.take("passed", opposed)
        candidate.keys["states"] = _opposites(opposed)
        candidate.remarks.append(f"a trial passed if {opposed} is {listed(_opposites(opposed)['passed'])}")
        candidate.score, candidate.row = 6.5, "one trial, which passed or failed"
    elif flag := next(filter(_says_passed, table.columns), None):
        candidate.take("passed", flag)
        candidate.score, candidate.row = 5.5, "one trial, which passed or failed"
        if "pass" not in flag.name.lower():
            candidate.doubt(f"Is each row a trial, which passed if {flag} says so? That is assumed.")
    elif table.mentions("item") and not table.moments and candidate.take_named("value", "value", lambda c: c.is_number):
        candidate.score, candidate.row = 2, "one measured value"
    else:
        return None
    return _described(candidate)


def _says_passed(column: Column) -> bool:
    is_named = column.suggests("passed") or "passed" in hints.of_value(column.name)
    return column.is_flag and is_named and not column.suggests("state")


def _verdict(word: str) -> str | None:
    found = hints.of_value(word)
    if usual := next((state for state, each in words.TRIALS.items() if word.lower() in each), None):
        return usual
    if "untested" in found or (hints.meaning(word) == "cancelled" and "rejected" not in found):
        return "ignore"
    is_failed = "rejected" in found or {"passed", "negation"} <= found
    return "failed" if is_failed else "passed" if "passed" in found and len(word.split()) == 1 else None


def _is_verdict(column: Column) -> bool:
    usual = values.share(column.rows_where(lambda word: word.lower() in _VERDICTS))
    has_pass = any(_verdict(word) == "passed" for word in column.words) and column.suggests("passed", "state")
    is_initials = {word.lower() for word in column.words} == {"p", "f"} and column.suggests("passed")
    return is_initials or usual > 0.9 or (has_pass and values.share(column.rows_where(_verdict)) > 0.7)


def _is_sign_off(table: Table, column: Column) -> bool:
    """Whether it says that a record of something else was approved, and not that a test was passed."""
    is_approval = any(re.match(r"(?i)app?ro[vb]|accept|goedgek|godk", word) for word in column.words)
    names = " ".join([table.title, *(each.name for each in table.columns)])
    is_result = column.suggests("passed") or re.search(r"(?i)test|inspec|ensa[iy]o", names)
    has_downtime = any(length_columns(table, moment) for moment in table.moments[:1])
    has_failed = any(_verdict(word) == "failed" for word in column.words)
    return is_approval and not is_result and (has_downtime or not has_failed)


def _settle_verdicts(candidate: Candidate, column: Column) -> None:
    states: dict[str, list[str]] = {}
    initials = {"f": "failed"} if "p" in map(str.lower, column.words) else {}
    for word in column.words:
        states.setdefault(_verdict(word) or initials.get(word.lower(), "unknown"), []).append(word)
    if column.filled < 1:
        states.setdefault("ignore", []).append("")
    unknown = states.pop("unknown", [])
    if any(word.lower() not in words.TRIALS[state] for state, each in states.items() for word in each):
        candidate.keys["states"] = states
        candidate.remarks.append("; ".join(f"{state} is {listed(each, 6)}" for state, each in states.items()))
    if unknown:
        _ask_which_failed(candidate, column, states, unknown, [] if "failed" in states else unknown)


def _ask_which_failed(candidate: Candidate, column: Column, states: Keys, asked: list[str], failed: list[str]) -> None:
    """Beside known passes, a value that is not chosen is left out. Otherwise it is a pass."""
    rest = "ignore" if "passed" in states else "passed"

    def keys_for(chosen: list[str]) -> Keys:
        added = {"failed": chosen, rest: [word for word in asked if word not in chosen]}
        return {"states": {state: states.get(state, []) + each for state, each in added.items() if each}}

    text = f"Which values of {column} are failed trials" + ", if the others are left out" * (rest == "ignore")
    candidate.ask_which("which_states", text, {word: column.count_of(word) for word in asked}, failed, keys_for)
    if rest == "ignore":
        candidate.questions[-1].answers["none, they passed"] = {"states": {"passed": states["passed"] + asked}}


def _by_unknown_verdicts(table: Table) -> Candidate | None:
    """Most trials pass, so a few values of which one is usual may be verdicts."""
    found = [c for c in table.columns if 1 < len(c.words) <= 4 and c.is_label and c.filled == 1 and table.rows > 9]
    found = [
        c for c in found if c.count_of(c.words[0]) > 0.6 * table.rows and c.hints <= {"state", "passed", "time", "end"}
    ]
    column = max(found, key=lambda c: (c.suggests("passed"), c.suggests("state"), table.columns.index(c)), default=None)
    if column is None or hints.is_failure(column.words[0]):
        return None
    usual = column.rows_among(column.words[:1])
    # What went wrong is written only in the other rows.
    is_explained = any(np.array_equal(c.codes < 0, usual) for c in table.columns if c.suggests("trouble", "cause"))
    is_result = column.suggests("passed", "state") and (is_explained or not table.tells_of_trouble)
    candidate = Candidate(table, "trials", 1.5 + 3 * is_result + 1.5 * (is_result and column.suggests("passed")))
    candidate.take("passed", column)
    candidate.row = f"one trial, whose result is {column}"
    candidate.doubt(f"Is each row {candidate.row}? That is assumed.", is_left_out=not is_result)
    _ask_which_failed(candidate, column, {}, column.words, column.words[1:])
    return _described(candidate)


def _opposites(column: Column) -> dict[str, list[str]]:
    """The states of two verdicts of which the rarer is the other's negation, as in "conforme" and "non conforme"."""
    plain = [re.sub(r"\W", "", word.lower()) for word in column.words]
    is_pair = len(plain) == 2 and re.fullmatch(rf"(n|no[nt]?|nicht|n[ãa]o|niet|un|in){plain[0]}", plain[1])
    return {"passed": column.words[:1], "failed": column.words[1:]} if is_pair else {}


def _summed_trials(table: Table) -> Candidate | None:
    """In any language, passes and a smaller number of failures add up to the number tested."""
    counts = [c for c in table.columns if c.is_whole and c.filled == 1 and not c.unit and not c.suggests("cost")]
    for total, passed, failed in permutations(counts[:_MAX_COUNTS], 3):
        is_sum = table.rows > 2 and (total.numbers == passed.numbers + failed.numbers).all()
        if is_sum and 0 < 3 * failed.known.sum() < passed.known.sum() and not total.suggests("trouble", "duration"):
            candidate = Candidate(table, "trials", 6)
            candidate.take("trials", total)
            candidate.take("failures", failed)
            candidate.used.add(passed)
            candidate.row = "a count of trials and their failures"
            if not failed.suggests("trouble", "rejects"):
                text = f"Does {failed} count the failures among {total}? That is assumed."
                candidate.doubt(text)
            return _described(candidate)
    return None


def _is_amount(column: Column) -> bool:
    return column.is_number and (column.unit is not None or column.suggests("age", "duration", "count", "cost"))


def _described(candidate: Candidate) -> Candidate:
    table = candidate.table
    others = ("id", "time", "type", "person")
    if not candidate.take_named("item", "item", lambda c: c.is_label and not c.suggests(*others) and not _is_amount(c)):
        candidate.keys["item"] = table.title
    for moment in [moment for moment in table.moments if not moment.is_counted][:1]:
        candidate.take("time", moment)
    for unit in [c for c in candidate.spare if c.suggests("asset") and c.is_label and 0.5 < c.variety < 1][:1]:
        candidate.remarks.append(f"{unit} repeats, and each retest counts as a trial; `where` can keep only the first")
    return candidate
