"""Sorts a log's rows by a column of yes and no whose name says what it means."""

import re

from ..table.durations import words_of
from ..table.names import listed
from . import filters, hints
from .columns import Column
from .proposal import Candidate

_FLAG_WORDS = {"is", "flag", "ind", "indicator", "y", "n", "yn"}


def sort_by_flag(candidate: Candidate, column: Column) -> None:
    yes = [word for word in column.words if hints.as_flag(word)]
    no = [word for word in column.words if word not in yes] + [""] * (column.filled < 1)
    said = hints.meaning(column.name)
    if not yes or not no or column.suggests("duration", "count", "effort", "clerical", "restored") or column.unit:
        return
    is_plain = len(set(words_of(column.name)) - _FLAG_WORDS) == 1
    only_yes, only_no = {"where": {column.name: yes}}, filters.without(candidate.keys, column, yes)
    if said in ("planned", "maintenance") and (is_plain or column.suggests("planned")):
        filters.plan(candidate, column, yes)
        candidate.is_sorted = True
    elif said == "down" and hints.of_value(column.name) & {"unplanned"} and is_plain:
        filters.plan(candidate, column, no)
        candidate.is_sorted = True
    elif said == "cancelled" and is_plain:
        filters.drop(candidate, column, yes, "since they were cancelled, or repeat another")
    elif column.suggests("excluded", "partial") or said in ("planned", "maintenance", "cancelled", "warning"):
        text = f"Does {column} decide whether a row counts as a failure? All rows are assumed to count."
        answers = {f"only {listed(yes)} counts": only_yes, f"{listed(yes)} does not count": only_no}
        candidate.ask("which_rows", text, {"no": {}} | answers)
        candidate.used.add(column)
    elif said == "down" and is_plain:
        # "Breakdown" says which rows are failures. "Repeat failure" only says something about them.
        candidate.keys.setdefault("where", {})[column.name] = yes
        candidate.remarks.append(f"only rows in which {column} is {listed(yes)} are failures; the rest are left out")
        filters.discount(candidate, column, no)
        candidate.is_sorted = True
    elif said in ("down", "stop") or re.search(r"(?i)affecting|impacting|out.of.service", column.name):
        text = f"Are the rows in which {column} is {listed(no)} failures too? It is assumed that they are not."
        candidate.ask("which_rows", text, {"no, leave them out": only_yes, "yes": {}}, only_yes)
        filters.discount(candidate, column, no)
