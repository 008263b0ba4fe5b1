"""Candidate readings that count no failures in service: a roster, test results, and sensor readings."""

import re
from collections.abc import Callable, Iterator
from itertools import permutations

from ...project.fields import HOURS_IN
from ..table import words
from ..table.names import listed
from . import hints, labels, values
from .profile import Column, Table
from .proposal import LEAVE_OUT, Candidate
from .spans import length_columns

_PURCHASE = re.compile(r"(?i)bought|purchas|manufact|buil[dt]")
"""Dates that may come long before an asset entered service."""
_MAX_COUNTS = 8
_VERDICTS = frozenset().union(*words.TRIALS.values())
ONLY_IN_TESTS = words.TRIALS["passed"] - {"ok", "okay", "success", "successful", "good"} | {"nok", "ng"}


def candidates(table: Table) -> Iterator[Candidate]:
    yield from filter(None, (_readings(table), _trials(table) or _summed_trials(table), _roster(table)))


def _take(candidate: Candidate, role: str, hint: str, fits: Callable[[Column], object]) -> Column | None:
    """Take the column with the plainest name that gives the hint, if its values fit."""
    found = [column for column in candidate.spare if column.suggests(hint) and fits(column)]
    column = min(found, key=lambda column: len(column.hints), default=None)
    if column is not None:
        candidate.take(role, column)
    return column


def _readings(table: Table) -> Candidate | None:
    candidate = Candidate(table, "readings", 9)
    if not table.moments or not _take(candidate, "sensor", "sensor", lambda column: column.is_label):
        return None
    candidate.take("time", table.moments[0])
    if not all(_take(candidate, role, role, lambda column: 0 < len(column.words) <= 4) for role in ("truth", "alarm")):
        return None
    candidate.row = f"one reading of {candidate.roles['sensor'][0]}"
    return candidate


def _trials(table: Table) -> Candidate | None:
    candidate = Candidate(table, "trials", 5)
    verdicts = [
        column for column in table.columns if column.words and _is_verdict(column) and not _is_sign_off(table, column)
    ]
    if _take(candidate, "trials", "trials", lambda column: column.is_whole and not column.is_flag and not column.unit):
        total = candidate.roles["trials"][0]

        def is_part(column: Column) -> bool:
            return column.is_whole and column.unit not in HOURS_IN and not (column.numbers > total.numbers).any()

        if not (_take(candidate, "failures", "trouble", is_part) or _take(candidate, "passed", "passed", is_part)):
            return None
        candidate.row = "a count of trials and their failures"
        candidate.score += 2 * (total.hints.isdisjoint({"exposure", "count"}))
    elif verdicts:
        candidate.take("passed", verdicts[0])
        _settle_verdicts(candidate, verdicts[0])
        is_test = not ONLY_IN_TESTS.isdisjoint(map(str.lower, verdicts[0].words))
        is_test |= bool(verdicts[0].rows_hinting("passed").any())
        # Runs that have a start and an end, and mostly succeed, are no outages.
        succeeded = verdicts[0].rows_where(lambda word: word.lower().startswith("succe"))
        is_test |= succeeded.mean() > 0.5 and len(table.moments) > 1 and not table.mentions("trouble")
        candidate.score = 6.5 if is_test else 3 + 1.5 * table.mentions("trials", "item")
        candidate.row = "one trial, which passed or failed"
    elif opposed := next((c for c in table.columns if c.suggests("passed") and _opposites(c)), None):
        candidate.take("passed", opposed)
        candidate.keys["states"] = _opposites(opposed)
        candidate.remarks.append(f"a trial passed if {opposed} is {listed(_opposites(opposed)['passed'])}")
        candidate.score, candidate.row = 6.5, "one trial, which passed or failed"
    elif _take(candidate, "passed", "passed", lambda column: column.is_flag and "pass" in column.name.lower()):
        candidate.row = "one trial, which passed or failed"
    elif table.mentions("item") and not table.moments and _take(candidate, "value", "value", lambda c: c.is_number):
        candidate.score, candidate.row = 2, "one measured value"
    else:
        return None
    return _described(candidate)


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
        choices = {"ignore": "neither: leave them out", "failed": "they failed", "passed": "they passed"}
        answers = {label: {"states": {state: states.get(state, []) + unknown}} for state, label in choices.items()}
        text = (
            f"Did the trials pass or fail in which {column} is {listed(unknown, 8)}? They are left out until you say."
        )
        candidate.ask("which_states", text, answers, answers[choices["ignore"]])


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
                candidate.ask("reading", text, {"yes": {}, "no, leave the file out": LEAVE_OUT})
            return _described(candidate)
    return None


def _is_amount(column: Column) -> bool:
    return column.is_number and (column.unit is not None or column.suggests("age", "duration", "count", "cost"))


def _described(candidate: Candidate) -> Candidate:
    table = candidate.table
    others = ("id", "time", "type", "person")
    if not _take(candidate, "item", "item", lambda c: c.is_label and not c.suggests(*others) and not _is_amount(c)):
        candidate.keys["item"] = table.title
    for moment in [moment for moment in table.moments if not moment.is_counted][:1]:
        candidate.take("time", moment)
    for unit in [c for c in candidate.spare if c.suggests("asset") and c.is_label and 0.5 < c.variety < 1][:1]:
        candidate.remarks.append(f"{unit} repeats, and each retest counts as a trial; `where` can keep only the first")
    return candidate


def _roster(table: Table) -> Candidate | None:
    asset = next(iter(labels.ranked_assets(table.columns, repeats=False)), None)
    if asset is None or asset.variety < 1 or not asset.suggests("asset"):
        # Whatever its name, a tag on each row of a table that only describes equipment is the asset.
        is_list = table.mentions("model", "install", "asset") and not table.tells_of_trouble
        is_list &= all(moment.suggests("install", "removal") for moment in table.moments)
        asset = next((c for c in table.columns if is_list and c.is_tag and c.variety == 1 and c.filled == 1), None)
    if asset is None:
        return None
    candidate = Candidate(table, "assets", 3)
    candidate.take("asset", asset)
    candidate.ids = asset.codes
    for role, names in (("since", ("install", "start")), ("until", ("removal", "end"))):
        for moment in [
            m
            for m in table.moments
            if m.suggests(*names)
            and not _PURCHASE.search(str(m))
            and not m.is_counted
            and m.columns[0] not in candidate.used
        ][:1]:
            candidate.take(role, moment)
            is_service = moment.suggests("install", "removal") or moment.columns[0].name.lower() == role
            candidate.score += (2 if role == "since" else 0.75) if is_service else -1
    labels.find_properties(candidate)
    candidate.row = f"one asset of the fleet, named by {asset}"
    outcomes = [c for c in candidate.spare if c.suggests("passed") and any(map(hints.is_failure, c.words))]
    if failures := [column for column in candidate.spare if column.suggests("trouble")] + outcomes:
        text = f"{failures[0]} seems to record failures, but a list of assets counts none. Is the file only a list?"
        candidate.ask("reading", text, {"yes": {}, "no, leave the file out": LEAVE_OUT})
        candidate.score -= 2
    return candidate
