"""Checks the numbers that a reading of a log leaves unused for any that would change its results."""

import re

import numpy as np

from ..table.durations import words_of
from ..table.names import listed
from . import hints, values
from .columns import Column
from .profile import Moment
from .proposal import LEAVE_OUT, Candidate, Keys
from .sequences import in_sequence

_ECHO_MIN = 5
"""Rows of one asset that come within this many minutes, far more often than by chance, may be one failure."""


def check_amounts(candidate: Candidate, start: Moment) -> None:
    if candidate.keys["kind"] == "failures" and not start.is_counted:
        _ask_about_echoes(candidate, start)
    for column in candidate.roles.get("duration", ()):
        _ask_about_zeros(candidate, column)
    for column in candidate.spare:
        if column.is_label and column.suggests("record", "id") and not column.suggests("cause", "type", "state"):
            _ask_if_repeated(candidate, column, start)
        if column.is_label and "duplicate" in column.name.lower() and not column.is_flag and column.filled < 0.5:
            text = f"Do the rows with a value in {column} repeat other rows? That is assumed."
            only: Keys = {"where": {column.name: [""]}}
            candidate.ask("which_rows", text, {"yes, leave them out": only, "no": {}}, only)
        if candidate.keys["kind"] == "outages" and candidate.varies(column) and not column.is_flag:
            _ask_if_partial(candidate, column)
            _ask_if_summed(candidate, column)


def _ask_about_zeros(candidate: Candidate, duration: Column) -> None:
    """A table with many rows of no downtime may list shifts or jobs, and not failures."""
    zeros = duration.numbers[candidate.counts] == 0
    if zeros.sum() > 2 and values.share(zeros) > 0.2 and not candidate.is_sorted:
        text = (
            f"{duration} is zero in {zeros.sum():,} rows. Are those failures too? It is assumed that they are not, "
            "and that each other row is one failure."
        )
        written = [duration.distinct[code] for code in np.unique(duration.codes[duration.numbers == 0])]
        without: Keys = {"where": {duration.name: {"not": written}}}
        candidate.ask("no_downtime", text, {"no, leave them out": without, "yes": {}}, without)


def _ask_if_repeated(candidate: Candidate, record: Column, start: Moment) -> None:
    """One job may have a row for each part or worker. Rows of one instant are merged, but those of one date are not."""
    rows = np.flatnonzero(candidate.counts & (record.codes >= 0))
    jobs = len(np.unique(record.codes[rows]))
    on_assets = len(set(zip(record.codes[rows], candidate.ids[rows], strict=True)))
    at_times = len(set(zip(record.codes[rows], start.hours[rows], strict=True)))
    is_merged = start.has_clock and at_times == jobs
    is_job = record.suggests("record") and len(np.unique(candidate.ids[rows])) < jobs
    if is_job and 0.2 * len(rows) < jobs < len(rows) and on_assets == jobs and not is_merged:
        text = (
            f"{len(rows):,} rows have only {jobs:,} values of {record}. Is each row a failure of its own? That is "
            "assumed; if not, keep one row of each with `where`."
        )
        lines = [c for c in candidate.spare if c.is_whole and (c.numbers[rows] == c.known.min()).sum() == jobs]
        first: dict[str, Keys] = {
            f"no, only the first by {c}": {"where": {c.name: [c.distinct[c.codes[np.nanargmin(c.numbers)]]]}}
            for c in lines[:2]
        }
        candidate.ask("repeated_rows", text, {"yes": {}} | first | {"no, leave the file out": LEAVE_OUT})


def _ask_about_echoes(candidate: Candidate, time: Moment) -> None:
    """One failure may be logged in several messages, moments apart. Only rows of the same instant are merged."""
    earlier, later = in_sequence(np.where(candidate.counts, candidate.ids, -1), time.hours)
    steps = 60 * (time.hours[later] - time.hours[earlier])
    is_echo = (steps > 0) & (steps <= _ECHO_MIN)
    if is_echo.sum() < 3 or values.share(is_echo) < max(0.1, 10 * _ECHO_MIN / steps.mean()):
        return
    firsts, echoes = earlier[is_echo], later[is_echo]
    columns = [c for c in candidate.table.columns if c.words and values.share(c.codes[firsts] != c.codes[echoes]) > 0.9]
    answers: dict[str, Keys] = {}
    for column in sorted(columns, key=lambda column: not column.suggests("id", "type", "cause"))[:1]:
        for word in [word for word in column.words if column.rows_among([word])[candidate.counts].any()][:6]:
            answers[f"no, only where {column} is {listed([word])}"] = {"where": {column.name: [word]}}
    text = (
        f"{len(echoes):,} rows come within {_ECHO_MIN} minutes of another of the same asset. Is each a failure of its "
        "own? That is assumed; if not, keep one row of each failure with `where`."
    )
    candidate.ask("repeated_rows", text, {"yes": {}} | answers | {"no, leave the file out": LEAVE_OUT})


def _ask_if_partial(candidate: Candidate, column: Column) -> None:
    if column.is_number and column.is_amount and column.suggests("partial") and not candidate.doubted.any():
        text = f"Going by {column}, some rows are partial outages. Is the asset down in all? That is assumed."
        ends = {"highest": {"min": f"{column.known.max():g}"}, "lowest": {"max": f"{column.known.min():g}"}}
        answers = {f"only where it is {end}": {"where": {column.name: limit}} for end, limit in ends.items()}
        candidate.ask("which_rows", text, {"yes": {}} | answers)


def counts_failures(column: Column) -> bool:
    """Whether the column holds a number of failures, and not their code, length or cost."""
    is_other = column.suggests("cost", "time", "duration", "age", "cause", "type", "state", "person", "severity")
    is_plural = any(
        word.endswith(("s", "en")) and hints.of_name(word) & {"trouble", "stop"} for word in words_of(column.name)
    )
    is_plural |= column.name.lower() == "occurrences"
    is_counted = column.suggests("count") or (is_plural and not re.search(r"(?i)status|class|code|\bid", column.name))
    is_other |= column.suggests("affected") and bool(re.search(r"(?i)ed\b", column.name))  # "Customers interrupted"
    is_named = column.suggests("trouble", "stop") or "occurrence" in column.name.lower()
    return column.is_whole and not column.unit and is_named and is_counted and not is_other


def _ask_if_summed(candidate: Candidate, column: Column) -> None:
    if counts_failures(column) and values.share(column.numbers[candidate.counts] != 1) > 0.1:
        text = f"Does {column} count several failures in one row? Each row is assumed to be one."
        columns = {"start": None, "time": candidate.keys["columns"]["start"], "count": column.name}
        counted = {"kind": "failures", "columns": columns}
        candidate.ask("count", text, {"no": {}, "yes: count them, and leave out the downtime": counted})
