"""Chooses among the candidate readings of a table, and says what the chosen one leaves unused."""

from copy import copy
from functools import reduce

from ...project.questions import changed
from ..table.names import listed
from . import lives, others, outages, repairs, states, summaries
from .ages import age_columns
from .profile import Column, Table
from .proposal import LEAVE_OUT, Candidate, Keys, Proposal

_MIN_SCORE = 1.0
_MIN_LEAD = 0.5
"""A reading of another kind that scores within this of the best is offered in a question."""
_LOGS = ("events", "checks", "failures", "outages")


def best_reading(table: Table) -> Proposal:
    kinds = (
        outages.candidates,
        states.candidates,
        repairs.candidates,
        summaries.candidates,
        lives.candidates,
        others.candidates,
    )
    found = [each for candidates in kinds for each in candidates(table)]
    metered = max((each for each in found if each.is_other_clock), key=lambda each: each.score, default=None)
    found = sorted(
        (each for each in found if each.score >= _MIN_SCORE and not each.is_other_clock), key=lambda each: -each.score
    )
    if not found:
        return unreadable(
            f"No reading fits the columns {listed((column.name for column in table.columns), 12)}. What is a row? "
            "Put `kind` and `columns` in the answer, as docs/sources.md describes them."
        )
    for candidate in found:
        _name_the_asset(candidate)
    best = found[0]
    rivals = {c.keys["kind"]: c for c in reversed(found) if best.score - c.score < _MIN_LEAD and c.kind}
    rivals.pop(best.keys["kind"], None)
    if rivals:
        answers: dict[str, Keys] = {best.row: {}} | {rival.row: _as_answer(rival) for rival in rivals.values()}
        best.ask("reading", f"More than one reading fits. What is a row? It is assumed to be {best.row}.", answers)
    elif metered and best.keys["kind"] == "outages":
        meter = metered.roles["age"][0]
        text = f"Should the MTBF be measured by {meter}, which gives no downtime?"
        answers = {"no, by the calendar": {}, f"yes, by {meter}": _as_answer(metered)}
        by_meter = repairs.mtbf_by_meter(metered)
        best.decide("clock", text, answers, f"the MTBF is in calendar time; by {meter} it is {by_meter}")
        best.used.add(meter)
    return best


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


def _as_answer(rival: Candidate) -> Keys:
    """A reading's keys, with its own questions, which open if it is chosen."""
    asked = {
        q.name: {"ask": q.text} | ({"assumed": q.assumed} if q.assumed else {}) for q in rival.questions if not q.chosen
    }
    decided = [q.answers[q.chosen] for q in rival.questions if q.chosen]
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
