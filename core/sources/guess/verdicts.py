"""What a value of a category says about its rows: by its own words, or by what the other columns say in them."""

from typing import Literal

import numpy as np

from ..table.durations import words_of
from . import hints, values
from .columns import Column
from .proposal import Candidate

MAX_TEXTS = 2_000
_CODES = (
    ({"U1", "U2", "U3", "SF"}, {"PO", "PE", "MO", "ME", "RS"}),  # NERC's Generating Availability Data System
    ({"FO"}, {"PO", "MO", "RS"}),
    ({"U"}, {"P", "S"}),
    ({"C", "B", "E"}, {"P"}),
)
"""Codes of failures, and of the other stops beside them. Codes this short are trusted only as a set."""

Verdict = Literal["failure", "planned", "work", "normal", "mild", "void", "unconfirmed"] | None
"""`work` is maintenance that may or may not be planned, and `unconfirmed` a report in which no fault was found."""


def of_word(word: str) -> Verdict:
    """
    >>> [of_word(word) for word in ("Seal leak", "No operator", "Maintenance", "Standby", "NFF", "Doffing")]
    ['failure', 'planned', 'work', 'normal', 'unconfirmed', None]
    """
    found, meaning = hints.of_value(word), hints.meaning(word)
    if "no_fault" in found or meaning == "cancelled":
        return "unconfirmed" if "no_fault" in found else "void"
    if hints.is_failure(word):
        return "failure"
    if meaning == "planned" or ("outside" in found and meaning != "down"):
        return "planned"
    if meaning in ("up", "idle") and not found & {"ends", "begins"}:
        return "normal"
    return "mild" if meaning == "warning" else "work" if meaning == "maintenance" else None


def is_class_of_failure(word: str) -> bool:
    """Whether it is such as "Corrective" or plain "Breakdown", which sets its rows apart, and not a cause."""
    found = hints.of_value(word)
    is_plain = len(words_of(word)) == 1 and ("breakdown" in found or word.lower() == "down")
    return hints.is_failure(word) and (is_plain or "unplanned" in found or {"negation", "planned"} <= found)


def is_trade(word: str) -> bool:
    """Whether it is such as "Mechanical", as in a column that says whose stop it was."""
    return "trade" in hints.of_value(word) and len(words_of(word)) == 1


def is_partial(word: str) -> bool:
    return "partial" in hints.of_name(word) or "degrad" in word.lower()


def planned_codes(words: list[str], *, is_type: bool) -> list[str]:
    codes = set(words)
    planned = next((p & codes for f, p in _CODES if codes & f and codes & p and codes <= f | p), set())
    return sorted(planned) if planned and (is_type or min(map(len, codes)) > 1) else []


def are_warnings(candidate: Candidate, column: Column, word: str) -> bool:
    """Whether another column calls nearly all the word's rows warnings, and few of the rest."""
    rows = column.rows_among([word])
    texts = [c for c in candidate.table.columns if c is not column and c.is_text and len(c.distinct) <= MAX_TEXTS]
    warned = (other.rows_hinting("warning") for other in texts)
    return any(values.share(each[rows]) > 0.9 and values.share(each[~rows]) < 0.5 for each in warned)


def of_rows(candidate: Candidate, column: Column, word: str) -> Verdict:
    """What the rest of the word's rows say: in their words, or by leaving the failure's cause empty."""
    rows = column.rows_among([word]) & candidate.counts
    failures, plans = column.rows_where(hints.is_failure), column.rows_among(column.meaning("planned")) & ~rows
    said: set[Verdict] = set()
    has_others = bool(plans.any() or not candidate.counts.all())
    for other in candidate.table.columns:
        is_telling = other.suggests("text", "cause", "trouble", "category", "work", "part") or not other.hints
        if other is column or not other.is_text or not is_telling or len(other.distinct) > MAX_TEXTS:
            continue
        if other in candidate.roles.get("asset", ()):
            continue
        failed = values.share(other.rows_where(hints.is_failure)[rows])
        planned = values.share(other.rows_where(lambda text: of_word(text) in ("planned", "work"))[rows])
        is_blank = rows.sum() > 1 and (other.codes[rows] < 0).all()
        is_blank &= values.share(other.codes[~rows if other.suggests("cause", "trouble") else failures] >= 0) > 0.5
        # Values that the known failures have, and the known planned work has not, tell in any language.
        as_failures, as_planned = (values.share(np.isin(other.codes[rows], other.codes[k])) for k in (failures, plans))
        is_apart = failures.any() and plans.any() and not np.isin(other.codes[failures], other.codes[plans]).any()
        if (planned >= 0.5 and not failed) or is_blank or (is_apart and as_planned > 0.7 and not as_failures):
            said.add("planned")
        elif (failed >= (0.3 if has_others else 0.8) and not planned) or (
            is_apart and as_failures > 0.7 and not as_planned
        ):
            said.add("failure")
    return said.pop() if len(said) == 1 else None
