"""The candidate reading in which a row sums up a group or a period: its exposure, failures and downtime."""

import re
from collections.abc import Iterator

import numpy as np

from . import hints, units, values
from .ages import age_columns, first_reading, unnamed_ages
from .amounts import counts_failures
from .columns import Column
from .profile import Table
from .proposal import LEAVE_OUT, Candidate, Keys
from .sequences import in_sequence
from .spans import possible_spans

_PERIODS = {"week": "w", "month": "months", "year": "y"}
_IS_FLEET = re.compile(r"(?i)in.(field|service|use|operation)|installed.base|population|fleet.size|active")
_IS_MEAN = re.compile(r"(?i)mean|average|avg|mt[bt][fr]|%|pct|percent|max|longest")


def candidates(table: Table) -> Iterator[Candidate]:
    ages = age_columns(table)
    if totals := _totals(table, ages) or _by_values(table, ages):
        yield totals


def _is_unplanned(column: Column) -> bool:
    return "unplanned" in hints.of_value(column.name) and not column.suggests("repair")


def _could_count(column: Column) -> bool:
    """Counts of failures vary severalfold or repeat, as the numbers of records do not."""
    if not (column.is_whole and column.is_measure) or column.unit:
        return False
    return column.variety < 1 or len(column.known) < 8 or column.known.max() > 3 * column.known.min()


def _by_values(table: Table, ages: list[Column]) -> Candidate | None:
    """With no telling names, small whole numbers beside much larger amounts may be failures and their exposure."""
    counts = [c for c in table.columns if _could_count(c) and c.known.max() > 1 and c.known.min() < c.known.max() / 3]
    counts = [c for c in counts if not c.suggests("cost", "other", "time", "asset", "stress", "dimension", "install")]
    counts.sort(key=lambda column: (not column.suggests("trouble"), column.known.min() > 0, column.known.sum()))
    exposures = [
        c
        for c in dict.fromkeys((*ages, *unnamed_ages(table, spread=1)))
        if counts and c.known.sum() > 10 * counts[0].known.sum()
    ]
    if not exposures or any(moment.has_clock for moment in table.moments):
        return None
    candidate = Candidate(table, "totals", 2.5 + 2.5 * table.is_by_period)
    candidate.take("exposure", exposures[0])
    candidate.take("failures", counts[0])
    candidate.row = f"a group's total exposure, {exposures[0]}, with its failures, {counts[0]}"
    candidate.doubt(f"Is each row {candidate.row}? That is assumed.")
    _ask_for_column(candidate, "failures", "counts the failures", counts)
    _ask_for_column(candidate, "exposure", "is the exposure", exposures)
    _find_group(candidate)
    units.settle_age(candidate, exposures[:1])
    return candidate


def _ask_for_column(candidate: Candidate, role: str, what: str, columns: list[Column]) -> None:
    answers: dict[str, Keys] = {str(column): {"columns": {role: column.name}} for column in columns[:5]}
    candidate.ask(f"which_{role}", f"Which column {what}? {columns[0]} is assumed.", answers)


def _find_group(candidate: Candidate) -> bool:
    groups = [column for column in candidate.spare if column.is_text and not column.suggests("other", "time", "text")]
    if groups:
        candidate.take("group", max(groups, key=lambda column: (column.suggests("model", "asset"), column.variety)))
    return bool(groups)


def _totals(table: Table, ages: list[Column]) -> Candidate | None:
    counts = [
        column
        for column in table.columns
        if _could_count(column) and column.suggests("trouble", "repair", "rejects", "stop")
        if not column.suggests("cost", "time", "duration", "age", "cause", "type", "state")
        if not column.suggests("affected") or counts_failures(column) or column.suggests("rejects")
        if column.suggests("count") or not column.suggests("id") or counts_failures(column)
        if column.known.max() > 1 or column.name.lower().endswith("failures")
    ]
    counts = [column for column in counts if hints.meaning(column.name) != "planned"]
    counts = [column for column in counts if _is_unplanned(column)] or counts
    counts = [column for column in counts if "breakdown" in hints.of_value(column.name)] or counts
    exposures = [column for column in ages if column not in counts and not column.suggests("trouble", "repair")]
    exposures = [column for column in exposures if not _IS_MEAN.search(column.name)]
    exposures = [column for column in exposures if first_reading(table, column) in ages][:1] or exposures
    if not counts or not exposures:
        return _by_period(table, counts[0]) if counts else None
    exposure = max(
        exposures,
        key=lambda c: (
            c.suggests("age") and not c.suggests("calendar"),
            c.suggests("exposure"),
            c.unit is not None,
            c.known.sum(),
        ),
    )
    candidate = Candidate(table, "totals", 4.5 + exposure.suggests("exposure") + 2 * (counts[0].known.max() > 2))
    candidate.take("exposure", exposure)
    candidate.take("failures", counts[0])
    if (entry := first_reading(table, exposure)) and entry in ages:
        candidate.take("entry", entry)
        candidate.remarks.append(f"the exposure is {exposure} less {entry}")
    # A count of unknown meaning that is never the larger may be the unplanned part of this one.
    unknown = [c for c in candidate.spare if c.is_measure and c.hints <= {"age"} and c.filled > 0.9]
    parts = [c for c in unknown if _could_count(c) and not (c.numbers > counts[0].numbers).any() and c.known.any()]
    _ask_for_column(candidate, "failures", "counts the failures", counts + parts * (not _is_unplanned(counts[0])))
    _ask_if_readings(candidate, exposure, unknown)
    if not exposure.suggests("age", "exposure") and "entry" not in candidate.roles:
        _ask_for_column(
            candidate, "exposure", "is the exposure", [exposure, *(c for c in exposures if c is not exposure)]
        )
    if not (has_groups := _find_group(candidate)):
        candidate.score -= 2.5
        if table.rows > 1 and (table.mentions("survived") or (np.diff(exposure.known) > 0).all()):
            text = (
                f"Is {exposure} the exposure that each row adds? If it is the age at which units failed, give the rows "
                "as `lifetimes`, with one count and one outcome in each."
            )
            candidate.ask("reading", text, {"yes": {}, "no, leave the file out": LEAVE_OUT}, LEAVE_OUT)
    sizes = [
        column
        for column in candidate.spare
        if column.is_whole and column.suggests("count") and not column.suggests("trouble")
    ]
    if sizes and has_groups and candidate.roles["group"][0].variety == 1:
        candidate.take("units", sizes[0])
    if sizes:
        _settle_summing(candidate, exposure, sizes[0])
    elif exposure.variety <= 0.5 and not exposure.suggests("calendar"):
        for size in [c for c in unknown if c.is_whole and not c.unit and (c.numbers > counts[0].numbers).all()][:1]:
            each: Keys = {"per_unit": True, "columns": {"units": size.name}}
            text = f"Is {size} a number of units, each with the exposure {exposure}? It is assumed not to be."
            candidate.ask("summed", text, {"no": {}, "yes": each})
    candidate.score -= 4 * _is_log(table, exposure)
    units.settle_age(candidate, [exposure])
    _find_downtime(candidate, exposure)
    _ask_if_running(candidate, exposure)
    candidate.row = f"a group's total exposure, {exposure}, with its failures, {counts[0]}"
    return candidate


def _ask_if_readings(candidate: Candidate, exposure: Column, unknown: list[Column]) -> None:
    """Two amounts that rise together, of which one is always the larger, may be readings of one meter."""
    for other in [c for c in unknown if c.unit == exposure.unit and "entry" not in candidate.roles]:
        first, last = sorted((exposure, other), key=lambda column: column.known.sum())
        use = last.numbers - first.numbers
        if len(use) > 5 and (use >= 0).all() and use.std() < last.numbers.std() / 2 < first.numbers.std():
            text = f"Are {first} and {last} readings of a meter, whose difference is the exposure? It is assumed not."
            between: Keys = {"columns": {"entry": first.name, "exposure": last.name}}
            candidate.ask("readings", text, {"no": {}, "yes": between})
            return


def _is_log(table: Table, exposure: Column) -> bool:
    """Whether the rows are short periods, timed by the clock, into which the supposed exposure does not fit."""
    hours = exposure.numbers * (units.hours_per_unit(exposure) or np.nan)
    return any(
        span.start.has_clock and values.median(span.lengths) < 24 and values.share(hours > 2 * span.lengths) > 0.5
        for span in possible_spans(table)[:1]
    )


def _by_period(table: Table, failures: Column) -> Candidate | None:
    """The units in service in each month or year are that many unit-months or unit-years."""
    period = next((c for c in table.columns if c.name.lower() in _PERIODS), None)
    fleets = [c for c in table.columns if c.is_whole and c is not failures and _IS_FLEET.search(c.name)]
    if period is None or len(fleets) != 1:
        return None
    candidate = Candidate(table, "totals", 7)
    candidate.take("exposure", fleets[0])
    candidate.take("failures", failures)
    candidate.used.add(period)
    candidate.keys["unit"] = _PERIODS[period.name.lower()]
    for group in [c for c in candidate.spare if c.is_text and c.suggests("model", "asset", "type")][:1]:
        candidate.take("group", group)
    candidate.row = f"one {period.name.lower()} of service for each of {fleets[0]}, with its failures, {failures}"
    return candidate


def _ask_if_running(candidate: Candidate, exposure: Column) -> None:
    """Exposures are added up, which is wrong for the readings of a meter or a test's clock."""
    if "entry" in candidate.roles or "group" not in candidate.roles:
        return
    earlier, later = in_sequence(candidate.roles["group"][0].codes, np.arange(candidate.table.rows, dtype=float))
    if len(later) > 5 and (exposure.numbers[later] > exposure.numbers[earlier]).all():
        text = (
            f"{exposure} rises from row to row within each group, as a running total does. Does each row add that "
            "much exposure? If it is the age at each readout, give the rows as `lifetimes`, with `lower`, `upper` "
            "and `count`, and a row for the survivors."
        )
        candidate.ask("reading", text, {"yes": {}, "no, leave the file out": LEAVE_OUT}, LEAVE_OUT)


def _settle_summing(candidate: Candidate, exposure: Column, size: Column) -> None:
    """Groups of different sizes have the same exposure only if it is that of each unit."""
    each: Keys = {"per_unit": True, "columns": {"units": size.name}}
    if exposure.variety <= 0.5 and not size.is_constant_within(exposure):
        candidate.take("units", size)
        candidate.keys["per_unit"] = True
        candidate.score += 2
        candidate.remarks.append(f"{exposure} is that of each unit, and is multiplied by {size}")
    elif not re.search(r"(?i)total|cumul|exposure|fleet|device|unit|drive", exposure.name) and (
        values.median(exposure.numbers / size.numbers.clip(1)) < 2000
    ):
        text = f"Is {exposure} summed over the units? That is assumed."
        candidate.ask("summed", text, {"yes": {}, "no, it is that of each unit": each})


def _find_downtime(candidate: Candidate, exposure: Column) -> None:
    """The time lost to failures alone, which gives the MTTR and the availability."""
    found = [c for c in candidate.spare if c.is_measure and c.suggests("trouble", "repair", "stop")]
    found = [
        c
        for c in found
        if (c.unit in units.TIME_UNITS or c.suggests("duration")) and hints.meaning(c.name) != "planned"
    ]
    found = [c for c in found if not c.suggests("effort", "cost") and not _IS_MEAN.search(c.name)]
    if not found or exposure.unit not in units.TIME_UNITS or "per_unit" in candidate.keys:
        return
    column = max(found, key=lambda c: (_is_unplanned(c), "breakdown" in hints.of_value(c.name), c.suggests("trouble")))
    candidate.take("downtime", column)
    if column.is_spelled or column.unit in units.TIME_UNITS:
        candidate.keys["downtime_unit"] = "h" if column.is_spelled else column.unit
    else:
        answers = {name: {"downtime_unit": unit} for unit, name in units.TIME_UNITS.items()}
        candidate.ask("downtime_unit", f"What is the unit of {column}? Hours are assumed.", answers, answers["hours"])
    if exposure.suggests("calendar"):
        candidate.keys["includes_downtime"] = True
        candidate.remarks.append(f"the uptime is {exposure} less {column}")
