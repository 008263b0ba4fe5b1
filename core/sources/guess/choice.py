"""Chooses among the candidate readings of a table, and says what the chosen one leaves unused."""

from copy import copy
from functools import reduce

from ...project.questions import changed
from ..table.names import listed
from . import lives, others, outages, repairs, states, summaries, trials
from .ages import age_columns
from .columns import Column
from .profile import Table
from .proposal import LEAVE_OUT, Candidate, Keys, Proposal, Question
from .tally import tally

_MIN_SCORE = 0.0
_MIN_LEADS = {(False, False): 0.75, (False, True): 0.01, (True, False): 3.0, (True, True): 2.0}
"""The lead over a reading with other totals that makes a question needless, by whether each rests on a guess."""
_OF_THE_READING = {"reading", "which_age", "which_failures", "all_failed", "stops"}
_MAX_RIVALS = 3
_MAX_VARIANTS = 4
_LOGS = ("events", "checks", "failures", "outages")


def best_reading(table: Table) -> Proposal:
    kinds = (outages, states, repairs, summaries, lives, trials, others)
    found = [each for kind in kinds for each in kind.candidates(table)]
    metered = max((each for each in found if each.is_other_clock), key=lambda each: each.score, default=None)
    found = sorted((each for each in found if not each.is_other_clock), key=lambda each: -each.score)
    for candidate in found:
        _name_the_asset(candidate)
        _drop_idle_questions(candidate)
    if not found or found[0].score < _MIN_SCORE:
        text = f"No reading fits the columns {listed((column.name for column in table.columns), 12)}. What is a row?"
        best = unreadable(f"{text} If no answer fits, write `kind` and `columns`, as docs/sources.md describes them.")
        best.questions[0].answers = _as_answers(found[:_MAX_RIVALS]) | best.questions[0].answers
    else:
        best = found[0]
        _offer_rivals(best, found[1:])
        if metered and best.keys["kind"] == "outages":
            _offer_meter(best, metered)
    for question in best.questions:
        question.totals = {
            label: f"{each}{' in a sample' * (not table.is_whole)}"
            for label in question.answers
            if (each := tally(table, best.keys_if(question, label)))
        }
    return best


def _drop_idle_questions(candidate: Candidate) -> None:
    """A choice of columns or values need not be made if every answer gives the same totals."""
    for question in [each for each in candidate.questions if each.name.startswith("which_")]:
        assumed = tally(candidate.table, candidate.keys_to_try)
        answered = (tally(candidate.table, candidate.keys_if(question, label)) for label in question.answers)
        if len(question.answers) == 1 or (
            assumed and candidate.table.is_whole and all(map(assumed.agrees_with, answered))
        ):
            candidate.questions.remove(question)
            candidate.keys = changed(candidate.keys, question.assumed)


def _is_guessed(candidate: Candidate) -> bool:
    """Whether it is unsure of the very columns or values that make it a reading of its kind."""
    telling = [*candidate.roles.get("state", ()), *candidate.roles.get("failed", ())]
    return not _OF_THE_READING.isdisjoint(candidate.open_questions) or any(c in candidate.guessed for c in telling)


def _offer_rivals(best: Candidate, others: list[Candidate]) -> None:
    """Ask what a row is if another reading is about as likely. Whenever that is asked, offer every reading."""
    rivals, seen = [], [tally(best.table, best.keys_to_try)]
    for other in others:
        totals = tally(best.table, other.keys_to_try)
        if other.keys["kind"] != best.keys["kind"] if totals is None else not any(map(totals.agrees_with, seen)):
            rivals.append(other)
            seen.append(totals)
    asked = next((question for question in best.questions if question.name == "reading"), None)
    leads = [
        (best.score - rival.score) / _MIN_LEADS[_is_guessed(best), _is_guessed(rival)] for rival in rivals if rival.kind
    ]
    if asked is None and min(leads, default=1) < 1:
        best.ask(
            "reading", f"More than one reading fits. What is a row? It is assumed to be {best.row}.", {best.row: {}}
        )
        asked = best.questions[-1]
    if asked is not None:
        left_out = {label: keys for label, keys in asked.answers.items() if keys == LEAVE_OUT}
        own = {label: keys for label, keys in asked.answers.items() if keys != LEAVE_OUT}
        asked.answers = own | _as_answers(rivals[:_MAX_RIVALS]) | left_out
        best.questions = [asked, *(question for question in best.questions if question is not asked)]


def _offer_meter(best: Candidate, metered: Candidate) -> None:
    meter = metered.roles["age"][0]
    text = f"Should the MTBF be measured by {meter}, which gives no downtime?"
    answers = {"no, by the calendar": {}, f"yes, by {meter}": _as_answer(metered)}
    best.decide(
        "clock", text, answers, f"the MTBF is in calendar time; by {meter} it is {repairs.mtbf_by_meter(metered)}"
    )
    best.used.add(meter)


def side_by_side(proposal: Proposal) -> list[Proposal]:
    """A reading for each asset, if the table has a column of states for each. Otherwise the one reading."""
    if not isinstance(proposal, Candidate) or "state" not in proposal.roles or "asset" in proposal.roles:
        return [proposal]
    table, state = proposal.table, proposal.roles["state"][0]
    alike = [c for c in table.columns if c is state or (c in proposal.spare and set(c.words) & set(state.words[:1]))]
    are_names = not any(column.suggests("trouble", "working", "planned") for column in alike)
    if len(alike) < 2 or not are_names or not isinstance(proposal.keys.get("asset"), str):
        return [proposal]
    readings: list[Proposal] = []
    for column in alike:
        each = copy(proposal)
        each.keys = proposal.keys | {"asset": column.name}
        each.keys["columns"] = proposal.keys["columns"] | {"state": column.name}
        each.row, each.used = f"{proposal.row} of {column}", proposal.used | set(alike)
        each.label = column.name
        each.remarks, each.comments, each.questions = [], {}, list(proposal.questions)
        readings.append(each)
    return readings


def unreadable(why: str) -> Proposal:
    proposal = Proposal()
    proposal.ask("reading", why, {"leave the file out": LEAVE_OUT}, LEAVE_OUT)
    return proposal


def _as_answers(rivals: list[Candidate]) -> dict[str, Keys]:
    """An answer for each reading; or, if it has questions itself, for each answer to the first."""
    answers = {}
    for rival in rivals:
        first = next((q for q in rival.questions if q.name.startswith("which_") and not q.chosen), None)
        labels = [label for label in first.answers if label not in ("all", "none")][:_MAX_VARIANTS] if first else []
        for label in labels or [""]:
            keys = _as_answer(rival, first if label else None, label)
            answers[f"each is {rival.row}" + f" ({label})" * bool(label)] = keys
    return answers


def _as_answer(rival: Candidate, answered: Question | None = None, label: str | None = None) -> Keys:
    """A reading's keys, with its own questions, which open if it is chosen."""
    left = [q for q in rival.questions if not q.chosen and q is not answered and q.name != "reading"]
    asked = {q.name: {"ask": q.text} | ({"assumed": q.assumed} if q.assumed else {}) for q in left}
    decided = [q.answers[each] for q in rival.questions if (each := label if q is answered else q.chosen)]
    return reduce(changed, decided, rival.keys) | ({"questions": asked} if asked else {})


def _name_the_asset(candidate: Candidate) -> None:
    if candidate.keys["kind"] in _LOGS and {"asset", "tickets"}.isdisjoint((*candidate.roles, *candidate.keys)):
        candidate.keys["asset"] = candidate.table.title
        candidate.comments["asset"] = "if a column names the asset, map it in `columns` instead"
        candidate.remarks.append(f'no column names the asset, so all rows are about one, "{candidate.table.title}"')


def name_unused(candidate: Candidate) -> None:
    timed = {column for moment in candidate.table.moments if not moment.is_counted for column in moment.columns}
    ages = age_columns(candidate.table)

    def what(column: Column) -> str | None:
        if column in timed:
            return "another time"
        if len(column.distinct) < 2 and column.filled == 1:
            return None
        if column in ages or (column.is_measure and column.suggests("duration", "effort")):
            return "a duration or age"
        if column.suggests("trouble", "survived", "working", "planned") and column.is_flag:
            return "a flag"
        if column.words and column.suggests("stress"):
            return "a stress level"
        is_unexplained = column.is_text and not column.hints and column.variety < 0.5
        if column.words and column.is_label and (is_unexplained or column.suggests("type", "state", "severity")):
            return f"a category, with {listed(column.words, 3)}"
        return "a count" if column.suggests("count") and column.is_whole else None

    if unused := [f"{column} ({kind})" for column in candidate.spare if (kind := what(column))]:
        more = f"; and {len(unused) - 8} more" if len(unused) > 8 else ""
        candidate.remarks.append(f"not used, but could change the results: {'; '.join(unused[:8])}{more}")
    personal = [c.name for c in candidate.spare if c.suggests("person") and c.is_text]
    if personal:
        text = f"{listed(personal)} may be personal: list it in `drop` before the first run, or it is stored"
        candidate.remarks.append(text)
